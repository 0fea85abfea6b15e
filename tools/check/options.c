#include "options.h"

#include <shellapi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char USAGE[] =
    "Usage: d3d11vk-check [OPTION]...\n"
    "Says whether this PC is ready for d3d11vk, which kinds of video its GPUs\n"
    "decode, and how often each picture will be copied. It needs no option.\n"
    "\n"
    "  --video FILE     try this film in place of the test clips\n"
    "  --try-direct     try to do without copies on NVIDIA and Intel GPUs. That may\n"
    "                   crash the graphics driver, so save your work first\n"
    "  --adapter N      only GPU number N\n"
    "  --size WxH       the size of your videos (default 1920x1080; for --try-direct\n"
    "                   also 1280x720 and 3840x2160)\n"
    "  --format NAME    only NV12 (8-bit video), P010 (10-bit video), P016, BGRA,\n"
    "                   RGBA, RGB10A2, RGBA16F or RGBA16\n"
    "  --verbose        also try every way of sharing pictures, and show each result\n"
    "  --json           the same as JSON, for a bug report\n"
    "  --forget         delete the saved results of all tests, and exit. Even a test\n"
    "                   that has crashed the driver may then run again\n"
    "  --help           print this\n"
    "\n"
    "The exit status is 0 if the PC is ready, 1 if nothing works or a video comes\n"
    "out wrong, and 2 for a wrong option.\n";

// Reads a number up to `limit` that is followed by `end`. Returns what comes after, or NULL.
static const char *read_number(const char *text, char end, uint32_t limit, uint32_t *out)
{
    char *rest = NULL;
    unsigned long value = text && *text >= '0' && *text <= '9' ? strtoul(text, &rest, 10) : 0;
    *out = (uint32_t)value;
    return rest && *rest == end && value <= limit ? rest + 1 : NULL;
}

// Returns what is wrong, or NULL.
static const char *read_option(const char *name, const char *value, Options *options)
{
    if (!strcmp(name, "--adapter")) {
        uint32_t index;
        bool valid = read_number(value, 0, INT16_MAX, &index);
        options->adapter = (int)index;
        return valid ? NULL : "this needs a number";
    }
    if (!strcmp(name, "--size")) {
        VkExtent2D *size = &options->size;
        const char *rest = read_number(value, 'x', D3D11VK_MAX_SIZE, &size->width);
        options->has_size = read_number(rest, 0, D3D11VK_MAX_SIZE, &size->height);
        return options->has_size && size->width && size->height
                   ? NULL
                   : "this needs WxH, each from 1 to 16384";
    }
    if (!strcmp(name, "--video")) {
        options->video = value;
        return value && *value ? NULL : "this needs a file";
    }
    if (strcmp(name, "--format") != 0)
        return *name == '-' ? "there is no such option" : "to try a film, write --video before it";
    for (uint32_t i = 0; value && (options->format = d3d11vk_format_at(i)) != NULL; i++) {
        if (!_stricmp(options->format->name, value))
            return NULL;
    }
    return "this needs the name of a supported format";
}

// Any letter case and stray spaces will do.
static void tidy(char *word)
{
    const char *start = word + strspn(word, " \t");
    size_t length = strlen(start);
    while (length && strchr(" \t", start[length - 1]))
        length--;
    memmove(word, start, length);
    word[length] = 0;
    _strlwr(word);
}

static bool asks_for_help(const char *word)
{
    return !strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "/?");
}

static bool read_words(char **words, Options *options)
{
    for (; *words; words++) {
        tidy(words[0]);
        if (words[1] && strcmp(words[0], "--video") != 0)
            tidy(words[1]);
        bool *flag = !strcmp(*words, "--json")         ? &options->json
                     : !strcmp(*words, "--verbose")    ? &options->verbose
                     : !strcmp(*words, "--forget")     ? &options->forget
                     : !strcmp(*words, "--try-direct") ? &options->try_direct
                     : asks_for_help(*words)           ? &options->help
                                                       : NULL;
        const char *problem = flag ? NULL : read_option(words[0], words[1], options);
        if (problem) {
            fprintf(stderr, "d3d11vk-check: %s%s%s: %s; see --help\n", words[0],
                    words[1] ? " " : "", words[1] ? words[1] : "", problem);
            return false;
        }
        if (flag)
            *flag = true;
        else
            words++;
    }
    return true;
}

// In UTF-8, since file names are not ANSI. The words are kept for as long as the program runs.
bool read_options(Options *options)
{
    enum { MAX_LINE = 32768 };
    static char text[3 * MAX_LINE], *words[MAX_LINE / 2 + 1];
    int count = 0, used = 0;
    wchar_t **wide = CommandLineToArgvW(GetCommandLineW(), &count);
    for (int i = 1; i < count; i++) {
        words[i - 1] = text + used;
        used += WideCharToMultiByte(CP_UTF8, 0, wide[i], -1, text + used, (int)sizeof(text) - used,
                                    NULL, NULL);
    }
    LocalFree(wide);
    *options = (Options){ .adapter = -1, .size = { 1920, 1080 } };
    return read_words(words, options);
}
