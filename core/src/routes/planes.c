// The planes route: a shader pass between the picture and a shared texture for each plane. RGB
// that is asked for is one such plane.
#include "base/format.h"
#include "routes/plan.h"
#include "routes/rgb.h"
#include "routes/views.h"

typedef struct PlanesStage {
    Stage stage;
    PlaneViews views[D3D11VK_MAX_PLANES];
} PlanesStage;

static D3D11VkResult plan_planes(const D3D11VkBridge *bridge, const Request *request, uint32_t way,
                                 D3D11VkPlan *plan)
{
    dv_plan_images(plan, request, false, 1);
    plan->copies += dv_views_extra_copies(bridge, request);
    TRY(dv_plan_own_textures(bridge, way, plan));
    return dv_draw_compile(request->rgb ? SHADER_RGB : SHADER_COPY);
}

static D3D11VkResult claim(Stream *stream, const Import *import, Layer **layer)
{
    if (stream->request.rgb) {
        TRY(dv_rgb_claim(stream, import));
    } else {
        TRY(dv_draw_prepare(stream->bridge, SHADER_COPY));
        TRY(dv_views_claim(stream, import->place));
    }
    return dv_stage_claim(stream, import, layer);
}

static D3D11VkResult create(Stage *stage)
{
    const UINT bindings = D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET;
    Surface *surface = stage->surface;
    for (uint32_t i = 0; i < surface->plan.image_count; i++) {
        ImageSpec spec = dv_plan_spec(&surface->plan, surface->size, i);
        DXGI_FORMAT format = surface->format->plane_dxgi[i];
        TRY(dv_stage_share(stage, &spec, format, bindings, &surface->images[i]));
        TRY(dv_views_create(surface->bridge, surface->images[i].texture, 0, format, bindings,
                            &((PlanesStage *)stage)->views[i]));
    }
    return D3D11VK_OK;
}

static void move(Stage *stage, Place place, bool back)
{
    const Surface *surface = stage->surface;
    const PlaneViews *own = ((PlanesStage *)stage)->views;
    if (stage->stream->request.rgb) {
        dv_rgb_draw(stage, place, own->target);
        return;
    }
    const PlaneViews *slice = dv_views_begin(stage->stream, place, back);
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
    dv_views_end(stage->stream, place, back);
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
