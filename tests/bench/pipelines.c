// Whole commands, with their start-up, decoding and scaling.
#include "bench.h"

enum { RUNS = 3, LINE_SIZE = 2048 };

#define FFMPEG                                                                                     \
    L"ffmpeg -v error -init_hw_device d3d11va=dx -init_hw_device vulkan=vk@dx -filter_hw_device "  \
    L"vk -hwaccel d3d11va -hwaccel_output_format d3d11 -i \"%ls\" -vf "
#define GSTREAMER L"gst-launch-1.0.exe -q filesrc location=\"%ls\" ! parsebin ! d3d11vp9dec ! "
#define SMALL                                                                                      \
    L" ! d3d11vkconvert ! \"video/x-raw(memory:VulkanImage),width=640,height=360\" ! fakesink"

// Seconds, or 0 if the command failed.
static double time_command(const wchar_t *pattern, const wchar_t *clip)
{
    wchar_t line[LINE_SIZE];
    PROCESS_INFORMATION process;
    DWORD status = 1;
    swprintf(line, LINE_SIZE, pattern, clip);
    // A launch line takes a backslash for an escape.
    for (wchar_t *slash; (slash = wcschr(line, L'\\')) != NULL;)
        *slash = L'/';
    double start = microseconds();
    if (!CreateProcessW(NULL, line, NULL, NULL, FALSE, 0, NULL, NULL,
                        &(STARTUPINFOW){ .cb = sizeof(STARTUPINFOW) }, &process))
        return 0;
    WaitForSingleObject(process.hProcess, INFINITE);
    GetExitCodeProcess(process.hProcess, &status);
    CloseHandle(process.hThread);
    CloseHandle(process.hProcess);
    return status ? 0 : (microseconds() - start) / 1e6;
}

void measure_pipelines(const wchar_t *clip)
{
    static const struct {
        const char *name;
        const wchar_t *line;
    } commands[] = {
        { "ffmpeg", FFMPEG L"hwmap,format=vulkan,scale_vulkan=640:360 -f null -" },
        { "ffmpeg stock",
          FFMPEG L"hwdownload,format=nv12,hwupload,scale_vulkan=640:360 -f null -" },
        { "gstreamer", GSTREAMER L"d3d11vkimport" SMALL },
        { "gstreamer stock", GSTREAMER L"d3d11download ! video/x-raw ! vulkanupload" SMALL },
    };
    printf("\nWhole commands that decode %ls and scale it, in seconds: median, least, most\n",
           clip);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        double sum = 0, least = 1e9, most = 0;
        // The first run fills the caches.
        bool works = time_command(commands[i].line, clip) > 0;
        for (int run = 0; works && run < RUNS; run++) {
            double seconds = time_command(commands[i].line, clip);
            sum += seconds;
            least = seconds < least ? seconds : least;
            most = seconds > most ? seconds : most;
        }
        if (works && least > 0)
            printf("%-38s %10.2f %10.2f %10.2f\n", commands[i].name, sum - least - most, least,
                   most);
        else
            printf("%-38s   not available here\n", commands[i].name);
    }
}
