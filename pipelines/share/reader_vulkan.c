// Reads the frames with plain Vulkan calls.
#include "reader.h"
#include "staging.h"

#include <string.h>
#include <vulkan/vulkan_win32.h>

// The first family has transfer, as every graphics and compute family does.
enum { FAMILY = 0, MAX_DEVICES = 16 };

static VkInstance instance;
static VkDevice device;
static VkQueue queue;
static Staging staging;
static VkImage images[POOL_SIZE];
static VkDeviceMemory memory[POOL_SIZE];
static VkSemaphore timelines[POOL_SIZE];

// Opaque memory opens only on the device and driver that made it.
static VkPhysicalDevice find_twin(const D3D11VkDescription *description)
{
    VkPhysicalDevice all[MAX_DEVICES];
    uint32_t count = MAX_DEVICES;
    vkEnumeratePhysicalDevices(instance, &count, all);
    for (uint32_t i = 0; i < count; i++) {
        VkPhysicalDeviceIDProperties id = { STYPE(PHYSICAL_DEVICE_ID_PROPERTIES) };
        vkGetPhysicalDeviceProperties2(
            all[i],
            &(VkPhysicalDeviceProperties2){ STYPE(PHYSICAL_DEVICE_PROPERTIES_2), .pNext = &id });
        if (!memcmp(id.deviceUUID, description->device_uuid, VK_UUID_SIZE) &&
            !memcmp(id.driverUUID, description->driver_uuid, VK_UUID_SIZE))
            return all[i];
    }
    return VK_NULL_HANDLE;
}

static VkPhysicalDevice open_device(const D3D11VkDescription *description)
{
    static const char *const extensions[] = { VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME,
                                              VK_KHR_EXTERNAL_SEMAPHORE_WIN32_EXTENSION_NAME };
    VkApplicationInfo application = { STYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_2 };
    must(!vkCreateInstance(&(VkInstanceCreateInfo){ STYPE(INSTANCE_CREATE_INFO),
                                                    .pApplicationInfo = &application },
                           NULL, &instance),
         "use Vulkan");
    VkPhysicalDevice physical = find_twin(description);
    must(physical, "find the producer's device");

    VkPhysicalDeviceVulkan12Features features = { STYPE(PHYSICAL_DEVICE_VULKAN_1_2_FEATURES),
                                                  .timelineSemaphore = VK_TRUE };
    VkDeviceQueueCreateInfo one_queue = { STYPE(DEVICE_QUEUE_CREATE_INFO),
                                          .queueFamilyIndex = FAMILY, .queueCount = 1,
                                          .pQueuePriorities = &(float){ 1 } };
    VkDeviceCreateInfo info = { STYPE(DEVICE_CREATE_INFO),  .pNext = &features,
                                .queueCreateInfoCount = 1,  .pQueueCreateInfos = &one_queue,
                                .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions };
    must(!vkCreateDevice(physical, &info, NULL, &device), "make a device");
    vkGetDeviceQueue(device, FAMILY, 0, &queue);
    return physical;
}

static VkImage create_image(VkPhysicalDevice physical, const D3D11VkDescription *description)
{
    VkPhysicalDeviceExternalImageFormatInfo kind = {
        STYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO), .handleType = description->handle_type
    };
    VkPhysicalDeviceImageFormatInfo2 query = { STYPE(PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2),
                                               &kind,
                                               VK_FORMAT_R8G8B8A8_UNORM,
                                               VK_IMAGE_TYPE_2D,
                                               VK_IMAGE_TILING_OPTIMAL,
                                               description->usage,
                                               description->flags };
    VkExternalMemoryImageCreateInfo external = { STYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO),
                                                 .handleTypes = description->handle_type };
    VkImageCreateInfo info = { STYPE(IMAGE_CREATE_INFO),
                               &external,
                               query.flags,
                               query.type,
                               query.format,
                               { description->width, description->height, 1 },
                               1,
                               1,
                               VK_SAMPLE_COUNT_1_BIT,
                               query.tiling,
                               query.usage };
    VkImage image = VK_NULL_HANDLE;
    must(!vkGetPhysicalDeviceImageFormatProperties2(
             physical, &query, &(VkImageFormatProperties2){ STYPE(IMAGE_FORMAT_PROPERTIES_2) }) &&
             !vkCreateImage(device, &info, NULL, &image),
         "make an image like the producer's");
    return image;
}

