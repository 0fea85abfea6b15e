// d3d11vksink's windows. test_gstreamer_sink.py runs the tests that are for no profile.
#include "player.h"

enum { LEFT = 100, TOP = 60, WIDTH = 700, HEIGHT = 396 };

static gint events_seen;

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
    HWND window = CreateWindowA("video", "", WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN, LEFT, TOP,
                                WIDTH, HEIGHT, NULL, NULL, NULL, NULL);
    UpdateWindow(window);
    g_async_queue_push(made, window);
    while (GetMessageA(&message, NULL, 0, 0) > 0)
        DispatchMessageA(&message);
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

static bool presents_a_picture(HWND window)
{
    StandinPresent shown;
    if (!driver_presented(window, &shown))
        return false;
    const uint32_t *pixels = shown.pixels;
    bool is_lit = pixels[shown.height / 4 * shown.width + shown.width / 4] & 0xffffff;
    free(shown.pixels);
    return is_lit;
}

// Wine copies a child window to the screen as it is presented, at times before lavapipe has drawn
// it. So the sink has to present unasked, and is then asked again for the screen's sake.
static void bring_to_screen(GstElement *sink, HWND window)
{
    for (int i = 0; !presents_a_picture(window); i++) {
        CHECK(i < 600);
        Sleep(100);
    }
    for (int i = 0; i < 5; i++) {
        Sleep(200);
        gst_video_overlay_expose(GST_VIDEO_OVERLAY(sink));
    }
}

// It shows a file's first picture under a subtitle, until its standard input ends.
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
    HWND window = g_async_queue_pop(made);
    driver_presented(NULL, NULL);
    gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(sink), (guintptr)window);
    g_signal_connect(pipeline_element(pipeline, "overlay"), "draw", G_CALLBACK(draw), NULL);
    gst_pad_add_probe(pipeline_element(pipeline, "decoder")->srcpads->data,
                      GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note_event, NULL, NULL);
    pipeline_go(pipeline, GST_STATE_PAUSED);
    bring_to_screen(sink, window);
    while (getchar() != EOF)
        continue;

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

static void wait_for_size(const Player *player, int width, int height)
{
    SIZE size = { 0 };
    for (int tries = 0; tries < 3000 && (size.cx != width || size.cy != height); tries++) {
        Sleep(10);
        size = client_size(player_window(player));
    }
    CHECK_EQUAL(size.cx, width);
    CHECK_EQUAL(size.cy, height);
    check_shown(player, false);
}

// Posts a message to the window, and gives the event that comes of it.
static GstEvent *input(const Player *player, UINT message, WPARAM wparam, LPARAM lparam,
                       GstNavigationEventType type)
{
    GstEvent *event = NULL;
    PostMessageA(player_window(player), message, wparam, lparam);
    while (!event || gst_navigation_event_get_type(event) != type) {
        GstMessage *posted = player_wait(player, GST_MESSAGE_ELEMENT);
        gst_clear_event(&event);
        if (gst_navigation_message_get_type(posted) == GST_NAVIGATION_MESSAGE_EVENT)
            gst_navigation_message_parse_event(posted, &event);
        gst_message_unref(posted);
    }
    return event;
}

static void check_key(const Player *player, WPARAM key, const char *wanted)
{
    GstEvent *event = input(player, WM_KEYDOWN, key, 0, GST_NAVIGATION_EVENT_KEY_PRESS);
    const gchar *name;
    CHECK(gst_navigation_event_parse_key_event(event, &name) && g_str_equal(name, wanted));
    gst_event_unref(event);
}

static GstPadProbeReturn note_click(GstPad *pad, GstPadProbeInfo *info, gpointer click)
{
    gint button;
    gdouble x, y;
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_NAVIGATION &&
        gst_navigation_event_get_type(info->data) == GST_NAVIGATION_EVENT_MOUSE_BUTTON_PRESS &&
        gst_navigation_event_parse_mouse_button_event(info->data, &button, &x, &y))
        snprintf(click, 32, "%d at %.0f,%.0f", button, x, y);
    return GST_PAD_PROBE_OK;
}

