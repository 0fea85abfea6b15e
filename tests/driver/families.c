// Several queue families, and who owns an image among them.
#include "raw.h"

#define SOURCE VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL
#define ANY VK_QUEUE_FAMILY_IGNORED

enum { GRAPHICS, COMPUTE, TRANSFER };

static void set_up_families(void)
{
    set_up(0, SHARE_NT, 0);
    use_own_device(&(const char *){ VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME }, 1, NULL);
}

static VkResult pass(uint32_t on, uint32_t giver, uint32_t taker, VkImageLayout old_layout,
                     VkImageLayout new_layout)
{
    return run_barrier(on, (VkImageMemoryBarrier){ .oldLayout = old_layout,
                                                   .newLayout = new_layout,
                                                   .srcQueueFamilyIndex = giver,
                                                   .dstQueueFamilyIndex = taker });
}

static VkResult use(uint32_t family)
{
    return pass(family, ANY, ANY, GENERAL, GENERAL);
}

TEST_ON(a_queue_that_waits_holds_up_no_other, "queue-families")
{
    const VkQueueFlags kinds = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    VkQueueFamilyProperties families[3];
    set_up_families();
    vkGetPhysicalDeviceQueueFamilyProperties(f->vulkan->physical_device, &(uint32_t){ 3 },
                                             families);
    CHECK_EQUAL(families[GRAPHICS].queueFlags & kinds, kinds);
    CHECK_EQUAL(families[COMPUTE].queueFlags & kinds, VK_QUEUE_COMPUTE_BIT);
    CHECK_EQUAL(families[TRANSFER].queueFlags & kinds, 0);

    VkSemaphore timeline = timeline_new(f);
    submit_points(queue_of(GRAPHICS), timeline, 2, timeline, 3);
    submit_points(queue_of(COMPUTE), timeline, 1, timeline, 2);
    CHECK_EQUAL(await_point(timeline, 2, 50), VK_TIMEOUT);
    submit_points(queue_of(TRANSFER), NULL, 0, timeline, 1);
    CHECK(!await_point(timeline, 3, PATIENCE_MS));
    CHECK(!vkDeviceWaitIdle(device));
    vkDestroySemaphore(device, timeline, NULL);
    tear_down();
}

TEST_ON(an_exclusive_image_has_one_owner, "queue-families")
{
    set_up_families();
    bind_own(image_info());
    pass(GRAPHICS, ANY, ANY, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL);
    pass(GRAPHICS, GRAPHICS, COMPUTE, GENERAL, GENERAL);
    pass(COMPUTE, GRAPHICS, COMPUTE, GENERAL, GENERAL);
    use(COMPUTE);
    // What is discarded needs no transfer.
    pass(TRANSFER, ANY, ANY, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL);
    TRIPS("rig-family-not-owner", use(GRAPHICS));
    pass(GRAPHICS, GRAPHICS, COMPUTE, GENERAL, GENERAL);
    TRIPS("rig-family-not-owner", use(COMPUTE));
    unbind_image();
    tear_down();
}

TEST_ON(a_concurrent_image_is_for_the_families_that_it_lists, "queue-families")
{
    VkImageCreateInfo info = image_info();
    info.sharingMode = VK_SHARING_MODE_CONCURRENT;
    info.queueFamilyIndexCount = 2;
    info.pQueueFamilyIndices = (const uint32_t[]){ GRAPHICS, TRANSFER };
    set_up_families();
    bind_own(info);
    CHECK(!pass(GRAPHICS, ANY, ANY, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL) && !use(TRANSFER));
    TRIPS("rig-family-not-listed", CHECK(use(COMPUTE)));
    unbind_image();
    tear_down();
}

TEST_ON(opaque_memory_is_acquired_with_the_layouts_of_its_release, "queue-families")
{
    VkExportMemoryAllocateInfo export = { STYPE(EXPORT_MEMORY_ALLOCATE_INFO),
                                          .handleTypes = OPAQUE_NT };
    set_up_families();
    image = create(image_info(), OPAQUE_NT);
    memory = allocate(image, 0, BYTES, &export);
    CHECK(!vkBindImageMemory(device, image, memory, 0));
    barrier(STAY, VK_IMAGE_LAYOUT_UNDEFINED, GENERAL, 0);
    barrier(RELEASE, GENERAL, GENERAL, 0);
    barrier(ACQUIRE, GENERAL, GENERAL, 0);
    barrier(STAY, GENERAL, SOURCE, 0);
    barrier(RELEASE, SOURCE, GENERAL, 0);
    TRIPS("rig-transfer-layouts", barrier(ACQUIRE, GENERAL, GENERAL, 0));
    unbind_image();
    tear_down();
}
