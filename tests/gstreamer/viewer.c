// What a viewer does to a player, in a seeded random order. One player has the sink's own window,
// and the other the application's. The screen has an SDR display and an HDR one.
#include "player.h"

typedef struct Viewer {
    Player players[2];
    uint32_t random;
} Viewer;

static int below(Viewer *viewer, int limit)
{
    return (int)random_below(&viewer->random, limit);
}

static GstState any_state(Viewer *viewer)
{
    return below(viewer, 2) ? GST_STATE_PAUSED : GST_STATE_PLAYING;
}

static void stop(Viewer *viewer, Player *player)
{
    CHECK(gst_element_set_state(player->playbin,
                                below(viewer, 2) ? GST_STATE_READY : GST_STATE_NULL));
    player->film = NULL;
}

static void play_another(Viewer *viewer, Player *player)
{
    const Film *film = &films[below(viewer, FILM_COUNT)];
    player_play(player, film, any_state(viewer));
}

static void stop_soon_after_starting(Viewer *viewer, Player *player)
{
    player_open(player, films[below(viewer, FILM_COUNT)].path, GST_STATE_PLAYING);
    Sleep(below(viewer, 1 << below(viewer, 11)));
    stop(viewer, player);
}

// As gst-play does. From READY, playbin may start on the old file again.
static void recover(Player *player)
{
    CHECK(gst_element_set_state(player->playbin, GST_STATE_NULL));
}

static void open_a_missing_file(Viewer *viewer, Player *player)
{
    player_open(player, "missing.mkv", GST_STATE_PLAYING);
    player_wait_for_error(player, "");
    recover(player);
}

static void open_a_damaged_file(Viewer *viewer, Player *player)
{
    player_open(player, below(viewer, 2) ? "cut.webm" : "noise.webm", GST_STATE_PLAYING);
    gst_message_unref(player_wait(player, GST_MESSAGE_ERROR | GST_MESSAGE_EOS));
    recover(player);
}

static void pause_or_play(Viewer *viewer, Player *player)
{
    CHECK(gst_element_set_state(player->playbin, any_state(viewer)));
}

static void seek(Viewer *viewer, Player *player)
{
    gst_element_get_state(player->playbin, NULL, NULL, 60 * GST_SECOND);
    CHECK(gst_element_seek_simple(player->playbin, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                  below(viewer, 5) * GST_SECOND / 10));
}

static void set_rectangle(Player *player, GstVideoRectangle to)
{
    player->rectangle = to;
    CHECK(gst_video_overlay_set_render_rectangle(GST_VIDEO_OVERLAY(player->sink), to.x, to.y, to.w,
                                                 to.h));
}

static void resize(Viewer *viewer, Player *player)
{
    int width = 130 + below(viewer, 250);
    resize_client(player_window(player), width, 100 + below(viewer, 200));
}

static void move(Viewer *viewer, Player *player)
{
    SetWindowPos(player_window(player), NULL, below(viewer, 2) ? 20 : 700, player->host ? 420 : 20,
                 0, 0, SWP_NOSIZE | SWP_NOZORDER | SWP_NOACTIVATE);
}

// It is inside the smallest window.
static void toggle_rectangle(Viewer *viewer, Player *player)
{
    set_rectangle(player, player->rectangle.w > 0 ? (GstVideoRectangle){ 0, 0, -1, -1 }
                                                  : (GstVideoRectangle){ 10, 20, 90, 70 });
}

static void minimise(Viewer *viewer, Player *player)
{
    HWND window = player_window(player);
    ShowWindow(window, SW_MINIMIZE);
    Sleep(below(viewer, 400));
    ShowWindow(window, SW_RESTORE);
}

static void close_window(Viewer *viewer, Player *player)
{
    SendMessageA(player_window(player), WM_CLOSE, 0, 0);
    player_wait_for_error(player, "closed");
    stop(viewer, player);
    if (player->host) {
        player->host = host_new(20, 420, 300, 200);
        gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(player->playbin),
                                            (guintptr)player->host);
        gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(player->sink),
                                            (guintptr)player->host);
    }
}

static void take_a_snapshot(Viewer *viewer, Player *player)
{
    check_snapshot(player);
}

static bool is_on_the_hdr_display(HWND window)
{
    RECT frame;
    GetWindowRect(window, &frame);
    return frame.left + frame.right > GetSystemMetrics(SM_CXSCREEN);
}

// The arguments after the films are the seed and the number of steps.
TEST_ON(a_player_survives_its_viewer, "")
{
#define STEP(function, needs_film) { #function, function, needs_film }
    static const struct {
        const char *name;
        void (*take)(Viewer *viewer, Player *player);
        bool needs_film;
    } steps[] = {
        STEP(play_another, false),
        STEP(stop_soon_after_starting, false),
        STEP(open_a_missing_file, false),
        STEP(open_a_damaged_file, false),
        STEP(stop, true),
        STEP(pause_or_play, true),
        STEP(seek, true),
        STEP(resize, true),
        STEP(move, true),
        STEP(toggle_rectangle, true),
        STEP(minimise, true),
        STEP(close_window, true),
        STEP(take_a_snapshot, true),
    };
    player_init();
    // 1.22's playbin3 never recovers from a missing file.
    Viewer viewer = { { player_new("playbin", NULL),
                        player_new("playbin", host_new(20, 420, 300, 200)) },
                      strtoul(test_arguments[FILM_COUNT], NULL, 10) };
    unsigned count = strtoul(test_arguments[FILM_COUNT + 1], NULL, 10), order[COUNT_OF(steps)];
    for (unsigned i = 0; i < count; i++) {
        // Each round has every step once, so that a short run leaves none out.
        for (unsigned j = 0; i % COUNT_OF(steps) == 0 && j < COUNT_OF(steps); j++) {
            unsigned other = below(&viewer, (int)j + 1);
            order[j] = j == other ? j : order[other];
            order[other] = j;
        }
        unsigned step = order[i % COUNT_OF(steps)];
        Player *player = &viewer.players[below(&viewer, 2)];
        printf("step %u: %s in %s\n", i, steps[step].name, player->host ? "the host" : "its own");
        fflush(stdout);
        if (steps[step].needs_film && !player->film)
            play_another(&viewer, player);
        steps[step].take(&viewer, player);
        for (player = viewer.players; player < viewer.players + 2; player++) {
            if (player->film)
                check_shown(player,
                            player->film->is_hdr && is_on_the_hdr_display(player_window(player)));
        }
    }
    player_free(&viewer.players[0]);
    player_free(&viewer.players[1]);
}
