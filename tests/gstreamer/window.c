// An application that shows a file in its own window with d3d11vksink, under a subtitle. It shows
// the first picture until its standard input ends.
#include "pipeline.h"

enum { LEFT = 100, TOP = 60, WIDTH = 700, HEIGHT = 396 };

static gint events_seen, input_has_ended;

static GstVideoOverlayComposition *draw(GstElement *element, GstSample *sample, gpointer unused)
{
    GstVideoOverlayComposition *composition = gst_video_overlay_composition_new(NULL);
    overlay_add(composition, (GstVideoRectangle){ 100, 150, 150, 30 }, 0xffffffff);
    return composition;
}

static gpointer run_window(gpointer made)
{
    MSG message;
    RegisterClassA(&(WNDCLASSA){ .lpfnWndProc = DefWindowProcA, .lpszClassName = "video" });
    HWND window = CreateWindowA("video", "", WS_POPUP | WS_VISIBLE, LEFT, TOP, WIDTH, HEIGHT, NULL,
                                NULL, NULL, NULL);
    UpdateWindow(window);
    g_async_queue_push(made, window);
    while (GetMessageA(&message, NULL, 0, 0) > 0)
        DispatchMessageA(&message);
    return NULL;
}

static gpointer read_input(gpointer unused)
{
    while (getchar() != EOF)
        continue;
    g_atomic_int_set(&input_has_ended, TRUE);
    return NULL;
}

static GstPadProbeReturn note_event(GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
    gdouble x, y;
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_QOS)
        g_atomic_int_or(&events_seen, 1);
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_NAVIGATION) {
        CHECK(gst_navigation_event_get_coordinates(info->data, &x, &y));
        CHECK(ABS(x - 100) < 1 && ABS(y - 50) < 1);
        g_atomic_int_or(&events_seen, 2);
    }
    return GST_PAD_PROBE_OK;
}

// It is for no profile: test_gstreamer_sink.py runs it, and looks at the screen.
TEST_ON(the_sink_serves_an_application, "")
{
    if (!test_arguments[0])
        skip("it needs a file");
    pipeline_init();
    gchar *line = g_strdup_printf("filesrc location=%s ! parsebin ! d3d11vp9dec name=decoder ! "
                                  "overlaycomposition name=overlay ! d3d11vksink name=sink "
                                  "max-lateness=-1",
                                  test_arguments[0]);
    Pipeline pipeline = { .bin = gst_parse_launch(line, NULL) };
    GstElement *sink = pipeline_element(pipeline, "sink");
    GAsyncQueue *made = g_async_queue_new();
    GstSample *last;
    g_thread_unref(g_thread_new("window", run_window, made));
    gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(sink), (guintptr)g_async_queue_pop(made));
    g_signal_connect(pipeline_element(pipeline, "overlay"), "draw", G_CALLBACK(draw), NULL);
    gst_pad_add_probe(pipeline_element(pipeline, "decoder")->srcpads->data,
                      GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note_event, NULL, NULL);
    pipeline_go(pipeline, GST_STATE_PAUSED);
    // vulkansink does not repaint a window that it was given, and the window may be mapped late.
    GThread *reader = g_thread_new("input", read_input, NULL);
    while (!g_atomic_int_get(&input_has_ended)) {
        g_usleep(G_USEC_PER_SEC / 2);
        CHECK(gst_element_seek_simple(pipeline.bin, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
        pipeline_go(pipeline, GST_STATE_PAUSED);
    }
    g_thread_join(reader);

    gst_navigation_send_mouse_event(GST_NAVIGATION(sink), "mouse-move", 0, 200, 100);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    pipeline_finish(pipeline);
    CHECK_EQUAL(events_seen, 3);
    g_object_get(sink, "last-sample", &last, NULL);
    CHECK(last);
    gst_sample_unref(last);
    pipeline_free(pipeline);
    g_free(line);
}
