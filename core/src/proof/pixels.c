#include "proof/pixels.h"

#include "base/device.h"
#include "proof/guards.h"
#include "proof/paint.h"
#include "proof/pattern.h"
#include "routes/stream.h"
#include "routes/table.h"
#include "sharing/compute.h"
#include "sharing/fences.h"
#include "sharing/handoff.h"
#include "sharing/mutex.h"
#include "sharing/setup.h"
#include "sharing/transfer.h"

// A proof has as many slices as the real texture, unless they would take more memory than this.
enum { MAX_PROOF_BYTES = 512 << 20, MIN_PROOF_SLICES = 3 };

// Small, so that it is quick, and a multiple of no tile's size, so that a wrong layout shows.
static const VkExtent2D ANY_SIZE = { 334, 190 };

// The ways in which a consumer writes a frame.
static const VkImageUsageFlagBits WRITERS[] = { VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                                VK_IMAGE_USAGE_STORAGE_BIT,
                                                VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT };

struct Proof {
    ProofSpec spec;
    D3D11VkVulkan *instance, *vulkan;
    ID3D11Device *d3d;
    D3D11VkBridge *bridge;
    Stream *stream;

    ID3D11Texture2D *texture, *staging;
    IDXGIKeyedMutex *mutex;
    Buffer buffer;
    Pass passes[D3D11VK_MAX_PLANES];
    VkCommandBuffer commands;
    uint8_t *expected;
    size_t size;

    Guards guards;
    Painter *painter;
    VkImageUsageFlagBits writer; // of the frame that is under way
    uint32_t frames, first_seed;
    bool import_is_refused;
};

ProofSpec dv_proof_spec(const D3D11VkBridge *host, const Request *request, const D3D11VkPlan *plan,
                        bool exact_size)
{
    ProofSpec spec = {
        .driver = host->driver,
        .d3d = host->shared->traits,
        .vulkan = host->traits,
        .workarounds = host->workarounds,
        .fences = host->fences,
        // A short time-out is the host's patience with its own producers.
        .timeout_ms = max(host->params.timeout_ms, (uint32_t)DEFAULT_TIMEOUT_MS),
        .request = *request,
        .plan = *plan,
    };
    D3D11_TEXTURE2D_DESC *desc = &spec.request.desc;
    const D3D11VkFormat *format = dv_frame_format(request);
    // The conversion is D3D11's alone. What is in doubt is the texture that it draws to.
    if (request->rgb) {
        *desc = dv_plain_desc(request->rgb, request->size, D3D11_BIND_SHADER_RESOURCE);
        spec.request.rgb = DXGI_FORMAT_UNKNOWN;
    }
    memcpy(spec.driver_uuid, host->id.driverUUID, VK_UUID_SIZE);
    if (!exact_size) {
        spec.request.size = ANY_SIZE;
        desc->Width = ANY_SIZE.width;
        desc->Height = ANY_SIZE.height;
        desc->MipLevels = min(desc->MipLevels, 2);
    }
    size_t slice =
        dv_plane_offset(format, (VkExtent2D){ desc->Width, desc->Height }, format->plane_count);
    // Only Vulkan's way to a high layer is in doubt, and not D3D11's.
    size_t most = plan->layer_count > 1 ? max(MAX_PROOF_BYTES / slice, MIN_PROOF_SLICES) : 2;
    desc->ArraySize = (UINT)min(desc->ArraySize, most);
    desc->Usage = D3D11_USAGE_DEFAULT;
    desc->CPUAccessFlags = 0;
    desc->MiscFlags = plan->copies ? 0 : desc->MiscFlags;
    spec.plan.layer_count = min(plan->layer_count, desc->ArraySize);
    spec.request.odd_origin = 0;
    return spec;
}

static void ignore_log(void *opaque, D3D11VkLogLevel level, const char *message)
{
    (void)opaque;
    (void)level;
    (void)message;
}

static D3D11VkResult open_throwaway(Proof *proof, const D3D11VkBridge *host)
{
    const ProofSpec *spec = &proof->spec;
    if (!host)
        TRY(dv_vulkan_without_device(spec->d3d.adapter.AdapterLuid, spec->driver_uuid,
                                     &proof->instance));
    TRY(dv_vulkan_like(host ? &host->vulkan : proof->instance, &spec->vulkan, &proof->vulkan));
    TRY(dv_d3d_like(&spec->d3d, &proof->d3d));
    D3D11VkBridgeParams params = { .d3d = proof->d3d, .vulkan = proof->vulkan };
    return dv_bridge_open(&params, NULL, &proof->bridge);
}

