// The planes route: a shader pass between the picture and a shared texture for each plane. RGB
// that is asked for is one such plane.
#include "base/format.h"
#include "routes/plan.h"
#include "routes/rgb.h"
#include "routes/views.h"
#include "sharing/dispatch.h"

typedef struct PlanesStage {
    Stage stage;
    PlaneViews views[D3D11VK_MAX_PLANES]; // for storage, if a dispatch fills it
} PlanesStage;

// Whether a stage is better filled by a dispatch. Only a draw can write a plane of the producer's.
static bool would_store(const D3D11VkBridge *bridge, const Request *request)
{
    return !dv_writes(request) && d3d11vk_format(request->desc.Format)->plane_count > 1 &&
           dv_can_dispatch(bridge, dv_frame_format(request)->plane_dxgi[0]);
}

// `drawn` is the shader that would draw the picture, if it is RGB.
static Shader shader_for(const Request *request, Shader drawn, bool stores)
{
    if (!request->rgb)
        return stores ? SHADER_STORE_PLANES : SHADER_COPY;
    return !stores ? drawn : drawn == SHADER_SDR ? SHADER_STORE_SDR : SHADER_STORE_RGB;
}

static D3D11VkResult plan_planes(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                                 D3D11VkPlan *plan)
{
    dv_plan_images(plan, request, false, 1);
    plan->copies += dv_views_extra_copies(bridge, request);
    TRY(dv_plan_own_textures(bridge, way, plan));
    return dv_shader_compile(shader_for(request, SHADER_RGB, would_store(bridge, request)));
}

static D3D11VkResult claim(Stream *stream, const Import *import, Layer **layer)
{
    TRY(dv_views_claim(stream, import->place));
    TRY(dv_stage_claim(stream, import, layer));
    const PlanesStage *self = (*layer)->surface->owner;
    Shader shader =
        shader_for(&stream->request, import->conversion.shader, self->views->storage != NULL);
    D3D11VkResult result = dv_shader_prepare(stream->bridge, shader);
    if (result != D3D11VK_OK)
        dv_stage_unpin(*layer);
    return result;
}

static D3D11VkResult create(Stage *stage)
{
    const UINT drawing = D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET;
    PlanesStage *self = (PlanesStage *)stage;
    Surface *surface = stage->surface;
    bool stores = would_store(surface->bridge, &stage->stream->request);
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        ImageSpec spec = dv_plan_spec(&surface->plan, surface->size, i);
        D3D11_TEXTURE2D_DESC made;
        TRY(dv_stage_share(stage, &spec, surface->format->plane_dxgi[i], drawing,
                           stores ? D3D11_BIND_UNORDERED_ACCESS : 0, &surface->images[i]));
        ID3D11Texture2D_GetDesc(surface->images[i].texture, &made);
        stores &= !!(made.BindFlags & D3D11_BIND_UNORDERED_ACCESS);
    }
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        TRY(dv_views_create(surface->bridge, surface->images[i].texture, 0,
                            surface->format->plane_dxgi[i],
                            stores ? D3D11_BIND_UNORDERED_ACCESS : drawing, &self->views[i]));
    }
    return D3D11VK_OK;
}

static void store(const PlanesStage *self, Place place)
{
    const Stage *stage = &self->stage;
    const Request *request = &stage->stream->request;
    DrawConstants area = { place.x, place.y, 0, 0, request->size.width, request->size.height };
    dv_dispatch(stage->stream->bridge, shader_for(request, stage->conversion->shader, true),
                dv_views_begin(stage->stream, place, false), self->views,
                request->rgb ? &stage->conversion->constants : &area);
}

static void draw_planes(const PlanesStage *self, Place place, bool back)
{
    const Surface *surface = self->stage.surface;
    const PlaneViews *own = self->views, *slice = dv_views_begin(surface->stream, place, back);
    Draw draws[D3D11VK_MAX_PLANES];
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        DrawConstants *area = &draws[i].constants;
        draws[i] = (Draw){ { (back ? own : slice)[i].source }, (back ? slice : own)[i].target };
        area->width = dv_plane_size(surface->size.width, i);
        area->height = dv_plane_size(surface->size.height, i);
        *(back ? &area->to_x : &area->from_x) = place.x >> i;
        *(back ? &area->to_y : &area->from_y) = place.y >> i;
    }
    dv_draw(surface->bridge, SHADER_COPY, draws, surface->plan.image_count);
    dv_views_end(surface->stream, place, back);
}

static void move(Stage *stage, Place place, bool back)
{
    const PlanesStage *self = (PlanesStage *)stage;
    if (self->views->storage)
        store(self, place);
    else if (stage->stream->request.rgb)
        dv_rgb_draw(stage, place, self->views->target);
    else
        draw_planes(self, place, back);
}

static void destroy(D3D11VkBridge *bridge, Stage *stage)
{
    (void)bridge;
    for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++)
        dv_views_destroy(&((PlanesStage *)stage)->views[i]);
}

const Route dv_planes_route = {
    .name = "planes",
    .id = D3D11VK_ROUTE_PLANES,
    .makes_rgb = true,
    .plan = plan_planes,
    .ways = OWN_TEXTURE_WAYS,
    .check = dv_plan_check,
    .claim = claim,
    .import = dv_stage_import,
    .release = dv_stage_release,
    .unpin = dv_stage_unpin,
    .stage_size = sizeof(PlanesStage),
    .rotation = GPU_ROTATION,
    .create = create,
    .move = move,
    .destroy = destroy,
};
