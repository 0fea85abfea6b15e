#include "options.h"

#include "text.h"

#include <libavutil/mem.h>
#include <shellapi.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_HEIGHT = 8192, MAX_STREAM = 9999 };

const char USAGE[] =
    "Usage: d3d11vk-transcode [OPTION]... FILE|FOLDER... [-- FFMPEG_OPTION...]\n"
    "Converts films to MP4 on the GPU, and prints the ffmpeg commands that it runs.\n"
    "The films themselves are not changed. For example:\n"
    "\n"
    "  d3d11vk-transcode -o converted D:\\Films\n"
    "\n"
    "  -o FILE|FOLDER         where to write (default: \"converted\", beside the film)\n"
    "  --codec h264|hevc|av1  the result's codec (default h264)\n"
    "  --hdr                  keep HDR, in 10-bit HEVC unless --codec says av1\n"
    "  --height N             scale to this height, keeping the shape\n"
    "  --subtitles N|FILE     draw subtitles into the picture: the film's own\n"
    "                         (0 is the first), or those of a file\n"
    "  --print                only print the commands\n"
    "  -- FFMPEG_OPTION...    pass the rest on to ffmpeg, such as -- -t 60\n"
    "  --help                 print this\n"
    "\n"
    "A result that exists is left alone. To replace it, end the command with -- -y\n"
    "The exit status is 0 if every film is done, 1 if one is not, and 2 for a wrong\n"
    "option.\n";

// -1 unless all of it is a number up to `limit`.
static int number_in(const char *text, long limit)
{
    if (!*text || text[strspn(text, "0123456789")])
        return -1;
    long value = strtol(text, NULL, 10);
    return value <= limit ? (int)value : -1;
}

static const char *read_codec(const char *value, Options *options)
{
    static const char *const names[][2] = {
        { "h264", "h264" }, { "h.264", "h264" }, { "avc", "h264" }, { "hevc", "hevc" },
        { "h265", "hevc" }, { "h.265", "hevc" }, { "av1", "av1" },
    };
    for (size_t i = 0; i < ARRAYSIZE(names); i++) {
        if (!_stricmp(value, names[i][0])) {
            options->codec = names[i][1];
            return NULL;
        }
    }
    return "this needs h264, hevc or av1";
}

// Returns what is wrong, or NULL.
static const char *read_option(const char *name, const char *value, Options *options)
{
    if (!_stricmp(name, "--codec"))
        return read_codec(value, options);
    if (!_stricmp(name, "--height")) {
        options->height = number_in(value, MAX_HEIGHT);
        return options->height > 0 && options->height % 2 == 0
                   ? NULL
                   : "this needs an even number, up to 8192";
    }
    if (!_stricmp(name, "--subtitles")) {
        options->subtitle_number = number_in(value, MAX_STREAM);
        options->subtitle_file = options->subtitle_number < 0 ? value : NULL;
        return *value ? NULL : "this needs a number or a file";
    }
    if (_stricmp(name, "-o") != 0)
        return "there is no such option. If it is a file, write .\\ before it";
    options->output = value;
    return *value ? NULL : "this needs a file or a folder";
}

// As a wildcard, /? would convert every folder of one letter at the top of the drive.
static bool asks_for_help(const char *word)
{
    return !_stricmp(word, "--help") || !_stricmp(word, "-h") || !strcmp(word, "/?");
}

static bool read_words(char **words, Options *options)
{
    char **input = options->inputs;
    for (; *words && strcmp(*words, "--") != 0; words++) {
        bool *flag = !_stricmp(*words, "--hdr")     ? &options->hdr
                     : !_stricmp(*words, "--print") ? &options->print
                     : asks_for_help(*words)        ? &options->help
                                                    : NULL;
        if (flag) {
            *flag = true;
        } else if (**words != '-') {
            *input++ = *words;
        } else {
            const char *value = words[1] ? words[1] : "";
            const char *problem = read_option(*words, value, options);
            if (problem)
                return refuse("%s: %s", *words, problem);
            words++;
        }
    }
    char **extra = options->extras;
    for (words += *words != NULL; *words; words++) {
        if (!strcmp(*words, "-y"))
            options->overwrite = true;
        else
            *extra++ = *words;
    }
    if (options->hdr && options->codec && !strcmp(options->codec, "h264"))
        return refuse("--hdr needs hevc or av1, and not h264");
    return true;
}

bool read_options(Options *options)
{
    static char **words;
    int count = 0;
    wchar_t **wide = need(CommandLineToArgvW(GetCommandLineW(), &count));
    words = need(av_calloc(3 * (size_t)count, sizeof(*words)));
    for (int i = 1; i < count; i++) {
        char *word = words[i - 1] = to_utf8(wide[i]);
        // Tab completion gives "D:\My films\", whose last quote Windows takes as escaped.
        if (*word && word[strlen(word) - 1] == '"' && strchr(word, '"') == strrchr(word, '"'))
            word[strlen(word) - 1] = '\\';
    }
    LocalFree(wide);
    *options = (Options){ .subtitle_number = -1,
                          .inputs = words + count,
                          .extras = words + 2 * (size_t)count };
    if (read_words(words, options))
        return true;
    tell("d3d11vk-transcode: %s; see --help", refusal());
    return false;
}
