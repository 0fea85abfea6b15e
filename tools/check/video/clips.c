#include "clips.h"

#include "../report.h"

#include <stdlib.h>
#include <string.h>

#define FOLDER "d3d11vk-clips"

enum { PATH_SIZE = 4096 };

// The files are those of clips/meson.build.
static const struct {
    const char *name, *file;
    DXGI_FORMAT format;
} CLIPS[CLIP_COUNT] = {
    { "H.264", "h264", DXGI_FORMAT_NV12 },
    { "HEVC", "hevc", DXGI_FORMAT_NV12 },
    { "10-bit HEVC", "hevc10", DXGI_FORMAT_P010 },
    { "VP9", "vp9", DXGI_FORMAT_NV12 },
    { "AV1", "av1", DXGI_FORMAT_NV12 },
};

const char *clip_name(int index)
{
    return CLIPS[index].name;
}

static bool find_file(const char *name, const char *suffix, wchar_t *path)
{
    const DWORD room = PATH_SIZE - 64;
    DWORD length = GetModuleFileNameW(NULL, path, room);
    wchar_t *slash = length && length < room ? wcsrchr(path, L'\\') : NULL;
    if (!slash)
        return false;
    swprintf(slash, PATH_SIZE - room, L"\\" FOLDER "\\%hs.%hs", name, suffix);
    return GetFileAttributesW(path) != INVALID_FILE_ATTRIBUTES;
}

// What ffmpeg's framehash wrote of a software decode: a line for each picture, ending in its CRC.
static bool read_checksums(const char *name, Pass *right)
{
    wchar_t path[PATH_SIZE];
    char line[256];
    FILE *file = find_file(name, "crc", path) ? _wfopen(path, L"r") : NULL;
    if (!file)
        return false;
    while (right->frames < MAX_VIDEO_FRAMES && fgets(line, sizeof(line), file)) {
        const char *last = strrchr(line, ',');
        if (line[0] != '#' && last)
            right->checksums[right->frames++] = strtoul(last + 1, NULL, 16);
    }
    fclose(file);
    return right->frames;
}

static void check_clip(Subject *subject, int index, Video *video)
{
    wchar_t wide[PATH_SIZE];
    char path[3 * PATH_SIZE];
    Pass right = { 0 };
    const char *problem = load_ffmpeg();
    if (!problem && find_file(CLIPS[index].file, "mkv", wide) &&
        read_checksums(CLIPS[index].file, &right)) {
        WideCharToMultiByte(CP_UTF8, 0, wide, -1, path, sizeof(path), NULL, NULL);
        check_video(subject, CLIPS[index].name, path, &right, video);
        return;
    }
    snprintf(video->summary, sizeof(video->summary), "That %s",
             problem ? problem
                     : "needs the test clips, which are missing from the folder " FOLDER
                       " beside d3d11vk-check.exe. Try a file of your own, with --video FILE.");
    report_open(CLIPS[index].name, false);
    report_untried("result", video->summary);
    report_close();
}

void check_clips(Subject *subject, const D3D11VkFormat *format, Clips *clips)
{
    report_open("codecs", false);
    for (int i = 0; i < CLIP_COUNT; i++) {
        if (!format || format->dxgi == CLIPS[i].format)
            check_clip(subject, i, &clips->videos[i]);
    }
    report_close();
}

bool lacks_decoder(const Clips *clips, DXGI_FORMAT format)
{
    for (int i = 0; i < CLIP_COUNT; i++) {
        if (CLIPS[i].format == format && clips->videos[i].finding != VIDEO_NO_DECODER)
            return false;
    }
    return true;
}