static D3D11VkResult open_bridge(Proof *proof, const D3D11VkBridge *host)
{
    D3D11VkResult result = open_throwaway(proof, host);
    // After one device has been lost, a driver may make no other.
    if (result != D3D11VK_OK && host)
        result = dv_bridge_open(&host->params, &host->traits, &proof->bridge);
    TRY(result);

    D3D11VkBridge *bridge = proof->bridge;
    bridge->params.log = ignore_log;
    bridge->params.timeout_ms = bridge->d3d_patience_ms = proof->spec.timeout_ms;
    bridge->workarounds = proof->spec.workarounds;
    if (strcmp(bridge->driver.identity, proof->spec.driver.identity) != 0)
        return FAIL(UNSUPPORTED, "the adapter has another Vulkan driver than the program uses");
    if (proof->spec.fences)
        dv_bridge_use_fences(bridge);
    return bridge->fences == proof->spec.fences ? D3D11VK_OK
                                                : FAIL(DRIVER, "%s", bridge->no_fences_reason);
}

// Only a write can do damage.
static D3D11VkResult add_guard(Proof *proof)
{
    return dv_writes(&proof->spec.request)
               ? dv_guards_add(proof->bridge, proof->spec.plan.handle_type, &proof->guards)
               : D3D11VK_OK;
}

static D3D11VkResult make_objects(Proof *proof)
{
    D3D11VkBridge *bridge = proof->bridge;
    const Request *request = &proof->spec.request;
    const Route *route = dv_route_of(proof->spec.plan.route);
    TRY(add_guard(proof));
    TRY(D3D(bridge->d3d, CreateTexture2D, &request->desc, NULL, &proof->texture));
    TRY(add_guard(proof));
    proof->mutex = dv_mutex_of(proof->texture);
    TRY(dv_staging_create(bridge, &request->desc, &proof->staging));
    // Vulkan has to be asked about an image before it is made, in this process too.
    TRY(route->check(bridge, request, &proof->spec.plan));
    TRY(dv_stream_add(bridge, request, route, &proof->spec.plan, &proof->stream));
    proof->stream->users++;

    const D3D11VkFormat *format = proof->stream->format;
    proof->size = dv_plane_offset(format, request->size, format->plane_count);
    proof->expected = malloc(proof->size);
    return proof->expected ? dv_buffer_create(bridge, proof->size, &proof->buffer) : NO_MEMORY;
}

D3D11VkResult dv_proof_open(const ProofSpec *spec, const D3D11VkBridge *host, Proof **out)
{
    Proof *proof = *out = calloc(1, sizeof(*proof));
    if (!proof)
        return NO_MEMORY;
    proof->spec = *spec;
    // Memory that an earlier proof has left behind must not pass for this one's.
    proof->first_seed = GetTickCount();
    TRY(open_bridge(proof, host));
    dv_lock(proof->bridge);
    D3D11VkResult result = make_objects(proof);
    dv_unlock(proof->bridge);
    return result;
}

static Place last_slice(const Proof *proof)
{
    return (Place){ proof->texture, proof->spec.request.desc.ArraySize - 1 };
}

static D3D11VkResult compare(Proof *proof)
{
    dv_unlock(proof->bridge);
    bool same = dv_pictures_equal(proof->expected, proof->buffer.bytes, proof->stream->format,
                                  proof->spec.request.size);
    memset(proof->buffer.bytes, 0, proof->size);
    dv_lock(proof->bridge);
    // A lost device explains wrong pixels, and matters more.
    TRY(dv_status(proof->bridge));
    TRY(dv_check_devices(proof->bridge));
    return same ? D3D11VK_OK : FAIL(UNSUPPORTED, "the driver gave the wrong pixels");
}

// Writes the expected picture to the slice, or reads the slice into the buffer.
static D3D11VkResult transfer_in_d3d(Proof *proof, bool upload)
{
    D3D11VkBridge *bridge = proof->bridge;
    Place slice = last_slice(proof), staging = { proof->staging };
    D3D11VkRect area = { 0, 0, proof->spec.request.size.width, proof->spec.request.size.height };
    if (upload)
        TRY(dv_staging_transfer(bridge, proof->staging, area, proof->expected, true));
    TRY(dv_acquire_mutex(bridge, proof->mutex, 0, NULL));
    dv_texture_copy(bridge->context, upload ? slice : staging, upload ? staging : slice, NULL);
    TRY(dv_release_mutex(proof->bridge, proof->mutex, 0, D3D11VK_OK));
    return upload ? D3D11VK_OK
                  : dv_staging_transfer(bridge, proof->staging, area, proof->buffer.bytes, false);
}

