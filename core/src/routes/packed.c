// The packed route, for drivers that share only Direct3D's baseline of single RGB textures. The
// planes' bytes travel in one RGBA8 texture, with a shader pass in each API.
#include "base/format.h"
#include "routes/plan.h"
#include "routes/stage.h"
#include "routes/views.h"
#include "sharing/barriers.h"
#include "sharing/compute.h"

typedef struct PackedStage {
    Stage stage;
    Image bytes;
    PlaneViews views;
    Pass in[D3D11VK_MAX_PLANES], out[D3D11VK_MAX_PLANES];
} PackedStage;

// Such a picture travels as it is.
static bool is_baseline(DXGI_FORMAT format)
{
    return d3d11vk_format(format)->plane_count == 1 && format != DXGI_FORMAT_R16G16B16A16_UNORM;
}

static D3D11VkResult plan_packed(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                                 D3D11VkPlan *plan)
{
    bool baseline = is_baseline(request->desc.Format);
    dv_plan_images(plan, request, false, baseline ? 1 : 2);
    TRY(dv_plan_own_textures(bridge, way, plan));
    if (baseline)
        return D3D11VK_OK;
    if (!bridge->computes)
        return FAIL(UNSUPPORTED, "the bridge's Vulkan queue cannot run compute shaders");
    plan->copies += dv_views_extra_copies(bridge, request);
    plan->usage |= dv_reads(request) ? VK_IMAGE_USAGE_STORAGE_BIT : 0;
    TRY(dv_shader_compile(SHADER_PACK));
    return dv_shader_compile(SHADER_UNPACK);
}

static ImageSpec bytes_spec(const Request *request, const D3D11VkPlan *plan)
{
    const D3D11VkFormat *format = d3d11vk_format(request->desc.Format);
    uint32_t last = format->plane_count - 1;
    return (ImageSpec){
        .handle_type = plan->handle_type,
        .format = VK_FORMAT_R8G8B8A8_UNORM,
        .width = dv_row_words(format, request->size.width, last), // the longest rows
        .height = request->size.height + last * dv_plane_size(request->size.height, last),
        .layers = 1,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT | (dv_writes(request) ? VK_IMAGE_USAGE_STORAGE_BIT : 0),
        .queue_families = plan->queue_families,
    };
}

static D3D11VkResult check(const D3D11VkBridge *bridge, const Request *request,
                           const D3D11VkPlan *plan)
{
    if (is_baseline(request->desc.Format))
        return dv_plan_check(bridge, request, plan);
    ImageSpec spec = bytes_spec(request, plan);
    D3D11VkPlan own_images = *plan;
    own_images.handle_type = 0;
    TRY(dv_image_supported(bridge, &spec, VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT));
    return dv_plan_check(bridge, request, &own_images);
}

static D3D11VkResult claim(Stream *stream, const Import *import, Layer **layer)
{
    if (!is_baseline(stream->format->dxgi)) {
        TRY(dv_shader_prepare(stream->bridge, SHADER_PACK));
        TRY(dv_shader_prepare(stream->bridge, SHADER_UNPACK));
        TRY(dv_views_claim(stream, import->place));
    }
    return dv_stage_claim(stream, import, layer);
}

static void record(const Layer *layer, VkCommandBuffer commands, bool acquiring)
{
    const Surface *surface = layer->surface;
    const PackedStage *self = surface->owner;
    const Pass *passes = acquiring ? self->in : self->out;
    if (acquiring)
        dv_record_discard(layer, commands);
    if (passes->set)
        dv_record_passes(surface->bridge, passes, surface->plan.image_count, commands);
}

static D3D11VkResult create(Stage *stage)
{
    PackedStage *self = (PackedStage *)stage;
    const Request *request = &stage->stream->request;
    Surface *surface = stage->surface;
    if (is_baseline(request->desc.Format))
        return dv_stage_create_plain(stage);

    const DXGI_FORMAT format = DXGI_FORMAT_R8G8B8A8_UNORM;
    UINT bindings = D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET |
                    (surface->writes ? D3D11_BIND_UNORDERED_ACCESS : 0);
    ImageSpec spec = bytes_spec(request, &surface->plan);
    TRY(dv_surface_allocate(surface));
    TRY(dv_stage_share(stage, &spec, format, bindings, 0, &self->bytes));
    TRY(dv_views_create(surface->bridge, self->bytes.texture, 0, format, bindings, &self->views));
    surface->shared = &self->bytes;
    surface->shared_count = 1;
    surface->record = record;
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        if (dv_reads(request))
            TRY(dv_pass_from_image(surface->layers, i, self->bytes.image, &self->in[i]));
        if (dv_writes(request))
            TRY(dv_pass_to_image(surface->layers, i, self->bytes.image, &self->out[i]));
    }
    return D3D11VK_OK;
}

static void move(Stage *stage, Place place, bool back)
{
    const PlaneViews *bytes = &((PackedStage *)stage)->views;
    const Surface *surface = stage->surface;
    const D3D11VkFormat *format = surface->format;
    if (is_baseline(format->dxgi)) {
        dv_stage_move_plain(stage, place, back);
        return;
    }
    const PlaneViews *slice = dv_views_begin(stage->stream, place, back);
    Draw draws[D3D11VK_MAX_PLANES];
    for (uint32_t i = 0; i < format->plane_count; i++) {
        DrawConstants *area = &draws[i].constants;
        draws[i] = back ? (Draw){ { bytes->source }, slice[i].target }
                        : (Draw){ { slice[i].source }, bytes->target };
        area->width = back ? dv_plane_size(surface->size.width, i)
                           : dv_row_words(format, surface->size.width, i);
        area->height = dv_plane_size(surface->size.height, i);
        area->channel_shift = dv_channel_shift(format, i);
        area->wide = dv_is_wide(format);
        *(back ? &area->to_x : &area->from_x) = place.x >> i;
        *(back ? &area->to_y : &area->from_y) = place.y >> i;
        *(back ? &area->from_y : &area->to_y) = i * surface->size.height;
    }
    dv_draw(surface->bridge, back ? SHADER_UNPACK : SHADER_PACK, draws, format->plane_count);
    dv_views_end(stage->stream, place, back);
}

static void destroy(D3D11VkBridge *bridge, Stage *stage)
{
    PackedStage *self = (PackedStage *)stage;
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++) {
        dv_pass_destroy(bridge, &self->in[i]);
        dv_pass_destroy(bridge, &self->out[i]);
    }
    dv_views_destroy(&self->views);
    dv_image_destroy(bridge, &self->bytes);
}

const Route dv_packed_route = {
    .name = "packed",
    .id = D3D11VK_ROUTE_PACKED,
    .plan = plan_packed,
    .ways = OWN_TEXTURE_WAYS,
    .check = check,
    .claim = claim,
    .import = dv_stage_import,
    .release = dv_stage_release,
    .unpin = dv_stage_unpin,
    .stage_size = sizeof(PackedStage),
    .rotation = GPU_ROTATION,
    .create = create,
    .move = move,
    .destroy = destroy,
};
