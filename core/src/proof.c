// Proving a route with known pixels. Drivers have been reported to accept an import and then show
// garbage or lose the device, so the proof runs on throwaway devices.
#include "stream.h"

// Raise this when a proof's method changes, so that earlier verdicts are not used.
enum { PROOF_VERSION = 1, MAX_PROOF_SLICES = 3, KEY_SIZE = 512 };

typedef struct Proof {
    D3D11VkVulkan *vulkan;
    ID3D11Device *d3d;
    D3D11VkBridge *bridge;
    Stream *stream;
    ID3D11Texture2D *staging;
    Image texture;
    Buffer buffer;
    VkCommandBuffer commands;
    uint8_t *expected;
    size_t size;
} Proof;

static void ignore_log(void *opaque, D3D11VkLogLevel level, const char *message)
{
    (void)opaque;
    (void)level;
    (void)message;
}

// Noise, less the bits that a format does not promise to keep.
static void fill(uint8_t *bytes, size_t size, DXGI_FORMAT format, uint32_t seed)
{
    uint8_t masks[2] = { format == DXGI_FORMAT_P010 ? 0xc0 : 0xff, 0xff };
    if (format == DXGI_FORMAT_R16G16B16A16_FLOAT)
        masks[1] = 0x3b; // no infinities or NaNs
    uint8_t normal = format == DXGI_FORMAT_R16G16B16A16_FLOAT ? 0x08 : 0;
    for (size_t i = 0; i < size; i += 2) {
        seed = seed * 1664525 + 1013904223;
        bytes[i] = (uint8_t)(seed >> 24) & masks[0];
        bytes[i + 1] = ((uint8_t)(seed >> 16) & masks[1]) | normal;
    }
}

static D3D11VkResult transfer(Proof *proof, uint32_t slice, uint8_t *bytes, bool upload)
{
    TRY(dv_acquire_mutex(proof->bridge, proof->texture.mutex, 0));
    D3D11VkResult result = dv_d3d_transfer(proof->bridge, &proof->staging, proof->texture.texture,
                                           slice, bytes, upload);
    return dv_release_mutex(proof->texture.mutex, 0, result);
}

static D3D11VkResult set_up(Proof *proof, D3D11VkBridge *host, Request *request, D3D11VkPlan *plan)
{
    TRY(dv_vulkan_like(&host->vulkan, &proof->vulkan));
    TRY(dv_sibling_device(host->d3d, &proof->d3d));
    D3D11VkBridgeParams params = {
        .d3d = proof->d3d,
        .vulkan = proof->vulkan,
        .route = plan->route,
        .flags = host->fences ? 0 : D3D11VK_BRIDGE_NO_FENCES,
        .timeout_ms = host->params.timeout_ms,
        .log = ignore_log,
    };
    TRY(d3d11vk_bridge_create(&params, &proof->bridge));
    if (proof->bridge->fences != host->fences)
        return FAIL(OUT_OF_MEMORY, "%s", proof->bridge->no_fences_reason);

    // A few slices show whether the driver finds a slice, and take little memory.
    D3D11_TEXTURE2D_DESC *desc = &request->desc;
    desc->ArraySize = desc->ArraySize < MAX_PROOF_SLICES ? desc->ArraySize : MAX_PROOF_SLICES;
    desc->Usage = D3D11_USAGE_DEFAULT;
    desc->CPUAccessFlags = 0;
    if (plan->route == D3D11VK_ROUTE_DIRECT)
        plan->layer_count = desc->ArraySize;
    else
        desc->MiscFlags = 0;
    ID3D11Texture2D *texture;
    TRY(D3D(proof->d3d, CreateTexture2D, desc, NULL, &texture));
    dv_image_hold(&proof->texture, texture);
    RELEASE(texture);

    TRY(dv_stream_add(proof->bridge, request, plan, &proof->stream));
    proof->size = dv_picture_bytes(proof->stream->format, desc->Width, desc->Height);
    proof->expected = malloc(proof->size);
    if (!proof->expected)
        return FAIL(OUT_OF_MEMORY, "out of memory");
    return dv_buffer_create(proof->bridge, proof->size, &proof->buffer);
}

// Moves the buffer's pixels into or out of a slice, by way of Vulkan.
static D3D11VkResult pass_through(Proof *proof, uint32_t slice, bool upload)
{
    Slot *slot;
    D3D11VkFrame frame;
    D3D11VkImportParams params = { .texture = proof->texture.texture, .slice = slice };
    TRY(dv_stream_import(proof->stream, &params, NULL, &slot));
    dv_slot_frame(slot, params.crop, &frame);
    D3D11VkResult result =
        dv_record_transfer(slot, &proof->buffer, upload, false, &proof->commands);
    if (result == D3D11VK_OK)
        result = dv_submit(proof->bridge, &(Batch){ .commands = proof->commands });
    D3D11VkResult released = dv_frame_release(proof->bridge, &frame, NULL);
    TRY(result);
    TRY(released);
    TRY(dv_finish_vulkan(proof->bridge));
    return d3d11vk_bridge_status(proof->bridge);
}

