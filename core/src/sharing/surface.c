#include "sharing/surface.h"

#include "sharing/queue.h"

D3D11VkResult dv_surface_create(D3D11VkBridge *bridge, const D3D11VkPlan *plan, DXGI_FORMAT format,
                                VkExtent2D size, D3D11VkAccess access, Surface **out)
{
    Surface *surface = *out = calloc(1, sizeof(*surface) + plan->layer_count * sizeof(Layer));
    if (!surface)
        return NO_MEMORY;
    surface->bridge = bridge;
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
        for (Release *next; layer->releases; layer->releases = next) {
            next = layer->releases->next;
            dv_free_commands(bridge, &layer->releases->commands);
            free(layer->releases);
        }
    }
    for (uint32_t i = 0; i < surface->plan.image_count; i++)
        dv_image_destroy(bridge, &surface->images[i]);
    free(surface);
}
