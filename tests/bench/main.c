// Which cases are measured together, and the ratios between them.
#include "bench.h"

#include <psapi.h>

#define NV12 DXGI_FORMAT_NV12

#ifdef BENCH_FFMPEG
#define FFMPEG (&ffmpeg_job)
#else
#define FFMPEG NULL
#endif
#ifdef BENCH_GSTREAMER
#define GSTREAMER (&gstreamer_job)
#else
#define GSTREAMER NULL
#endif

static const char USAGE[] = "Usage: d3d11vk-bench [--quick] [--clip FILE]\n"
                            "  --quick       only the headline figures\n"
                            "  --clip FILE   also time whole commands on this 8-bit VP9 video\n";

static char summary[2048];

static void add_ratio(const char *key, double over, double under)
{
    size_t used = strlen(summary);
    if (over > 0 && under > 0)
        snprintf(summary + used, sizeof(summary) - used, "%s=%.2f\n", key, over / under);
    else
        snprintf(summary + used, sizeof(summary) - used, "%s=unavailable\n", key);
}

// The core is compared with FFmpeg's stock way, or in a build without FFmpeg with GStreamer's.
static double stock_cost(const Case *ffmpeg, const Case *gstreamer)
{
    return ffmpeg->median > 0 ? ffmpeg->median : gstreamer->median;
}

static void measure_headlines(bool quick)
{
    enum {
        FLOOR,
        SMALL,
        CORE,
        LARGE,
        COPY,
        AV,
        AV_STOCK,
        GST,
        GST_STOCK,
        BARRIER_FLOOR,
        CONSUMER,
        FENCED_FLOOR,
        SAFE_FLOOR,
    };
    Case cases[] = {
        [FLOOR] = { "floor", &floor_job, NV12, 2160 },
        [FENCED_FLOOR] = { "floor, Vulkan waits", &floor_job, NV12, 2160, FENCED },
        [BARRIER_FLOOR] = { "floor, and two barriers", &floor_job, NV12, 2160, FENCED | BARRIERS },
        [SAFE_FLOOR] = { "floor, both wait", &floor_job, NV12, 2160, FENCED | LINKED },
        [SMALL] = { "core", &core_job, NV12, 1080 },
        [CORE] = { "core", &core_job, NV12, 2160 },
        [LARGE] = { "core", &core_job, NV12, 4320 },
        [CONSUMER] = { "core, consumer submits", &core_job, NV12, 2160, TAKEN },
        [COPY] = { "core route=copy", &core_job, NV12, 2160, 0, D3D11VK_ROUTE_COPY },
        [AV] = { "ffmpeg", FFMPEG, NV12, 2160 },
        [AV_STOCK] = { "ffmpeg stock", FFMPEG, NV12, 2160, STOCK },
        [GST] = { "gstreamer", GSTREAMER, NV12, 2160 },
        [GST_STOCK] = { "gstreamer stock", GSTREAMER, NV12, 2160, STOCK },
    };
    measure(cases, quick ? CONSUMER : COUNT_OF(cases));
    double stock = stock_cost(&cases[AV_STOCK], &cases[GST_STOCK]);
    add_ratio("core_vs_stock", stock, cases[CORE].median);
    add_ratio("ffmpeg_vs_stock", cases[AV_STOCK].median, cases[AV].median);
    add_ratio("gstreamer_vs_stock", cases[GST_STOCK].median, cases[GST].median);
    add_ratio("core_vs_floor", cases[CORE].median, cases[FLOOR].median);
    add_ratio("core_vs_required", cases[CORE].median, cases[BARRIER_FLOOR].median);
    add_ratio("cost_4320p_vs_1080p", cases[LARGE].median, cases[SMALL].median);
    add_ratio("copy_vs_stock", stock, cases[COPY].median);
    if (!quick)
        add_ratio("core_taken_vs_stock", stock, cases[CONSUMER].median);
}

static void measure_calls(void)
{
    enum { DIRECT, BY_PLANES, AS_ONE, RING };
    Case cases[] = {
        [DIRECT] = { "core route=direct", &core_job, NV12, TINY, 0, D3D11VK_ROUTE_DIRECT },
        [BY_PLANES] = { "core route=planes", &core_job, NV12, TINY, 0, D3D11VK_ROUTE_PLANES },
        [AS_ONE] = { "core, as RGB", &core_job, NV12, TINY, AS_RGB },
        [RING] = { "RGB in a keyed ring", &ring_job, NV12, TINY },
    };
    measure(cases, COUNT_OF(cases));
    add_ratio("planes_calls_vs_direct", cases[BY_PLANES].median, cases[DIRECT].median);
    add_ratio("rgb_calls_vs_keyed_ring", cases[AS_ONE].median, cases[RING].median);
}

static void measure_overlaps(bool quick)
{
    const Case cases[] = {
        { "overlap_direct", &core_job, NV12, 2160, 0, D3D11VK_ROUTE_DIRECT },
        { "overlap_copy", &core_job, NV12, 2160, 0, D3D11VK_ROUTE_COPY },
        { "overlap_planes", &core_job, NV12, 2160, 0, D3D11VK_ROUTE_PLANES },
        { "overlap_rgb", &core_job, NV12, 2160, AS_RGB },
        { "overlap_export", &core_job, NV12, 2160, EXPORTS },
        // Here the engines take turns, which shows that the method can tell.
        { "overlap_no_spare_frames", &core_job, NV12, 2160, LINKED, D3D11VK_ROUTE_DIRECT },
    };
    for (size_t i = 0; i < COUNT_OF(cases) - quick; i++)
        add_ratio(cases[i].name, measure_overlap(&cases[i]), 1);
}

