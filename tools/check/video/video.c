// If the pictures are wrong, further passes find out whether the file, the decoder, the share flags
// or the route is to blame.
#include "video.h"

#include "../report.h"

#include <d3d11vk/verdicts.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define PASS_LIBRARY "d3d11vk-video.dll"

enum { SHARE_FLAGS = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX };

typedef struct Inquiry {
    Subject *subject;
    const char *path;
    Video *video;
    Pass right, latest; // the first has the pictures that the others should
    char detail[1024];  // how the latest pass went
} Inquiry;

static RunPass *run_pass;

PRINTF_LIKE(3) static void conclude(Inquiry *inquiry, VideoFinding finding, const char *format, ...)
{
    Video *video = inquiry->video;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(video->summary, sizeof(video->summary), format, arguments);
    va_end(arguments);
    video->finding = finding;
    // A loss spoils every pass, and says nothing of the video.
    if (subject_is_lost(inquiry->subject))
        *video = (Video){ VIDEO_UNTRIED, .summary = "Nothing was compared: a device was lost." };
    if (video->finding == VIDEO_RIGHT || video->finding == VIDEO_WRONG)
        report_verdict("result", video->finding == VIDEO_RIGHT, video->summary);
    else
        report_untried("result", video->summary);
}

// The DLL stays loaded, since FFmpeg cannot be unloaded safely.
const char *load_ffmpeg(void)
{
#ifdef FFMPEG_LIBRARIES
    static const char *const needed[] = { FFMPEG_LIBRARIES, PASS_LIBRARY };
    static char problem[512];
    char missing[256] = "";
    HMODULE module = NULL;
    SetErrorMode(GetErrorMode() | SEM_FAILCRITICALERRORS);
    for (size_t i = 0; i < ARRAYSIZE(needed); i++) {
        size_t used = strlen(missing);
        module = LoadLibraryA(needed[i]);
        if (!module)
            snprintf(missing + used, sizeof(missing) - used, "%s%s", used ? ", " : "", needed[i]);
    }
    if (module)
        run_pass = (RunPass *)(void (*)(void))GetProcAddress(module, "d3d11vk_video_pass");
    snprintf(problem, sizeof(problem),
             "needs FFmpeg's libraries, and cannot load %s. Put them beside d3d11vk-check.exe or "
             "on the PATH.",
             missing[0] ? missing : PASS_LIBRARY);
    return run_pass ? NULL : problem;
#else
    return "needs FFmpeg's libraries, and this build was made without.";
#endif
}

static void report_pool(const D3D11_TEXTURE2D_DESC *pool)
{
    char text[128];
    const D3D11VkFormat *format = d3d11vk_format(pool->Format);
    report_open("pool", false);
    report_text("format", format ? format->name : "unknown");
    snprintf(text, sizeof(text), "%ux%u", pool->Width, pool->Height);
    report_text("size", text);
    report_number("slices", pool->ArraySize);
    report_number("bind_flags", pool->BindFlags);
    report_number("misc_flags", pool->MiscFlags);
    report_close();
}

static void report_stream(const Pass *pass)
{
    char text[64];
    report_text("codec", pass->codec);
    report_text("profile", pass->profile);
    snprintf(text, sizeof(text), "%ux%u", pass->picture.width, pass->picture.height);
    report_text("size", text);
    snprintf(text, sizeof(text), "%u,%u", pass->picture.x, pass->picture.y);
    report_text("offset", text);
    report_text("scan", pass->interlaced ? "interlaced" : "progressive");
}

// Says in `detail` how the latest pass went, and returns whether its pictures are right.
static bool compare(Inquiry *inquiry)
{
    const Pass *right = &inquiry->right, *pass = &inquiry->latest;
    uint32_t wrong = 0, first = 0;
    for (uint32_t i = max(right->frames, pass->frames); i--;) {
        if (i >= min(right->frames, pass->frames) || right->checksums[i] != pass->checksums[i]) {
            wrong++;
            first = i;
        }
    }
    char *detail = inquiry->detail;
    if (pass->error[0])
        snprintf(detail, sizeof(inquiry->detail), "%s", pass->error);
    else if (wrong)
        snprintf(detail, sizeof(inquiry->detail), "%u of %u pictures are wrong, from number %u",
                 wrong, right->frames, first);
    else
        snprintf(detail, sizeof(inquiry->detail), "%u pictures", pass->frames);
    return !wrong && !pass->error[0];
}

// The same, and reports the pass.
static bool judge(Inquiry *inquiry, const char *key)
{
    const Pass *pass = &inquiry->latest;
    bool right = compare(inquiry);
    report_open(key, false);
    report_verdict("pictures", right, inquiry->detail);
    report_number("milliseconds", pass->milliseconds);
    if (pass->pool.Width)
        report_pool(&pass->pool);
    if (pass->plan.route) {
        report_text("route", d3d11vk_route_name(pass->plan.route));
        report_text("handle", d3d11vk_handle_name(pass->plan.handle_type));
        report_text("sync", d3d11vk_sync_name(pass->plan.sync));
        report_number("copies", pass->plan.copies);
        report_text("log", pass->reason);
    }
    report_close();
    return right;
}

typedef enum Reader { UNSHARED, SHARED, IN_VULKAN } Reader;

static void decode(Inquiry *inquiry, Reader reader, D3D11VkRoute route)
{
    Subject *subject = inquiry->subject;
    Pass *pass = &inquiry->latest;
    PassParams params = { .path = inquiry->path,
                          .adapter = subject->index,
                          .shared = reader != UNSHARED,
                          .vulkan = reader == IN_VULKAN ? subject->vulkan : NULL,
                          .route = route };
    *pass = (Pass){ 0 };
    if (subject_is_lost(subject)) {
        snprintf(pass->error, sizeof(pass->error), AFTER_LOSS);
        return;
    }
    run_pass(&params, pass);
    if (pass->lost && !subject_is_lost(subject))
        snprintf(subject->loss, sizeof(subject->loss), "%s", pass->error);
}

