// Renders frames in Vulkan, and shares them with a consumer process that it starts.
#include "staging.h"

#include <d3d11vk/d3d11vk.h>
#include <string.h>

static const char USAGE[] =
    "Usage: d3d11vk-producer d3d11|vulkan duplicate|inherit|name [FRAMES]\n";

typedef struct Producer {
    ID3D11Device *d3d;
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridge;
    D3D11VkPool *pool;
    PROCESS_INFORMATION consumer;
    HANDLE pipe;
} Producer;

static void check(D3D11VkResult result)
{
    char what[512];
    snprintf(what, sizeof(what), "go on: %s", d3d11vk_last_error());
    must(result == D3D11VK_OK, what);
}

static void open_devices(Producer *self, LUID *adapter)
{
    must(SUCCEEDED(D3D11CreateDevice(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, NULL, 0,
                                     D3D11_SDK_VERSION, &self->d3d, NULL, NULL)),
         "make a D3D11 device");
    check(d3d11vk_d3d_luid(self->d3d, adapter));
    check(d3d11vk_vulkan_create(&(D3D11VkVulkanParams){ .luid = *adapter }, &self->vulkan));
    check(d3d11vk_bridge_create(&(D3D11VkBridgeParams){ .d3d = self->d3d, .vulkan = self->vulkan },
                                &self->bridge));
}

// It inherits the pipe, and whichever of the pool's handles allow that.
static void start_consumer(Producer *self)
{
    wchar_t path[MAX_PATH + 32];
    STARTUPINFOW start = { .cb = sizeof(start),
                           .dwFlags = STARTF_USESTDHANDLES,
                           .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE),
                           .hStdError = GetStdHandle(STD_ERROR_HANDLE) };
    GetModuleFileNameW(NULL, path, MAX_PATH);
    wcscpy_s(wcsrchr(path, L'\\'), 32, L"\\d3d11vk-consumer.exe");
    must(CreatePipe(&start.hStdInput, &self->pipe, NULL, 0) &&
             SetHandleInformation(start.hStdInput, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT) &&
             CreateProcessW(path, NULL, NULL, NULL, TRUE, 0, NULL, NULL, &start, &self->consumer),
         "start the consumer");
    CloseHandle(start.hStdInput);
}

static void tell(const Producer *self, const void *message, DWORD size)
{
    must(WriteFile(self->pipe, message, size, &size, NULL), "reach the consumer, which has ended");
}

static HANDLE duplicate(const Producer *self, HANDLE ours)
{
    HANDLE theirs;
    must(DuplicateHandle(GetCurrentProcess(), ours, self->consumer.hProcess, &theirs, 0, FALSE,
                         DUPLICATE_SAME_ACCESS),
         "duplicate a handle");
    return theirs;
}

static void share_pool(Producer *self, bool for_vulkan, const char *way, Greeting *greeting)
{
    char name[NAME_SIZE / 2];
    SECURITY_ATTRIBUTES inheritable = { sizeof(inheritable), NULL, TRUE };
    bool named = !strcmp(way, "name"), inherited = !strcmp(way, "inherit");
    snprintf(name, sizeof(name), "Local\\share-%lx", GetCurrentProcessId());
    D3D11VkPoolParams params = {
        .handle_type = for_vulkan ? VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT
                                  : VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_TEXTURE_BIT,
        .format = DXGI_FORMAT_R8G8B8A8_UNORM,
        .width = WIDTH,
        .height = HEIGHT,
        .count = POOL_SIZE,
        .keyed_mutex = named && !for_vulkan,
        .producer_key = PRODUCER_KEY,
        .consumer_key = CONSUMER_KEY,
        .attributes = inherited ? &inheritable : NULL,
        .name = named ? name : NULL,
    };
    check(d3d11vk_pool_create(self->bridge, &params, &self->pool));
    start_consumer(self);

    for (uint32_t i = 0; i < POOL_SIZE; i++) {
        Shared *shared = &greeting->frames[i];
        D3D11VkExport frame;
        check(d3d11vk_pool_describe(self->pool, i, &frame));
        must(frame.fence_handle || params.keyed_mutex, "share a fence on this driver");
        greeting->description = frame.description;
        if (named) {
            swprintf(shared->memory_name, NAME_SIZE, L"%s-%u", name, i);
            swprintf(shared->fence_name, NAME_SIZE, L"%s-%u-fence", name, i);
        } else {
            shared->memory = inherited ? frame.handle : duplicate(self, frame.handle);
            shared->fence = inherited ? frame.fence_handle : duplicate(self, frame.fence_handle);
        }
    }
    tell(self, greeting, sizeof(*greeting));
}

static void produce(const Producer *self, const Staging *staging, uint32_t number)
{
    D3D11VkFrame frame;
    D3D11VkExport exported;
    for (uint32_t i = 0; i < WIDTH * HEIGHT; i++)
        staging->pixels[i] = pixel_at(number, i);

    check(d3d11vk_pool_acquire(self->pool, &frame));
    staging_begin(staging);
    vkCmdCopyBufferToImage(staging->commands, staging->buffer, frame.images[0],
                           VK_IMAGE_LAYOUT_GENERAL, 1, &WHOLE_PICTURE);
    VkSubmitInfo submit = { STYPE(SUBMIT_INFO), .commandBufferCount = 1,
                            .pCommandBuffers = &staging->commands };
    must(!vkEndCommandBuffer(staging->commands) &&
             !vkQueueSubmit(self->vulkan->queue, 1, &submit, VK_NULL_HANDLE),
         "render");
    check(d3d11vk_pool_present(self->pool, &frame, NULL, &exported));
    tell(self, &(Notice){ exported.index, exported.ready_value, exported.done_value },
         sizeof(Notice));
    // Only because this example has one staging buffer.
    check(d3d11vk_finish(self->bridge));
}

int main(int argc, char **argv)
{
    Producer self = { 0 };
    Greeting greeting = { .frame_count = argc == 4 ? strtoul(argv[3], NULL, 10) : 300 };
    if (argc < 3 || argc > 4 || !greeting.frame_count ||
        (strcmp(argv[1], "d3d11") != 0 && strcmp(argv[1], "vulkan") != 0) ||
        (strcmp(argv[2], "duplicate") != 0 && strcmp(argv[2], "inherit") != 0 &&
         strcmp(argv[2], "name") != 0)) {
        fputs(USAGE, stderr);
        return 2;
    }
    open_devices(&self, &greeting.adapter);
    share_pool(&self, !strcmp(argv[1], "vulkan"), argv[2], &greeting);
    Staging staging = staging_create(self.vulkan->physical_device, self.vulkan->device,
                                     self.vulkan->queue_family);
    for (uint32_t number = 0; number < greeting.frame_count; number++)
        produce(&self, &staging, number);

    DWORD status = STILL_ACTIVE;
    WaitForSingleObject(self.consumer.hProcess, 10 * TIMEOUT_MS);
    GetExitCodeProcess(self.consumer.hProcess, &status);
    staging_destroy(&staging);
    d3d11vk_pool_destroy(self.pool);
    d3d11vk_bridge_destroy(self.bridge);
    d3d11vk_vulkan_destroy(self.vulkan);
    ID3D11Device_Release(self.d3d);
    return status != 0;
}