TEST_ON(its_own_window_is_a_players, "")
{
    char click[32] = "";
    gboolean fullscreen;
    player_init();
    Player player = player_new("playbin3", NULL);
    for (int i = FILM_PORTRAIT; i >= FILM_PLAIN; i--) {
        player_play(&player, &films[i], GST_STATE_PAUSED);
        wait_for_size(&player, films[i].width, films[i].height);
        check_snapshot(&player);
    }

    g_object_set(player.sink, "fullscreen", TRUE, NULL);
    wait_for_size(&player, GetSystemMetrics(SM_CXSCREEN), GetSystemMetrics(SM_CYSCREEN));
    check_snapshot(&player);
    PostMessageA(player_window(&player), WM_SYSKEYDOWN, VK_RETURN, 0);
    wait_for_size(&player, 350, 198);
    g_object_get(player.sink, "fullscreen", &fullscreen, NULL);
    CHECK(!fullscreen);

    // Twice the size, with bars of 52 above and below.
    resize_client(player_window(&player), 700, 500);
    wait_for_size(&player, 700, 500);
    gst_pad_add_probe(player.sink->sinkpads->data, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note_click,
                      click, NULL);
    gst_event_unref(input(&player, WM_RBUTTONDOWN, 0, MAKELPARAM(200, 152),
                          GST_NAVIGATION_EVENT_MOUSE_BUTTON_PRESS));
    if (!g_str_equal(click, "3 at 100,50"))
        fail(__FILE__, __LINE__, "the click", click);
    check_key(&player, VK_LEFT, "Left");
    check_key(&player, VK_SPACE, "space");
    check_key(&player, 'Q', "q");

    // The user's size outlasts the film.
    player_play(&player, &films[FILM_RAW], GST_STATE_PLAYING);
    wait_for_size(&player, 700, 500);
    // Nothing upstream has scaled to it.
    CHECK(gst_element_seek_simple(player.playbin, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
    gst_pad_push_event(player.sink->sinkpads->data, gst_event_new_reconfigure());
    gst_message_unref(player_wait(&player, GST_MESSAGE_EOS));
    check_snapshot(&player);
    PostMessageA(player_window(&player), WM_CLOSE, 0, 0);
    player_wait_for_error(&player, "Output window was closed");
    player_free(&player);
}

// The film is for 1000 cd/m². The second display has 1400, and the first 600 once it is switched.
TEST_ON(the_picture_follows_its_window_between_displays, "")
{
    player_init();
    Player player = player_new("playbin3", host_new(20, 20, 300, 200));
    for (GstState state = GST_STATE_PAUSED; state <= GST_STATE_PLAYING; state++) {
        player_play(&player, &films[FILM_HDR], state);
        CHECK_EQUAL(check_shown(&player, false).MaxContentLightLevel, 0);
        MoveWindow(player.host, 520, 20, 300, 200, FALSE);
        CHECK_EQUAL(check_shown(&player, true).MaxContentLightLevel, 1000);
        MoveWindow(player.host, 460, 20, 300, 200, FALSE);
        CHECK_EQUAL(check_shown(&player, false).MaxContentLightLevel, 0);
        driver_switch_hdr(0);
        CHECK_EQUAL(
            check_shown(&player, true).MaxContentLightLevel,
            gst_registry_check_feature_version(gst_registry_get(), "d3d11vkplacebo", 0, 0, 0)
                ? 600
                : 1000);
        driver_switch_hdr(0);
    }
    player_free(&player);
}

TEST_ON(two_sinks_share_a_window_and_move_to_another, "")
{
    player_init();
    HWND first = host_new(20, 20, 400, 200), second = host_new(20, 300, 200, 150);
    Player players[2];
    for (int i = 0; i < 2; i++) {
        players[i] = player_new("playbin3", first);
        players[i].rectangle = (GstVideoRectangle){ 200 * i, 0, 200 - 50 * i, 200 };
        gst_video_overlay_set_render_rectangle(GST_VIDEO_OVERLAY(players[i].playbin), 200 * i, 0,
                                               200 - 50 * i, 200);
        player_play(&players[i], &films[i], GST_STATE_PAUSED);
        check_shown(&players[i], false);
    }
    CHECK(ChildWindowFromPoint(first, (POINT){ 199, 0 }) !=
          ChildWindowFromPoint(first, (POINT){ 200, 0 }));
    CHECK(ChildWindowFromPoint(first, (POINT){ 350, 0 }) == first);
    gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(players[1].sink), (guintptr)second);
    players[1].host = second;
    for (int i = 0; i < 2; i++)
        check_shown(&players[1 - i], false);

    DestroyWindow(second);
    player_wait_for_error(&players[1], "Output window was closed");
    player_open(&players[1], films[FILM_PLAIN].path, GST_STATE_READY);
    gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(players[1].playbin), (guintptr)second);
    gst_element_set_state(players[1].playbin, GST_STATE_PLAYING);
    player_wait_for_error(&players[1], "not that of a window");
    for (int i = 0; i < 2; i++)
        player_free(&players[i]);
}

TEST_ON(the_converter_stands_in_for_libplacebo, "")
{
    player_init();
    gst_object_unref(gst_object_ref_sink(gst_element_factory_make("d3d11vksink", NULL)));
    GstPluginFeature *placebo = gst_registry_lookup_feature(gst_registry_get(), "d3d11vkplacebo");
    if (placebo)
        gst_registry_remove_feature(gst_registry_get(), placebo);
    Player player = player_new("playbin3", host_new(700, 20, 300, 200));
    GstElement *renderer = pipeline_element((Pipeline){ .bin = player.sink }, "renderer");
    CHECK(g_str_equal(G_OBJECT_TYPE_NAME(renderer), "GstD3D11VkConvert"));
    player_play(&player, &films[FILM_HDR], GST_STATE_PAUSED);
    CHECK_EQUAL(check_shown(&player, true).MaxMasteringLuminance, 1000);
    check_snapshot(&player);
    player_play(&player, &films[FILM_INTERLACED], GST_STATE_PLAYING);
    check_shown(&player, false);
    player_free(&player);
    gst_clear_object(&placebo);
}

static guint64 imports_of(GstElement *import)
{
    GstStructure *stats;
    guint64 imports = 0;
    g_object_get(import, "stats", &stats, NULL);
    gst_structure_get_uint64(stats, "imports", &imports);
    gst_structure_free(stats);
    return imports;
}

// The importer then takes a new bridge, which never submits from a timer, and imports the decoder's
// array again.
TEST(a_vulkansink_that_comes_later_is_noticed)
{
    Pipeline pipeline = pipeline_new("d3d11vkimport name=import");
    GstElement *import = pipeline_element(pipeline, "import");
    GstElement *late = gst_element_factory_make("vulkansink", NULL);
    pipeline_read_meta(pipeline);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    gst_element_set_locked_state(late, TRUE);
    for (int round = 0; round < 2; round++) {
        if (round)
            gst_bin_add(GST_BIN(pipeline.bin), late);
        gst_pad_push_event(GST_BASE_SINK_PAD(pipeline.sink), gst_event_new_reconfigure());
        for (int i = 0; i < 6; i++)
            gst_buffer_unref(pipeline_pull(pipeline));
        CHECK(!is_rig() || imports_of(import) == 1u + round);
    }
    pipeline_free(pipeline);
}