static void import(int i, const Shared *shared, const D3D11VkDescription *description)
{
    VkMemoryDedicatedAllocateInfo dedicated = { STYPE(MEMORY_DEDICATED_ALLOCATE_INFO),
                                                .image = images[i] };
    VkImportMemoryWin32HandleInfoKHR source = { STYPE(IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR),
                                                &dedicated, description->handle_type,
                                                shared->memory,
                                                shared->memory ? NULL : shared->memory_name };
    VkMemoryAllocateInfo info = { STYPE(MEMORY_ALLOCATE_INFO), &source, description->size,
                                  description->memory_type };
    must(!vkAllocateMemory(device, &info, NULL, &memory[i]) &&
             !vkBindImageMemory(device, images[i], memory[i], 0),
         "import memory");

    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    must(!vkCreateSemaphore(device, &(VkSemaphoreCreateInfo){ STYPE(SEMAPHORE_CREATE_INFO), &type },
                            NULL, &timelines[i]),
         "make a semaphore");
    VkImportSemaphoreWin32HandleInfoKHR fence = {
        STYPE(IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR), .semaphore = timelines[i],
        .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT, .handle = shared->fence,
        .name = shared->fence ? NULL : shared->fence_name
    };
    PFN_vkVoidFunction function = vkGetDeviceProcAddr(device, "vkImportSemaphoreWin32HandleKHR");
    must(!((PFN_vkImportSemaphoreWin32HandleKHR)function)(device, &fence), "import a semaphore");
}

static void open_frames(const Greeting *greeting)
{
    VkPhysicalDevice physical = open_device(&greeting->description);
    staging = staging_create(physical, device, FAMILY);
    for (int i = 0; i < POOL_SIZE; i++) {
        images[i] = create_image(physical, &greeting->description);
        import(i, &greeting->frames[i], &greeting->description);
    }
}

// Between processes a frame is in GENERAL, and belongs to the external queue family.
static void pass(VkImage image, uint32_t from, uint32_t to)
{
    VkMemoryBarrier to_host = { STYPE(MEMORY_BARRIER), NULL, VK_ACCESS_MEMORY_WRITE_BIT,
                                VK_ACCESS_HOST_READ_BIT };
    VkImageMemoryBarrier barrier = { STYPE(IMAGE_MEMORY_BARRIER),
                                     NULL,
                                     0,
                                     VK_ACCESS_MEMORY_READ_BIT,
                                     VK_IMAGE_LAYOUT_GENERAL,
                                     VK_IMAGE_LAYOUT_GENERAL,
                                     from,
                                     to,
                                     image,
                                     { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 } };
    vkCmdPipelineBarrier(staging.commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
    vkCmdPipelineBarrier(staging.commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                         VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, NULL, 0, NULL);
}

static void read_frame(const Notice *notice, uint32_t *pixels)
{
    const VkSemaphore *timeline = &timelines[notice->index];
    VkImage image = images[notice->index];
    // The CPU waits first, so that a dead producer is a time-out and not a stuck queue.
    VkSemaphoreWaitInfo ready = { STYPE(SEMAPHORE_WAIT_INFO), NULL, 0, 1, timeline,
                                  &notice->ready_value };
    must(!vkWaitSemaphores(device, &ready, TIMEOUT_MS * UINT64_C(1000000)),
         "get a frame from the producer");

    staging_begin(&staging);
    pass(image, VK_QUEUE_FAMILY_EXTERNAL, FAMILY);
    vkCmdCopyImageToBuffer(staging.commands, image, VK_IMAGE_LAYOUT_GENERAL, staging.buffer, 1,
                           &WHOLE_PICTURE);
    pass(image, FAMILY, VK_QUEUE_FAMILY_EXTERNAL);
    VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    VkTimelineSemaphoreSubmitInfo values = {
        STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO), NULL, 1, &notice->ready_value, 1, &notice->done_value
    };
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO), &values, 1,       timeline, &stage, 1,
                            &staging.commands,  1,       timeline };
    must(!vkEndCommandBuffer(staging.commands) &&
             !vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE) && !vkQueueWaitIdle(queue),
         "read the pixels");
    memcpy(pixels, staging.pixels, sizeof(*pixels) * WIDTH * HEIGHT);
}

static void close_frames(void)
{
    for (int i = 0; i < POOL_SIZE; i++) {
        vkDestroySemaphore(device, timelines[i], NULL);
        vkDestroyImage(device, images[i], NULL);
        vkFreeMemory(device, memory[i], NULL);
    }
    staging_destroy(&staging);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
}

const Reader vulkan_reader = { open_frames, read_frame, close_frames };
