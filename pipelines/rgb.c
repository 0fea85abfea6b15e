// From a file to a Vulkan image that is ready to sample. Usage: d3d11vk-rgb FILE
#include <d3d11vk/libav.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/hwcontext_d3d11va.h>

static int must(int result, const char *what)
{
    if (result >= 0)
        return result;
    const char *reason = d3d11vk_last_error();
    fprintf(stderr, "cannot %s: %s\n", what, *reason ? reason : av_err2str(result));
    exit(EXIT_FAILURE);
}

static void draw(D3D11VkBridge *bridge, const AVFrame *decoded)
{
    D3D11VkFrame frame;
    D3D11VkRgbParams rgb = { .format = DXGI_FORMAT_R8G8B8A8_UNORM, .sdr = true };
    must(d3d11vk_av_import_rgb(bridge, decoded, &rgb, &frame), "import a picture");
    // Your renderer goes here: sample frame.view, in VK_IMAGE_LAYOUT_GENERAL, on vulkan->queue.
    printf("%ux%u %s, in view %p\n", frame.width, frame.height, frame.format->name,
           (void *)frame.view);
    must(d3d11vk_release(bridge, &frame, NULL), "release a picture");
}

int wmain(int count, wchar_t **words);

int wmain(int count, wchar_t **words)
{
    char path[4 * MAX_PATH];
    if (count != 2 || !WideCharToMultiByte(CP_UTF8, 0, words[1], -1, path, sizeof(path), 0, 0)) {
        fputs("Usage: d3d11vk-rgb FILE\n", stderr);
        return 2;
    }
    AVFormatContext *file = NULL;
    AVCodecContext *decoder;
    must(avformat_open_input(&file, path, NULL, NULL), "open the file");
    must(avformat_find_stream_info(file, NULL), "read the file");
    int video = must(av_find_best_stream(file, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0), "find video");
    must(d3d11vk_av_open_decoder(file->streams[video]->codecpar, NULL, &decoder), "decode");

    // A Vulkan device on the decoder's GPU, and a bridge between the two.
    const AVD3D11VADeviceContext *d3d = ((AVHWDeviceContext *)decoder->hw_device_ctx->data)->hwctx;
    D3D11VkVulkanParams gpu = { 0 };
    D3D11VkVulkan *vulkan;
    D3D11VkBridge *bridge;
    must(d3d11vk_d3d_luid(d3d->device, &gpu.luid), "find the GPU");
    must(d3d11vk_vulkan_create(&gpu, &vulkan), "make a Vulkan device");
    must(d3d11vk_av_bridge_create(decoder->hw_device_ctx, vulkan, &bridge), "make a bridge");

    AVPacket *packet = av_packet_alloc();
    AVFrame *decoded = av_frame_alloc();
    must(packet && decoded ? 0 : AVERROR(ENOMEM), "allocate");
    for (int result = 0; result != AVERROR_EOF; av_packet_unref(packet)) {
        result = av_read_frame(file, packet);
        if (result != AVERROR_EOF && must(result, "read the file") >= 0 &&
            (packet->stream_index != video || !packet->size))
            continue;
        must(avcodec_send_packet(decoder, packet), "decode"); // empty at the end, which drains it
        while ((result = avcodec_receive_frame(decoder, decoded)) >= 0)
            draw(bridge, decoded);
        must(result == AVERROR(EAGAIN) || result == AVERROR_EOF ? 0 : result, "decode");
    }
    must(d3d11vk_finish(bridge), "finish");

    d3d11vk_bridge_destroy(bridge);
    d3d11vk_vulkan_destroy(vulkan);
    av_frame_free(&decoded);
    av_packet_free(&packet);
    avcodec_free_context(&decoder);
    avformat_close_input(&file);
    return EXIT_SUCCESS;
}
