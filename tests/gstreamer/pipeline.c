#include "pipeline.h"

#include <gst/vulkan/vulkan.h>

// A launch line would link it only the first time that the pipeline starts.
static void link_parser(GstElement *demuxer, GstPad *pad, GstElement *parser)
{
    CHECK(gst_pad_link(pad, parser->sinkpads->data) == GST_PAD_LINK_OK);
}

void pipeline_init(void)
{
    gst_init(NULL, NULL);
    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
}

GstElement *bin_new(const char *line)
{
    GError *error = NULL;
    GstElement *bin = gst_parse_bin_from_description(line, TRUE, &error);
    if (error)
        fail(__FILE__, __LINE__, line, error->message);
    return bin;
}

Pipeline pipeline_new(const char *middle)
{
    GError *error = NULL;
    pipeline_init();
    gchar *line = g_strdup_printf(
        "filesrc location=\"%s\" ! matroskademux name=demuxer vp9parse name=parser ! "
        "d3d11vp9dec name=decoder ! %s ! appsink name=sink sync=false max-buffers=2 "
        "enable-last-sample=false",
        clip_path(), middle);
    Pipeline pipeline = { .bin = gst_parse_launch(line, &error) };
    g_free(line);
    if (error && error->code == GST_PARSE_ERROR_NO_SUCH_ELEMENT && !is_rig())
        skip(error->message);
    if (error)
        fail(__FILE__, __LINE__, middle, error->message);
    g_signal_connect(pipeline_element(pipeline, "demuxer"), "pad-added", G_CALLBACK(link_parser),
                     pipeline_element(pipeline, "parser"));
    pipeline.sink = GST_APP_SINK(pipeline_element(pipeline, "sink"));
    return pipeline;
}

GstElement *pipeline_element(Pipeline pipeline, const char *name)
{
    GstElement *element = gst_bin_get_by_name(GST_BIN(pipeline.bin), name);
    CHECK(element);
    gst_object_unref(element); // the bin keeps it
    return element;
}

void pipeline_free(Pipeline pipeline)
{
    pipeline_go(pipeline, GST_STATE_NULL);
    gst_object_unref(pipeline.bin);
}

static GstPadProbeReturn announce_meta(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    if (GST_QUERY_TYPE(info->data) != GST_QUERY_ALLOCATION)
        return GST_PAD_PROBE_OK;
    gst_query_add_allocation_meta(info->data, GST_D3D11VK_FRAME_META_API_TYPE, NULL);
    return GST_PAD_PROBE_HANDLED;
}

void pipeline_read_meta(Pipeline pipeline)
{
    gst_pad_add_probe(GST_BASE_SINK_PAD(pipeline.sink), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
                      announce_meta, NULL, NULL);
}

void pipeline_go(Pipeline pipeline, GstState state)
{
    gst_element_set_state(pipeline.bin, state);
    if (gst_element_get_state(pipeline.bin, NULL, NULL, 60 * GST_SECOND) ==
        GST_STATE_CHANGE_SUCCESS)
        return;
    pipeline_said(pipeline, GST_MESSAGE_ERROR, "");
    fail(__FILE__, __LINE__, "changing to", gst_element_state_get_name(state));
}

GstBuffer *pipeline_pull(Pipeline pipeline)
{
    GstSample *sample = gst_app_sink_try_pull_sample(pipeline.sink, 60 * GST_SECOND);
    if (!sample)
        return NULL;
    // The sink would keep the buffer in a sample that it reuses.
    GstBuffer *buffer = gst_buffer_ref(gst_sample_get_buffer(sample));
    gst_sample_unref(sample);
    return buffer;
}

unsigned check_cropped_picture(GstBuffer *buffer, D3D11VkRect crop)
{
    CHECK(buffer);
    unsigned index = (unsigned)(GST_BUFFER_PTS(buffer) / FRAME_TIME);
    Picture got = picture_new(DXGI_FORMAT_NV12, crop.width, crop.height, 0);
    GstVideoFrame frame;
    GstVideoInfo info;
    gst_video_info_set_format(&info, GST_VIDEO_FORMAT_NV12, crop.width, crop.height);
    CHECK(gst_video_frame_map(&frame, &info, buffer, GST_MAP_READ));
    for (size_t y = 0; y < got.size / crop.width; y++) {
        const uint8_t *plane = frame.data[y / crop.height];
        memcpy(got.bytes + y * crop.width,
               plane + y % crop.height * frame.info.stride[y / crop.height], crop.width);
    }
    gst_video_frame_unmap(&frame);
    CHECK(pictures_match(got, picture_crop(clip_picture(index), crop)));
    gst_buffer_unref(buffer);
    return index;
}

