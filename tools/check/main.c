// d3d11vk-check: which routes work on this machine's adapters, proven with pixels.
#include "adapter.h"
#include "report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "Usage: d3d11vk-check [OPTION]...\n"
    "Runs known pixels between Direct3D 11 and Vulkan in every way, and says which ways work.\n"
    "\n"
    "  --adapter N      only this DXGI adapter\n"
    "  --format NAME    only NV12, P010, P016, BGRA, RGBA, RGB10A2, RGBA16F or RGBA16\n"
    "  --size WxH       the size of the pictures (default 1920x1080)\n"
    "  --json           print JSON\n"
    "  --forget         delete the cached verdicts that programs go by, and exit\n"
    "  --help           print this\n"
    "\n"
    "The exit status is 0 if some route works, 1 if none does, and 2 for a wrong option.\n";

enum { EXIT_USAGE = 2 };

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
        return valid ? NULL : "needs a number";
    }
    if (!strcmp(name, "--size")) {
        const char *rest = read_number(value, 'x', D3D11VK_MAX_SIZE, &options->width);
        bool valid = read_number(rest, 0, D3D11VK_MAX_SIZE, &options->height);
        return valid && options->width && options->height ? NULL
                                                          : "needs WxH, each from 1 to 16384";
    }
    if (strcmp(name, "--format") != 0)
        return "is not an option";
    for (uint32_t i = 0; value && (options->format = d3d11vk_format_at(i)) != NULL; i++) {
        if (!_stricmp(options->format->name, value))
            return NULL;
    }
    return "needs the name of a supported format";
}

static bool read_options(char **words, Options *options)
{
    for (; *words; words++) {
        bool *flag = !strcmp(*words, "--json")     ? &options->json
                     : !strcmp(*words, "--forget") ? &options->forget
                     : !strcmp(*words, "--help")   ? &options->help
                                                   : NULL;
        const char *problem = flag ? NULL : read_option(words[0], words[1], options);
        if (problem) {
            fprintf(stderr, "d3d11vk-check: %s %s; see --help\n", *words, problem);
            return false;
        }
        if (flag)
            *flag = true;
        else
            words++;
    }
    return true;
}

static void describe_run(const Options *options)
{
    static const char *const variables[] = { "D3D11VK_ROUTE", "D3D11VK_WORKAROUNDS",
                                             "D3D11VK_TIMEOUT" };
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
    bool any = false, found = false;
    report_begin(options->json);
    describe_run(options);
    report_open("adapters", true);
    for (UINT i = 0; SUCCEEDED(IDXGIFactory1_EnumAdapters1(factory, i, &adapter)); i++) {
        if (options->adapter < 0 || (UINT)options->adapter == i) {
            any |= check_adapter(adapter, i, options);
            found = true;
        }
        IDXGIAdapter1_Release(adapter);
    }
    report_close();
    report_verdict("result", any,
                   any     ? "some route works"
                   : found ? "no route works"
                           : "there is no such adapter");
    report_finish();
    return any ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    IDXGIFactory1 *factory;
    Options options = { .adapter = -1, .width = 1920, .height = 1080 };
    if (argc > 1 && !read_options(argv + 1, &options))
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
    int status = check(factory, &options);
    IDXGIFactory1_Release(factory);
    return status;
}
