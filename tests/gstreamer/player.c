#include "player.h"

enum { PATIENCE_SECONDS = 60 };

Film films[FILM_COUNT];

void player_init(void)
{
    for (int i = 0; i < FILM_COUNT; i++) {
        if (!test_arguments[i])
            skip("it needs films");
        gchar **fields = g_strsplit(test_arguments[i], ",", 0);
        CHECK_EQUAL(g_strv_length(fields), 5);
        films[i] = (Film){ .width = (int)strtol(fields[1], NULL, 10),
                           .height = (int)strtol(fields[2], NULL, 10),
                           .is_hdr = g_str_equal(fields[4], "hdr") };
        g_strlcpy(films[i].path, fields[0], sizeof(films[i].path));
        g_strlcpy(films[i].hues, fields[3], sizeof(films[i].hues));
        g_strfreev(fields);
    }
    pipeline_init();
    driver_presented(NULL, NULL);
}

HWND host_new(int x, int y, int width, int height)
{
    RegisterClassA(&(WNDCLASSA){ .lpfnWndProc = DefWindowProcA, .lpszClassName = "host" });
    HWND window = CreateWindowA("host", "", WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN, x, y, width,
                                height, NULL, NULL, NULL, NULL);
    CHECK(window);
    pump();
    return window;
}

void pump(void)
{
    for (MSG message; PeekMessageA(&message, NULL, 0, 0, PM_REMOVE);)
        DispatchMessageA(&message);
}

static gint64 deadline(void)
{
    return g_get_monotonic_time() + PATIENCE_SECONDS * G_TIME_SPAN_SECOND;
}

static void wait_a_little(gint64 until, const char *what)
{
    if (g_get_monotonic_time() > until)
        fail(__FILE__, __LINE__, "still waiting", what);
    pump();
    Sleep(20);
}

Player player_new(const char *playbin, HWND host)
{
    Player player = { gst_element_factory_make(playbin, NULL),
                      gst_object_ref_sink(gst_element_factory_make("d3d11vksink", NULL)),
                      .host = host };
    g_object_set(player.playbin, "video-sink", player.sink, NULL);
    if (host)
        gst_video_overlay_set_window_handle(GST_VIDEO_OVERLAY(player.playbin), (guintptr)host);
    return player;
}

void player_free(Player *player)
{
    CHECK_EQUAL(gst_element_set_state(player->playbin, GST_STATE_NULL), GST_STATE_CHANGE_SUCCESS);
    gst_object_unref(player->playbin);
    gst_object_unref(player->sink);
}

void player_open(Player *player, const char *path, GstState state)
{
    gchar *uri = gst_filename_to_uri(path, NULL);
    gst_element_set_state(player->playbin, GST_STATE_READY);
    gst_bus_set_flushing(GST_ELEMENT_BUS(player->playbin), TRUE);
    gst_bus_set_flushing(GST_ELEMENT_BUS(player->playbin), FALSE);
    g_object_set(player->playbin, "uri", uri, NULL);
    gst_element_set_state(player->playbin, state);
    player->film = NULL;
    g_free(uri);
}

void player_play(Player *player, const Film *film, GstState state)
{
    player_open(player, film->path, state);
    gst_message_unref(player_wait(player, GST_MESSAGE_ASYNC_DONE));
    player->film = film;
}

static GstMessage *pop(const Player *player, GstMessageType types)
{
    GstMessage *message =
        gst_bus_pop_filtered(GST_ELEMENT_BUS(player->playbin), types | GST_MESSAGE_ERROR);
    if (message && !(GST_MESSAGE_TYPE(message) & types))
        fail(__FILE__, __LINE__, GST_MESSAGE_SRC_NAME(message),
             gst_structure_to_string(gst_message_get_structure(message)));
    return message;
}

GstMessage *player_wait(const Player *player, GstMessageType types)
{
    GstMessage *message;
    for (gint64 until = deadline(); !(message = pop(player, types));)
        wait_a_little(until, "for a message");
    return message;
}

void player_wait_for_error(const Player *player, const char *text)
{
    GstMessage *message = player_wait(player, GST_MESSAGE_ERROR);
    GError *error;
    gst_message_parse_error(message, &error, NULL);
    if (!strstr(error->message, text))
        fail(__FILE__, __LINE__, text, error->message);
    g_error_free(error);
    gst_message_unref(message);
}

static HWND own_window(void)
{
    HWND window = NULL;
    while ((window = FindWindowExA(NULL, window, "GstD3D11VkWindow", NULL)) != NULL) {
        DWORD process;
        GetWindowThreadProcessId(window, &process);
        if (process == GetCurrentProcessId() && IsWindowVisible(window))
            break;
    }
    return window;
}