unsigned check_picture(GstBuffer *buffer)
{
    return check_cropped_picture(buffer, (D3D11VkRect){ 0, 0, CLIP_WIDTH, CLIP_HEIGHT });
}

Picture read_frame(GstBuffer *buffer)
{
    const GstD3D11VkFrameMeta *meta = gst_buffer_get_d3d11vk_frame_meta(buffer);
    GstVulkanDevice *device = ((GstVulkanImageMemory *)gst_buffer_peek_memory(buffer, 0))->device;
    D3D11VkVulkan vulkan = { .physical_device = gst_vulkan_device_get_physical_device(device),
                             .device = device->device };
    Fixture fixture = { .vulkan = &vulkan };
    D3D11VkFrame frame = {
        .plan = { .image_count = gst_buffer_n_memory(buffer) },
        .format = d3d11vk_format(DXGI_FORMAT_NV12),
        .layer = meta ? meta->layer : 0,
        .crop = meta ? (D3D11VkRect){ meta->x, meta->y, meta->width, meta->height }
                     : (D3D11VkRect){ 0, 0, CLIP_WIDTH, CLIP_HEIGHT },
    };
    for (guint i = 0; i < frame.plan.image_count; i++)
        frame.images[i] = meta ? meta->images[i]
                               : ((GstVulkanImageMemory *)gst_buffer_peek_memory(buffer, i))->image;
    vkGetDeviceQueue(vulkan.device, 0, 0, &vulkan.queue);
    return transfer_end(transfer_begin(&fixture, &frame, NULL, VK_NULL_HANDLE));
}

void check_no_copy(GstElement *import)
{
    GstStructure *stats;
    guint64 frames, copies;
    g_object_get(import, "stats", &stats, NULL);
    CHECK(gst_structure_get(stats, "frames", G_TYPE_UINT64, &frames, "copies", G_TYPE_UINT64,
                            &copies, NULL));
    CHECK(frames > 0);
    CHECK(!is_rig() || copies == 0);
    gst_structure_free(stats);
}

void pipeline_finish(Pipeline pipeline)
{
    GstMessageType ends = GST_MESSAGE_EOS | GST_MESSAGE_ERROR;
    GstMessage *end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline.bin), 120 * GST_SECOND,
                                                 is_rig() ? ends | GST_MESSAGE_WARNING : ends);
    CHECK(end);
    if (GST_MESSAGE_TYPE(end) != GST_MESSAGE_EOS)
        fail(__FILE__, __LINE__, GST_MESSAGE_SRC_NAME(end),
             gst_structure_to_string(gst_message_get_structure(end)));
    gst_message_unref(end);
}

unsigned pipeline_check_rest(Pipeline pipeline)
{
    unsigned count = 0;
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (GstBuffer *buffer; (buffer = pipeline_pull(pipeline)) != NULL; count++)
        check_picture(buffer);
    CHECK(gst_app_sink_is_eos(pipeline.sink));
    return count;
}

bool pipeline_said(Pipeline pipeline, GstMessageType type, const char *text)
{
    bool found = false;
    for (GstMessage *message;
         !found && (message = gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline.bin), type)) != NULL;) {
        GError *error;
        gst_structure_get(gst_message_get_structure(message), "gerror", G_TYPE_ERROR, &error, NULL);
        puts(error->message);
        found = strstr(error->message, text);
        g_error_free(error);
        gst_message_unref(message);
    }
    return found;
}

void overlay_add(GstVideoOverlayComposition *composition, GstVideoRectangle area, uint32_t colour)
{
    const uint32_t four[] = { colour, colour, colour, colour };
    GstBuffer *pixels = gst_buffer_new_memdup(four, sizeof(four));
    gst_buffer_add_video_meta(pixels, GST_VIDEO_FRAME_FLAG_NONE,
                              GST_VIDEO_OVERLAY_COMPOSITION_FORMAT_RGB, 2, 2);
    GstVideoOverlayRectangle *rectangle = gst_video_overlay_rectangle_new_raw(
        pixels, area.x, area.y, area.w, area.h, GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE);
    gst_video_overlay_composition_add_rectangle(composition, rectangle);
    gst_video_overlay_rectangle_unref(rectangle);
    gst_buffer_unref(pixels);
}
