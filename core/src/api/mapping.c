// Frames with a count of references.
#include "api/mapping.h"

#include "api/call.h"
#include "routes/stream.h"
#include "sharing/handoff.h"
#include "sharing/loans.h"

struct Mapping {
    D3D11VkMapping public;
    SRWLOCK use_lock;
    volatile LONG references;
    bool needs_unwrap;

    // The bridge lists those that are, or may turn out to be, of the producer's own texture.
    Mapping *next;
    Request request;
    Import import;
    volatile bool wrapped; // until then it is its maker's alone

    const D3D11VkWrapper *wrapper;
    void *opaque;

    Loan *loan;
    const void *pool;
    uint32_t spare_slices;
    bool recycles, handed_back, in_vulkan;
    D3D11VkResult outcome; // of handing it back
};

// What malloc's results are aligned to, and so the wrapper's data.
enum { ALIGNMENT = 16, DATA_OFFSET = (sizeof(Mapping) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT };

static void unlist(Mapping *self)
{
    Mapping **link = &self->public.bridge->mappings;
    while (*link && *link != self)
        link = &(*link)->next;
    if (*link)
        *link = self->next;
}

static bool ref_unless_dying(Mapping *self)
{
    for (LONG seen; (seen = self->references) > 0;) {
        if (InterlockedCompareExchange(&self->references, seen + 1, seen) == seen)
            return true;
    }
    return false;
}

static Mapping *find_twin(const Mapping *self)
{
    const Place *place = &self->import.place;
    Mapping *twin = self->public.bridge->mappings;
    while (twin && (twin->import.place.texture != place->texture ||
                    twin->import.place.slice != place->slice ||
                    memcmp(&twin->request, &self->request, sizeof(Request)) != 0))
        twin = twin->next;
    return twin;
}

// Two wrappers cannot follow one image, so this WAITs for one that is being made or freed.
static D3D11VkResult ref_twin(const Mapping *self, Mapping **twin)
{
    D3D11VkBridge *bridge = self->public.bridge;
    uint32_t limit = bridge->params.timeout_ms * VULKAN_PATIENCE;
    ULONGLONG start = GetTickCount64();
    for (unsigned pauses = 0; GetTickCount64() - start <= limit; dv_pause(bridge, &pauses)) {
        Mapping *found = find_twin(self);
        if (!found || (found->wrapped && ref_unless_dying(found))) {
            *twin = found;
            return D3D11VK_OK;
        }
    }
    return FAIL(TIMEOUT, "another thread has been mapping or unmapping the slice for %u ms", limit);
}

static bool would_starve_producer(Mapping *self, uint32_t spare_slices)
{
    if (!spare_slices || self->request.route || dv_loan_fits(self->loan, spare_slices))
        return false;
    const Stream *stream = dv_stream_find(self->public.bridge, &self->request);
    return !stream || !stream->plan.copies;
}

static D3D11VkResult import(Mapping *self, const D3D11VkMapParams *params, Mapping **twin)
{
    D3D11VkBridge *bridge = self->public.bridge;
    D3D11VkRect crop;
    Layer *layer;
    TRY(dv_check_import(bridge, &params->import, &self->request, &self->import, &crop));
    TRY(ref_twin(self, twin));
    if (*twin)
        return D3D11VK_OK;

    Request request = self->request;
    if (!dv_writes(&request) && would_starve_producer(self, params->spare_slices))
        request.flags |= D3D11VK_IMPORT_DETACHED;
    else if (!dv_writes(&request))
        dv_loan_count(self->loan);
    self->next = bridge->mappings;
    bridge->mappings = self;
    D3D11VkResult result = dv_import(bridge, &request, &self->import, &layer);
    if (result != D3D11VK_OK || layer->surface->plan.copies)
        unlist(self);
    TRY(result);
    dv_layer_frame(layer, crop, &self->public.frame);
    self->public.frame.mapping = &self->public;
    self->in_vulkan = true;
    return D3D11VK_OK;
}

static D3D11VkResult create(D3D11VkBridge *bridge, const D3D11VkMapParams *params, Mapping **out)
{
    static const D3D11VkWrapper none;
    const D3D11VkWrapper *wrapper = params->wrapper ? params->wrapper : &none;
    if (!bridge || !params->import.texture)
        return FAIL(INVALID, "a bridge and a texture are required");
    Mapping *self = wrapper->size < SIZE_MAX / 2 ? calloc(1, DATA_OFFSET + wrapper->size) : NULL;
    if (!self || (self->loan = dv_loan_create(bridge, params)) == NULL) {
        free(self);
        return NO_MEMORY;
    }
    self->public.bridge = bridge;
    self->public.source = params->source;
    self->public.data = wrapper->size ? (char *)self + DATA_OFFSET : NULL;
    self->references = 1;
    self->recycles = params->recycle;
    self->wrapper = wrapper;
    self->opaque = params->opaque;
    self->pool = params->pool ? params->pool : params->import.texture;
    self->spare_slices = params->spare_slices ? params->spare_slices : bridge->params.spare_frames;
    *out = self;
    return D3D11VK_OK;
}

D3D11VkResult dv_map(D3D11VkBridge *bridge, const D3D11VkMapParams *params, D3D11VkMapping **out)
{
    Mapping *self = NULL, *twin = NULL;
    D3D11VkResult result = create(bridge, params, &self);
    if (!self) {
        dv_give_back((Lent){ params->source, params->recycle });
        return result;
    }
    dv_lock(bridge);
    result = import(self, params, &twin);
    dv_leave(bridge, result);
    if (!self->in_vulkan) {
        dv_loan_end(self->loan);
        free(self);
        *out = twin ? &twin->public : NULL;
        return result;
    }
    if (self->public.frame.plan.copies && !dv_writes(&self->request)) {
        dv_loan_end(self->loan);
        self->loan = NULL;
        self->public.source = NULL;
    }
    dv_loans_reclaim(bridge, self->pool, self->spare_slices);
    *out = &self->public;
    return D3D11VK_OK;
}

D3D11VkResult dv_wrap(D3D11VkMapping *mapping)
{
    Mapping *self = (Mapping *)mapping;
    if (self->wrapped)
        return D3D11VK_OK;
    self->needs_unwrap = true;
    dv_set_error("the frame's images could not be wrapped");
    D3D11VkResult result =
        self->wrapper->wrap ? self->wrapper->wrap(mapping, self->opaque) : D3D11VK_OK;
    if (result == D3D11VK_OK) {
        MemoryBarrier();
        self->wrapped = true;
        return result;
    }
    Message message;
    dv_save_error(&message);
    d3d11vk_unmap(mapping);
    dv_set_error("%s", message.text);
    return result;
}

D3D11VkResult d3d11vk_map(D3D11VkBridge *bridge, const D3D11VkMapParams *params,
                          D3D11VkMapping **out)
{
    D3D11VkMapping *mapping = NULL;
    if (out)
        *out = NULL;
    if (params && !out)
        dv_give_back((Lent){ params->source, params->recycle });
    if (!params || !out)
        return FAIL(INVALID, "parameters and a place for the mapping are required");
    TRY(dv_map(bridge, params, &mapping));
    TRY(dv_wrap(mapping));
    *out = mapping;
    return D3D11VK_OK;
}

D3D11VkMapping *d3d11vk_mapping_ref(D3D11VkMapping *mapping)
{
    if (mapping)
        InterlockedIncrement(&((Mapping *)mapping)->references);
    return mapping;
}

// The mapping's own frame stays as it is, since other threads may be reading it.
static D3D11VkResult leave_vulkan(Mapping *self, D3D11VkReleaseParams *params)
{
    D3D11VkFrame frame = self->public.frame;
    self->in_vulkan = false;
    return dv_frame_release(self->public.bridge, &frame, params);
}

static D3D11VkResult release(Mapping *self, D3D11VkReleaseParams *params)
{
    Layer *layer = self->public.frame.internal;
    D3D11VkResult result = self->in_vulkan ? leave_vulkan(self, params) : D3D11VK_OK;
    if (self->handed_back) {
        const Route *route = layer->surface->stream->route;
        layer->pinned = false;
        if (route->unpin)
            route->unpin(layer);
        RELEASE(self->import.place.texture);
    }
    unlist(self);
    return result;
}

D3D11VkResult d3d11vk_unmap(D3D11VkMapping *mapping)
{
    Mapping *self = (Mapping *)mapping;
    D3D11VkReleaseParams params = { 0 };
    if (!mapping || InterlockedDecrement(&self->references))
        return D3D11VK_OK;
    D3D11VkBridge *bridge = mapping->bridge;
    D3D11VkResult unwrapped = self->needs_unwrap && self->wrapper->unwrap
                                  ? self->wrapper->unwrap(mapping, &params)
                                  : D3D11VK_OK;
    // Only a frame whose producer is waiting for it can be kept back.
    bool may_keep = self->loan && self->recycles;
    params.recycle = may_keep ? dv_loan_end : NULL;
    params.recycle_opaque = self->loan;
    dv_lock(bridge);
    D3D11VkResult result = dv_leave(bridge, release(self, &params));
    if (may_keep && !params.recycle)
        dv_loans_reclaim(bridge, self->pool, self->spare_slices);
    else if (self->loan)
        dv_loan_end(self->loan);
    free(self);
    if (result == D3D11VK_OK && unwrapped != D3D11VK_OK)
        dv_set_error("the frame's images could not be unwrapped");
    return result != D3D11VK_OK ? result : unwrapped;
}

static D3D11VkResult hand_back(Mapping *self, D3D11VkReleaseParams params)
{
    Layer *layer = self->public.frame.internal;
    if (!dv_writes(&self->request))
        return FAIL(INVALID, "the mapping is for reading, so Vulkan has nothing to hand back");
    if (self->outcome != D3D11VK_OK) {
        dv_set_error("the picture was lost when it was first handed back");
        return self->outcome;
    }
    if (self->handed_back)
        return dv_status(self->public.bridge);
    unlist(self);
    // A stream keeps its import of a texture for as long as anyone else holds that.
    ID3D11Texture2D_AddRef(self->import.place.texture);
    self->handed_back = layer->pinned = true;
    params.recycle = NULL;
    return self->outcome = leave_vulkan(self, &params);
}

D3D11VkResult d3d11vk_hand_back(D3D11VkMapping *mapping, const D3D11VkReleaseParams *params)
{
    if (!mapping)
        return FAIL(INVALID, "the mapping is NULL");
    dv_mapping_lock(mapping);
    dv_lock(mapping->bridge);
    D3D11VkResult result =
        hand_back((Mapping *)mapping, params ? *params : (D3D11VkReleaseParams){ 0 });
    dv_mapping_unlock(mapping);
    return dv_leave(mapping->bridge, result);
}

void dv_mapping_lock(D3D11VkMapping *mapping)
{
    if (mapping)
        AcquireSRWLockExclusive(&((Mapping *)mapping)->use_lock);
}

void dv_mapping_unlock(D3D11VkMapping *mapping)
{
    if (mapping)
        ReleaseSRWLockExclusive(&((Mapping *)mapping)->use_lock);
}

D3D11VkResult dv_mapping_resume(const D3D11VkBridge *bridge, D3D11VkMapping *mapping)
{
    Mapping *self = (Mapping *)mapping;
    if (!mapping || mapping->bridge != bridge || self->in_vulkan)
        return D3D11VK_OK;
    Layer *layer = mapping->frame.internal;
    Stream *stream = layer->surface->stream;
    Import again = self->import;
    again.acquire_key = again.release_key;
    TRY(dv_status(bridge));
    TRY(stream->route->import(stream, &again, layer));
    mapping->frame.value = layer->ready[0].value;
    mapping->frame.second_value = layer->ready[1].value;
    mapping->bridge->held++;
    self->in_vulkan = true;
    return D3D11VK_OK;
}
