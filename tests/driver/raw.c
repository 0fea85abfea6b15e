#include "raw.h"

#include <process.h>

Fixture *f;
VkDevice device;
ID3D11Texture2D *texture;
HANDLE handle;
VkImage image;
VkDeviceMemory memory;

static D3D11VkVulkan fixtures_own;

void set_up_with(UINT vulkan_adapter, D3D11_TEXTURE2D_DESC desc)
{
    IDXGIResource1 *resource;
    driver_expect(NULL);
    f = fixture_open_devices(0, vulkan_adapter);
    fixtures_own = *f->vulkan;
    device = f->vulkan->device;
    texture = texture_new(f->d3d, desc);
    ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIResource1, (void **)&resource);
    CHECK(SUCCEEDED(desc.MiscFlags == SHARE_KMT ? IDXGIResource1_GetSharedHandle(resource, &handle)
                                                : IDXGIResource1_CreateSharedHandle(
                                                      resource, NULL, GENERIC_ALL, NULL, &handle)));
    RELEASE(resource);
}

void set_up(UINT vulkan_adapter, UINT misc, UINT bind_flags)
{
    D3D11_TEXTURE2D_DESC desc = texture_desc(RGBA, 64, 64, 1, misc);
    desc.BindFlags |= bind_flags;
    set_up_with(vulkan_adapter, desc);
}

void set_up_nv12(UINT width, UINT height, UINT slices)
{
    set_up_with(0, texture_desc(DXGI_FORMAT_NV12, width, height, slices, SHARE_NT));
}

void tear_down(void)
{
    CloseHandle(handle);
    RELEASE(texture);
    if (device != fixtures_own.device)
        vkDestroyDevice(device, NULL);
    *f->vulkan = fixtures_own;
    fixture_close(f);
}

VkImageCreateInfo image_info(void)
{
    return (VkImageCreateInfo){ STYPE(IMAGE_CREATE_INFO),
                                .imageType = VK_IMAGE_TYPE_2D,
                                .format = VK_FORMAT_R8G8B8A8_UNORM,
                                .extent = { 64, 64, 1 },
                                .mipLevels = 1,
                                .arrayLayers = 1,
                                .samples = 1,
                                .usage = USAGE };
}

static void query(const VkImageCreateInfo *wanted, unsigned type)
{
    VkPhysicalDeviceExternalImageFormatInfo external = {
        STYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO), .handleType = type
    };
    VkPhysicalDeviceImageFormatInfo2 info = { VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                              &external,
                                              wanted->format,
                                              wanted->imageType,
                                              wanted->tiling,
                                              wanted->usage,
                                              wanted->flags };
    vkGetPhysicalDeviceImageFormatProperties2(
        f->vulkan->physical_device, &info,
        &(VkImageFormatProperties2){ STYPE(IMAGE_FORMAT_PROPERTIES_2) });
}

VkImage create_unqueried(VkImageCreateInfo info, unsigned type)
{
    VkExternalMemoryImageCreateInfo external = { STYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO),
                                                 .pNext = info.pNext, .handleTypes = type };
    VkImage made = VK_NULL_HANDLE;
    info.pNext = &external;
    vkCreateImage(device, &info, NULL, &made);
    return made;
}

VkImage create(VkImageCreateInfo info, unsigned type)
{
    query(&info, type);
    return create_unqueried(info, type);
}

VkDeviceMemory allocate(VkImage target, uint32_t memory_type, VkDeviceSize size, const void *next)
{
    VkMemoryDedicatedAllocateInfo dedicated = { STYPE(MEMORY_DEDICATED_ALLOCATE_INFO),
                                                .pNext = next, .image = target };
    VkMemoryAllocateInfo info = { VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &dedicated, size,
                                  memory_type };
    VkDeviceMemory made = VK_NULL_HANDLE;
    vkAllocateMemory(device, &info, NULL, &made);
    return made;
}

VkImportMemoryWin32HandleInfoKHR from(unsigned type, HANDLE shared, const wchar_t *name)
{
    return (VkImportMemoryWin32HandleInfoKHR){
        VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR, NULL, type, shared, name
    };
}

