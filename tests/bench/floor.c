// The least that a hand-off could cost, with no part of the library: one fence signal, one flush
// and two empty submissions. FENCED, BARRIERS and LINKED add what makes it safe.
#include "bench.h"

#include <vulkan/vulkan_win32.h>

typedef struct Floor {
    Devices devices;
    ID3D11DeviceContext4 *context;
    ID3D11Fence *fences[2];
    VkSemaphore semaphores[2];
    VkCommandPool pool;
    VkCommandBuffer barrier;
    uint64_t value;
    unsigned flags;
} Floor;

static bool make_fence(Floor *self, int index)
{
    VkDevice device = self->devices.vulkan->device;
    PFN_vkVoidFunction import = vkGetDeviceProcAddr(device, "vkImportSemaphoreWin32HandleKHR");
    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkImportSemaphoreWin32HandleInfoKHR info = {
        STYPE(IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR),
        .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D11_FENCE_BIT
    };
    ID3D11Device5 *d3d = NULL;
    bool made =
        import &&
        SUCCEEDED(
            ID3D11Device_QueryInterface(self->devices.d3d, &IID_ID3D11Device5, (void **)&d3d)) &&
        SUCCEEDED(ID3D11Device5_CreateFence(d3d, 0, D3D11_FENCE_FLAG_SHARED, &IID_ID3D11Fence,
                                            (void **)&self->fences[index])) &&
        SUCCEEDED(ID3D11Fence_CreateSharedHandle(self->fences[index], NULL, GENERIC_ALL, NULL,
                                                 &info.handle)) &&
        !vkCreateSemaphore(device, &(VkSemaphoreCreateInfo){ STYPE(SEMAPHORE_CREATE_INFO), &type },
                           NULL, &info.semaphore) &&
        !((PFN_vkImportSemaphoreWin32HandleKHR)import)(device, &info);
    self->semaphores[index] = info.semaphore;
    if (info.handle)
        CloseHandle(info.handle);
    RELEASE(d3d);
    return made;
}

// It names no image, so it is less than a transfer of ownership.
static void record_barrier(Floor *self)
{
    const D3D11VkVulkan *vulkan = self->devices.vulkan;
    VkCommandPoolCreateInfo pool = { STYPE(COMMAND_POOL_CREATE_INFO),
                                     .queueFamilyIndex = vulkan->queue_family };
    MUST(!vkCreateCommandPool(vulkan->device, &pool, NULL, &self->pool));
    VkCommandBufferAllocateInfo one = { STYPE(COMMAND_BUFFER_ALLOCATE_INFO),
                                        .commandPool = self->pool, .commandBufferCount = 1 };
    VkCommandBufferBeginInfo begin = { STYPE(COMMAND_BUFFER_BEGIN_INFO),
                                       .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT };
    MUST(!vkAllocateCommandBuffers(vulkan->device, &one, &self->barrier) &&
         !vkBeginCommandBuffer(self->barrier, &begin));
    vkCmdPipelineBarrier(self->barrier, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 0, NULL);
    MUST(!vkEndCommandBuffer(self->barrier));
}

static void close_floor(void *state)
{
    Floor *self = state;
    for (int i = 0; i < 2; i++) {
        vkDestroySemaphore(self->devices.vulkan->device, self->semaphores[i], NULL);
        RELEASE(self->fences[i]);
    }
    vkDestroyCommandPool(self->devices.vulkan->device, self->pool, NULL);
    RELEASE(self->context);
    devices_close(self->devices);
    free(self);
}

static void *open_floor(const Case *what)
{
    Floor *self = calloc(1, sizeof(*self));
    MUST(self);
    self->devices = devices_open();
    self->flags = what->flags;
    record_barrier(self);
    if (SUCCEEDED(ID3D11DeviceContext_QueryInterface(
            self->devices.context, &IID_ID3D11DeviceContext4, (void **)&self->context)) &&
        make_fence(self, 0) && make_fence(self, 1))
        return self;
    close_floor(self);
    return NULL;
}

static void run_floor(void *state, unsigned frames)
{
    Floor *self = state;
    VkQueue queue = self->devices.vulkan->queue;
    VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    VkTimelineSemaphoreSubmitInfo wait = { STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO), NULL, 1,
                                           &self->value };
    VkTimelineSemaphoreSubmitInfo signal = {
        STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO), NULL, 0, NULL, 1, &self->value
    };
    VkSubmitInfo acquire = { STYPE(SUBMIT_INFO), &wait, 1, &self->semaphores[0], &stage };
    VkSubmitInfo release = { STYPE(SUBMIT_INFO), &signal, .signalSemaphoreCount = 1,
                             .pSignalSemaphores = &self->semaphores[1] };
    if (!(self->flags & FENCED))
        acquire = release = (VkSubmitInfo){ STYPE(SUBMIT_INFO) };
    acquire.commandBufferCount = release.commandBufferCount = (self->flags & BARRIERS) != 0;
    acquire.pCommandBuffers = release.pCommandBuffers = &self->barrier;
    for (unsigned i = 0; i < frames; i++) {
        ID3D11DeviceContext4_Signal(self->context, self->fences[0], ++self->value);
        ID3D11DeviceContext4_Flush(self->context);
        MUST(!vkQueueSubmit(queue, 1, &acquire, VK_NULL_HANDLE) &&
             !vkQueueSubmit(queue, 1, &release, VK_NULL_HANDLE));
        if (self->flags & LINKED)
            ID3D11DeviceContext4_Wait(self->context, self->fences[1], self->value);
    }
    vkQueueWaitIdle(queue);
    drain_d3d(self->devices.d3d);
}

const Job floor_job = { open_floor, run_floor, close_floor };