typedef enum Step { STEP_COPY_OUT, STEP_SAMPLE, STEP_COPY_IN, STEP_PAINT } Step;

static D3D11VkResult run_step(Proof *proof, const Layer *layer, Step step)
{
    D3D11VkBridge *bridge = proof->bridge;
    uint32_t planes = proof->stream->format->plane_count;
    for (uint32_t i = 0; step == STEP_SAMPLE && i < planes; i++) {
        dv_pass_destroy(bridge, &proof->passes[i]);
        TRY(dv_pass_to_buffer(layer, i, proof->buffer.buffer, &proof->passes[i]));
    }
    if (step == STEP_PAINT)
        TRY(dv_painter_aim(layer, &proof->buffer, proof->writer, &proof->painter));
    TRY(dv_begin_commands(bridge, &proof->commands));
    if (step == STEP_SAMPLE)
        dv_record_passes(bridge, proof->passes, planes, proof->commands);
    else if (step == STEP_PAINT)
        dv_record_painting(proof->painter, proof->commands);
    else
        dv_record_transfer(layer, &proof->buffer, step == STEP_COPY_IN, proof->commands);
    TRY(dv_end_commands(bridge, &proof->commands));
    TRY(dv_submit(bridge, &(Batch){ .commands = proof->commands }));
    return dv_finish_vulkan(bridge);
}

static D3D11VkResult read_in_vulkan(Proof *proof, const Layer *layer)
{
    const D3D11VkBridge *bridge = proof->bridge;
    TRY(run_step(proof, layer, STEP_COPY_OUT));
    TRY(compare(proof));
    if (!bridge->computes || proof->size > bridge->properties.limits.maxStorageBufferRange)
        return D3D11VK_OK;
    TRY(run_step(proof, layer, STEP_SAMPLE));
    return compare(proof);
}

static void draw_pattern(Proof *proof, Pattern pattern, uint32_t seed)
{
    dv_unlock(proof->bridge);
    dv_pattern_fill(proof->expected, proof->stream->format, proof->spec.request.size, pattern,
                    seed);
    dv_lock(proof->bridge);
}

static D3D11VkResult use_frame(Proof *proof, const Layer *layer, Pattern pattern, uint32_t seed)
{
    const Request *request = &proof->spec.request;
    if (dv_reads(request))
        TRY(read_in_vulkan(proof, layer));
    if (!dv_writes(request))
        return D3D11VK_OK;
    draw_pattern(proof, pattern, seed + 1);
    memcpy(proof->buffer.bytes, proof->expected, proof->size);
    TRY(run_step(proof, layer,
                 proof->writer == VK_IMAGE_USAGE_TRANSFER_DST_BIT ? STEP_COPY_IN : STEP_PAINT));
    memset(proof->buffer.bytes, 0, proof->size);
    return D3D11VK_OK;
}

// Drivers refuse an import by saying that they are out of memory. If that happens twice, though an
// image as large can still be allocated, it is a refusal.
static D3D11VkResult claim(Proof *proof, const Import *import, Layer **layer)
{
    D3D11VkResult result = dv_stream_claim(proof->stream, import, layer);
    if (result == D3D11VK_ERROR_OUT_OF_MEMORY)
        result = dv_stream_claim(proof->stream, import, layer);
    if (result == D3D11VK_ERROR_OUT_OF_MEMORY) {
        Message message;
        Image image = { 0 };
        ImageSpec spec = dv_plan_spec(&proof->spec.plan, proof->spec.request.size, 0);
        spec.handle_type = 0;
        spec.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
        spec.flags = 0;
        dv_save_error(&message);
        proof->import_is_refused =
            dv_image_allocate(proof->bridge, &spec, NULL, &image) == D3D11VK_OK;
        dv_image_destroy(proof->bridge, &image);
        dv_set_error("%s", message.text);
    }
    return result;
}

static D3D11VkResult pass_picture(Proof *proof, Pattern pattern)
{
    Stream *stream = proof->stream;
    Import import = { .place = last_slice(proof) };
    uint32_t seed = proof->first_seed + 7 * proof->frames++;
    Layer *layer;
    D3D11VkFrame frame;
    if (dv_reads(&stream->request)) {
        draw_pattern(proof, pattern, seed);
        TRY(transfer_in_d3d(proof, true));
    }
    TRY(claim(proof, &import, &layer));
    // After the stage that the claim has just made.
    D3D11VkResult guarded =
        proof->frames == 1 && stream->plan.copies ? add_guard(proof) : D3D11VK_OK;
    TRY(stream->route->import(stream, &import, layer));
    TRY(dv_layer_settle(layer, false));
    dv_layer_frame(layer, (D3D11VkRect){ 0 }, &frame);
    D3D11VkResult result = guarded ? guarded : use_frame(proof, layer, pattern, seed);
    D3D11VkResult released = dv_frame_release(proof->bridge, &frame, &(D3D11VkReleaseParams){ 0 });
    TRY(released);
    TRY(result);
    if (!dv_writes(&stream->request))
        return D3D11VK_OK;
    TRY(transfer_in_d3d(proof, false));
    return compare(proof);
}

