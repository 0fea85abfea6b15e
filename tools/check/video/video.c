// d3d11vk-check --video: decodes the file plainly, then as the library would, and compares. If the
// two differ, further passes find out whether the file, the share flags or the route is to blame.
#include "video.h"

#include "../report.h"
#include "pass.h"

#include <d3d11vk/verdicts.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define PASS_LIBRARY "d3d11vk-video.dll"

enum { SHARE_FLAGS = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX };

typedef struct Inquiry {
    RunPass *run;
    PassParams params;
    ID3D11Device *d3d;
    const D3D11VkVulkan *vulkan;
    Pass plain, latest;
    char detail[1024]; // how the latest pass went
} Inquiry;

// Returns `finding`.
#ifdef __GNUC__
__attribute__((format(__MINGW_PRINTF_FORMAT, 2, 3)))
#endif
static VideoFinding
conclude(VideoFinding finding, const char *format, ...)
{
    char summary[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(summary, sizeof(summary), format, arguments);
    va_end(arguments);
    if (finding == VIDEO_UNTRIED)
        report_untried("result", summary);
    else
        report_verdict("result", finding == VIDEO_RIGHT, summary);
    report_conclude("  %s\n", summary);
    return finding;
}

// The DLL stays loaded, since FFmpeg cannot be unloaded safely.
static RunPass *load(void)
{
#ifdef FFMPEG_LIBRARIES
    static const char *const needed[] = { FFMPEG_LIBRARIES, PASS_LIBRARY };
    char missing[256] = "";
    HMODULE module = NULL;
    SetErrorMode(GetErrorMode() | SEM_FAILCRITICALERRORS);
    for (size_t i = 0; i < sizeof(needed) / sizeof(*needed); i++) {
        size_t used = strlen(missing);
        module = LoadLibraryA(needed[i]);
        if (!module)
            snprintf(missing + used, sizeof(missing) - used, "%s%s", used ? ", " : "", needed[i]);
    }
    FARPROC run = module ? GetProcAddress(module, "d3d11vk_video_pass") : NULL;
    if (run)
        return (RunPass *)(void (*)(void))run;
    conclude(VIDEO_UNTRIED,
             "--video needs FFmpeg's libraries, and cannot load %s. Put them beside "
             "d3d11vk-check.exe or on the PATH.",
             missing[0] ? missing : PASS_LIBRARY);
#else
    conclude(VIDEO_UNTRIED, "--video needs FFmpeg's libraries, and this build was made without.");
#endif
    return NULL;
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

// Reports the latest pass, and returns whether its pictures are those of the plain one.
static bool judge(Inquiry *inquiry, const char *key)
{
    const Pass *plain = &inquiry->plain, *pass = &inquiry->latest;
    uint32_t wrong = 0, first = 0;
    for (uint32_t i = max(plain->frames, pass->frames); i--;) {
        if (i >= min(plain->frames, pass->frames) || plain->checksums[i] != pass->checksums[i]) {
            wrong++;
            first = i;
        }
    }
    char *detail = inquiry->detail;
    if (pass->error[0])
        snprintf(detail, sizeof(inquiry->detail), "%s", pass->error);
    else if (wrong)
        snprintf(detail, sizeof(inquiry->detail), "%u of %u pictures are wrong, from number %u",
                 wrong, plain->frames, first);
    else
        snprintf(detail, sizeof(inquiry->detail), "%u pictures", pass->frames);

    report_open(key, false);
    report_verdict("pictures", !wrong && !pass->error[0], detail);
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
    return !wrong && !pass->error[0];
}

static bool try_pass(Inquiry *inquiry, const char *key, bool shared, bool in_vulkan,
                     D3D11VkRoute route)
{
    PassParams params = inquiry->params;
    params.shared = shared;
    params.vulkan = in_vulkan ? inquiry->vulkan : NULL;
    params.route = route;
    inquiry->latest = (Pass){ 0 };
    inquiry->run(&params, &inquiry->latest);
    return judge(inquiry, key);
}

static VideoFinding conclude_exact(const Inquiry *inquiry, const char *preface)
{
    const Pass *pass = &inquiry->latest;
    return conclude(VIDEO_RIGHT,
                    "%sAll %u pictures of the %s video reach Vulkan exactly, by route=%s with "
                    "copies=%u.",
                    preface, pass->frames, pass->codec, d3d11vk_route_name(pass->plan.route),
                    pass->plan.copies);
}

// Only routes that can do no harm, since asking for another by name would be consent.
static VideoFinding look_for_route(Inquiry *inquiry, D3D11VkRoute failed, const char *failure)
{
    static const D3D11VkRoute safe[] = { D3D11VK_ROUTE_PLANES, D3D11VK_ROUTE_PACKED,
                                         D3D11VK_ROUTE_SYSTEM };
    for (size_t i = 0; i < sizeof(safe) / sizeof(*safe); i++) {
        const char *name = d3d11vk_route_name(safe[i]);
        if (safe[i] != failed && try_pass(inquiry, name, true, true, safe[i])) {
            return conclude(VIDEO_WRONG,
                            "The video does not reach Vulkan by route=%s: %s. It does with "
                            "D3D11VK_ROUTE=%s. Please report this, with --json.",
                            d3d11vk_route_name(failed), failure, name);
        }
    }
    return conclude(VIDEO_WRONG,
                    "The video does not reach Vulkan by any route: %s. Please report this, with "
                    "--json.",
                    failure);
}

static VideoFinding inquire(Inquiry *inquiry)
{
    char failure[sizeof(inquiry->detail)];
    const Pass *latest = &inquiry->latest;
    inquiry->run(&inquiry->params, &inquiry->plain);
    report_text("ffmpeg", inquiry->plain.ffmpeg);
    if (inquiry->plain.error[0])
        return conclude(VIDEO_UNTRIED, "Nothing was compared, since %s.", inquiry->plain.error);
    report_stream(&inquiry->plain);
    inquiry->latest = inquiry->plain;
    judge(inquiry, "unshared");
    if (try_pass(inquiry, "in_vulkan", true, true, D3D11VK_ROUTE_AUTO))
        return conclude_exact(inquiry, "");

    D3D11VkRoute route = latest->plan.route;
    snprintf(failure, sizeof(failure), "%s", inquiry->detail);
    bool sound = try_pass(inquiry, "shared", true, false, D3D11VK_ROUTE_AUTO);
    // A pool that never gave a picture is taken to have had them.
    bool had_flags = !latest->frames || (latest->pool.MiscFlags & SHARE_FLAGS);
    if (!try_pass(inquiry, "unshared_again", false, false, D3D11VK_ROUTE_AUTO)) {
        return conclude(VIDEO_UNTRIED,
                        "The video does not decode the same way twice, even unshared. It may be "
                        "damaged: try another.");
    }
    if (sound || !had_flags)
        return look_for_route(inquiry, route, failure);

    if (d3d11vk_drop_share_flags(inquiry->d3d) != D3D11VK_OK) {
        return conclude(VIDEO_WRONG,
                        "Share flags disturb this decoder, and that cannot be remembered: %s.",
                        d3d11vk_last_error());
    }
    if (try_pass(inquiry, "without_share_flags", true, true, D3D11VK_ROUTE_AUTO)) {
        return conclude_exact(inquiry, "Share flags disturb this decoder, so programs now leave "
                                       "them out, until --forget. ");
    }
    snprintf(failure, sizeof(failure), "%s", inquiry->detail);
    return look_for_route(inquiry, latest->plan.route, failure);
}

VideoFinding check_video(unsigned adapter, ID3D11Device *d3d, const D3D11VkVulkan *vulkan,
                         const char *path)
{
    report_open("video", false);
    Inquiry inquiry = {
        .run = load(), .params = { .path = path, .adapter = adapter }, .d3d = d3d, .vulkan = vulkan
    };
    VideoFinding finding = inquiry.run ? inquire(&inquiry) : VIDEO_UNTRIED;
    report_close();
    return finding;
}
