#include "sharing/surface.h"

#include "sharing/queue.h"

D3D11VkResult dv_surface_create(D3D11VkBridge *bridge, const D3D11VkPlan *plan, DXGI_FORMAT format,
                                VkExtent2D size, D3D11VkAccess access, Surface **out)
{
    static volatile LONG64 count;
    Surface *surface = *out = calloc(1, sizeof(*surface) + plan->layer_count * sizeof(Layer));
    if (!surface)
        return NO_MEMORY;
    surface->bridge = bridge;
    surface->id = (uint64_t)InterlockedIncrement64(&count);
    surface->plan = *plan;
    surface->format = d3d11vk_format(format);
    surface->size = size;
    surface->writes = access != D3D11VK_ACCESS_READ;
    surface->shared = surface->images;
    surface->shared_count = plan->image_count;
    for (uint32_t i = 0; i < plan->layer_count; i++)
        surface->layers[i] = (Layer){ .surface = surface, .index = i };
    return D3D11VK_OK;
}

D3D11VkResult dv_surface_allocate(Surface *surface)
{
    surface->shared_count = 0;
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        ImageSpec spec = dv_plan_spec(&surface->plan, surface->size, i);
        spec.handle_type = 0;
        TRY(dv_image_allocate(surface->bridge, &spec, NULL, &surface->images[i]));
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_surface_add_view(Surface *surface)
{
    const Vk *vk = &surface->bridge->vk;
    VkImageViewCreateInfo info = { STYPE(IMAGE_VIEW_CREATE_INFO), .image = surface->images[0].image,
                                   .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                   .format = surface->plan.formats[0],
                                   .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 } };
    return VK(CreateImageView, surface->bridge->device, &info, NULL, &surface->view);
}

void dv_surface_destroy(Surface *surface)
{
    if (!surface)
        return;
    D3D11VkBridge *bridge = surface->bridge;
    for (uint32_t i = 0; i < surface->plan.layer_count; i++) {
        Layer *layer = &surface->layers[i];
        for (uint32_t j = 0; j < surface->plan.image_count; j++)
            bridge->vk.DestroySemaphore(bridge->device, layer->ready[j].semaphore, NULL);
        dv_free_commands(bridge, &layer->acquire);
        for (int j = 0; j < MAX_JOINTS; j++)
            dv_free_commands(bridge, &layer->joints[j].commands);
        if (bridge->last_released == layer)
            bridge->last_released = NULL;
        for (Release *next; layer->releases; layer->releases = next) {
            next = layer->releases->next;
            dv_free_commands(bridge, &layer->releases->commands);
            free(layer->releases);
        }
    }
    bridge->vk.DestroyImageView(bridge->device, surface->view, NULL);
    for (uint32_t i = 0; i < surface->plan.image_count; i++)
        dv_image_destroy(bridge, &surface->images[i]);
    free(surface);
}
