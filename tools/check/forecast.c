#include "forecast.h"

#include "report.h"
#include "uses.h"

static void count(Copies *copies, const D3D11VkPlan *plan)
{
    copies->least = copies->kinds++ ? min(copies->least, plan->copies) : plan->copies;
    copies->most = max(copies->most, plan->copies);
    copies->by_cpu |= plan->route == D3D11VK_ROUTE_SYSTEM;
}

static void count_video(Copies *copies, const Video *video)
{
    if (video->finding == VIDEO_RIGHT)
        count(copies, &video->plan);
}

// A GPU with no 10-bit decoder may have no such textures either, and nobody will ask it for one.
static bool is_needed(const Use *use, const Gpu *gpu)
{
    return use->format == DXGI_FORMAT_NV12 || !lacks_decoder(&gpu->clips, use->format);
}

void forecast(Subject *subject, const Options *options, Gpu *gpu)
{
    report_open("videos", false);
    for (const Use *use = USES; use < USES + USE_COUNT; use++) {
        D3D11VkPlan plan;
        if (!use_is_wanted(use, options) || !is_needed(use, gpu))
            continue;
        if (subject_is_lost(subject)) {
            report_untried(use->name, AFTER_LOSS);
            continue;
        }
        bool passed = use_prepare(use, subject, options->size, D3D11VK_ROUTE_AUTO, &plan);
        report_verdict(use->name, passed, subject->message);
        if (passed)
            count(use->writing ? &gpu->writing : &gpu->reading, &plan);
        else if (!gpu->error[0])
            snprintf(gpu->error, sizeof(gpu->error), "%s", subject->message);
    }
    report_close();

    for (int i = 0; i < CLIP_COUNT; i++)
        count_video(&gpu->reading, &gpu->clips.videos[i]);
    count_video(&gpu->reading, &gpu->own);
    if (gpu->reading.kinds && gpu->writing.kinds && !subject_is_lost(subject)) {
        report_open("copies", false);
        report_number("playing", gpu->reading.most);
        report_number("converting", gpu->reading.most + gpu->writing.most);
        report_close();
    }
}
