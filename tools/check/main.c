// d3d11vk-check: which routes work on this machine's adapters, proven with pixels.
#include "adapter.h"
#include "report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2 };

static const char WARNING[] =
    "About to try a two-plane import. On NVIDIA and Intel GPUs that has been reported to reset "
    "the\n"
    "GPU: the screen may freeze or go black for some seconds, and other programs that use it may\n"
    "end. If that happens it is remembered, and not tried again on this driver.\n\n";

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

    snprintf(text, sizeof(text), "%ux%u", options->width, options->height);
    report_text("size", text);
    for (size_t i = 0; i < sizeof(variables) / sizeof(*variables); i++) {
        const char *value = getenv(variables[i]);
        if (value)
            report_text(variables[i], value);
    }
}

static int check(IDXGIFactory1 *factory, const Options *options)
{
    IDXGIAdapter1 *adapter;
    Findings findings = { 0 };
    bool found = false;
    report_begin(options->json);
    describe_run(options);
    report_open("adapters", true);
    for (UINT i = 0; SUCCEEDED(IDXGIFactory1_EnumAdapters1(factory, i, &adapter)); i++) {
        if (options->adapter < 0 || (UINT)options->adapter == i) {
            check_adapter(adapter, i, options, &findings);
            found = true;
        }
        IDXGIAdapter1_Release(adapter);
    }
    report_close();
    bool video_fails = options->video && (findings.video_wrong || !findings.video_right);
    bool passed = findings.some_route && !video_fails;
    report_verdict("result", passed,
                   passed                ? "some route works"
                   : !found              ? "there is no such adapter"
                   : findings.some_route ? "the video was not shown to be right"
                                         : "no route works");
    report_finish();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(void)
{
    IDXGIFactory1 *factory;
    Options options;
    if (!read_options(&options))
        return EXIT_USAGE;
    if (options.help)
        return fputs(USAGE, stdout) < 0;
    if (options.forget) {
        bool failed = d3d11vk_forget_verdicts() != D3D11VK_OK;
        puts(failed ? d3d11vk_last_error() : "The cached verdicts have been deleted.");
        return failed;
    }
    if (FAILED(CreateDXGIFactory1(&IID_IDXGIFactory1, (void **)&factory))) {
        fputs("d3d11vk-check: DXGI cannot list the adapters\n", stderr);
        return EXIT_FAILURE;
    }
    if (options.try_direct)
        fputs(WARNING, stderr);
    int status = check(factory, &options);
    IDXGIFactory1_Release(factory);
    return status;
}
