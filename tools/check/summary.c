#include "summary.h"

#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WIDTH = 79,
    // The verdict and the advice come on top of these, and all stays within 40.
    MAX_GPU_LINES = 22,
};

// A line with a label is folded under what follows the label.
#define LABEL "  %-13s"
enum { LABEL_WIDTH = 15 };

static char text[1 << 16];

PRINTF_LIKE(1) static void say(const char *format, ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, sizeof(text) - used, format, arguments);
    va_end(arguments);
}

// Returns how many lines that takes. `out` may be NULL.
static unsigned fold(const char *next, FILE *out)
{
    unsigned lines = 0;
    for (int indent = 0, hanging = 0; *next; lines++) {
        int length = (int)strcspn(next, "\n"), cut = min(length, WIDTH - indent);
        if (!indent)
            hanging = *next == ' ' ? LABEL_WIDTH : 0;
        while (cut && cut < length && next[cut] != ' ')
            cut--;
        cut = cut ? cut : (int)strcspn(next, " \n");
        if (out)
            fprintf(out, "%*s%.*s\n", indent, "", cut, next);
        indent = cut < length ? hanging : 0;
        next += cut + (next[cut] != 0);
    }
    return lines;
}

void print_summary(const char *summary)
{
    fold(summary, stdout);
}

static unsigned count_clips(const Gpu *gpu, VideoFinding finding)
{
    unsigned count = 0;
    for (const Video *video = gpu->clips.videos; video < gpu->clips.videos + CLIP_COUNT; video++)
        count += video->finding == finding && video->summary[0];
    return count;
}

// Returns the first of them, or NULL.
static const Video *say_clips(const Gpu *gpu, VideoFinding finding, const char *label)
{
    const Video *first = NULL;
    for (int i = 0; i < CLIP_COUNT; i++) {
        const Video *video = &gpu->clips.videos[i];
        if (video->finding != finding || !video->summary[0])
            continue;
        if (first)
            say(", %s", clip_name(i));
        else
            say(LABEL "%s", label, clip_name(i));
        first = first ? first : video;
    }
    return first;
}

static void say_codecs(const Gpu *gpu)
{
    const Video *video;
    if (say_clips(gpu, VIDEO_RIGHT, "Decodes:"))
        say("\n");
    if (say_clips(gpu, VIDEO_NO_DECODER, "Lacks:"))
        say(". The CPU decodes that instead, which is slower.\n");
    if ((video = say_clips(gpu, VIDEO_UNTRIED, "Not tried:")) != NULL)
        say(". %s\n", video->summary);
    if ((video = say_clips(gpu, VIDEO_WRONG, "Spoils:")) != NULL && video->remedy) {
        say(". To mend that, run \"setx D3D11VK_ROUTE %s\" and start your programs anew.\n",
            d3d11vk_route_name(video->remedy));
    } else if (video) {
        say(". Update the graphics driver.\n");
    }
    if (gpu->own.summary[0])
        say(LABEL "%s\n", "Your file:", gpu->own.summary);
    for (video = gpu->clips.videos; video < gpu->clips.videos + CLIP_COUNT; video++) {
        if (video->dropped_flags) {
            say(LABEL "Without a copy its decoder spoilt pictures, so programs now make one.\n",
                "Mended:");
        }
    }
}

static void say_copies(const char *label, uint32_t least, uint32_t most, bool by_cpu)
{
    say(LABEL, label);
    if (!most)
        say("no copies\n");
    else if (least == most)
        say("%u %s of each picture", most, most == 1 ? "copy" : "copies");
    else
        say("%u to %u copies of each picture, by the kind of video", least, most);
    if (most)
        say(by_cpu ? ", through main memory\n" : ", on the GPU\n");
}