VkDeviceMemory import(VkImage target, VkImportMemoryWin32HandleInfoKHR info)
{
    return allocate(target, D3D_MEMORY_TYPE, BYTES, &info);
}

VkResult create_device(const char *extension, VkDevice *out)
{
    VkDeviceQueueCreateInfo queue = { STYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1,
                                      .pQueuePriorities = &(float){ 1 } };
    VkDeviceCreateInfo info = { STYPE(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queue,
                                .enabledExtensionCount = extension != NULL,
                                .ppEnabledExtensionNames = &extension };
    return vkCreateDevice(f->vulkan->physical_device, &info, NULL, out);
}

VkResult import_fence(VkSemaphore semaphore, unsigned type, HANDLE fence, const wchar_t *name,
                      unsigned flags)
{
    VkImportSemaphoreWin32HandleInfoKHR info = {
        VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR,
        NULL,
        semaphore,
        flags,
        type,
        fence,
        name
    };
    return CALL(vkImportSemaphoreWin32HandleKHR, &info);
}

HANDLE fence_handle_new(void)
{
    ID3D11Fence *fence;
    HANDLE shared;
    CHECK(SUCCEEDED(ID3D11Device5_CreateFence(f->d3d.device, 0, D3D11_FENCE_FLAG_SHARED,
                                              &IID_ID3D11Fence, (void **)&fence)));
    CHECK(SUCCEEDED(ID3D11Fence_CreateSharedHandle(fence, NULL, GENERIC_ALL, NULL, &shared)));
    RELEASE(fence);
    return shared;
}

ID3D11Fence *open_fence(D3D d3d, HANDLE shared)
{
    ID3D11Fence *fence;
    CHECK(SUCCEEDED(
        ID3D11Device5_OpenSharedFence(d3d.device, shared, &IID_ID3D11Fence, (void **)&fence)));
    return fence;
}

void bind_like(VkImageCreateInfo info, unsigned type)
{
    image = create(info, type);
    memory = import(image, from(type, handle, NULL));
    CHECK(image && memory && !vkBindImageMemory(device, image, memory, 0));
}

void bind_image(unsigned type)
{
    bind_like(image_info(), type);
}

void bind_own(VkImageCreateInfo info)
{
    VkMemoryRequirements needs;
    CHECK(!vkCreateImage(device, &info, NULL, &image));
    vkGetImageMemoryRequirements(device, image, &needs);
    memory = allocate(image, 0, needs.size, NULL);
    CHECK(!vkBindImageMemory(device, image, memory, 0));
}

void unbind_image(void)
{
    vkDestroyImage(device, image, NULL);
    vkFreeMemory(device, memory, NULL);
}

VkImageCreateInfo nv12_info(uint32_t width, uint32_t height, uint32_t layers)
{
    VkImageCreateInfo info = image_info();
    info.format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM;
    info.extent = (VkExtent3D){ width, height, 1 };
    info.arrayLayers = layers;
    return info;
}

D3D11VkFrame nv12_frame(uint32_t width, uint32_t height, uint32_t layer)
{
    return (D3D11VkFrame){ .plan.image_count = 1,
                           .format = d3d11vk_format(DXGI_FORMAT_NV12),
                           .images = { image },
                           .layer = layer,
                           .width = width,
                           .height = height,
                           .crop = { 0, 0, width, height } };
}

void use_own_device(const char *const *extensions, uint32_t count, void *features)
{
    VkDeviceQueueCreateInfo queues[3];
    VkPhysicalDeviceTimelineSemaphoreFeatures timelines = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES, features, VK_TRUE
    };
    VkDeviceCreateInfo info = { STYPE(DEVICE_CREATE_INFO), .pNext = &timelines,
                                .pQueueCreateInfos = queues, .enabledExtensionCount = count,
                                .ppEnabledExtensionNames = extensions };
    const float priority = 1;
    vkGetPhysicalDeviceQueueFamilyProperties(f->vulkan->physical_device, &info.queueCreateInfoCount,
                                             NULL);
    CHECK(info.queueCreateInfoCount <= COUNT_OF(queues));
    for (uint32_t i = 0; i < info.queueCreateInfoCount; i++) {
        queues[i] =
            (VkDeviceQueueCreateInfo){ STYPE(DEVICE_QUEUE_CREATE_INFO), .queueFamilyIndex = i,
                                       .queueCount = 1, .pQueuePriorities = &priority };
    }
    if (device != fixtures_own.device)
        vkDestroyDevice(device, NULL);
    CHECK(!vkCreateDevice(f->vulkan->physical_device, &info, NULL, &device));
    f->vulkan->device = device;
    f->vulkan->queue = queue_of(0);
}

