// d3d11vk-bench. docs/performance.md gives the method.
#ifndef BENCH_H
#define BENCH_H

#include <d3d11vk/d3d11vk.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define RELEASE(object) ((object) ? (void)(object)->lpVtbl->Release(object) : (void)0)
#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define MUST(condition) ((condition) ? (void)0 : give_up(#condition))

// How many pictures each job goes round.
enum { PICTURES = 8, MAX_STREAMS = 16 };
// The side of a picture so small that calls are all of its cost.
enum { TINY = 64 };

typedef struct Case Case;

typedef struct Job {
    // Makes the devices and the pictures. NULL means that this build or driver cannot do the job.
    void *(*open)(const Case *what);
    // Hands frames over, and waits until both APIs have finished.
    void (*run)(void *state, unsigned frames);
    void (*close)(void *state);
} Job;

typedef enum CaseFlags {
    EXPORTS = 1 << 0,
    STOCK = 1 << 1,      // through system memory, with the framework's own means
    ONE_BY_ONE = 1 << 2, // each frame is drained before the next
    PROVES = 1 << 3,     // no cached verdict is used
    LINKED = 1 << 4,     // D3D11 waits for Vulkan after every frame
    FENCED = 1 << 5,     // for the floor: the submissions wait for one fence and signal another
    BARRIERS = 1 << 6,   // for the floor: each submission has one pipeline barrier
    TAKEN = 1 << 7,      // the consumer takes the hand-off into a submission of its own
    AS_RGB = 1 << 8,     // the import asks for one RGB image
} CaseFlags;

struct Case {
    const char *name;
    const Job *job; // NULL if it was not built
    DXGI_FORMAT format;
    uint32_t height; // of a 16:9 picture; or TINY, of a square one
    unsigned flags;
    D3D11VkRoute route;
    unsigned streams;

    // Microseconds a frame: the median of the rounds, 0 if there were none, and their quartiles.
    double median, low, high;
    double first_frame;
    double growth; // of the working set while frames flowed, in bytes
};

static inline uint32_t width_of(const Case *what)
{
    return what->height == TINY ? TINY : what->height / 9 * 16;
}

// measure.c
_Noreturn void give_up(const char *what);
double microseconds(void);
void sort(double *figures, size_t count);
// Opens all the cases, and times them in turns, so that they see the same machine.
void measure(Case *cases, size_t count);

// devices.c
typedef struct Devices {
    ID3D11Device *d3d;
    ID3D11DeviceContext *context;
    D3D11VkVulkan *vulkan;
} Devices;

Devices devices_open(void);
void devices_close(Devices devices);
// To the queue, under its lock.
VkResult submit(const Devices *devices, const VkSubmitInfo *batches, uint32_t count);
void drain_d3d(ID3D11Device *device);
// Puts a picture in a slice, as a decoder would have.
void fill_slice(ID3D11Texture2D *texture, UINT slice);

// engine.c: keeps one API busy for a set time on each frame, with no work for the CPU.
typedef struct Engine Engine;

typedef struct EngineTimes {
    double busy,
        period; // microseconds a frame: of its holds, and from the end of one to the next's
} EngineTimes;

// NULL if the driver has no fences for it.
Engine *engine_open(const Devices *devices, bool vulkan, double hold_microseconds, unsigned frames);
// Holds up the API's later commands for one more frame. NULL is ignored.
void engine_hold(Engine *engine);
// Both APIs must have finished.
EngineTimes engine_close(Engine *engine);

// core.c: the ideal time of a case with both engines busy, over the measured time; or 0.
double measure_overlap(const Case *what);

// pipelines.c: times whole commands that decode `clip`.
void measure_pipelines(const wchar_t *clip);

extern const Job floor_job, ring_job, core_job, ffmpeg_job, gstreamer_job;

#endif
