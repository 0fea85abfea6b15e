// What the jobs share.
#include "bench.h"

#include <string.h>

static void lock(void *opaque)
{
    AcquireSRWLockExclusive(opaque);
}

static void unlock(void *opaque)
{
    ReleaseSRWLockExclusive(opaque);
}

Devices devices_open(void)
{
    Devices devices;
    D3D11VkVulkanParams params = { 0 };
    MUST(SUCCEEDED(D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0,
                                     D3D11_SDK_VERSION, &devices.d3d, NULL, &devices.context)));
    MUST(!d3d11vk_d3d_luid(devices.d3d, &params.luid) &&
         !d3d11vk_vulkan_create(&params, &devices.vulkan));
    // As in both frameworks, the queue has a lock.
    devices.vulkan->lock_queue = lock;
    devices.vulkan->unlock_queue = unlock;
    devices.vulkan->queue_opaque = calloc(1, sizeof(SRWLOCK));
    MUST(devices.vulkan->queue_opaque);
    return devices;
}

void devices_close(Devices devices)
{
    free(devices.vulkan->queue_opaque);
    d3d11vk_vulkan_destroy(devices.vulkan);
    RELEASE(devices.context);
    RELEASE(devices.d3d);
}

VkResult submit(const Devices *devices, const VkSubmitInfo *batches, uint32_t count)
{
    lock(devices->vulkan->queue_opaque);
    VkResult result = vkQueueSubmit(devices->vulkan->queue, count, batches, VK_NULL_HANDLE);
    unlock(devices->vulkan->queue_opaque);
    return result;
}

void drain_d3d(ID3D11Device *device)
{
    ID3D11DeviceContext *context;
    ID3D11Asynchronous *query;
    ID3D11Device_GetImmediateContext(device, &context);
    MUST(SUCCEEDED(ID3D11Device_CreateQuery(
        device, &(D3D11_QUERY_DESC){ .Query = D3D11_QUERY_EVENT }, (ID3D11Query **)&query)));
    ID3D11DeviceContext_End(context, query);
    ID3D11DeviceContext_Flush(context);
    while (ID3D11DeviceContext_GetData(context, query, NULL, 0, 0) == S_FALSE)
        SwitchToThread();
    RELEASE(query);
    RELEASE(context);
}

void fill_slice(ID3D11Texture2D *texture, UINT slice)
{
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Device *device;
    ID3D11DeviceContext *context;
    ID3D11Texture2D_GetDesc(texture, &desc);
    ID3D11Texture2D_GetDevice(texture, &device);
    ID3D11Device_GetImmediateContext(device, &context);
    UINT pitch = desc.Width * d3d11vk_format(desc.Format)->plane_bytes[0];
    size_t size = (size_t)pitch * desc.Height * 3 / 2;
    void *bytes = malloc(size);
    MUST(bytes);
    memset(bytes, 0x80, size);
    ID3D11DeviceContext_UpdateSubresource(context, (ID3D11Resource *)texture, slice, NULL, bytes,
                                          pitch, 0);
    drain_d3d(device);
    free(bytes);
    RELEASE(context);
    RELEASE(device);
}
