// The least that a program needs in order to import a frame.
#include <d3d11vk/d3d11vk.h>
#include <stdio.h>

int main(void)
{
    D3D11_TEXTURE2D_DESC desc = {
        64, 64, 1, 4, DXGI_FORMAT_NV12, { 1, 0 }, D3D11_USAGE_DEFAULT, D3D11_BIND_DECODER, 0, 0
    };
    D3D11VkVulkanParams adapter = { 0 };
    ID3D11Device *d3d;
    ID3D11Texture2D *texture;
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridge;
    D3D11VkFrame frame;
    if (FAILED(D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0,
                                 D3D11_SDK_VERSION, &d3d, NULL, NULL)) ||
        FAILED(d3d11vk_create_texture(d3d, &desc, NULL, D3D11VK_SHARE_AUTO, &texture)))
        return 1;
    if (d3d11vk_d3d_luid(d3d, &adapter.luid) || d3d11vk_vulkan_create(&adapter, &vulkan) ||
        d3d11vk_bridge_create(&(D3D11VkBridgeParams){ .d3d = d3d, .vulkan = vulkan }, &bridge) ||
        d3d11vk_import(bridge, &(D3D11VkImportParams){ .texture = texture, .slice = 2 }, &frame)) {
        puts(d3d11vk_last_error());
        return 1;
    }
    printf("imported layer %u with %u copies\n", frame.layer, frame.plan.copies);

    d3d11vk_release(bridge, &frame, NULL);
    d3d11vk_bridge_destroy(bridge);
    d3d11vk_vulkan_destroy(vulkan);
    texture->lpVtbl->Release(texture);
    d3d->lpVtbl->Release(d3d);
    return 0;
}
