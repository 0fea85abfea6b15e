#include "sharing/dispatch.h"

// The pixels that one group of passes.hlsl's threads covers, each way.
enum { GROUP_PIXELS = 32 };

typedef struct Bindings {
    ID3D11ComputeShader *shader;
    ID3D11Buffer *constants;
    ID3D11ShaderResourceView *sources[D3D11VK_MAX_PLANES];
    ID3D11UnorderedAccessView *targets[D3D11VK_MAX_PLANES];
} Bindings;

bool dv_can_dispatch(const D3D11VkBridge *bridge, DXGI_FORMAT format)
{
    // Level 11 promises stores to all our formats but BGRA, and the shaders declare no floats.
    return bridge->shared->traits.level >= D3D_FEATURE_LEVEL_11_0 &&
           format != DXGI_FORMAT_B8G8R8A8_UNORM && format != DXGI_FORMAT_R16G16B16A16_FLOAT;
}

// The targets come first, since the context refuses a source that is still one of them.
static void set(ID3D11DeviceContext1 *context, const Bindings *with)
{
    ID3D11DeviceContext1_CSSetShader(context, with->shader, NULL, 0);
    ID3D11DeviceContext1_CSSetConstantBuffers(context, 0, 1, &with->constants);
    ID3D11DeviceContext1_CSSetUnorderedAccessViews(context, 0, D3D11VK_MAX_PLANES, with->targets,
                                                   NULL);
    ID3D11DeviceContext1_CSSetShaderResources(context, 0, D3D11VK_MAX_PLANES, with->sources);
}

// Whether the host has left anything in the context that a dispatch depends on or displaces. A
// decoder's context has not, and nor has a renderer's that does not compute.
static bool is_in_use(ID3D11DeviceContext1 *context)
{
    Bindings hosts = { 0 };
    ID3D11Predicate *predicate = NULL;
    BOOL value;
    ID3D11DeviceContext1_GetPredication(context, &predicate, &value);
    ID3D11DeviceContext1_CSGetShader(context, &hosts.shader, NULL, NULL);
    ID3D11DeviceContext1_CSGetConstantBuffers(context, 0, 1, &hosts.constants);
    ID3D11DeviceContext1_CSGetShaderResources(context, 0, D3D11VK_MAX_PLANES, hosts.sources);
    ID3D11DeviceContext1_CSGetUnorderedAccessViews(context, 0, D3D11VK_MAX_PLANES, hosts.targets);
    bool in_use = predicate || hosts.shader || hosts.constants;
    RELEASE(predicate);
    RELEASE(hosts.shader);
    RELEASE(hosts.constants);
    for (int i = 0; i < D3D11VK_MAX_PLANES; i++) {
        in_use |= hosts.sources[i] || hosts.targets[i];
        RELEASE(hosts.sources[i]);
        RELEASE(hosts.targets[i]);
    }
    return in_use;
}

// The context drops a source in silence while the host has that slice bound as a target.
static bool has_sources(ID3D11DeviceContext1 *context)
{
    ID3D11ShaderResourceView *sources[D3D11VK_MAX_PLANES] = { 0 };
    ID3D11DeviceContext1_CSGetShaderResources(context, 0, D3D11VK_MAX_PLANES, sources);
    bool has = sources[0] && sources[1];
    RELEASE(sources[0]);
    RELEASE(sources[1]);
    return has;
}

static bool run(ID3D11DeviceContext1 *context, const Bindings *own, const DrawConstants *area)
{
    set(context, own);
    bool runs = has_sources(context);
    if (runs) {
        ID3D11DeviceContext1_Dispatch(context, (area->width + GROUP_PIXELS - 1) / GROUP_PIXELS,
                                      (area->height + GROUP_PIXELS - 1) / GROUP_PIXELS, 1);
    }
    set(context, &(Bindings){ 0 });
    return runs;
}

void dv_dispatch(D3D11VkBridge *bridge, Shader shader, const PlaneViews *from, const PlaneViews *to,
                 const DrawConstants *constants)
{
    Drawing *drawing = &bridge->shared->drawing;
    ID3D11DeviceContext1 *context = drawing->context;
    dv_pass_begin(drawing);
    Bindings own = { (ID3D11ComputeShader *)drawing->shaders[shader],
                     dv_pass_constants(drawing, 0, constants),
                     { from[0].source, from[1].source },
                     { to[0].storage, to[1].storage } };
    if (is_in_use(context) || !run(context, &own, constants)) {
        ID3DDeviceContextState *hosts = NULL;
        ID3D11DeviceContext1_SwapDeviceContextState(context, drawing->state, &hosts);
        run(context, &own, constants);
        ID3D11DeviceContext1_SwapDeviceContextState(context, hosts, NULL);
        RELEASE(hosts);
    }
    dv_pass_end(drawing);
}