VkQueue queue_of(uint32_t family)
{
    VkQueue queue;
    vkGetDeviceQueue(device, family, 0, &queue);
    return queue;
}

Commands commands_begin(uint32_t family)
{
    Commands commands = { .family = family };
    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO), .queueFamilyIndex = family };
    CHECK(!vkCreateCommandPool(device, &pool, NULL, &commands.pool));
    VkCommandBufferAllocateInfo info = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                         .commandPool = commands.pool, .commandBufferCount = 1 };
    CHECK(!vkAllocateCommandBuffers(device, &info, &commands.buffer));
    CHECK(!vkBeginCommandBuffer(commands.buffer,
                                &(VkCommandBufferBeginInfo){ STYPE(COMMAND_BUFFER_BEGIN_INFO) }));
    return commands;
}

VkResult commands_run(Commands commands)
{
    VkSubmitInfo info = { STYPE(SUBMIT_INFO), .commandBufferCount = 1,
                          .pCommandBuffers = &commands.buffer };
    CHECK(!vkEndCommandBuffer(commands.buffer));
    VkResult result = vkQueueSubmit(queue_of(commands.family), 1, &info, VK_NULL_HANDLE);
    vkQueueWaitIdle(queue_of(commands.family));
    vkDestroyCommandPool(device, commands.pool, NULL);
    return result;
}

VkResult run_barrier(uint32_t family, VkImageMemoryBarrier info)
{
    Commands commands = commands_begin(family);
    info.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER;
    info.image = image;
    info.subresourceRange =
        (VkImageSubresourceRange){ VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, VK_REMAINING_ARRAY_LAYERS };
    vkCmdPipelineBarrier(commands.buffer, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &info);
    return commands_run(commands);
}

VkResult barrier(Passage passage, VkImageLayout old_layout, VkImageLayout new_layout,
                 VkAccessFlags access)
{
    return run_barrier(0,
                       (VkImageMemoryBarrier){
                           .dstAccessMask = access,
                           .oldLayout = old_layout,
                           .newLayout = new_layout,
                           .srcQueueFamilyIndex = passage == ACQUIRE ? VK_QUEUE_FAMILY_EXTERNAL : 0,
                           .dstQueueFamilyIndex = passage == RELEASE ? VK_QUEUE_FAMILY_EXTERNAL : 0,
                       });
}

void submit_points(VkQueue queue, VkSemaphore wait, uint64_t awaited, VkSemaphore signal,
                   uint64_t signalled)
{
    VkTimelineSemaphoreSubmitInfo values = { VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                             NULL,
                                             !!wait,
                                             &awaited,
                                             !!signal,
                                             &signalled };
    VkSubmitInfo info = { STYPE(SUBMIT_INFO),
                          .pNext = &values,
                          .waitSemaphoreCount = !!wait,
                          .pWaitSemaphores = &wait,
                          .pWaitDstStageMask =
                              &(VkPipelineStageFlags){ VK_PIPELINE_STAGE_ALL_COMMANDS_BIT },
                          .signalSemaphoreCount = !!signal,
                          .pSignalSemaphores = &signal };
    CHECK(!vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE));
}

VkResult await_point(VkSemaphore semaphore, uint64_t value, uint64_t milliseconds)
{
    VkSemaphoreWaitInfo info = { STYPE(SEMAPHORE_WAIT_INFO), .semaphoreCount = 1,
                                 .pSemaphores = &semaphore, .pValues = &value };
    return vkWaitSemaphores(device, &info, milliseconds * 1000000);
}

int run_child(const wchar_t *test)
{
    wchar_t program[MAX_PATH];
    GetModuleFileNameW(NULL, program, MAX_PATH);
    return (int)_wspawnl(_P_WAIT, program, L"test", test, NULL);
}
