// A payload is what a shared handle refers to: memory or a fence. It is a Win32 section that
// starts with a header, so its NT handles duplicate, inherit and cross processes as real ones do.
#ifndef STANDIN_PAYLOAD_H
#define STANDIN_PAYLOAD_H

#include "standin.h"

#include <vulkan/vulkan.h>

typedef enum PayloadKind {
    PAYLOAD_D3D11_TEXTURE = 1,
    PAYLOAD_D3D12_RESOURCE,
    PAYLOAD_D3D12_HEAP,
    PAYLOAD_OPAQUE_MEMORY,
    PAYLOAD_D3D_FENCE,
    PAYLOAD_OPAQUE_SEMAPHORE,
} PayloadKind;

// The parameters of an image, without padding so that two can be compared as bytes.
typedef struct ImageShape {
    uint32_t type, format, width, height, depth, levels, layers, samples, tiling, usage, flags;
} ImageShape;

// The layouts of a barrier that hands an image over.
typedef struct LayoutPair {
    VkImageLayout from, to;
} LayoutPair;

enum { MAX_LISTENERS = 16, CHECKED_OPAQUE_LAYERS = 64 };

// The most that an array for a decoder may have.
enum { MAX_DECODER_SLICES = 64 };

// How far a picture that Vulkan wrote has come on its way to an encoder. A time is 0 until then.
typedef struct Handover {
    bool writing;
    LONG64 released, touched;
} Handover;

typedef struct PayloadHeader {
    uint64_t magic;
    uint32_t id; // also the value of its KMT handle
    PayloadKind kind;
    bool nt, kmt; // which kinds of handle it can have
    int adapter;
    LONG epoch; // of a fence or semaphore
    uint64_t size;
    uint32_t memory_type;
    bool dedicated;
    ImageShape image;
    D3D11_TEXTURE2D_DESC1 texture;
    LONG nt_handles_made;
    LONG owners;      // the textures and exporting allocations, which keep a KMT handle valid
    LONG kmt_imports; // the imports that rely on them

    LONG64 fence_values[2];        // the second is Vulkan's, where the APIs do not see each other
    LONG listeners[MAX_LISTENERS]; // the processes to wake when it changes

    struct {
        LONG locker; // the process that is reading or changing these fields
        DWORD process;
        uint64_t holder; // 0 when the mutex is free
        uint64_t key;
        bool abandoned;
    } mutex;

    // For each slice, how many Vulkan images have acquired it and not yet released it.
    LONG acquired[D3D11_REQ_TEXTURE2D_ARRAY_AXIS_DIMENSION];
    // And how often Vulkan has written it, or thrown its picture away.
    LONG vulkan_writes[MAX_DECODER_SLICES];
    LONG vulkan_discards[MAX_DECODER_SLICES];
    Handover handovers[MAX_DECODER_SLICES];
    // Vulkan has written past the end, and the next allocation has yet to show it.
    LONG overrun;
    // For opaque memory, each layer's release until it is acquired.
    LayoutPair released[CHECKED_OPAQUE_LAYERS];
} PayloadHeader;

// One object's reference to a payload.
typedef struct Payload {
    PayloadHeader *header;
    void *bytes;
    HANDLE section;
    HANDLE name; // keeps the name that payload_make_handle gave
    bool read_only;
} Payload;

// All of these return NULL when there is no such payload.
Payload *payload_create(PayloadKind kind, uint64_t size);
Payload *payload_open_id(uint32_t id);
Payload *payload_open_nt(HANDLE handle);
Payload *payload_open_kmt(HANDLE handle);
Payload *payload_open_name(const wchar_t *name);
Payload *payload_reopen(const Payload *payload);
void payload_close(Payload *payload);

// Makes an NT handle for the program, as CreateSharedHandle does.
HRESULT payload_make_handle(Payload *payload, const SECURITY_ATTRIBUTES *attributes, DWORD access,
                            const wchar_t *name, HANDLE *out);
HANDLE payload_kmt_handle(const Payload *payload);

// Ends one owner's claim, and checks that no KMT import depended on it.
void payload_disown(Payload *payload);

// How many NT handles of payloads the program holds.
int payload_count_program_handles(void);

bool payload_has_keyed_mutex(const Payload *payload);
bool keyed_mutex_is_held(const Payload *payload);
// Returns S_OK, WAIT_TIMEOUT, WAIT_ABANDONED or DXGI_ERROR_INVALID_CALL.
HRESULT keyed_mutex_acquire(Payload *payload, uint64_t key, DWORD milliseconds);
HRESULT keyed_mutex_release(Payload *payload, uint64_t key);
void keyed_mutex_abandon(Payload *payload);

#endif
