// An engine that has its own Vulkan device, and shows a video as a texture. It plays 25 pictures a
// second. Usage: d3d11vk-engine FILE
#include "player/screen.h"

#include <d3d11vk/libav.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/hwcontext.h>

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name

enum { MAX_NAMES = 32, MAX_FAMILIES = 16, PICTURE_MS = 40 };

static int must(int result, const char *what)
{
    if (result >= 0)
        return result;
    fprintf(stderr, "cannot %s (%d) %s\n", what, result, d3d11vk_last_error());
    exit(EXIT_FAILURE);
}

// Adds those of the library's extensions that the driver has. `physical` is NULL for an instance's.
static uint32_t add_extensions(VkPhysicalDevice physical, const char **names, uint32_t count)
{
    static VkExtensionProperties offered[1024];
    uint32_t offers = ARRAYSIZE(offered);
    must(physical ? vkEnumerateDeviceExtensionProperties(physical, NULL, &offers, offered)
                  : vkEnumerateInstanceExtensionProperties(NULL, &offers, offered),
         "list the extensions");
    const char *const *wanted =
        physical ? d3d11vk_device_extensions() : d3d11vk_instance_extensions();
    for (; *wanted; wanted++) {
        for (uint32_t i = 0; i < offers && count < MAX_NAMES; i++) {
            if (!strcmp(offered[i].extensionName, *wanted))
                names[count++] = *wanted;
        }
    }
    return count;
}

static void make_instance(D3D11VkVulkan *vulkan)
{
    static const char *names[MAX_NAMES] = { "VK_KHR_surface", "VK_KHR_win32_surface" };
    VkApplicationInfo application = { STYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_2 };
    VkInstanceCreateInfo info = { STYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &application,
                                  .enabledExtensionCount = add_extensions(NULL, names, 2),
                                  .ppEnabledExtensionNames = names };
    must(vkCreateInstance(&info, NULL, &vulkan->instance), "make a Vulkan instance");
    vulkan->get_proc_addr = vkGetInstanceProcAddr;
    vulkan->instance_extensions = names;
    vulkan->instance_extension_count = info.enabledExtensionCount;
}

// What the library is told of the device has to be what the device was made with.
static void make_device(D3D11VkVulkan *vulkan)
{
    static const char *names[MAX_NAMES] = { "VK_KHR_swapchain" };
    VkQueueFamilyProperties families[MAX_FAMILIES];
    uint32_t count = MAX_FAMILIES;
    vkGetPhysicalDeviceQueueFamilyProperties(vulkan->physical_device, &count, families);
    while (vulkan->queue_family + 1 < count &&
           !(families[vulkan->queue_family].queueFlags & VK_QUEUE_GRAPHICS_BIT))
        vulkan->queue_family++;

    VkDeviceQueueCreateInfo queue = { STYPE(DEVICE_QUEUE_CREATE_INFO),
                                      .queueFamilyIndex = vulkan->queue_family, .queueCount = 1,
                                      .pQueuePriorities = &(float){ 1 } };
    VkPhysicalDeviceVulkan12Features features = { STYPE(PHYSICAL_DEVICE_VULKAN_1_2_FEATURES),
                                                  .timelineSemaphore = VK_TRUE };
    VkDeviceCreateInfo info = {
        STYPE(DEVICE_CREATE_INFO),
        .pNext = &features,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = add_extensions(vulkan->physical_device, names, 1),
        .ppEnabledExtensionNames = names,
    };
    must(vkCreateDevice(vulkan->physical_device, &info, NULL, &vulkan->device), "make a device");
    vkGetDeviceQueue(vulkan->device, vulkan->queue_family, 0, &vulkan->queue);
    vulkan->device_extensions = names;
    vulkan->device_extension_count = info.enabledExtensionCount;
    vulkan->timeline_semaphores = true;
}

// The engine has chosen its GPU, so the decoder follows.
static AVBufferRef *make_d3d11(const D3D11VkVulkan *vulkan)
{
    AVBufferRef *d3d11;
    LUID luid;
    uint32_t index;
    char name[16];
    must(d3d11vk_vulkan_luid(vulkan->get_proc_addr, vulkan->instance, vulkan->physical_device,
                             &luid),
         "identify the GPU");
    must(d3d11vk_find_adapter(luid, NULL, &index), "find the GPU in Direct3D");
    snprintf(name, sizeof(name), "%u", index);
    must(av_hwdevice_ctx_create(&d3d11, AV_HWDEVICE_TYPE_D3D11VA, name, NULL, 0), "open Direct3D");
    return d3d11;
}

