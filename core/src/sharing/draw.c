#include "sharing/draw.h"

static void draw_one(Drawing *drawing, const Draw *draw, uint32_t index)
{
    ID3D11DeviceContext1 *context = drawing->context;
    const DrawConstants *wanted = &draw->constants;
    D3D11_VIEWPORT viewport = {
        (float)wanted->to_x, (float)wanted->to_y, (float)wanted->width, (float)wanted->height, 0, 1
    };
    ID3D11Buffer *constants = dv_pass_constants(drawing, index, wanted);
    ID3D11DeviceContext1_PSSetConstantBuffers(context, 0, 1, &constants);
    ID3D11DeviceContext1_PSSetShaderResources(context, 0, D3D11VK_MAX_PLANES, draw->sources);
    ID3D11DeviceContext1_OMSetRenderTargets(context, 1, &draw->target, NULL);
    ID3D11DeviceContext1_RSSetViewports(context, 1, &viewport);
    ID3D11DeviceContext1_Draw(context, 3, 0);
}

void dv_draw(D3D11VkBridge *bridge, Shader shader, const Draw *draws, uint32_t count)
{
    static ID3D11ShaderResourceView *const none[D3D11VK_MAX_PLANES];
    Drawing *drawing = &bridge->shared->drawing;
    ID3D11DeviceContext1 *context = drawing->context;
    ID3DDeviceContextState *hosts = NULL;
    dv_pass_begin(drawing);
    ID3D11DeviceContext1_SwapDeviceContextState(context, drawing->state, &hosts);
    if (drawing->bound_pixel != drawing->shaders[shader]) {
        drawing->bound_pixel = drawing->shaders[shader];
        ID3D11DeviceContext1_IASetPrimitiveTopology(context, D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
        ID3D11DeviceContext1_VSSetShader(
            context, (ID3D11VertexShader *)drawing->shaders[SHADER_CORNER], NULL, 0);
        ID3D11DeviceContext1_PSSetShader(context, (ID3D11PixelShader *)drawing->bound_pixel, NULL,
                                         0);
    }
    for (uint32_t i = 0; i < count; i++)
        draw_one(drawing, &draws[i], i);
    // Our state would keep the textures alive.
    ID3D11DeviceContext1_PSSetShaderResources(context, 0, D3D11VK_MAX_PLANES, none);
    ID3D11DeviceContext1_OMSetRenderTargets(context, 0, NULL, NULL);
    ID3D11DeviceContext1_SwapDeviceContextState(context, hosts, NULL);
    dv_pass_end(drawing);
    RELEASE(hosts);
}
