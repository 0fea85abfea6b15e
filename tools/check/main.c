// d3d11vk-check: whether this machine is ready, proven with pixels.
#include "adapter.h"
#include "report.h"
#include "summary.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2 };

static void describe_run(const Options *options)
{
    static const char *const variables[] = { "D3D11VK_ROUTE", "D3D11VK_WORKAROUNDS",
                                             "D3D11VK_TIMEOUT", "D3D11VK_VERDICTS" };
    char text[64];
    uint32_t version = d3d11vk_version();
    snprintf(text, sizeof(text), "%u.%u.%u", version >> 16, version >> 8 & 0xff, version & 0xff);
    report_text("d3d11vk", text);

    // GetVersionEx tells a program without a manifest that this is Windows 8.
    OSVERSIONINFOW windows = { .dwOSVersionInfoSize = sizeof(windows) };
    FARPROC get = GetProcAddress(GetModuleHandleW(L"ntdll.dll"), "RtlGetVersion");
    if (get)
        ((LONG(WINAPI *)(OSVERSIONINFOW *))(void (*)(void))get)(&windows);
    snprintf(text, sizeof(text), "%lu.%lu.%lu", windows.dwMajorVersion, windows.dwMinorVersion,
             windows.dwBuildNumber);
    report_text("windows", text);

    snprintf(text, sizeof(text), "%ux%u", options->size.width, options->size.height);
    report_text("size", text);
    for (size_t i = 0; i < sizeof(variables) / sizeof(*variables); i++) {
        const char *value = getenv(variables[i]);
        if (value)
            report_text(variables[i], value);
    }
}

static bool conclude(const Gpu *gpus, unsigned count, const Options *options)
{
    bool works = false, wrong = false, hung = false, shown = !options->video;
    for (const Gpu *gpu = gpus; gpu < gpus + count; gpu++) {
        works |= gpu->works;
        wrong |= spoils_video(gpu);
        shown |= gpu->own.finding == VIDEO_RIGHT;
        // After a ban, the other routes are as good as they were.
        hung |= gpu->loss[0] && gpu->risk != D3D11VK_RISK_BANNED;
    }
    const char *failure = !count            ? "there is no such adapter"
                          : !works          ? "no route works"
                          : hung            ? "a device was lost"
                          : wrong || !shown ? "the video was not shown to be right"
                                            : NULL;
    report_verdict("result", !failure, failure ? failure : "some route works");
    return !failure;
}

static int check(IDXGIFactory1 *factory, const Options *options)
{
    static Gpu gpus[MAX_GPUS];
    unsigned count = list_gpus(factory, options->adapter, gpus);
    bool lost = false;
    report_begin(options->json ? REPORT_JSON : options->verbose ? REPORT_TEXT : REPORT_NOTHING);
    describe_run(options);
    report_open("adapters", true);
    for (unsigned i = 0; i < count; i++) {
        check_adapter(&gpus[i], options, lost);
        lost |= gpus[i].loss[0] != 0;
        IDXGIAdapter1_Release(gpus[i].adapter);
    }
    report_close();
    bool passed = conclude(gpus, count, options);

    char *summary = summarise(gpus, count, options);
    if (options->json) {
        report_open("summary", true);
        for (const char *line = strtok(summary, "\n"); line; line = strtok(NULL, "\n"))
            report_text("", line + strspn(line, " "));
        report_close();
    }
    report_finish();
    // What is said of a file has FFmpeg's words in it, which people search for, so it stays whole.
    if (!options->json && options->video)
        fputs(summary, stdout);
    else if (!options->json)
        print_summary(summary);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(void)
{
    IDXGIFactory1 *factory;
    Options options;
    // Windows buffers it for a pipe, and a warning has to come before what it warns of.
    setvbuf(stderr, NULL, _IONBF, 0);
    if (!read_options(&options))
        return EXIT_USAGE;
    if (options.help)
        return fputs(USAGE, stdout) < 0;
    if (options.forget) {
        bool failed = d3d11vk_forget_verdicts() != D3D11VK_OK;
        puts(failed ? d3d11vk_last_error()
                    : "The saved results are deleted. The drivers will be tested anew.");
        return failed;
    }
    if (FAILED(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory))) {
        fputs("d3d11vk-check: Windows cannot list its GPUs\n", stderr);
        return EXIT_FAILURE;
    }
    int status = check(factory, &options);
    IDXGIFactory1_Release(factory);
    return status;
}