// The first that is listed stands for an engine's own choice. One GPU may have two Vulkan drivers,
// and the library knows the better.
static void choose_gpu(D3D11VkVulkan *vulkan)
{
    VkPhysicalDevice all[MAX_NAMES];
    uint32_t count = MAX_NAMES;
    LUID luid;
    must(vkEnumeratePhysicalDevices(vulkan->instance, &count, all), "list the GPUs");
    must(d3d11vk_vulkan_luid(vulkan->get_proc_addr, vulkan->instance, count ? all[0] : NULL, &luid),
         "identify the GPU");
    must(d3d11vk_find_physical_device(vulkan->get_proc_addr, vulkan->instance, luid,
                                      &vulkan->physical_device, NULL),
         "choose a driver");
}

static void show_decoded(AVCodecContext *decoder, AVFrame *decoded, D3D11VkBridge *bridge)
{
    int result;
    while ((result = avcodec_receive_frame(decoder, decoded)) >= 0) {
        D3D11VkFrame frame;
        D3D11VkRgbParams rgb = { .sdr = true };
        must(d3d11vk_av_import_rgb(bridge, decoded, &rgb, &frame), "import a picture");
        screen_show(&frame);
        must(d3d11vk_release(bridge, &frame, NULL), "release a picture");
        for (MSG message; PeekMessageW(&message, NULL, 0, 0, PM_REMOVE);)
            DispatchMessageW(&message);
        Sleep(PICTURE_MS);
    }
    must(result == AVERROR(EAGAIN) || result == AVERROR_EOF ? 0 : result, "decode");
}

static void play(const char *path, const D3D11VkVulkan *vulkan)
{
    AVFormatContext *file = NULL;
    AVCodecContext *decoder;
    D3D11VkBridge *bridge;
    AVBufferRef *d3d11 = make_d3d11(vulkan);
    AVPacket *packet = av_packet_alloc();
    AVFrame *decoded = av_frame_alloc();
    must(packet && decoded ? avformat_open_input(&file, path, NULL, NULL) : -1, "open the file");
    must(avformat_find_stream_info(file, NULL), "read the file");
    int video = must(av_find_best_stream(file, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0), "find video");
    must(d3d11vk_av_open_decoder(file->streams[video]->codecpar, d3d11, &decoder), "decode");
    must(d3d11vk_av_bridge_create(d3d11, vulkan, &bridge), "make a bridge");
    for (; av_read_frame(file, packet) >= 0; av_packet_unref(packet)) {
        if (packet->stream_index == video && packet->size) {
            must(avcodec_send_packet(decoder, packet), "decode");
            show_decoded(decoder, decoded, bridge);
        }
    }
    must(avcodec_send_packet(decoder, NULL), "decode");
    show_decoded(decoder, decoded, bridge);
    must(d3d11vk_finish(bridge), "finish");

    d3d11vk_bridge_destroy(bridge);
    av_frame_free(&decoded);
    av_packet_free(&packet);
    avcodec_free_context(&decoder);
    av_buffer_unref(&d3d11);
    avformat_close_input(&file);
}

int wmain(int count, wchar_t **words);

int wmain(int count, wchar_t **words)
{
    D3D11VkVulkan vulkan = { 0 };
    char path[4 * MAX_PATH];
    if (count != 2 || !WideCharToMultiByte(CP_UTF8, 0, words[1], -1, path, sizeof(path), 0, 0)) {
        fputs("Usage: d3d11vk-engine FILE\n", stderr);
        return 2;
    }
    make_instance(&vulkan);
    choose_gpu(&vulkan);
    make_device(&vulkan);
    HWND window = CreateWindowW(L"static", NULL, WS_POPUP | WS_VISIBLE, 64, 64, 640, 360, NULL,
                                NULL, NULL, NULL);
    screen_open(&vulkan, window);
    play(path, &vulkan);

    screen_close();
    DestroyWindow(window);
    vkDestroyDevice(vulkan.device, NULL);
    vkDestroyInstance(vulkan.instance, NULL);
    return EXIT_SUCCESS;
}
