// Takes a decoder's textures from an appsink as Vulkan images, and prints where each picture is.
// Usage: d3d11vk-appsink FILE
#include <gst/app/gstappsink.h>
#include <gst/d3d11vk/gstd3d11vkmeta.h>

// A sink that does not announce the meta is given a copy of each picture.
static GstPadProbeReturn announce_meta(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    GstQuery *query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION)
        return GST_PAD_PROBE_OK;
    gst_query_add_allocation_meta(query, GST_D3D11VK_FRAME_META_API_TYPE, NULL);
    return GST_PAD_PROBE_HANDLED;
}

static GstFlowReturn use_frame(GstAppSink *sink, gpointer data)
{
    GstSample *sample = gst_app_sink_pull_sample(sink);
    if (!sample)
        return GST_FLOW_FLUSHING;
    // A renderer would make a view of this layer here, submit its work, and then let go.
    const GstD3D11VkFrameMeta *meta =
        gst_buffer_get_d3d11vk_frame_meta(gst_sample_get_buffer(sample));
    g_print("%ux%u at %u,%u in layer %u of a %ux%u image\n", meta->width, meta->height, meta->x,
            meta->y, meta->layer, meta->image_width, meta->image_height);
    gst_sample_unref(sample);
    return GST_FLOW_OK;
}

static GError *play(GstElement *pipeline)
{
    GstElement *sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    GError *error = NULL;
    gst_pad_add_probe(GST_BASE_SINK_PAD(sink), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, announce_meta,
                      NULL, NULL);
    gst_app_sink_set_callbacks(GST_APP_SINK(sink),
                               &(GstAppSinkCallbacks){ .new_sample = use_frame }, NULL, NULL);

    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    GstMessage *end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE,
                                                 GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    if (GST_MESSAGE_TYPE(end) == GST_MESSAGE_ERROR)
        gst_message_parse_error(end, &error, NULL);
    gst_message_unref(end);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(sink);
    return error;
}

int main(void)
{
    gchar **words = g_win32_get_command_line();
    GError *error = NULL;
    if (g_strv_length(words) != 2) {
        g_printerr("Usage: d3d11vk-appsink FILE\n");
        return 2;
    }
    gst_init(NULL, NULL);
    gchar *line = g_strdup_printf(
        "filesrc location=\"%s\" ! decodebin3 ! d3d11vkimport ! appsink name=sink sync=false",
        g_strdelimit(words[1], "\\", '/'));
    GstElement *pipeline = gst_parse_launch(line, &error);
    g_free(line);
    if (!error)
        error = play(pipeline);
    if (error)
        g_printerr("%s\n", error->message);
    gst_clear_object(&pipeline);
    g_strfreev(words);
    return error != NULL;
}
