// Buffers that more than one party sees or uses.
#include "gate.h"
#include "pipeline.h"

#include <gst/d3d11/gstd3d11.h>
#include <gst/vulkan/vulkan.h>

enum { FRAMES = 6 };

#define FEW "identity eos-after=7 ! "
#define TO_MEMORY "d3d11vkexport ! d3d11download ! video/x-raw"

static GstVulkanQueue *queue_at(GstPad *pad)
{
    GstVulkanQueue *queue = NULL;
    CHECK(gst_vulkan_queue_run_context_query(GST_PAD_PARENT(pad), &queue));
    return queue;
}

// Vulkan work that is no part of any element's submission.
static void look(GstElement *identity, GstBuffer *buffer, GstPad *pad)
{
    GstVulkanQueue *queue = queue_at(pad);
    gst_vulkan_queue_submit_lock(queue);
    CHECK(pictures_match(read_frame(buffer), clip_picture(GST_BUFFER_PTS(buffer) / FRAME_TIME)));
    gst_vulkan_queue_submit_unlock(queue);
    gst_object_unref(queue);
    g_object_set_data(G_OBJECT(pad), "looked", pad);
}

static GstPadProbeReturn look_in_passing(GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
    look(NULL, info->data, pad);
    return GST_PAD_PROBE_OK;
}

static GstPad *source_pad(Pipeline pipeline, const char *name)
{
    return pipeline_element(pipeline, name)->srcpads->data;
}

TEST(whoever_sees_a_buffer_between_our_elements_may_read_its_images)
{
    static const char *const lines[] = {
        FEW "d3d11vkimport name=seen ! " AS_NV12 " ! vulkandownload",
        FEW "d3d11vkimport ! queue name=seen ! queue ! " AS_NV12 " ! vulkandownload",
        FEW "d3d11vkimport ! identity name=seen ! " AS_NV12 " ! vulkandownload",
        FEW "d3d11vkimport ! " AS_NV12 " ! queue name=seen ! queue ! " TO_MEMORY,
        FEW "d3d11vkimport ! " AS_NV12 " ! identity name=seen ! " TO_MEMORY,
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        Pipeline pipeline = pipeline_new(lines[i]);
        GstPad *pad = source_pad(pipeline, "seen");
        if (strstr(lines[i], "identity name"))
            g_signal_connect(GST_PAD_PARENT(pad), "handoff", G_CALLBACK(look), pad);
        else
            gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, look_in_passing, NULL, NULL);
        CHECK_EQUAL(pipeline_check_rest(pipeline), FRAMES);
        CHECK(g_object_get_data(G_OBJECT(pad), "looked"));
        pipeline_free(pipeline);
    }
}

TEST(a_probe_may_read_buffers_that_were_queued_before_it_came)
{
    Pipeline pipeline =
        pipeline_new(FEW "d3d11vkimport ! queue name=seen ! " AS_NV12 " ! vulkandownload");
    GstPad *pad = source_pad(pipeline, "seen");
    pipeline_go(pipeline, GST_STATE_PAUSED);
    for (guint queued = 0; queued < 2; Sleep(10))
        g_object_get(GST_PAD_PARENT(pad), "current-level-buffers", &queued, NULL);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, look_in_passing, NULL, NULL);
    CHECK_EQUAL(pipeline_check_rest(pipeline), FRAMES);
    CHECK(g_object_get_data(G_OBJECT(pad), "looked"));
    pipeline_free(pipeline);
}

// As videorate does when it raises the rate. The images are read in between.
static GstPadProbeReturn send_twice(GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
    CHECK(gst_pad_chain(GST_PAD_PEER(pad), gst_buffer_copy(info->data)) == GST_FLOW_OK);
    return look_in_passing(pad, info, NULL);
}

TEST_ON(a_rendered_frame_may_be_exported_twice, "default no-fence planar-reset rgba-only")
{
    Pipeline pipeline =
        pipeline_new(FEW "d3d11vkimport ! " AS_NV12 " ! identity name=rate ! " TO_MEMORY);
    gst_pad_add_probe(source_pad(pipeline, "rate"), GST_PAD_PROBE_TYPE_BUFFER, send_twice, NULL,
                      NULL);
    pipeline_go(pipeline, GST_STATE_PLAYING);
    for (unsigned i = 0; i < 2 * FRAMES; i++)
        CHECK_EQUAL(check_picture(pipeline_pull(pipeline)), i / 2);
    CHECK(!pipeline_said(pipeline, GST_MESSAGE_WARNING, "one Vulkan copy"));
    pipeline_free(pipeline);
}

static GstPadProbeReturn encode(GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
    GstD3D11Memory *memory = GST_D3D11_MEMORY_CAST(gst_buffer_peek_memory(info->data, 0));
    CHECK(
        !driver_encodes_early((ID3D11Texture2D *)gst_d3d11_memory_get_resource_handle(memory), 0));
    return GST_PAD_PROBE_OK;
}

TEST_ON(an_encoder_would_not_read_an_export_early, "amd")
{
    for (int twice = 0; twice < 2; twice++) {
        Pipeline pipeline = pipeline_new(FEW "d3d11vkimport ! " AS_NV12
                                             " ! queue name=rate ! d3d11vkexport name=export");
        if (twice)
            gst_pad_add_probe(source_pad(pipeline, "rate"), GST_PAD_PROBE_TYPE_BUFFER, send_twice,
                              NULL, NULL);
        gst_pad_add_probe(source_pad(pipeline, "export"), GST_PAD_PROBE_TYPE_BUFFER, encode, NULL,
                          NULL);
        CHECK_EQUAL(pipeline_check_rest(pipeline), FRAMES << twice);
        pipeline_free(pipeline);
    }
}

static GAsyncQueue *holding;

static gpointer hold_queue(gpointer queue)
{
    gst_vulkan_queue_submit_lock(queue);
    // The uploader would fill its buffer again before the GPU has read it.
    vkQueueWaitIdle(((GstVulkanQueue *)queue)->queue);
    g_async_queue_push(holding, queue);
    Sleep(OVERTAKE_MS);
    gst_vulkan_queue_submit_unlock(queue);
    gst_object_unref(queue);
    return NULL;
}

// Both branches then get as far as they can before either submits.
static GstPadProbeReturn make_a_race(GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
    g_thread_unref(g_thread_new("holder", hold_queue, queue_at(pad)));
    g_async_queue_pop(holding);
    return GST_PAD_PROBE_OK;
}

// Each would change the layout from the uploader's, and from 1.24 signal the same timeline value.
TEST(two_converters_take_turns_with_one_image)
{
    Pipeline pipeline = pipeline_new(
        FEW "d3d11download ! video/x-raw ! vulkanupload name=upload ! tee name=t ! queue ! "
            "d3d11vkconvert ! fakesink t. ! queue ! " AS_NV12 " ! vulkandownload");
    holding = g_async_queue_new();
    gst_pad_add_probe(source_pad(pipeline, "upload"), GST_PAD_PROBE_TYPE_BUFFER, make_a_race, NULL,
                      NULL);
    CHECK_EQUAL(pipeline_check_rest(pipeline), FRAMES);
    pipeline_free(pipeline);
    g_async_queue_unref(holding);
}
