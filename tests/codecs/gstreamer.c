// codecs-gstreamer LAUNCH-LINE OUTPUT SCRIPT...: plays a pipeline that ends in system memory.
#include "script.h"

#include <gst/app/gstappsink.h>

static const GstClockTime PATIENCE = 90 * GST_SECOND;

// The elements post their routes.
static GstBusSyncReply print_message(GstBus *bus, GstMessage *message, gpointer data)
{
    (void)bus;
    (void)data;
    GError *error;
    gchar *debug;
    if (GST_MESSAGE_TYPE(message) & (GST_MESSAGE_INFO | GST_MESSAGE_WARNING | GST_MESSAGE_ERROR) &&
        gst_structure_get(gst_message_get_structure(message), "gerror", G_TYPE_ERROR, &error,
                          "debug", G_TYPE_STRING, &debug, NULL)) {
        fprintf(stderr, "%s\n%s\n", error->message, debug ? debug : "");
        g_error_free(error);
        g_free(debug);
    }
    return GST_BUS_PASS;
}

static void play(GstElement *pipeline, GstAppSink *sink, Step step, FILE *output)
{
    MUST(step.first < 0 || gst_element_seek_simple(pipeline, GST_FORMAT_TIME,
                                                   GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                                   step.first * GST_SECOND / PICTURES_PER_SECOND));
    for (GstSample *sample; step.count--; gst_sample_unref(sample)) {
        GstMapInfo map;
        sample = gst_app_sink_try_pull_sample(sink, PATIENCE);
        MUST(sample || gst_app_sink_is_eos(sink));
        if (!sample)
            return;
        MUST(gst_buffer_map(gst_sample_get_buffer(sample), &map, GST_MAP_READ));
        MUST(fwrite(map.data, map.size, 1, output));
        gst_buffer_unmap(gst_sample_get_buffer(sample), &map);
    }
}

int main(int argc, char **argv)
{
    MUST(argc > 3);
    gst_init(NULL, NULL);
    gchar *line = g_strdup_printf("%s ! appsink name=sink sync=false max-buffers=2", argv[1]);
    GstElement *pipeline = gst_parse_launch(line, NULL);
    FILE *output = fopen(argv[2], "wb");
    MUST(pipeline && output);
    GstElement *sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    gst_bus_set_sync_handler(GST_ELEMENT_BUS(pipeline), print_message, NULL, NULL);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    MUST(gst_element_get_state(pipeline, NULL, NULL, PATIENCE) == GST_STATE_CHANGE_SUCCESS);
    for (int i = 3; i < argc; i++)
        play(pipeline, GST_APP_SINK(sink), read_step(argv[i]), output);

    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(sink);
    gst_object_unref(pipeline);
    g_free(line);
    return fclose(output);
}