static D3D11VkResult run(Proof *proof)
{
    const Request *request = &proof->stream->request;
    uint32_t slice = request->desc.ArraySize - 1;
    fill(proof->expected, proof->size, request->desc.Format, GetTickCount());
    if (request->access == D3D11VK_ACCESS_READ) {
        TRY(transfer(proof, slice, proof->expected, true));
        TRY(pass_through(proof, slice, false));
    } else {
        memcpy(proof->buffer.bytes, proof->expected, proof->size);
        TRY(pass_through(proof, slice, true));
        memset(proof->buffer.bytes, 0, proof->size);
        TRY(transfer(proof, slice, proof->buffer.bytes, false));
    }
    if (memcmp(proof->expected, proof->buffer.bytes, proof->size) != 0)
        return FAIL(UNSUPPORTED, "the driver gave the wrong pixels");
    return D3D11VK_OK;
}

static D3D11VkResult prove_anew(D3D11VkBridge *host, Request request, D3D11VkPlan plan)
{
    Proof proof = { 0 };
    D3D11VkResult result = set_up(&proof, host, &request, &plan);
    if (result == D3D11VK_OK)
        result = run(&proof);

    char message[MESSAGE_SIZE];
    snprintf(message, sizeof(message), "%s", d3d11vk_last_error());
    bool idle = !proof.bridge || dv_quiesce(proof.bridge);
    if (proof.bridge && idle)
        dv_buffer_destroy(proof.bridge, &proof.buffer);
    RELEASE(proof.staging);
    RELEASE(proof.texture.mutex);
    RELEASE(proof.texture.texture);
    d3d11vk_bridge_destroy(proof.bridge);
    RELEASE(proof.d3d);
    if (idle)
        d3d11vk_vulkan_destroy(proof.vulkan);
    free(proof.expected);
    dv_set_error("%s%s", result == D3D11VK_OK ? "" : "in a proof, ", message);
    return result;
}

static void make_key(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan,
                     char *key)
{
    IDXGIAdapter *adapter = NULL;
    LARGE_INTEGER d3d_driver = { 0 };
    if (dv_adapter_of(bridge->d3d, &adapter, NULL) == D3D11VK_OK)
        IDXGIAdapter_CheckInterfaceSupport(adapter, &IID_IDXGIDevice, &d3d_driver);
    RELEASE(adapter);

    unsigned long long ids[4];
    memcpy(ids, bridge->id.deviceUUID, VK_UUID_SIZE);
    memcpy(ids + 2, bridge->id.driverUUID, VK_UUID_SIZE);
    const D3D11_TEXTURE2D_DESC *desc = &request->desc;
    snprintf(key, KEY_SIZE,
             "proof=%d vulkan=%llx.%llx/%llx.%llx/%x d3d=%x:%x/%llx nv=%d timelines=%d families=%u "
             "workarounds=%x format=%d size=%ux%u array=%d levels=%u bind=%x misc=%x access=%d "
             "route=%s handle=%s sync=%s usage=%x",
             PROOF_VERSION, ids[0], ids[1], ids[2], ids[3], bridge->properties.driverVersion,
             bridge->adapter.VendorId, bridge->adapter.DeviceId,
             (unsigned long long)d3d_driver.QuadPart, bridge->nv_memory,
             bridge->vulkan.timeline_semaphores, bridge->vulkan.queue_family_count,
             bridge->workarounds, (int)desc->Format, desc->Width, desc->Height, desc->ArraySize > 1,
             desc->MipLevels, desc->BindFlags, desc->MiscFlags, (int)request->access,
             d3d11vk_route_name(plan->route), d3d11vk_handle_name(plan->handle_type),
             d3d11vk_sync_name(plan->sync), plan->usage);
}

D3D11VkResult dv_prove(D3D11VkBridge *bridge, const Request *request, const D3D11VkPlan *plan)
{
    char key[KEY_SIZE];
    if (bridge->params.flags & D3D11VK_BRIDGE_SKIP_PROOFS)
        return D3D11VK_OK;
    make_key(bridge, request, plan, key);
    HANDLE record = bridge->params.flags & D3D11VK_BRIDGE_FRESH_PROOFS
                        ? NULL
                        : dv_verdict_open(key, bridge->params.timeout_ms);
    Verdict verdict = dv_verdict_read(record, key);
    D3D11VkResult result = verdict == VERDICT_FAILED ? D3D11VK_ERROR_UNSUPPORTED : D3D11VK_OK;
    if (verdict == VERDICT_NONE) {
        dv_log(bridge, D3D11VK_LOG_DEBUG, "proving %s", key);
        // This stands if the process does not live to replace it.
        dv_verdict_write(record, key, VERDICT_FAILED, "an earlier proof crashed or was killed");
        result = prove_anew(bridge, *request, *plan);
        // A busy or full machine says nothing about the driver.
        bool passing = result == D3D11VK_ERROR_OUT_OF_MEMORY || result == D3D11VK_ERROR_TIMEOUT;
        verdict = result == D3D11VK_OK ? VERDICT_PASSED : passing ? VERDICT_NONE : VERDICT_FAILED;
        dv_verdict_write(record, key, verdict, d3d11vk_last_error());
        // The device that was lost was not the caller's.
        result = verdict == VERDICT_FAILED ? D3D11VK_ERROR_UNSUPPORTED : result;
    }
    if (record)
        CloseHandle(record);
    return result;
}
