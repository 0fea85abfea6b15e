// Rendering to the second plane of an image, which lavapipe alone gets wrong.
#include "raw.h"

enum { WIDTH = 70, HEIGHT = 18, LAYERS = 3, LUMA_BYTES = WIDTH * HEIGHT, BLUE = 51, RED = 102 };

static const VkClearValue colour = { .color.float32 = { BLUE / 255.0f, RED / 255.0f } };
static const VkRect2D area = { .extent = { WIDTH / 2, HEIGHT / 2 } };

static void clear_dynamically(VkImageView view)
{
    VkRenderingAttachmentInfo attachment = { STYPE(RENDERING_ATTACHMENT_INFO), .imageView = view,
                                             .imageLayout = GENERAL,
                                             .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                             .clearValue = colour };
    Commands commands = commands_begin(0);
    vkCmdBeginRendering(commands.buffer,
                        &(VkRenderingInfo){ STYPE(RENDERING_INFO), .renderArea = area,
                                            .layerCount = 1, .colorAttachmentCount = 1,
                                            .pColorAttachments = &attachment });
    vkCmdEndRendering(commands.buffer);
    CHECK(!commands_run(commands));
}

static void clear_in_a_pass(VkImageView view)
{
    VkAttachmentDescription attachment = { .format = VK_FORMAT_R8G8_UNORM,
                                           .samples = 1,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .initialLayout = GENERAL,
                                           .finalLayout = GENERAL };
    VkSubpassDescription subpass = { .colorAttachmentCount = 1,
                                     .pColorAttachments = &(VkAttachmentReference){ 0, GENERAL } };
    VkRenderPassCreateInfo pass = { STYPE(RENDER_PASS_CREATE_INFO), .attachmentCount = 1,
                                    .pAttachments = &attachment, .subpassCount = 1,
                                    .pSubpasses = &subpass };
    VkRenderPassBeginInfo begin = { STYPE(RENDER_PASS_BEGIN_INFO), .renderArea = area,
                                    .clearValueCount = 1, .pClearValues = &colour };
    CHECK(!vkCreateRenderPass(device, &pass, NULL, &begin.renderPass));
    VkFramebufferCreateInfo target = { STYPE(FRAMEBUFFER_CREATE_INFO),
                                       .renderPass = begin.renderPass,
                                       .attachmentCount = 1,
                                       .pAttachments = &view,
                                       .width = area.extent.width,
                                       .height = area.extent.height,
                                       .layers = 1 };
    CHECK(!vkCreateFramebuffer(device, &target, NULL, &begin.framebuffer));
    Commands commands = commands_begin(0);
    vkCmdBeginRenderPass(commands.buffer, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdEndRenderPass(commands.buffer);
    CHECK(!commands_run(commands));
    vkDestroyFramebuffer(device, begin.framebuffer, NULL);
    vkDestroyRenderPass(device, begin.renderPass, NULL);
}

static Picture expected(uint32_t layer, bool cleared)
{
    Picture picture = picture_new(DXGI_FORMAT_NV12, WIDTH, HEIGHT, layer);
    for (size_t i = LUMA_BYTES; cleared && i < picture.size; i++)
        picture.bytes[i] = i % 2 ? RED : BLUE;
    return picture;
}

static void check_clear(void (*clear)(VkImageView view), uint32_t target)
{
    VkImageView view;
    VkImageViewCreateInfo info = {
        STYPE(IMAGE_VIEW_CREATE_INFO), .image = image, .viewType = VK_IMAGE_VIEW_TYPE_2D,
        .format = VK_FORMAT_R8G8_UNORM,
        .subresourceRange = { VK_IMAGE_ASPECT_PLANE_1_BIT, 0, 1, target, 1 }
    };
    for (uint32_t layer = 0; layer < LAYERS; layer++) {
        D3D11VkFrame frame = nv12_frame(WIDTH, HEIGHT, layer);
        vulkan_write(f, &frame, layer);
    }
    CHECK(!vkCreateImageView(device, &info, NULL, &view));
    clear(view);
    vkDestroyImageView(device, view, NULL);
    for (uint32_t layer = 0; layer < LAYERS; layer++) {
        D3D11VkFrame frame = nv12_frame(WIDTH, HEIGHT, layer);
        CHECK(pictures_match(transfer_end(transfer_begin(f, &frame, NULL, VK_NULL_HANDLE)),
                             expected(layer, layer == target)));
    }
}

TEST(rendering_reaches_the_second_plane_of_any_layer)
{
    VkImageCreateInfo info = nv12_info(WIDTH, HEIGHT, LAYERS);
    VkPhysicalDeviceDynamicRenderingFeatures dynamic = {
        STYPE(PHYSICAL_DEVICE_DYNAMIC_RENDERING_FEATURES), .dynamicRendering = VK_TRUE
    };
    info.usage |= VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    set_up_nv12(WIDTH, HEIGHT, LAYERS);
    use_own_device(&(const char *){ VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME }, 1, &dynamic);

    bind_own(info);
    barrier(STAY, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL, 0);
    check_clear(clear_dynamically, 0);
    check_clear(clear_in_a_pass, 2);
    unbind_image();

    bind_like(info, NT);
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    check_clear(clear_in_a_pass, 0);
    check_clear(clear_dynamically, 1);
    barrier(RELEASE, GENERAL, GENERAL, 0);
    CHECK(pictures_match(d3d_read(f->d3d, texture, 1), expected(1, true)));
    unbind_image();
    tear_down();
}
