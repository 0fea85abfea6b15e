// Start-up, counters and the report that tools/rig reads.
#include "payload.h"

#include <stdarg.h>

static const char *const counter_keys[COUNTER_COUNT] = {
    [COUNTER_VIOLATIONS] = "violations",
    [COUNTER_IMPORTS] = "imports",
    [COUNTER_COPIED_BYTES] = "copied_bytes",
    [COUNTER_HOST_WAITS] = "host_waits",
    [COUNTER_DEVICES] = "devices",
    [COUNTER_VULKAN_OBJECTS] = "vulkan_objects",
    [COUNTER_LIVE_OBJECTS] = "live_objects",
    [COUNTER_LIVE_IMPORTS] = "live_imports",
    [COUNTER_ALLOCATED_BYTES] = "allocated_bytes",
    [COUNTER_FAULTS] = "faults",
    [COUNTER_SUBMITS] = "submits",
    [COUNTER_D3D_OBJECTS] = "d3d_objects",
    [COUNTER_SHADER_COMPILES] = "shader_compiles",
    [COUNTER_TEXTURE_SLICES] = "texture_slices",
    [COUNTER_SHARED_TEXTURES] = "shared_textures",
    [COUNTER_VULKAN_INSTANCES] = "vulkan_instances",
    [COUNTER_PLANAR_IMPORTS] = "planar_imports",
    [COUNTER_VIDEO_IMPORTS] = "video_imports",
    [COUNTER_PADDED_TEXTURES] = "padded_textures",
    [COUNTER_SHARED_DECODER_TEXTURES] = "shared_decoder_textures",
    [COUNTER_DOZEN_DEVICES] = "dozen_devices",
};

bool checks_enabled;

static LONG64 counters[COUNTER_COUNT];
static HANDLE report = INVALID_HANDLE_VALUE;
static const char *expected_rule;
static LONG expected_count;

void give_up(const char *format, ...)
{
    char text[400];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof(text), format, args);
    va_end(args);
    fprintf(stderr, "standin: giving up: %s\n", text);
    abort();
}

void *allocate(size_t size)
{
    void *memory = calloc(1, size ? size : 1);
    if (!memory)
        give_up("no memory for %zu bytes", size);
    return memory;
}

void count(Counter counter, int64_t amount)
{
    InterlockedAdd64(&counters[counter], amount);
}

// One write for each line, since several processes append to the same report.
static void write_line(const char *line)
{
    DWORD written;
    HANDLE file = report != INVALID_HANDLE_VALUE ? report : GetStdHandle(STD_ERROR_HANDLE);
    WriteFile(file, line, (DWORD)strlen(line), &written, NULL);
}

void report_count(const char *key, int64_t amount)
{
    char line[80];
    snprintf(line, sizeof(line), "count %s %lld\n", key, amount);
    if (report != INVALID_HANDLE_VALUE)
        write_line(line);
}

bool require(bool holds, const char *rule, const char *format, ...)
{
    if (holds)
        return true;
    if (expected_rule && strstr(expected_rule, rule)) {
        InterlockedIncrement(&expected_count);
        return false;
    }

    char text[400], line[600];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof(text), format, args);
    va_end(args);
    snprintf(line, sizeof(line), "violation [ %s ] %s\n", rule, text);
    write_line(line);
    count(COUNTER_VIOLATIONS, 1);
    return false;
}

EXPORT int standin_expect(const char *rule)
{
    expected_rule = rule;
    return InterlockedExchange(&expected_count, 0);
}

EXPORT int64_t standin_count(const char *key)
{
    if (!strcmp(key, "leaked_handles"))
        return counters[COUNTER_LIVE_IMPORTS] + payload_count_program_handles();
    if (!strcmp(key, "gpu_resets"))
        return reset_count();
    for (int i = 0; i < COUNTER_COUNT; i++) {
        if (!strcmp(key, counter_keys[i]))
            return counters[i];
    }
    return -1;
}

static bool start(void)
{
    const char *name = getenv("STANDIN_PROFILE");
    bool known = profile_init(name ? name : "default");
    const wchar_t *path = _wgetenv(L"STANDIN_REPORT");
    if (path) {
        report = CreateFileW(path, FILE_APPEND_DATA, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL,
                             OPEN_ALWAYS, 0, NULL);
        reset_init(path);
    }
    checks_enabled = !getenv("STANDIN_UNCHECKED");
    fault_init();
    timers_init();
    report_count("provers", is_prover());
    return require(known, "rig-profile", "there is no profile %s", name);
}

static void finish(void)
{
    static LONG finished;
    if (InterlockedExchange(&finished, 1))
        return;
    static const char *const keys[] = {
        "imports",         "copied_bytes",     "host_waits",
        "leaked_handles",  "devices",          "submits",
        "d3d_objects",     "shader_compiles",  "texture_slices",
        "shared_textures", "vulkan_instances", "planar_imports",
        "video_imports",   "padded_textures",  "shared_decoder_textures",
        "dozen_devices",
    };
    for (size_t i = 0; i < COUNT_OF(keys) && report != INVALID_HANDLE_VALUE; i++)
        report_count(keys[i], standin_count(keys[i]));
}

BOOL WINAPI DllMain(HINSTANCE module, DWORD reason, void *reserved)
{
    if (reason == DLL_PROCESS_ATTACH) {
        // A driver's threads and counters outlive any one FreeLibrary.
        GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                           (const wchar_t *)&profile, &module);
        // Wine may end a process before it detaches this DLL, if a thread died holding a lock.
        int (*at_exit)(void (*)(void)) = (int (*)(void (*)(void)))(void (*)(void))GetProcAddress(
            GetModuleHandleW(L"msvcrt.dll"), "atexit");
        if (at_exit)
            at_exit(finish);
        // GStreamer's d3d11 plugin loads this. Wine can deadlock in its loader if that happens on a
        // streaming thread before anything has used the display.
        if (GetModuleHandleW(L"libgstreamer-1.0-0.dll"))
            LoadLibraryW(L"d3dcompiler_47.dll");
        return start();
    }
    if (reason == DLL_PROCESS_DETACH)
        finish();
    return TRUE;
}
