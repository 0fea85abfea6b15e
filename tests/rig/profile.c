// Profiles, which are combinations of traits. Each trait is a profile too.
#include "standin.h"

#include <stddef.h>
#include <vulkan/vulkan_core.h>

#define OF_GPU(member) offsetof(Gpu, member), true
#define OF_MACHINE(member) offsetof(Profile, member), false

static const struct {
    const char *name;
    size_t offset;
    bool of_gpu;
} traits[] = {
    { "planar-reset", OF_GPU(planar_reset) },
    { "planar-video-only", OF_GPU(video_layout) },
    { "queue-families", OF_GPU(queue_families) },
    { "internal-queues", OF_GPU(internal_queues) },
    { "denies-timelines", OF_GPU(denies_timelines) },
    { "single-textures", OF_GPU(single_textures) },
    { "late-decoding", OF_GPU(late_decoding) },
    { "unordered-views", OF_GPU(late_decoding) },
    { "unordered-views", OF_GPU(unordered_views) },
    { "no-decoder-views", OF_GPU(no_decoder_views) },
    { "no-av1", OF_GPU(no_av1) },
    { "two-adapters", OF_MACHINE(two_adapters) },
    { "basic-render", OF_MACHINE(basic_render) },
    { "listed-twice", OF_MACHINE(listed_twice) },
    { "dozen", OF_MACHINE(dozen) },
    { "first-device-fails", OF_MACHINE(first_device_fails) },
    { "hdr-desktop", OF_MACHINE(hdr_desktop) },
    { "two-displays", OF_MACHINE(two_displays) },
    { "no-hdr10", OF_MACHINE(no_hdr10) },
    { "kmt-only", OF_MACHINE(no_nt) },
    { "nt-only", OF_MACHINE(no_kmt) },
    { "nv-only", OF_MACHINE(nv_only) },
    { "no-fence", OF_MACHINE(no_fence) },
    { "no-array-sharing", OF_MACHINE(no_array_sharing) },
    { "no-storage", OF_MACHINE(no_storage) },
    { "no-sharing", OF_MACHINE(no_sharing) },
    { "no-sharing", OF_MACHINE(no_fence) },
    { "no-win32-memory", OF_MACHINE(no_win32_memory) },
    { "no-win32-memory", OF_MACHINE(no_fence) },
    { "rgba-only", OF_MACHINE(rgba_only) },
    { "zero-type-bits", OF_MACHINE(zero_type_bits) },
    { "small-arrays", OF_MACHINE(small_arrays) },
    { "planar-refused", OF_MACHINE(planar_refused) },
    { "imports-refused", OF_MACHINE(imports_refused) },
    { "planar-garbage", OF_MACHINE(planar_garbage) },
    { "planar-compressed", OF_MACHINE(planar_compressed) },
    { "planar-device-lost", OF_MACHINE(planar_device_lost) },
    { "storage-needs-uav", OF_MACHINE(storage_needs_uav) },
    { "stale-imports", OF_MACHINE(stale_imports) },
    { "dead-fence", OF_MACHINE(dead_fence) },
    { "quiet-polls", OF_MACHINE(quiet_polls) },
    { "coarse-timers", OF_MACHINE(coarse_timers) },
};

#define NVIDIA "Stand-in NVIDIA GPU", 0x10de, 0x2204, VK_DRIVER_ID_NVIDIA_PROPRIETARY
#define INTEL "Stand-in Intel GPU", 0x8086, 0x9a49, VK_DRIVER_ID_INTEL_PROPRIETARY_WINDOWS
#define AMD "Stand-in AMD GPU", 0x1002, 0x15bf, VK_DRIVER_ID_AMD_PROPRIETARY
#define BASIC_RENDER "Microsoft Basic Render Driver", 0x1414, 0x8c

static const Gpu plain = { .encoder = ENCODER_NVENC };
static const Gpu named_nvidia = { NVIDIA, .encoder = ENCODER_NVENC };
static const Gpu named_intel = { INTEL, .encoder = ENCODER_NVENC };
static const Gpu basic_render = { BASIC_RENDER, .no_decoder = true };
static const Gpu warp = { BASIC_RENDER, VK_DRIVER_ID_MESA_DOZEN, .no_decoder = true };

static const Gpu nvidia = { NVIDIA, .encoder = ENCODER_NVENC, .video_layout = true,
                            .queue_families = true, .internal_queues = true };
static const Gpu intel = { INTEL,
                           .integrated = true,
                           .encoder = ENCODER_MEDIA_FOUNDATION,
                           .planar_reset = true,
                           .single_textures = true,
                           .late_decoding = true,
                           .no_av1 = true };
static const Gpu amd = { AMD, .encoder = ENCODER_MEDIA_FOUNDATION, .denies_timelines = true,
                         .late_decoding = true };

#define WINDOWS "basic-render+coarse-timers"

// The profiles whose GPU is not `plain`.
static const struct {
    const char *name;
    const Gpu *gpus[2];
    const char *traits;
} machines[] = {
    { "default", { &plain }, "" },
    { "nvidia", { &nvidia }, WINDOWS },
    { "intel", { &intel }, WINDOWS },
    { "amd", { &amd }, WINDOWS "+dozen" },
    { "hybrid", { &intel, &nvidia }, WINDOWS "+two-adapters" },
    { "warp", { &warp }, "listed-twice+nt-only+coarse-timers" },
    { "planar-reset", { &named_intel }, "planar-reset" },
    { "planar-video-only", { &named_nvidia }, "planar-video-only" },
    { "unordered-views", { &named_intel }, "unordered-views" },
};

Profile profile;

static bool starts_with_name(const char *names, const char *name)
{
    return strcspn(names, "+") == strlen(name) && !strncmp(names, name, strlen(name));
}

static const char *after_name(const char *names)
{
    names += strcspn(names, "+");
    return names + (*names == '+');
}

static bool add_trait(const char *names)
{
    bool known = false;
    for (size_t i = 0; i < COUNT_OF(traits); i++) {
        if (!starts_with_name(names, traits[i].name))
            continue;
        known = true;
        for (int gpu = 0; gpu < MAX_ADAPTERS; gpu++) {
            char *owner = traits[i].of_gpu ? (char *)&profile.gpus[gpu] : (char *)&profile;
            *(bool *)(owner + traits[i].offset) = true;
        }
    }
    return known;
}

static bool add_traits(const char *names)
{
    while (*names && add_trait(names))
        names = after_name(names);
    return !*names;
}

bool profile_init(const char *names)
{
    profile = (Profile){ .name = _strdup(names), .gpus = { plain, plain } };
    const char *rest = names;
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        if (!starts_with_name(names, machines[i].name))
            continue;
        for (size_t gpu = 0; gpu < COUNT_OF(machines[i].gpus) && machines[i].gpus[gpu]; gpu++)
            profile.gpus[gpu] = *machines[i].gpus[gpu];
        add_traits(machines[i].traits);
        rest = after_name(names);
    }
    bool known = add_traits(rest);
    profile.gpu_count = 1 + profile.two_adapters;
    profile.gpus[profile.gpu_count] = basic_render;
    return known;
}

LUID adapter_luid(int adapter)
{
    return (LUID){ .LowPart = 0xc3f1 + 0xe19 * (DWORD)adapter };
}
