// A busy engine. For each frame the API signals that it has begun, and then waits for a fence,
// which a thread raises after the set time.
#include "bench.h"

enum { HIGH_RESOLUTION_TIMER = 2, PATIENCE_MS = 60 * 1000 };
enum { BEGUN, ENDED };

struct Engine {
    const Devices *devices;
    double hold;
    unsigned frames;
    uint64_t issued;
    HANDLE thread, timer, event;
    double busy, first_end, last_end;

    VkSemaphore timelines[2];

    // Only another device can raise a fence while the context waits for it.
    Devices keeper;
    ID3D11DeviceContext4 *context, *keepers_context;
    ID3D11Fence *fences[2], *keepers_fence;
};

static bool open_vulkan(Engine *self)
{
    const D3D11VkVulkan *vulkan = self->devices->vulkan;
    VkSemaphoreTypeCreateInfo type = { STYPE(SEMAPHORE_TYPE_CREATE_INFO),
                                       .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
    VkSemaphoreCreateInfo info = { STYPE(SEMAPHORE_CREATE_INFO), &type };
    return vulkan->timeline_semaphores &&
           !vkCreateSemaphore(vulkan->device, &info, NULL, &self->timelines[BEGUN]) &&
           !vkCreateSemaphore(vulkan->device, &info, NULL, &self->timelines[ENDED]);
}

#define QUERY(object, type, out)                                                                   \
    SUCCEEDED((object)->lpVtbl->QueryInterface(object, &IID_##type, (void **)(out)))

static bool open_d3d(Engine *self)
{
    ID3D11Device5 *own = NULL, *keeper = NULL;
    HANDLE handle = NULL;
    self->keeper = devices_open();
    bool opened =
        QUERY(self->devices->d3d, ID3D11Device5, &own) &&
        QUERY(self->keeper.d3d, ID3D11Device5, &keeper) &&
        QUERY(self->devices->context, ID3D11DeviceContext4, &self->context) &&
        QUERY(self->keeper.context, ID3D11DeviceContext4, &self->keepers_context) &&
        SUCCEEDED(ID3D11Device5_CreateFence(own, 0, D3D11_FENCE_FLAG_NONE, &IID_ID3D11Fence,
                                            (void **)&self->fences[BEGUN])) &&
        SUCCEEDED(ID3D11Device5_CreateFence(keeper, 0, D3D11_FENCE_FLAG_SHARED, &IID_ID3D11Fence,
                                            (void **)&self->keepers_fence)) &&
        SUCCEEDED(ID3D11Fence_CreateSharedHandle(self->keepers_fence, NULL, GENERIC_ALL, NULL,
                                                 &handle)) &&
        SUCCEEDED(ID3D11Device5_OpenSharedFence(own, handle, &IID_ID3D11Fence,
                                                (void **)&self->fences[ENDED]));
    if (handle)
        CloseHandle(handle);
    RELEASE(keeper);
    RELEASE(own);
    return opened;
}

// The core's names for these are of Vulkan 1.2, which the device need not be.
static PFN_vkVoidFunction timeline_function(const Engine *self, const char *name, const char *older)
{
    PFN_vkVoidFunction function = vkGetDeviceProcAddr(self->devices->vulkan->device, older);
    return function ? function : vkGetDeviceProcAddr(self->devices->vulkan->device, name);
}

#define TIMELINE(name) ((PFN_##name)timeline_function(self, #name, #name "KHR"))

static void await_beginning(const Engine *self, uint64_t frame)
{
    VkSemaphoreWaitInfo wait = { STYPE(SEMAPHORE_WAIT_INFO), NULL,  0, 1,
                                 &self->timelines[BEGUN],    &frame };
    if (self->context) {
        MUST(SUCCEEDED(ID3D11Fence_SetEventOnCompletion(self->fences[BEGUN], frame, self->event)));
        MUST(WaitForSingleObject(self->event, PATIENCE_MS) == WAIT_OBJECT_0);
    } else {
        MUST(!TIMELINE(vkWaitSemaphores)(self->devices->vulkan->device, &wait,
                                         PATIENCE_MS * 1000000ull));
    }
}

static void signal_end(const Engine *self, uint64_t frame)
{
    VkSemaphoreSignalInfo signal = { STYPE(SEMAPHORE_SIGNAL_INFO), NULL, self->timelines[ENDED],
                                     frame };
    if (self->context) {
        ID3D11DeviceContext4_Signal(self->keepers_context, self->keepers_fence, frame);
        ID3D11DeviceContext4_Flush(self->keepers_context);
    } else {
        MUST(!TIMELINE(vkSignalSemaphore)(self->devices->vulkan->device, &signal));
    }
}

static DWORD WINAPI work(void *state)
{
    Engine *self = state;
    // Negative means from now, in units of 100 ns.
    LARGE_INTEGER due = { .QuadPart = (LONGLONG)(self->hold * -10) };
    for (uint64_t frame = 1; frame <= self->frames; frame++) {
        await_beginning(self, frame);
        double start = microseconds();
        MUST(SetWaitableTimer(self->timer, &due, 0, NULL, NULL, FALSE));
        WaitForSingleObject(self->timer, INFINITE);
        self->last_end = microseconds();
        signal_end(self, frame);
        self->busy += self->last_end - start;
        if (frame == 1)
            self->first_end = self->last_end;
    }
    return 0;
}

Engine *engine_open(const Devices *devices, bool vulkan, double hold_microseconds, unsigned frames)
{
    Engine *self = calloc(1, sizeof(*self));
    MUST(self);
    *self = (Engine){ .devices = devices, .hold = hold_microseconds, .frames = frames };
    self->event = CreateEventW(NULL, FALSE, FALSE, NULL);
    self->timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION_TIMER, TIMER_ALL_ACCESS);
    if (!self->timer)
        self->timer = CreateWaitableTimerW(NULL, FALSE, NULL);
    MUST(self->event && self->timer);
    if (vulkan ? open_vulkan(self) : open_d3d(self))
        return self;
    engine_close(self);
    return NULL;
}

void engine_hold(Engine *self)
{
    if (!self)
        return;
    if (!self->issued++)
        MUST((self->thread = CreateThread(NULL, 0, work, self, 0, NULL)) != NULL);
    if (self->context) {
        ID3D11DeviceContext4_Signal(self->context, self->fences[BEGUN], self->issued);
        ID3D11DeviceContext4_Flush(self->context);
        ID3D11DeviceContext4_Wait(self->context, self->fences[ENDED], self->issued);
        return;
    }
    VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    VkTimelineSemaphoreSubmitInfo signal = {
        STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO), NULL, 0, NULL, 1, &self->issued
    };
    VkTimelineSemaphoreSubmitInfo wait = { STYPE(TIMELINE_SEMAPHORE_SUBMIT_INFO), NULL, 1,
                                           &self->issued };
    VkSubmitInfo batches[] = {
        { STYPE(SUBMIT_INFO), &signal, .signalSemaphoreCount = 1,
          .pSignalSemaphores = &self->timelines[BEGUN] },
        { STYPE(SUBMIT_INFO), &wait, 1, &self->timelines[ENDED], &stage },
    };
    MUST(!submit(self->devices, batches, COUNT_OF(batches)));
}

EngineTimes engine_close(Engine *self)
{
    if (self->thread) {
        WaitForSingleObject(self->thread, INFINITE);
        CloseHandle(self->thread);
    }
    EngineTimes times = { self->busy / self->frames,
                          (self->last_end - self->first_end) / (self->frames - 1) };
    for (int i = BEGUN; i <= ENDED; i++) {
        vkDestroySemaphore(self->devices->vulkan->device, self->timelines[i], NULL);
        RELEASE(self->fences[i]);
    }
    RELEASE(self->keepers_fence);
    RELEASE(self->keepers_context);
    RELEASE(self->context);
    if (self->keeper.d3d)
        devices_close(self->keeper);
    CloseHandle(self->timer);
    CloseHandle(self->event);
    free(self);
    return times;
}
