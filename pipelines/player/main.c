// A player on an unpatched FFmpeg, with a Vulkan device and a window of its own.
// Usage: d3d11vk-player FILE      The arrow keys seek, Space pauses and Escape quits.
#include "screen.h"

#include <d3d11vk/libav.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/hwcontext_d3d11va.h>
#include <libavutil/time.h>

enum { SEEK_STEP = 5 * AV_TIME_BASE, UNTIMED_STEP = AV_TIME_BASE / 25, IDLE_MS = 20 };

typedef struct Player {
    AVFormatContext *file;
    AVStream *stream;
    AVCodecContext *decoder;
    AVPacket *packet;
    AVFrame *frame;
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridge;
    int64_t position; // of the frame, in microseconds
    int64_t start;    // when position 0 was due; 0 makes the next frame due at once
    bool paused, ended;
} Player;

static int must(int result, const char *what)
{
    if (result >= 0)
        return result;
    fprintf(stderr, "cannot %s: %s\n", what,
            *d3d11vk_last_error() ? d3d11vk_last_error() : av_err2str(result));
    exit(EXIT_FAILURE);
}

// Bridges the decoder's device to a Vulkan device on the same adapter.
static void open_vulkan(Player *player)
{
    static const char *const surfaces[] = { "VK_KHR_surface", "VK_KHR_win32_surface" };
    static const char *const swapchains[] = { "VK_KHR_swapchain" };
    D3D11VkVulkanParams params = { .instance_extensions = surfaces,
                                   .instance_extension_count = 2,
                                   .device_extensions = swapchains,
                                   .device_extension_count = 1 };
    AVBufferRef *d3d11 = player->decoder->hw_device_ctx;
    const AVD3D11VADeviceContext *device = ((AVHWDeviceContext *)d3d11->data)->hwctx;
    must(d3d11vk_d3d_luid(device->device, &params.luid), "find the adapter");
    must(d3d11vk_vulkan_create(&params, &player->vulkan), "make a Vulkan device");
    must(d3d11vk_av_bridge_create(d3d11, player->vulkan, &player->bridge), "make a bridge");
}

static void show(const Player *player)
{
    D3D11VkFrame frame;
    D3D11VkRgbParams rgb = { .sdr = true };
    must(d3d11vk_av_import_rgb(player->bridge, player->frame, &rgb, &frame), "import a frame");
    screen_show(&frame);
    must(d3d11vk_release(player->bridge, &frame, NULL), "release a frame");
}

static void open_decoder(Player *player, const char *path)
{
    must(avformat_open_input(&player->file, path, NULL, NULL), "open the file");
    int index = must(av_find_best_stream(player->file, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0),
                     "find a video");
    player->stream = player->file->streams[index];
    player->packet = av_packet_alloc();
    player->frame = av_frame_alloc();
    must(player->packet && player->frame ? 0 : AVERROR(ENOMEM), "allocate");
    must(d3d11vk_av_open_decoder(player->stream->codecpar, NULL, &player->decoder),
         "open the decoder");
}

// The decoder recovers from a damaged packet by the next key frame, but not from a lost device.
static void skip_damage(Player *player, int result)
{
    const AVHWDeviceContext *d3d11 = (AVHWDeviceContext *)player->decoder->hw_device_ctx->data;
    const AVD3D11VADeviceContext *device = d3d11->hwctx;
    if (result >= 0 || result == AVERROR_EOF)
        return;
    if (FAILED(ID3D11Device_GetDeviceRemovedReason(device->device)))
        must(result, "decode, since the D3D11 device is lost");
    fprintf(stderr, "skipping a packet that cannot be decoded: %s\n", av_err2str(result));
}

static void feed(Player *player)
{
    int result = av_read_frame(player->file, player->packet);
    if (result < 0 && result != AVERROR_EOF && result != AVERROR_INVALIDDATA)
        must(result, "read the file");
    // An empty packet would mean the end of the stream.
    if (result < 0 ||
        (player->packet->stream_index == player->stream->index && player->packet->size))
        skip_damage(player,
                    avcodec_send_packet(player->decoder, result < 0 ? NULL : player->packet));
    av_packet_unref(player->packet);
}

static void decode(Player *player)
{
    int result;
    while ((result = avcodec_receive_frame(player->decoder, player->frame)) < 0 &&
           result != AVERROR_EOF) {
        if (result == AVERROR(EAGAIN))
            feed(player);
        else
            skip_damage(player, result);
    }
    player->ended = result == AVERROR_EOF;
    if (player->ended)
        return;
    int64_t time = player->frame->best_effort_timestamp;
    player->position = time == AV_NOPTS_VALUE
                           ? player->position + UNTIMED_STEP
                           : av_rescale_q(time, player->stream->time_base, AV_TIME_BASE_Q);
    if (!player->start)
        player->start = av_gettime_relative() - player->position;
}

static void press(Player *player, WPARAM key)
{
    int64_t target = player->position + (key == VK_LEFT ? -SEEK_STEP : SEEK_STEP);
    player->start = 0;
    player->paused ^= key == VK_SPACE;
    player->ended |= key == VK_ESCAPE;
    if ((key == VK_LEFT || key == VK_RIGHT) &&
        av_seek_frame(player->file, -1, FFMAX(target, 0),
                      key == VK_LEFT ? AVSEEK_FLAG_BACKWARD : 0) >= 0) {
        avcodec_flush_buffers(player->decoder);
        decode(player);
    }
}

static LRESULT CALLBACK handle(HWND window, UINT message, WPARAM word, LPARAM more)
{
    if (message != WM_CLOSE)
        return DefWindowProcW(window, message, word, more);
    return !PostMessageW(window, WM_KEYDOWN, VK_ESCAPE, 0);
}

static void play(Player *player)
{
    decode(player);
    must(player->ended ? AVERROR_INVALIDDATA : 0, "decode any picture");
    while (!player->ended) {
        int64_t early = player->start + player->position - av_gettime_relative();
        if (player->paused || early > 0)
            Sleep(player->paused ? IDLE_MS : (DWORD)(early / 1000));
        show(player);
        if (!player->paused)
            decode(player);
        for (MSG message; PeekMessageW(&message, NULL, 0, 0, PM_REMOVE);
             DispatchMessageW(&message)) {
            if (message.message == WM_KEYDOWN)
                press(player, message.wParam);
        }
    }
}

int main(void)
{
    Player player = { 0 };
    char path[4 * MAX_PATH];
    int count = 0;
    wchar_t **words = CommandLineToArgvW(GetCommandLineW(), &count);
    if (count != 2 ||
        !WideCharToMultiByte(CP_UTF8, 0, words[1], -1, path, sizeof(path), NULL, NULL)) {
        fputs("Usage: d3d11vk-player FILE\n", stderr);
        return 2;
    }
    open_decoder(&player, path);
    open_vulkan(&player);

    RegisterClassW(&(WNDCLASSW){ .lpfnWndProc = handle, .lpszClassName = L"player" });
    HWND window = CreateWindowW(L"player", L"d3d11vk player", WS_OVERLAPPEDWINDOW | WS_VISIBLE, 64,
                                64, 640, 400, NULL, NULL, NULL, NULL);
    screen_open(player.vulkan, window);
    play(&player);

    screen_close();
    DestroyWindow(window);
    d3d11vk_bridge_destroy(player.bridge);
    d3d11vk_vulkan_destroy(player.vulkan);
    av_frame_free(&player.frame);
    av_packet_free(&player.packet);
    avcodec_free_context(&player.decoder);
    avformat_close_input(&player.file);
    LocalFree((void *)words);
    return EXIT_SUCCESS;
}
