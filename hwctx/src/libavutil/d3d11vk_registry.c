/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Weak references to derived devices and to pools, so that all who ask get the same one.
 *
 * Each refers to the device that it was made from, so that device cannot refer to it in turn.
 */

#include <stdatomic.h>

#include "buffer_internal.h"
#include "d3d11vk_internal.h"
#include "mem.h"
#include "thread.h"

typedef struct Key {
    const AVHWDeviceContext *device;
    int format, width, height; /* 0 for a derived device */
} Key;

typedef struct Entry {
    Key key;
    AVBufferRef weak;
    struct Entry *next;
} Entry;

static AVMutex lock = AV_MUTEX_INITIALIZER;
static Entry *entries;

/* A count of 0 means that another thread is on its way to ff_d3d11vk_withdraw(). */
static AVBufferRef *strengthen(const AVBufferRef *weak)
{
    AVBufferRef *ref = av_memdup(weak, sizeof(*weak));
    unsigned count   = atomic_load(&weak->buffer->refcount);

    while (ref && count) {
        if (atomic_compare_exchange_weak(&weak->buffer->refcount, &count, count + 1))
            return ref;
    }
    av_free(ref);
    return NULL;
}

static AVBufferRef *find_locked(Key key)
{
    AVBufferRef *ref = NULL;

    for (const Entry *e = entries; e && !ref; e = e->next) {
        if (e->key.device == key.device && e->key.format == key.format &&
            e->key.width == key.width && e->key.height == key.height)
            ref = strengthen(&e->weak);
    }
    return ref;
}

static AVBufferRef *find(Key key)
{
    AVBufferRef *ref;

    ff_mutex_lock(&lock);
    ref = find_locked(key);
    ff_mutex_unlock(&lock);
    return ref;
}

/* Without memory for an entry, the next to ask merely gets one of their own. */
static void offer(Key key, AVBufferRef **ref, int replace)
{
    AVBufferRef *other;
    Entry *entry;

    ff_mutex_lock(&lock);
    other = find_locked(key);
    entry = other ? NULL : av_malloc(sizeof(*entry));
    if (entry) {
        *entry  = (Entry){ key, **ref, entries };
        entries = entry;
    }
    ff_mutex_unlock(&lock);

    if (other && replace)
        FFSWAP(AVBufferRef *, *ref, other);
    av_buffer_unref(&other);
}

void ff_d3d11vk_withdraw(const void *ctx)
{
    Entry **link = &entries, *entry;

    ff_mutex_lock(&lock);
    while (*link && (*link)->weak.data != ctx)
        link = &(*link)->next;
    entry = *link;
    if (entry)
        *link = entry->next;
    ff_mutex_unlock(&lock);
    av_free(entry);
}

static int are_partners(enum AVHWDeviceType a, enum AVHWDeviceType b)
{
    return (a == AV_HWDEVICE_TYPE_D3D11VA && b == AV_HWDEVICE_TYPE_VULKAN) ||
           (a == AV_HWDEVICE_TYPE_VULKAN && b == AV_HWDEVICE_TYPE_D3D11VA);
}

AVBufferRef *ff_d3d11vk_find_derived(const AVHWDeviceContext *source, enum AVHWDeviceType type)
{
    return are_partners(source->type, type) ? find((Key){ .device = source }) : NULL;
}

void ff_d3d11vk_offer_derived(const AVHWDeviceContext *source, AVBufferRef **derived, int replace)
{
    if (are_partners(source->type, ((const AVHWDeviceContext *)(*derived)->data)->type))
        offer((Key){ .device = source }, derived, replace);
}

AVBufferRef *ff_d3d11vk_find_pool(const AVHWFramesContext *like)
{
    return find((Key){ like->device_ctx, like->sw_format, like->width, like->height });
}

void ff_d3d11vk_offer_pool(AVBufferRef **pool)
{
    const AVHWFramesContext *ctx = (const AVHWFramesContext *)(*pool)->data;

    offer((Key){ ctx->device_ctx, ctx->sw_format, ctx->width, ctx->height }, pool, 1);
}
