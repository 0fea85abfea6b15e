// Frames on several queue families, and in other layouts than GENERAL. The rig checks who owns
// what.
#include "consumer.h"
#include "gate.h"

#define NV12 DXGI_FORMAT_NV12

static const uint32_t FAMILIES[] = { 0, 1, 2 };

// A device with a queue of each family. The bridge has the first, and the test's transfers the
// last.
static Fixture *open_families(D3D11VkVulkan *own)
{
    Fixture *f = fixture_open_devices(0, 0);
    D3D11VkVulkan *made = f->vulkan;
    const float priorities[] = { 1, 1 };
    VkDeviceQueueCreateInfo queues[COUNT_OF(FAMILIES)];
    for (uint32_t i = 0; i < COUNT_OF(FAMILIES); i++) {
        queues[i] = (VkDeviceQueueCreateInfo){ STYPE(DEVICE_QUEUE_CREATE_INFO),
                                               .queueFamilyIndex = i, .queueCount = i == 1 ? 2 : 1,
                                               .pQueuePriorities = priorities };
    }
    VkPhysicalDeviceTimelineSemaphoreFeatures timelines = {
        STYPE(PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES), .timelineSemaphore = VK_TRUE
    };
    VkDeviceCreateInfo info = { STYPE(DEVICE_CREATE_INFO),
                                .pNext = &timelines,
                                .queueCreateInfoCount = COUNT_OF(queues),
                                .pQueueCreateInfos = queues,
                                .enabledExtensionCount = made->device_extension_count,
                                .ppEnabledExtensionNames = made->device_extensions };
    vkDestroyDevice(made->device, NULL);
    CHECK(!vkCreateDevice(made->physical_device, &info, NULL, &made->device));
    made->queue_families = FAMILIES;
    made->queue_family_count = COUNT_OF(FAMILIES);
    *own = *made;
    vkGetDeviceQueue(made->device, own->queue_family = 0, 0, &own->queue);
    vkGetDeviceQueue(made->device, made->queue_family = 2, 0, &made->queue);
    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ .vulkan = own }));
    return f;
}

TEST_ON(every_listed_family_may_use_the_frames_of_every_route, "queue-families")
{
    D3D11VkVulkan own;
    Fixture *f = open_families(&own);
    ID3D11Texture2D *texture = texture_new(f->d3d, texture_desc(NV12, 64, 64, 2, SHARE_NT));
    for (int route = D3D11VK_ROUTE_DIRECT; route <= D3D11VK_ROUTE_PACKED; route++) {
        D3D11VkImportParams params = { .texture = texture, .slice = 1, .route = route };
        CHECK_EQUAL(check_import(f, params, route).queue_families, 7);
        check_export(f, params, 10 + route);
    }
    RELEASE(texture);
    fixture_close(f);
}

// FFmpeg's filters take turns on all the queues of their family.
TEST_ON(a_quick_queue_does_not_give_back_the_frame_of_a_slow_one, "queue-families")
{
    D3D11VkVulkan own;
    Fixture *f = open_families(&own);
    VkDevice device = own.device;
    f->vulkan->queue_family = own.queue_family = 1;
    vkGetDeviceQueue(device, 1, 0, &own.queue);
    CHECK_OK(fixture_bridge(f, (D3D11VkBridgeParams){ .vulkan = &own }));
    D3D11VkImportParams params = { decoder_texture_new(f->d3d, NV12, 64, 64, 2),
                                   .flags = D3D11VK_IMPORT_UNACQUIRED };
    f->takes_hand_off = true;
    for (uint32_t slow = 0; slow < 2; slow++) {
        VkSemaphore gate = timeline_new(f);
        Transfer *readings[2];
        D3D11VkFrame frames[2];
        for (uint32_t n = 0; n < 2; n++) {
            params.slice = n;
            d3d_write(f->d3d, params.texture, n, n);
            CHECK_OK(d3d11vk_import(f->bridge, &params, &frames[n]));
            vkGetDeviceQueue(device, 1, slow ^ n, &f->vulkan->queue);
            readings[n] = transfer_begin(f, &frames[n], NULL, n ? VK_NULL_HANDLE : gate);
        }
        CHECK_OK(d3d11vk_release(f->bridge, &frames[0], NULL));
        d3d_write(f->d3d, params.texture, 0, 9);
        CHECK(!d3d_finishes(f->d3d, OVERTAKE_MS));
        timeline_signal(f, gate, 1);
        CHECK_OK(d3d11vk_release(f->bridge, &frames[1], NULL));
        for (uint32_t n = 0; n < 2; n++)
            CHECK(pictures_match(transfer_end(readings[n]), picture_new(NV12, 64, 64, n)));
        vkDestroySemaphore(device, gate, NULL);
    }
    RELEASE(params.texture);
    fixture_close(f);
}

static void change_layout(const Fixture *f, const D3D11VkFrame *frame, VkImageLayout layout)
{
    const D3D11VkVulkan *vulkan = f->vulkan;
    VkCommandPoolCreateInfo info = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .queueFamilyIndex = vulkan->queue_family };
    VkCommandBufferAllocateInfo one = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                        .commandBufferCount = 1 };
    VkImageMemoryBarrier barrier = {
        STYPE(IMAGE_MEMORY_BARRIER),
        .oldLayout = VK_IMAGE_LAYOUT_GENERAL,
        .newLayout = layout,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = frame->images[0],
        .subresourceRange = { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, frame->layer, 1 },
    };
    VkCommandBuffer commands;
    CHECK(!vkCreateCommandPool(vulkan->device, &info, NULL, &one.commandPool));
    CHECK(!vkAllocateCommandBuffers(vulkan->device, &one, &commands));
    CHECK(!vkBeginCommandBuffer(commands,
                                &(VkCommandBufferBeginInfo){ STYPE(COMMAND_BUFFER_BEGIN_INFO) }));
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
    CHECK(!vkEndCommandBuffer(commands));
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO), .commandBufferCount = 1,
                            .pCommandBuffers = &commands };
    CHECK(!vkQueueSubmit(vulkan->queue, 1, &submit, VK_NULL_HANDLE) &&
          !vkQueueWaitIdle(vulkan->queue));
    vkDestroyCommandPool(vulkan->device, one.commandPool, NULL);
}

TEST_ON(opaque_frames_serve_every_family_and_leave_from_any_layout, "queue-families")
{
    D3D11VkVulkan producers, consumers;
    Fixture *f = open_families(&producers), *other = open_families(&consumers);
    D3D11VkReleaseParams left = { .layouts = { VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL } };
    D3D11VkPool *pool;
    CHECK_OK(d3d11vk_pool_create(
        f->bridge, &(D3D11VkPoolParams){ HANDLE_TYPE(OPAQUE_WIN32), NV12, 64, 64, 1 }, &pool));
    for (uint32_t seed = 0; seed < 3; seed++) {
        D3D11VkExport exported;
        D3D11VkFrame frame;
        CHECK_OK(d3d11vk_pool_acquire(pool, &frame));
        vulkan_write(f, &frame, seed);
        change_layout(f, &frame, left.layouts[0]);
        CHECK_OK(d3d11vk_pool_present(pool, &frame, &left, &exported));
        CHECK_EQUAL(exported.description.queue_families, 7);
        CHECK_EQUAL(check_opened(other, exported, seed).queue_families, 7);
    }
    d3d11vk_pool_destroy(pool);
    fixture_close(other);
    fixture_close(f);
}
