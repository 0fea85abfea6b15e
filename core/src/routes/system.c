// The system route: through system memory, for devices that share nothing.
#include "base/format.h"
#include "routes/plan.h"
#include "routes/rgb.h"
#include "routes/views.h"
#include "sharing/barriers.h"
#include "sharing/transfer.h"

typedef struct SystemStage {
    Stage stage;
    ID3D11Texture2D *staging;
    Buffer buffer;
    ID3D11Texture2D *converted; // only for RGB that is asked for
    PlaneViews views;
} SystemStage;

static D3D11VkResult plan_system(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                                 D3D11VkPlan *plan)
{
    (void)way;
    plan->sync = D3D11VK_SYNC_CPU;
    plan->usage |= VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    dv_plan_images(plan, request, false, 2);
    if (!request->rgb)
        return D3D11VK_OK;
    plan->copies += 1 + dv_views_extra_copies(bridge, request);
    return dv_shader_compile(SHADER_RGB);
}

static D3D11VkResult claim(Stream *stream, const Import *import, Layer **layer)
{
    if (stream->request.rgb) {
        TRY(dv_shader_prepare(stream->bridge, import->conversion.shader));
        TRY(dv_views_claim(stream, import->place));
    }
    return dv_stage_claim(stream, import, layer);
}

static void record(const Layer *layer, VkCommandBuffer commands, bool acquiring)
{
    const SystemStage *self = layer->surface->owner;
    const Request *request = &self->stage.stream->request;
    if (acquiring)
        dv_record_discard(layer, commands);
    if (acquiring ? dv_reads(request) : dv_writes(request))
        dv_record_transfer(layer, &self->buffer, acquiring, commands);
}

static D3D11VkResult create(Stage *stage)
{
    SystemStage *self = (SystemStage *)stage;
    Surface *surface = stage->surface;
    surface->record = record;
    TRY(dv_surface_allocate(surface));
    const Request *request = &stage->stream->request;
    D3D11_TEXTURE2D_DESC desc = request->desc;
    if (request->rgb) {
        desc = dv_plain_desc(request->rgb, request->size, D3D11_BIND_RENDER_TARGET);
        TRY(D3D(surface->bridge->d3d, CreateTexture2D, &desc, NULL, &self->converted));
        TRY(dv_views_create(surface->bridge, self->converted, 0, request->rgb, desc.BindFlags,
                            &self->views));
    }
    TRY(dv_staging_create(surface->bridge, &desc, &self->staging));
    size_t size = dv_plane_offset(surface->format, surface->size, surface->format->plane_count);
    return dv_buffer_create(surface->bridge, size, &self->buffer);
}

static void move(Stage *stage, Place place, bool back)
{
    const SystemStage *self = (SystemStage *)stage;
    Place staging = { self->staging };
    if (self->converted) {
        dv_rgb_draw(stage, place, self->views.target);
        place = (Place){ self->converted };
    }
    dv_texture_copy(stage->stream->bridge->context, back ? place : staging, back ? staging : place,
                    NULL);
}

static D3D11VkResult carry(Stage *stage, Place place, bool back)
{
    const SystemStage *self = (SystemStage *)stage;
    const Request *request = &stage->stream->request;
    D3D11VkRect area = { place.x, place.y, request->size.width, request->size.height };
    if (self->converted)
        area.x = area.y = 0;
    // The whole slice goes back, so what lies around the picture has to come first.
    if (back && !dv_covers(request))
        move(stage, place, false);
    return dv_staging_transfer(stage->stream->bridge, self->staging, area, self->buffer.bytes,
                               back);
}

static void destroy(D3D11VkBridge *bridge, Stage *stage)
{
    SystemStage *self = (SystemStage *)stage;
    dv_buffer_destroy(bridge, &self->buffer);
    dv_views_destroy(&self->views);
    RELEASE(self->converted);
    RELEASE(self->staging);
}

const Route dv_system_route = {
    .name = "system",
    .id = D3D11VK_ROUTE_SYSTEM,
    .makes_rgb = true,
    .plan = plan_system,
    .ways = 1,
    .check = dv_plan_check,
    .claim = claim,
    .import = dv_stage_import,
    .release = dv_stage_release,
    .unpin = dv_stage_unpin,
    .stage_size = sizeof(SystemStage),
    .rotation = 2,
    .create = create,
    .move = move,
    .carry = carry,
    .destroy = destroy,
};