static bool try_pass(Inquiry *inquiry, const char *key, Reader reader, D3D11VkRoute route)
{
    decode(inquiry, reader, route);
    return judge(inquiry, key);
}

static void conclude_exact(Inquiry *inquiry, const char *preface)
{
    const Pass *pass = &inquiry->latest;
    inquiry->video->plan = pass->plan;
    conclude(inquiry, VIDEO_RIGHT,
             "%sAll %u pictures of the %s video come out right (route=%s, copies=%u).", preface,
             pass->frames, pass->codec, d3d11vk_route_name(pass->plan.route), pass->plan.copies);
}

// Only routes that can do no harm, since asking for another by name would be consent.
static void look_for_route(Inquiry *inquiry, D3D11VkRoute failed, const char *failure)
{
    static const D3D11VkRoute safe[] = { D3D11VK_ROUTE_PLANES, D3D11VK_ROUTE_PACKED,
                                         D3D11VK_ROUTE_SYSTEM };
    for (size_t i = 0; i < ARRAYSIZE(safe); i++) {
        const char *name = d3d11vk_route_name(safe[i]);
        if (safe[i] != failed && try_pass(inquiry, name, IN_VULKAN, safe[i])) {
            inquiry->video->remedy = safe[i];
            conclude(inquiry, VIDEO_WRONG,
                     "The video does not reach Vulkan by route=%s: %s. It does with "
                     "D3D11VK_ROUTE=%s. Please report this, with --json.",
                     d3d11vk_route_name(failed), failure, name);
            return;
        }
    }
    conclude(inquiry, VIDEO_WRONG,
             "The video does not reach Vulkan by any route: %s. Please report this, with --json.",
             failure);
}

// The latest pass is the one that went wrong in Vulkan.
static void find_cause(Inquiry *inquiry)
{
    char failure[sizeof(inquiry->detail)];
    const Pass *latest = &inquiry->latest;
    D3D11VkRoute route = latest->plan.route;
    snprintf(failure, sizeof(failure), "%s", inquiry->detail);
    bool sound = try_pass(inquiry, "shared", SHARED, D3D11VK_ROUTE_AUTO);
    // A pool that never gave a picture is taken to have had them.
    bool had_flags = !latest->frames || (latest->pool.MiscFlags & SHARE_FLAGS);
    if (!try_pass(inquiry, "unshared_again", UNSHARED, D3D11VK_ROUTE_AUTO)) {
        conclude(inquiry, VIDEO_UNTRIED,
                 "The video does not decode the same way twice, even unshared. It may be damaged: "
                 "try another.");
    } else if (sound || !had_flags) {
        look_for_route(inquiry, route, failure);
    } else if (d3d11vk_drop_share_flags(inquiry->subject->d3d) != D3D11VK_OK) {
        conclude(inquiry, VIDEO_WRONG,
                 "Share flags disturb this decoder, and that cannot be remembered: %s.",
                 d3d11vk_last_error());
    } else if (try_pass(inquiry, "without_share_flags", IN_VULKAN, D3D11VK_ROUTE_AUTO)) {
        inquiry->video->dropped_flags = true;
        conclude_exact(inquiry, "Share flags disturb this decoder, so programs now leave them "
                                "out, until --forget. ");
    } else {
        snprintf(failure, sizeof(failure), "%s", inquiry->detail);
        look_for_route(inquiry, latest->plan.route, failure);
    }
}

// Where the right pictures are known, one pass is enough to show that all is well.
static bool is_right_at_once(Inquiry *inquiry)
{
    decode(inquiry, IN_VULKAN, D3D11VK_ROUTE_AUTO);
    if (!compare(inquiry))
        return false;
    report_text("ffmpeg", inquiry->latest.ffmpeg);
    report_stream(&inquiry->latest);
    judge(inquiry, "in_vulkan");
    conclude_exact(inquiry, "");
    return true;
}

static void inquire(Inquiry *inquiry)
{
    const Pass *latest = &inquiry->latest;
    decode(inquiry, UNSHARED, D3D11VK_ROUTE_AUTO);
    report_text("ffmpeg", latest->ffmpeg);
    if (latest->error[0]) {
        conclude(inquiry, latest->no_decoder ? VIDEO_NO_DECODER : VIDEO_UNTRIED,
                 "Nothing was compared, since %s.", latest->error);
        return;
    }
    report_stream(latest);
    if (!inquiry->right.frames)
        inquiry->right = *latest;
    if (!judge(inquiry, "unshared")) {
        conclude(inquiry, VIDEO_WRONG,
                 "The GPU's decoder gives other pictures than software does, even without "
                 "d3d11vk: %s.",
                 inquiry->detail);
    } else if (try_pass(inquiry, "in_vulkan", IN_VULKAN, D3D11VK_ROUTE_AUTO)) {
        conclude_exact(inquiry, "");
    } else {
        find_cause(inquiry);
    }
}

void check_video(Subject *subject, const char *key, const char *path, const Pass *right,
                 Video *video)
{
    Inquiry inquiry = { .subject = subject, .path = path, .video = video };
    const char *problem = load_ffmpeg();
    if (right)
        inquiry.right = *right;
    report_open(key, false);
    if (problem)
        conclude(&inquiry, VIDEO_UNTRIED, "--video %s", problem);
    else if (!right || !is_right_at_once(&inquiry))
        inquire(&inquiry);
    report_close();
}
