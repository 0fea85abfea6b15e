// d3d11vkplacebo in an application: changes while playing, overlays, clicks and seeks.
#include "pipeline.h"

#define PLACEBO "d3d11vkimport name=import ! d3d11vkplacebo name=placebo preset=fast "
#define TINY "videotestsrc pattern=blue ! video/x-raw,format=RGBx,width=32,height=16"
#define DOWNLOAD " ! d3d11vkexport ! d3d11download ! video/x-raw"

static void need_element(void)
{
    pipeline_init();
    GstElementFactory *factory = gst_element_factory_find("d3d11vkplacebo");
    if (!factory)
        skip("the plugin has no libplacebo");
    gst_object_unref(factory);
}

static Pipeline tiny_new(const char *middle)
{
    need_element();
    gchar *line =
        g_strdup_printf(TINY "%s" DOWNLOAD " ! appsink name=sink sync=false max-buffers=1", middle);
    Pipeline pipeline = { .bin = gst_parse_launch(line, NULL) };
    g_free(line);
    CHECK(pipeline.bin);
    pipeline.sink = GST_APP_SINK(pipeline_element(pipeline, "sink"));
    return pipeline;
}

// Of an RGBx buffer, as 0xRRGGBB.
static uint32_t colour_at(GstBuffer *buffer, int width, int x, int y)
{
    uint8_t rgb[3] = { 0 };
    CHECK(buffer && gst_buffer_extract(buffer, ((gsize)y * width + x) * 4, rgb, 3) == 3);
    return rgb[0] << 16 | rgb[1] << 8 | rgb[2];
}

// Frames that were made before a change come first.
static void await_frame(Pipeline pipeline, int width, uint32_t colour)
{
    bool found = false;
    for (int i = 0; i < 8 && !found; i++) {
        GstSample *sample = gst_app_sink_try_pull_sample(pipeline.sink, 60 * GST_SECOND);
        GstVideoInfo info;
        CHECK(sample && gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
        found = info.width == width && colour_at(gst_sample_get_buffer(sample), 0, 0, 0) == colour;
        gst_sample_unref(sample);
    }
    CHECK(found);
}

static void set(Pipeline pipeline, const char *name, const char *value)
{
    gst_util_set_object_arg(G_OBJECT(pipeline_element(pipeline, "placebo")), name, value);
}

TEST(placebos_properties_change_while_playing)
{
    static const char *const choices[] = { "upscaler", "downscaler", "tone-mapping",
                                           "gamut-mapping", "deinterlace" };
    Pipeline pipeline = tiny_new(" ! d3d11upload ! " PLACEBO);
    GObject *placebo = G_OBJECT(pipeline_element(pipeline, "placebo"));
    pipeline_go(pipeline, GST_STATE_PLAYING);
    await_frame(pipeline, 32, 0x0000ff);
    set(pipeline, "video-direction", "90l");
    await_frame(pipeline, 16, 0x0000ff);

    // libplacebo has to know every name that is offered.
    for (guint value = 0; value <= 10; value++) {
        for (size_t i = 0; i < G_N_ELEMENTS(choices); i++) {
            GParamSpec *spec =
                g_object_class_find_property(G_OBJECT_GET_CLASS(placebo), choices[i]);
            GEnumClass *values = G_PARAM_SPEC_ENUM(spec)->enum_class;
            CHECK(values->n_values <= 11);
            g_object_set(placebo, choices[i], value % values->n_values, NULL);
        }
        set(pipeline, "options", value % 2 ? "" : "brightness=-1");
        await_frame(pipeline, 16, value % 2 ? 0x0000ff : 0);
    }

    set(pipeline, "options", "upscaler=best");
    for (GstBuffer *buffer; (buffer = pipeline_pull(pipeline));)
        gst_buffer_unref(buffer);
    CHECK(pipeline_said(pipeline, GST_MESSAGE_ERROR, "'best'"));
    pipeline_free(pipeline);
}

static GstVideoOverlayComposition *draw(GstElement *element, GstSample *sample, gpointer unused)
{
    GstVideoOverlayComposition *composition = gst_video_overlay_composition_new(NULL);
    overlay_add(composition, (GstVideoRectangle){ 0, 0, 8, 4 }, 0xffff0000);
    overlay_add(composition, (GstVideoRectangle){ 24, 12, 8, 4 }, 0x8000ff00);
    return composition;
}

static GstPadProbeReturn note_click(GstPad *pad, GstPadProbeInfo *info, gpointer point)
{
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_NAVIGATION)
        gst_navigation_event_get_coordinates(info->data, point, (gdouble *)point + 1);
    return GST_PAD_PROBE_OK;
}