static void say_consent(const Gpu *gpu, const Options *options)
{
    const Consent *consent = &gpu->consent;
    if (gpu->risk == D3D11VK_RISK_BANNED) {
        say(LABEL "Doing without copies has crashed this driver, so that is not tried again until "
                  "you update the driver.\n",
            "Note:");
    }
    if (gpu->risk == D3D11VK_RISK_UNKNOWN) {
        say(LABEL "Earlier results cannot be read, so doing without copies is not tried. Close any "
                  "program that has d3d11vk's files open.\n",
            "Note:");
    }
    if (!options->try_direct || !(consent->passed + consent->failed))
        return;
    say(LABEL, "The trial:");
    if (!consent->passed) {
        say("It does not work without copies. No harm was done, and programs go on copying.\n");
        return;
    }
    if (consent->failed) {
        say("%u of %u kinds of video work without copies; %s is one that does not. ",
            consent->passed, consent->passed + consent->failed, consent->failure);
    } else {
        say("It works without copies. ");
    }
    if (consent->unstored[0])
        say("But that could not be saved, so programs go on copying: %s.\n", consent->unstored);
    else
        say("That is saved, and programs will use it from now on.\n");
}

static void say_gpu(const Gpu *gpu, const Options *options)
{
    const Copies *reading = &gpu->reading, *writing = &gpu->writing;
    say("\nGPU %u: %s (driver %s)\n", gpu->index, gpu->name, gpu->driver);
    if (!gpu->checked) {
        say(LABEL "To try it, run d3d11vk-check --adapter %u%s\n", "Not tried:", gpu->index,
            options->try_direct ? " --try-direct" : "");
        return;
    }
    if (gpu->loss[0]) {
        say(LABEL "%s\n", "Crashed:",
            gpu->risk == D3D11VK_RISK_BANNED ? "in a trial of doing without copies" : gpu->loss);
        return;
    }
    if (gpu->error[0])
        say(LABEL "%.300s\n", gpu->works ? "Fails:" : "Unusable:", gpu->error);
    if (!gpu->works)
        return;
    say_codecs(gpu);
    if (reading->kinds)
        say_copies("Playing:", reading->least, reading->most, reading->by_cpu);
    if (reading->kinds && writing->kinds) {
        say_copies("Converting:", reading->least + writing->least, reading->most + writing->most,
                   reading->by_cpu || writing->by_cpu);
    }
    say_consent(gpu, options);
}

static void say_gpus(const Gpu *gpus, unsigned count, const Options *options)
{
    const char *start = text + strlen(text);
    for (const Gpu *gpu = gpus; gpu < gpus + count; gpu++) {
        char *before = text + strlen(text);
        if (gpu->ignored)
            continue;
        say_gpu(gpu, options);
        if (before != start && fold(start, NULL) > MAX_GPU_LINES && !options->verbose &&
            !options->json && !options->try_direct && !options->video) {
            *before = 0;
            say("\nFor GPU %u and any after it, run d3d11vk-check --verbose\n", gpu->index);
            return;
        }
    }
}

// What the verdict goes by, over the GPUs that work.
typedef struct Overview {
    unsigned listed, working;
    const Gpu *first, *lost;
    uint32_t least, most; // copies for playing
    bool spoils, fails, by_cpu, untried, decodes, own_is_right;
} Overview;

static Overview survey(const Gpu *gpus, unsigned count)
{
    Overview all = { .least = UINT32_MAX };
    for (const Gpu *gpu = gpus; gpu < gpus + count; gpu++) {
        all.listed += !gpu->ignored;
        if (!gpu->works)
            continue;
        all.first = all.working++ ? all.first : gpu;
        all.lost = gpu->loss[0] ? gpu : all.lost;
        all.least = min(all.least, gpu->reading.least);
        all.most = max(all.most, gpu->reading.most);
        all.spoils |= spoils_video(gpu);
        all.fails |= gpu->error[0] != 0;
        all.by_cpu |= gpu->reading.by_cpu;
        all.untried |= count_clips(gpu, VIDEO_UNTRIED) > 0;
        all.decodes |= count_clips(gpu, VIDEO_NO_DECODER) < CLIP_COUNT;
        all.own_is_right |= gpu->own.finding == VIDEO_RIGHT;
    }
    return all;
}

