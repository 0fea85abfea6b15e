// Every driver workaround. None has been confirmed on hardware by this project, so each can be
// switched: D3D11VK_WORKAROUNDS=+touch-decoded,-no-shared-arrays
#include "choosing/workarounds.h"

#include "base/system.h"

enum {
    AMD = 0x1002,
    INTEL = 0x8086,
    MOORE_THREADS = 0x1ed5,
    NVIDIA = 0x10de,
    QUALCOMM = 0x5143,
    QUALCOMM_ACPI = 0x4d4f4351,
};

static const struct {
    const char *name;
    Workaround bit;
    UINT vendors[3];
} table[] = {
    // Symptom: another API reads a half-decoded frame, because decoding runs on a queue of its
    // own. A tiny copy from the slice makes the context wait for that queue.
    // Source: GPUOpen-LibrariesAndSDKs/AMF issue 231, intel/cartwheel-ffmpeg issue 243.
    { "touch-decoded", WORKAROUND_TOUCH_DECODED, { AMD, INTEL } },

    // Symptom: a shader reads a half-decoded frame through a view of the decoder's array. Microsoft
    // forbids such views and most drivers allow them, so the slice is copied first only on request,
    // or when a view is refused.
    // Source: mpv-player/mpv issue 3255; moonlight-stream/moonlight-qt, d3d11va.cpp.
    { "no-decoder-views", WORKAROUND_NO_DECODER_VIEWS, { 0 } },

    // Symptom: the driver denies that a D3D fence can be a timeline, though importing it works.
    // Source: Themaister/Granite, vulkan/device.cpp.
    { "plain-fence-query", WORKAROUND_PLAIN_FENCE_QUERY, { AMD } },

    // Symptom: a shared decoder array decodes to green, or is unstable.
    // Source: moonlight-stream/moonlight-qt, d3d11va.cpp.
    { "no-shared-arrays", WORKAROUND_NO_SHARED_ARRAYS, { MOORE_THREADS, QUALCOMM, QUALCOMM_ACPI } },

    // Symptom: using a two-plane import resets the whole GPU. So not even a proof tries one until
    // the user asks for it.
    // Source: punktfunk/punktfunk, crates/pf-presenter/src/d3d11.rs.
    { "ask-first", WORKAROUND_ASK_FIRST, { NVIDIA, INTEL } },

    // Symptom: D3D11 lays two-plane textures out for the video engine, and Vulkan expects that only
    // of an image with video usage, and then only at some sizes. A plain import has wrong chroma,
    // and writing it damages the next allocation; it is tried only if this is switched off.
    // Source: Themaister/pyrowave, pyrowave_c.cpp; USBridge-Technologies/USBridge-Remote;
    // jsuppe/vkrender.
    { "video-encode-usage", WORKAROUND_VIDEO_ENCODE_USAGE, { NVIDIA } },
};

static D3D11VkResult apply(Word word, bool on, unsigned *workarounds)
{
    char names[256] = "";
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        size_t used = strlen(names);
        if (dv_word_is(word, table[i].name)) {
            *workarounds =
                on ? *workarounds | table[i].bit : *workarounds & ~(unsigned)table[i].bit;
            return D3D11VK_OK;
        }
        snprintf(names + used, sizeof(names) - used, "%s%s", i ? ", " : "", table[i].name);
    }
    return FAIL(UNSUPPORTED, "D3D11VK_WORKAROUNDS: there is no workaround \"%.*s\"; there are %s",
                word.length, word.text, names);
}

D3D11VkResult dv_workarounds(UINT vendor, unsigned *workarounds)
{
    char setting[SETTING_SIZE];
    *workarounds = 0;
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        for (size_t j = 0; j < COUNT_OF(table[i].vendors) && table[i].vendors[j]; j++)
            *workarounds |= table[i].vendors[j] == vendor ? (unsigned)table[i].bit : 0;
    }

    D3D11VkResult result = dv_setting("D3D11VK_WORKAROUNDS", setting);
    for (const char *next = setting; *(next += strspn(next, ",; \t"));) {
        bool on = *next != '-';
        next += strspn(next, "+- ");
        Word word = { next, (int)strcspn(next, ",;+ \t") };
        next += word.length;
        if (apply(word, on, workarounds) != D3D11VK_OK)
            result = D3D11VK_ERROR_UNSUPPORTED;
    }
    return result;
}