static void measure_exports(void)
{
    enum { CORE, AV, AV_STOCK, GST, GST_STOCK, RGB, RGB_STOCK };
    Case cases[] = {
        [CORE] = { "core export", &core_job, NV12, 2160, EXPORTS },
        [AV] = { "ffmpeg export", FFMPEG, NV12, 2160, EXPORTS },
        [AV_STOCK] = { "ffmpeg export stock", FFMPEG, NV12, 2160, EXPORTS | STOCK },
        [GST] = { "gstreamer export", GSTREAMER, NV12, 2160, EXPORTS },
        [GST_STOCK] = { "gstreamer export stock", GSTREAMER, NV12, 2160, EXPORTS | STOCK },
        [RGB] = { "gstreamer export", GSTREAMER, DXGI_FORMAT_R8G8B8A8_UNORM, 2160, EXPORTS },
        [RGB_STOCK] = { "gstreamer export stock", GSTREAMER, DXGI_FORMAT_R8G8B8A8_UNORM, 2160,
                        EXPORTS | STOCK },
    };
    measure(cases, COUNT_OF(cases));
    add_ratio("core_export_vs_stock", stock_cost(&cases[AV_STOCK], &cases[GST_STOCK]),
              cases[CORE].median);
    add_ratio("ffmpeg_export_vs_stock", cases[AV_STOCK].median, cases[AV].median);
    add_ratio("gstreamer_export_vs_stock", cases[GST_STOCK].median, cases[GST].median);
    add_ratio("gstreamer_rgba_export_vs_stock", cases[RGB_STOCK].median, cases[RGB].median);
}

static void measure_streams(void)
{
    Case cases[] = {
        { "core, 1 stream", &core_job, NV12, 1080, .streams = 1 },
        { "core, 4 streams", &core_job, NV12, 1080, .streams = 4 },
        { "core, 16 streams", &core_job, NV12, 1080, .streams = 16 },
        { "core, no spare frames", &core_job, NV12, 1080, LINKED },
        { "core, latency", &core_job, NV12, 1080, ONE_BY_ONE },
        { "core, first proving", &core_job, NV12, 1080, PROVES },
    };
    measure(cases, COUNT_OF(cases));
    add_ratio("cost_16_streams_vs_1", cases[2].median, cases[0].median);
}

static void measure_shape(DXGI_FORMAT format, uint32_t height, unsigned direction)
{
    Case cases[] = {
        { "core route=direct", &core_job, .route = D3D11VK_ROUTE_DIRECT },
        { "core route=copy", &core_job, .route = D3D11VK_ROUTE_COPY },
        { "core route=planes", &core_job, .route = D3D11VK_ROUTE_PLANES },
        { "core route=system", &core_job, .route = D3D11VK_ROUTE_SYSTEM },
        { "ffmpeg", FFMPEG },
        { "ffmpeg stock", FFMPEG, .flags = STOCK },
        { "gstreamer", GSTREAMER },
        { "gstreamer stock", GSTREAMER, .flags = STOCK },
    };
    // One at a time, since the largest would not fit in a GPU together.
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cases[i].format = format;
        cases[i].height = height;
        cases[i].flags |= direction;
        measure(&cases[i], 1);
    }
}

static void measure_shapes(unsigned direction)
{
    printf("\nEvery %s\n", direction ? "export" : "import");
    for (uint32_t height = 1080; height <= 4320; height *= 2) {
        measure_shape(NV12, height, direction);
        measure_shape(DXGI_FORMAT_P010, height, direction);
    }
}

int main(void)
{
    PROCESS_MEMORY_COUNTERS memory = { .cb = sizeof(memory) };
    const wchar_t *clip = NULL;
    bool quick = false;
    int count = 0;
    wchar_t **words = CommandLineToArgvW(GetCommandLineW(), &count);
    for (int i = 1; i < count; i++) {
        if (!wcscmp(words[i], L"--quick")) {
            quick = true;
        } else if (!wcscmp(words[i], L"--clip") && i + 1 < count) {
            clip = words[++i];
        } else {
            fputs(USAGE, stderr);
            return wcscmp(words[i], L"--help") ? 2 : 0;
        }
    }

    printf("%-38s %10s %10s %10s %9s %7s\n", "Microseconds a frame", "median", "quartile 1",
           "quartile 3", "first, ms", "+MiB");
    measure_headlines(quick);
    measure_calls();
    measure_overlaps(quick);
    if (!quick) {
        measure_exports();
        measure_streams();
        measure_shapes(0);
        measure_shapes(EXPORTS);
    }
    if (clip)
        measure_pipelines(clip);
    GetProcessMemoryInfo(GetCurrentProcess(), &memory, sizeof(memory));
    printf("\npeak_memory_mib=%zu\n%s", memory.PeakWorkingSetSize >> 20, summary);
    return EXIT_SUCCESS;
}