// The picture is turned to 16x32, and has 8 columns of border on each side.
TEST(overlays_and_clicks_follow_placebos_turn_and_borders)
{
    Pipeline pipeline =
        tiny_new(" ! d3d11upload ! overlaycomposition name=overlay ! " PLACEBO "video-direction=90r"
                 " ! video/x-raw(memory:VulkanImage),width=32,height=32,pixel-aspect-ratio=1/1");
    GstElement *placebo = pipeline_element(pipeline, "placebo");
    gdouble point[2] = { 0 };
    g_signal_connect(pipeline_element(pipeline, "overlay"), "draw", G_CALLBACK(draw), NULL);
    gst_pad_add_probe(placebo->sinkpads->data, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note_click, point,
                      NULL);
    pipeline_go(pipeline, GST_STATE_PLAYING);

    GstBuffer *buffer = pipeline_pull(pipeline);
    for (int i = 0; i < 32 * 32; i++) {
        int x = i % 32 - 8, y = i / 32;
        uint32_t wanted = x < 0 || x >= 16   ? 0
                          : x >= 12 && y < 8 ? 0xff0000
                          : x < 4 && y >= 24 ? 0x00807f
                                             : 0x0000ff;
        CHECK_EQUAL(colour_at(buffer, 32, x + 8, y), wanted);
    }
    gst_buffer_unref(buffer);

    gst_pad_send_event(placebo->srcpads->data, gst_navigation_event_new_mouse_move(22, 5, 0));
    CHECK(point[0] == 5 && point[1] == 2);
    pipeline_free(pipeline);
}

static GstClockTime latency_at(Pipeline pipeline, const char *name)
{
    GstQuery *query = gst_query_new_latency();
    GstClockTime latency;
    CHECK(gst_element_query(pipeline_element(pipeline, name), query));
    gst_query_parse_latency(query, NULL, &latency, NULL);
    gst_query_unref(query);
    return latency;
}

TEST(placebo_times_each_field_and_holds_none_over_a_seek)
{
    const GstClockTime field = 20 * GST_MSECOND;
    Pipeline pipeline = tiny_new(
        ",framerate=25/1,interlace-mode=interleaved ! d3d11upload ! " PLACEBO "fields=all");
    GstClockTime time = GST_SECOND;
    pipeline_go(pipeline, GST_STATE_PAUSED);
    CHECK_EQUAL(latency_at(pipeline, "placebo") - latency_at(pipeline, "import"), 2 * field);

    CHECK(gst_element_seek(pipeline.bin, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                           time, GST_SEEK_TYPE_SET, (gint64)(time + 6 * field)));
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (GstBuffer *buffer; (buffer = pipeline_pull(pipeline)); time += field) {
        CHECK_EQUAL(GST_BUFFER_PTS(buffer), time);
        CHECK_EQUAL(GST_BUFFER_DURATION(buffer), field);
        gst_buffer_unref(buffer);
    }
    CHECK_EQUAL(time, GST_SECOND + 6 * field);
    pipeline_free(pipeline);
}

static void describe_decoder(gpointer klass, gpointer unused)
{
    gst_element_class_set_static_metadata(klass, "Stand-in", "Codec/Decoder/Video/Hardware",
                                          "Passes frames on", "The tests");
}

// Wine has no D3D12 video, so a valve goes by the name of such a decoder.
TEST(a_d3d12_decoder_is_pointed_out_once)
{
    pipeline_init();
    GstElement *valve = gst_element_factory_make("valve", NULL);
    GTypeQuery parent;
    g_type_query(G_OBJECT_TYPE(valve), &parent);
    gst_object_unref(valve);
    CHECK(gst_element_register(NULL, "d3d12vp9dec", GST_RANK_NONE,
                               g_type_register_static_simple(parent.type, "NamedDecoder",
                                                             parent.class_size, describe_decoder,
                                                             parent.instance_size, NULL, 0)));
    for (int is_d3d12 = 0; is_d3d12 < 2; is_d3d12++) {
        Pipeline pipeline = pipeline_new(is_d3d12 ? "d3d12vp9dec ! queue ! d3d11vkimport"
                                                  : "valve ! queue ! d3d11vkimport");
        pipeline_read_meta(pipeline);
        pipeline_go(pipeline, GST_STATE_PLAYING);
        for (int i = 0; i < 3; i++)
            gst_buffer_unref(pipeline_pull(pipeline));
        CHECK_EQUAL(pipeline_said(pipeline, GST_MESSAGE_WARNING, "RANK=d3d11vp9dec:MAX"), is_d3d12);
        CHECK(!pipeline_said(pipeline, GST_MESSAGE_WARNING, "d3d12"));
        pipeline_free(pipeline);
    }
}
