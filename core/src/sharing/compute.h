// Vulkan shader passes between a plane and its bytes, laid out as base/format.h says.
#ifndef D3D11VK_SHARING_COMPUTE_H
#define D3D11VK_SHARING_COMPUTE_H

#include "sharing/surface.h"

// One plane's pass, with what its commands refer to.
typedef struct Pass {
    const Pipeline *pipeline;
    VkImageView views[2];
    VkDescriptorPool pool;
    VkDescriptorSet set;
    struct {
        uint32_t width, height; // of the dispatch
        uint32_t offset;        // of the plane: in rows of an image, or words of a buffer
        uint32_t last_column, channel_shift, encoding;
    } constants;
} Pass;

// Each of these leaves the pass for dv_pass_destroy if it fails. An image of bytes is RGBA8.
// Samples a plane through a view, as a consumer would.
D3D11VkResult dv_pass_to_buffer(const Layer *layer, uint32_t plane, VkBuffer bytes, Pass *pass);
D3D11VkResult dv_pass_to_image(const Layer *layer, uint32_t plane, VkImage bytes, Pass *pass);
// The layer needs an image for each plane, with storage usage.
D3D11VkResult dv_pass_from_image(const Layer *layer, uint32_t plane, VkImage bytes, Pass *pass);

// Every image is in GENERAL.
void dv_record_passes(const D3D11VkBridge *bridge, const Pass *passes, uint32_t count,
                      VkCommandBuffer commands);
void dv_pass_destroy(D3D11VkBridge *bridge, Pass *pass);
void dv_pipelines_destroy(D3D11VkBridge *bridge);

#endif
