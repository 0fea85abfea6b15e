#include "consumer.h"

D3D11VkExport produce(Fixture *f, D3D11VkPool *pool, uint32_t seed)
{
    D3D11VkFrame frame;
    D3D11VkExport exported;
    CHECK_OK(d3d11vk_pool_acquire(pool, &frame));
    vulkan_write(f, &frame, seed);
    CHECK_OK(d3d11vk_pool_present(pool, &frame, NULL, &exported));
    return exported;
}

ID3D11Texture2D *open_texture(D3D d3d, const D3D11VkExport *exported)
{
    ID3D11Texture2D *texture = NULL;
    if (exported->description.handle_type == HANDLE_TYPE(D3D11_TEXTURE_KMT))
        ID3D11Device5_OpenSharedResource(d3d.device, exported->handle, &IID_ID3D11Texture2D,
                                         (void **)&texture);
    else
        ID3D11Device5_OpenSharedResource1(d3d.device, exported->handle, &IID_ID3D11Texture2D,
                                          (void **)&texture);
    return texture;
}

void consume(D3D d3d, D3D11VkPool *pool, const D3D11VkExport *exported, uint32_t seed)
{
    ID3D11Texture2D *texture = open_texture(d3d, exported);
    ID3D11Fence *fence = NULL;
    if (exported->fence_handle) {
        CHECK(SUCCEEDED(ID3D11Device5_OpenSharedFence(d3d.device, exported->fence_handle,
                                                      &IID_ID3D11Fence, (void **)&fence)));
        ID3D11DeviceContext4_Wait(d3d.context, fence, exported->ready_value);
    }
    CHECK(texture && d3d_holds(d3d, texture, 0, seed));
    if (fence) {
        ID3D11DeviceContext4_Signal(d3d.context, fence, exported->done_value);
        ID3D11DeviceContext4_Flush(d3d.context);
    } else {
        CHECK_OK(d3d11vk_pool_return(pool, exported->index));
    }
    RELEASE(fence);
    RELEASE(texture);
}

D3D11VkPlan check_opened(Fixture *f, D3D11VkExport exported, uint32_t seed)
{
    D3D11VkOpenParams params = { exported.description, exported.handle,
                                 .fence_handle = exported.fence_handle };
    D3D11VkAcquireParams turn = { .ready_value = exported.ready_value,
                                  .done_value = exported.done_value };
    D3D11VkImage *image;
    D3D11VkFrame frame;
    CHECK_OK(d3d11vk_image_open(f->bridge, &params, &image));
    CHECK_OK(d3d11vk_image_acquire(image, &turn, &frame));
    D3D11VkPlan plan = frame.plan;
    CHECK(vulkan_holds(f, &frame, seed));
    CHECK_OK(d3d11vk_release(f->bridge, &frame, NULL));
    d3d11vk_image_close(image);
    return plan;
}
