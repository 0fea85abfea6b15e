/*
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Taking the hand-off of mapped frames into a filter's own submission.
 */

#include <string.h>

#include "d3d11vk_frames.h"
#include "d3d11vk_submit.h"
#include "hwcontext_internal.h"
#include "mem.h"

typedef struct Submission {
    const FFD3D11VkBatch *batch;
    int is_made;
} Submission;

static VkSemaphoreSubmitInfo *join_semaphores(const VkSemaphoreSubmitInfo *own, uint32_t *count,
                                              const VkSemaphore *added, const uint64_t *values,
                                              uint32_t nb_added)
{
    VkSemaphoreSubmitInfo *all = av_malloc_array(*count + nb_added, sizeof(*all));

    if (all && *count)
        memcpy(all, own, *count * sizeof(*all));
    for (uint32_t i = 0; all && i < nb_added; i++) {
        all[(*count)++] = (VkSemaphoreSubmitInfo){
            .sType     = VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO,
            .semaphore = added[i],
            .value     = values[i],
            .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
        };
    }
    return all;
}

static VkResult submit_with(void *opaque, const D3D11VkAdditions *added)
{
    Submission *submission = opaque;
    VkSubmitInfo2 info     = *submission->batch->info;
    VkSemaphoreSubmitInfo *waits =
        join_semaphores(info.pWaitSemaphoreInfos, &info.waitSemaphoreInfoCount, added->waits,
                        added->wait_values, added->wait_count);
    VkSemaphoreSubmitInfo *signals =
        join_semaphores(info.pSignalSemaphoreInfos, &info.signalSemaphoreInfoCount, added->signals,
                        added->signal_values, added->signal_count);
    VkCommandBufferSubmitInfo commands[2 * D3D11VK_MAX_USES + 1];
    uint32_t count  = added->command_count;
    VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;

    /* An execution context has one command buffer. */
    commands[count] = *info.pCommandBufferInfos;
    for (uint32_t i = 0; i < count; i++) {
        commands[i] = commands[count + 1 + i] = commands[count];
        commands[i].commandBuffer             = added->before[i];
        commands[count + 1 + i].commandBuffer = added->after[i];
    }
    info.commandBufferInfoCount = 2 * count + 1;
    info.pCommandBufferInfos    = commands;
    info.pWaitSemaphoreInfos    = waits;
    info.pSignalSemaphoreInfos  = signals;
    submission->is_made         = waits && signals;
    if (submission->is_made)
        result = submission->batch->submit(submission->batch->opaque, &info);
    av_free(waits);
    av_free(signals);
    return result;
}

static int describe_use(const FFD3D11VkBatch *batch, int index, D3D11VkUse *use)
{
    const AVFrame *frame          = batch->frames[index];
    const FFD3D11VkFrames *frames = ((FFHWFramesContext *)frame->hw_frames_ctx->data)->d3d11vk;
    const AVVkFrame *vkf          = (const AVVkFrame *)frame->data[0];
    const D3D11VkMapping *mapping;

    /* Only a mapped frame has a buffer: the others are a context's trial of its own settings. */
    if (!frames || !frames->mapper->stays_unacquired || !frame->buf[0])
        return 0;
    mapping = ((const HWMapDescriptor *)frame->buf[0]->data)->priv;
    *use    = (D3D11VkUse){ mapping->bridge, &mapping->frame };
    for (int i = 0; i < D3D11VK_MAX_PLANES; i++)
        use->layouts[i] = batch->changed[index] ? batch->layouts[index] : vkf->layout[i];
    return 1;
}

VkResult avpriv_d3d11vk_submit(const FFD3D11VkBatch *batch)
{
    static const VkSubmitInfo2 empty = { .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2 };
    Submission submission            = { batch };
    /* With one too many, the library says so. */
    D3D11VkUse uses[D3D11VK_MAX_USES + 1];
    int indices[D3D11VK_MAX_USES + 1] = { 0 }, count = 0;
    D3D11VkResult result;

    for (int i = 0; i < batch->nb_frames && count <= D3D11VK_MAX_USES; i++) {
        indices[count]  = i;
        count          += describe_use(batch, i, &uses[count]);
    }
    if (!count)
        return batch->submit(batch->opaque, batch->info);

    result = d3d11vk_submit(batch->queue, uses, count, submit_with, &submission);
    for (int i = 0; result == D3D11VK_OK && i < count; i++)
        batch->layouts[indices[i]] = uses[i].layouts[0];
    if (ff_d3d11vk_error(NULL, result) >= 0)
        return VK_SUCCESS;
    /* Whoever frees the execution context waits for its fence. */
    if (!submission.is_made)
        batch->submit(batch->opaque, &empty);
    return result == D3D11VK_ERROR_DEVICE_LOST ? VK_ERROR_DEVICE_LOST : VK_ERROR_UNKNOWN;
}
