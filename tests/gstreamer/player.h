// An application around playbin and d3d11vksink, and checks of what its windows present.
// test_gstreamer_sink.py makes the films, and runs these tests with them as arguments.
#ifndef TESTS_PLAYER_H
#define TESTS_PLAYER_H

#include "pipeline.h"

// An argument is FILE,WIDTH,HEIGHT,HUES,hdr|sdr. The size is that of the upright picture, and the
// hues are those of its quarters, row by row: r, g, b or y.
typedef struct Film {
    char path[MAX_PATH];
    int width, height;
    char hues[5];
    bool is_hdr;
} Film;

// In the order of the arguments.
enum { FILM_PLAIN, FILM_HDR, FILM_PORTRAIT, FILM_INTERLACED, FILM_RAW, FILM_COUNT };

typedef struct Player {
    GstElement *playbin, *sink;
    HWND host;                   // the application's window, or NULL
    GstVideoRectangle rectangle; // as the sink has been told
    const Film *film;
} Player;

extern Film films[FILM_COUNT];

// Starts GStreamer and reads the films. Skips the test if there are none.
void player_init(void);
// A window of this thread, which answers only in `pump`, as that of a busy application does.
HWND host_new(int x, int y, int width, int height);
void pump(void);

Player player_new(const char *playbin, HWND host);
void player_free(Player *player);
// Stops, and starts on that file without waiting.
void player_open(Player *player, const char *path, GstState state);
void player_play(Player *player, const Film *film, GstState state);
// Waits for a message of one of those types, and takes those before it. An error must be asked for.
GstMessage *player_wait(const Player *player, GstMessageType types);
void player_wait_for_error(const Player *player, const char *text);

// The host, or the sink's own window once it is there.
HWND player_window(const Player *player);
void resize_client(HWND window, int width, int height);
SIZE client_size(HWND window);

// Waits until the window presents the film, pixel for pixel at its size, with black bars, and as
// HDR10 or not. Gives the metadata.
DXGI_HDR_METADATA_HDR10 check_shown(const Player *player, bool as_hdr);
// playbin's snapshot must be the upright film at its own size.
void check_snapshot(const Player *player);

#endif
