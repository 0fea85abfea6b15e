// What a film is, going by its pictures, since containers leave much unsaid.
#ifndef TRANSCODE_FILM_H
#define TRANSCODE_FILM_H

#include <libavformat/avformat.h>
#include <stdbool.h>

typedef struct Film {
    AVFormatContext *file;
    AVStream *video;
    AVFrame *first;    // its first picture, decoded in software
    int width, height; // less what the container crops, and before it is turned
    AVRational sar;
    bool interlaced, hdr, dolby_vision;
    const char *turn; // the Vulkan filter that sets it upright, or NULL
    bool on_its_side;
} Film;

// Both refuse what cannot be read, and the second what cannot be converted rightly.
bool open_media(const char *path, AVFormatContext **file);
bool film_open(const char *path, Film *film);
void film_close(Film *film);

// Whether the decoder of this D3D11VA device gives its first picture.
bool film_decodes_on(const Film *film, AVBufferRef *device);

#endif