static void say_ready(const Overview *all)
{
    say("Your PC is ready%s.", all->untried ? ", as far as could be tried" : "");
    if (!all->most)
        say(" Video stays on the GPU, and is never copied.\n");
    else
        say(" Video stays on the GPU, and is copied %s%s there.\n",
            all->least < all->most ? "at most " : "",
            all->most == 1   ? "once"
            : all->most == 2 ? "twice"
                             : "three times");
    if (all->working < all->listed)
        say("That holds for GPU %u. Not every GPU below can be used.\n", all->first->index);
}

static void say_verdict(const Overview *all, const Options *options)
{
    static const char update[] = "Install the newest graphics driver from the GPU's maker";
    if (!all->listed && options->adapter >= 0) {
        say("There is no GPU %d: no such adapter is listed.\n", options->adapter);
    } else if (!all->listed) {
        say("Your PC is not ready: Windows has found no GPU. %s.\n", update);
    } else if (!all->working) {
        say("Your PC is not ready: no GPU can be used. %s, unless the lines below name another "
            "cause.\n",
            update);
    } else if (all->lost && all->lost->risk == D3D11VK_RISK_BANNED) {
        say("A trial crashed the graphics driver, so the check has stopped. That trial will not be "
            "repeated on this driver. Video still works, with copies: run d3d11vk-check with no "
            "options to see how many. Restart any program that has gone blank.\n");
    } else if (all->lost) {
        say("Your PC may not be ready: the GPU stopped working, so the check has stopped too. "
            "Restart Windows before you run it again. If it happens again, update the "
            "graphics driver.\n");
    } else if (all->spoils) {
        say("Your PC is not ready: some video comes out wrong. See below for what to do, and "
            "please report it with the output of d3d11vk-check --json.\n");
    } else if (options->video && !all->own_is_right) {
        say("Your file could not be tried. The reason is below.\n");
    } else if (all->fails) {
        say("Your PC is only partly ready: some video will fail. The reason is below.\n");
    } else if (!all->decodes) {
        say("Your PC works, but slowly: its GPU decodes none of the usual kinds of video. %s.\n",
            update);
    } else if (all->by_cpu) {
        say("Your PC works, but slowly: video has to leave the GPU and come back. %s.\n", update);
    } else {
        say_ready(all);
    }
}

static bool may_gain(const Gpu *gpu)
{
    return gpu->works && gpu->risk == D3D11VK_RISK_NEEDS_CONSENT && !gpu->error[0] &&
           !gpu->reading.by_cpu && gpu->reading.most + gpu->writing.most;
}

static void offer_trial(const Gpu *gpus, unsigned count, const Overview *all)
{
    unsigned offers = 0;
    for (const Gpu *gpu = gpus; gpu < gpus + count && offers < 2; gpu++) {
        if (!may_gain(gpu))
            continue;
        if (!offers++)
            say("\nYou need do nothing more. If you wish, try to do without the copies:\n");
        if (all->listed > 1)
            say("  d3d11vk-check --try-direct --adapter %u\n", gpu->index);
        else
            say("  d3d11vk-check --try-direct\n");
    }
    if (!offers)
        return;
    say(LABEL "If it works, playing and converting take no copies from then on. The GPU has a "
              "little less to do; the picture is the same.\n",
        "Gain:");
    say(LABEL "It is reported to crash NVIDIA's and Intel's drivers. The screen may freeze for "
              "some seconds and other programs may close, so save your work first. After a crash "
              "it is not tried again.\n",
        "Risk:");
}

char *summarise(const Gpu *gpus, unsigned count, const Options *options)
{
    Overview all = survey(gpus, count);
    const char *route = getenv("D3D11VK_ROUTE");
    say_verdict(&all, options);
    say_gpus(gpus, count, options);
    if (route && *route)
        say("\nThe setting D3D11VK_ROUTE=%.20s decides all this. Unset it to let d3d11vk choose.\n",
            route);
    else if (!options->try_direct && !all.lost && !all.spoils &&
             (!options->video || all.own_is_right))
        offer_trial(gpus, count, &all);
    return text;
}
