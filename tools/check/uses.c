#include "uses.h"

const Use USES[USE_COUNT] = {
    { "HEVC and AV1", DXGI_FORMAT_NV12, 128 },        { "H.264 and VP9", DXGI_FORMAT_NV12, 16 },
    { "10-bit video", DXGI_FORMAT_P010, 128 },        { "encoding", DXGI_FORMAT_NV12, 2, true },
    { "10-bit encoding", DXGI_FORMAT_P010, 2, true },
};

bool use_is_wanted(const Use *use, const Options *options)
{
    return use->format == DXGI_FORMAT_NV12 || !options->format ||
           options->format->dxgi == use->format;
}

bool use_prepare(const Use *use, Subject *subject, VkExtent2D size, D3D11VkRoute route,
                 D3D11VkPlan *plan)
{
    uint32_t round = use->alignment - 1;
    size = (VkExtent2D){ (size.width + round) & ~round, (size.height + round) & ~round };
    D3D11_TEXTURE2D_DESC desc =
        subject_texture(subject, d3d11vk_format(use->format), size,
                        use->writing ? D3D11_BIND_RENDER_TARGET : D3D11_BIND_DECODER, route);
    D3D11VkImportParams params = {
        .route = route,
        .access = use->writing ? D3D11VK_ACCESS_WRITE : D3D11VK_ACCESS_READ,
    };
    return subject_prepare(subject, 0, &desc, &params, plan);
}