HWND player_window(const Player *player)
{
    HWND window = player->host;
    for (gint64 until = deadline(); !window && !(window = own_window());)
        wait_a_little(until, "for a window");
    return window;
}

SIZE client_size(HWND window)
{
    RECT client = { 0 };
    GetClientRect(window, &client);
    return (SIZE){ client.right, client.bottom };
}

void resize_client(HWND window, int width, int height)
{
    RECT frame = { 0, 0, width, height };
    AdjustWindowRect(&frame, GetWindowLongA(window, GWL_STYLE), FALSE);
    SetWindowPos(window, NULL, 0, 0, frame.right - frame.left, frame.bottom - frame.top,
                 SWP_NOMOVE | SWP_NOZORDER | SWP_NOACTIVATE);
}

// '.' is black.
static char hue_at(const StandinPresent *picture, int x, int y)
{
    uint32_t pixel = ((const uint32_t *)picture->pixels)[y * (int)picture->width + x];
    int bits = picture->format == DXGI_FORMAT_R10G10B10A2_UNORM ? 10 : 8, strong = 0;
    uint32_t rgb[3], most = 0;
    for (int i = 0; i < 3; i++) {
        rgb[i] = pixel >> i * bits & ((1 << bits) - 1);
        most = MAX(most, rgb[i]);
    }
    for (int i = 0; i < 3; i++)
        strong |= (rgb[i] * 5 > most * 4) << i;
    return ".rgybmcw"[strong];
}

// The middle of each quarter, and a pixel just inside and just outside the middle of each edge.
static bool has_film(const StandinPresent *picture, GstVideoRectangle area, const Film *film)
{
    for (int i = 0; i < 4; i++) {
        int right = i % 2, low = i / 2;
        int x = area.x + area.w * (1 + 2 * right) / 4, y = area.y + area.h * (1 + 2 * low) / 4;
        int out_x = right ? area.x + area.w + 1 : area.x - 2, in_x = out_x + (right ? -4 : 4);
        int out_y = low ? area.y + area.h + 1 : area.y - 2, in_y = out_y + (low ? -4 : 4);
        if (hue_at(picture, x, y) != film->hues[i] || hue_at(picture, in_x, y) != film->hues[i] ||
            hue_at(picture, x, in_y) != film->hues[i] ||
            ((UINT)out_x < picture->width && hue_at(picture, out_x, y) != '.') ||
            ((UINT)out_y < picture->height && hue_at(picture, x, out_y) != '.'))
            return false;
    }
    return true;
}

DXGI_HDR_METADATA_HDR10 check_shown(const Player *player, bool as_hdr)
{
    const Film *film = player->film;
    char seen[200] = "nothing is presented";
    for (gint64 until = deadline();; wait_a_little(until, seen)) {
        HWND window = player_window(player);
        SIZE size = client_size(window);
        GstVideoRectangle box = player->rectangle, area;
        StandinPresent shown;
        pop(player, 0);
        if (!driver_presented(window, &shown))
            continue;
        if (player->host && box.w > 0)
            size = (SIZE){ box.w, box.h };
        if (player->host || box.w <= 0)
            box = (GstVideoRectangle){ 0, 0, size.cx, size.cy };
        gst_video_center_rect(&(GstVideoRectangle){ 0, 0, film->width, film->height }, &box, &area,
                              TRUE);
        bool is_right = shown.width == (UINT)size.cx && shown.height == (UINT)size.cy &&
                        shown.colour_space == (as_hdr ? DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020
                                                      : DXGI_COLOR_SPACE_RGB_FULL_G22_NONE_P709) &&
                        has_film(&shown, area, film);
        snprintf(seen, sizeof(seen), "for %s in %ldx%ld; %ux%u is presented in colour space %d",
                 film->path, size.cx, size.cy, shown.width, shown.height, shown.colour_space);
        free(shown.pixels);
        if (is_right)
            return shown.metadata;
    }
}

void check_snapshot(const Player *player)
{
    GstCaps *wanted = gst_caps_from_string("video/x-raw,format=RGBx,pixel-aspect-ratio=1/1");
    GstSample *sample = NULL;
    GstVideoInfo info;
    GstMapInfo map;
    g_signal_emit_by_name(player->playbin, "convert-sample", wanted, &sample);
    CHECK(sample && gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
    CHECK_EQUAL(info.width, player->film->width);
    CHECK_EQUAL(info.height, player->film->height);
    CHECK(gst_buffer_map(gst_sample_get_buffer(sample), &map, GST_MAP_READ));
    CHECK(has_film(&(StandinPresent){ info.width, info.height, .pixels = map.data },
                   (GstVideoRectangle){ 0, 0, info.width, info.height }, player->film));
    gst_buffer_unmap(gst_sample_get_buffer(sample), &map);
    gst_sample_unref(sample);
    gst_caps_unref(wanted);
}
