// Every driver workaround. None has been confirmed on hardware by this project, so each can be
// switched: D3D11VK_WORKAROUNDS=+touch-decoded,-no-shared-arrays
#include "base.h"

enum {
    AMD = 0x1002,
    INTEL = 0x8086,
    MOORE_THREADS = 0x1ed5,
    QUALCOMM = 0x5143,
    QUALCOMM_ACPI = 0x4d4f4351,
};

static const struct {
    Workaround bit;
    const char *name;
    UINT vendors[3];
} table[] = {
    // Symptom: another API reads a half-decoded frame, because decoding runs on a queue of its
    // own. A tiny copy from the slice makes the context wait for that queue.
    // Source: GPUOpen-LibrariesAndSDKs/AMF issue 231, intel/cartwheel-ffmpeg issue 243.
    { WORKAROUND_TOUCH_DECODED, "touch-decoded", { AMD, INTEL } },

    // Symptom: the driver denies that a D3D fence can be a timeline, though importing it works.
    // Source: Themaister/Granite, vulkan/device.cpp.
    { WORKAROUND_PLAIN_FENCE_QUERY, "plain-fence-query", { AMD } },

    // Symptom: a shared decoder array decodes to green, or is unstable.
    // Source: moonlight-stream/moonlight-qt, d3d11va.cpp.
    { WORKAROUND_NO_SHARED_ARRAYS, "no-shared-arrays", { MOORE_THREADS, QUALCOMM, QUALCOMM_ACPI } },
};

unsigned dv_workarounds(const DXGI_ADAPTER_DESC *adapter)
{
    char setting[256] = "";
    GetEnvironmentVariableA("D3D11VK_WORKAROUNDS", setting, sizeof(setting));

    unsigned active = 0;
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        bool on = false;
        for (size_t j = 0; j < COUNT_OF(table[i].vendors) && table[i].vendors[j]; j++)
            on |= table[i].vendors[j] == adapter->VendorId;
        const char *mention = strstr(setting, table[i].name);
        if (mention)
            on = mention == setting || mention[-1] != '-';
        active |= on ? (unsigned)table[i].bit : 0;
    }
    return active;
}