// Whatever else went wrong, a lost device is what the caller has to know of.
static D3D11VkResult check_survival(D3D11VkBridge *bridge)
{
    D3D11VkResult result = dv_finish_vulkan(bridge);
    return result == D3D11VK_ERROR_DEVICE_LOST ? result : dv_check_devices(bridge);
}

static bool writes_by(const Proof *proof, VkImageUsageFlagBits writer)
{
    const Request *request = &proof->spec.request;
    return writer == VK_IMAGE_USAGE_TRANSFER_DST_BIT ||
           (dv_writes(request) &&
            (proof->spec.plan.usage & (request->usage | request->optional_usage) & writer) &&
            dv_can_paint(proof->bridge, proof->size, writer));
}

static D3D11VkResult pass_pictures(Proof *proof)
{
    // The first writer's go on until a stage has been used again.
    uint32_t count = max(proof->stream->route->rotation + 1, PATTERN_COUNT);
    for (size_t i = 0; i < COUNT_OF(WRITERS); i++, count = PATTERN_COUNT) {
        if (!writes_by(proof, WRITERS[i]))
            continue;
        proof->writer = WRITERS[i];
        for (uint32_t n = 0; n < count; n++)
            TRY(pass_picture(proof, (Pattern)(n % PATTERN_COUNT)));
    }
    return D3D11VK_OK;
}

static Finding judge(const Proof *proof, D3D11VkResult result)
{
    if (result == D3D11VK_OK)
        return FINDING_PASSED;
    if (result == D3D11VK_ERROR_DEVICE_LOST || proof->guards.damaged)
        return FINDING_HARM;
    if (result == D3D11VK_ERROR_TIMEOUT ||
        (result == D3D11VK_ERROR_OUT_OF_MEMORY && !proof->import_is_refused))
        return FINDING_NONE;
    return proof->writer == WRITERS[0] ? FINDING_FAILED : FINDING_FAILED_IN_SHADER;
}

D3D11VkResult dv_proof_run(Proof *proof, Finding *finding)
{
    Message message;
    dv_lock(proof->bridge);
    D3D11VkResult result = pass_pictures(proof);
    dv_save_error(&message);
    D3D11VkResult worse = check_survival(proof->bridge);
    // A release that fails ends its bridge in the same way as a lost device does.
    if (result == D3D11VK_ERROR_DEVICE_LOST && worse == D3D11VK_OK)
        result = D3D11VK_ERROR_OUT_OF_MEMORY;
    else if (worse == D3D11VK_OK)
        worse = dv_guards_check(proof->bridge, &proof->guards);
    dv_unlock(proof->bridge);
    if (worse != D3D11VK_OK && result != D3D11VK_ERROR_DEVICE_LOST)
        result = worse;
    else
        dv_set_error("%s", message.text);
    *finding = judge(proof, result);
    return result;
}

static bool close_bridge(Proof *proof)
{
    D3D11VkBridge *bridge = proof->bridge;
    bool drained = dv_bridge_drain(bridge);
    dv_lock(bridge);
    if (drained) {
        for (uint32_t i = 0; i < D3D11VK_MAX_PLANES; i++)
            dv_pass_destroy(bridge, &proof->passes[i]);
        dv_painter_destroy(proof->painter);
        dv_buffer_destroy(bridge, &proof->buffer);
        dv_streams_destroy(bridge);
    }
    dv_guards_destroy(&proof->guards);
    RELEASE(proof->staging);
    RELEASE(proof->mutex);
    RELEASE(proof->texture);
    dv_unlock(bridge);
    dv_bridge_close(bridge, drained);
    return drained;
}

void dv_proof_close(Proof *proof)
{
    Message message;
    if (!proof)
        return;
    dv_save_error(&message);
    bool drained = !proof->bridge || close_bridge(proof);
    RELEASE(proof->d3d);
    if (drained) {
        d3d11vk_vulkan_destroy(proof->vulkan);
        d3d11vk_vulkan_destroy(proof->instance);
    }
    free(proof->expected);
    free(proof);
    dv_set_error("%s", message.text);
}
