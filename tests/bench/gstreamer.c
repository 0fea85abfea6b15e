// Hand-offs in GStreamer. A source makes a few buffers and ends. They are kept at a gate, and
// pushed from there again and again.
#include "bench.h"

#include <gst/d3d11/gstd3d11.h>
#include <gst/d3d11vk/gstd3d11vkmeta.h>
#include <gst/vulkan/vulkan.h>

typedef struct GStreamer {
    unsigned flags, count, next;
    GstElement *pipeline;
    GstPad *gate;
    GstBuffer *pictures[PICTURES];
    GstBufferPool *proposed; // d3d11vkexport's, whose buffers are used once
    GstD3D11Device *d3d11;
    GstVulkanDevice *vulkan;
    GstVulkanQueue *queue; // that of our element
} GStreamer;

static GstPadProbeReturn keep(GstPad *pad, GstPadProbeInfo *info, gpointer state)
{
    GStreamer *self = state;
    if (GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) {
        gst_element_post_message(
            self->pipeline, gst_message_new_application(NULL, gst_structure_new_empty("kept")));
        return GST_PAD_PROBE_DROP;
    }
    if (!GST_IS_BUFFER(info->data))
        return GST_PAD_PROBE_OK;
    GstBuffer *buffer = info->data;
    if (buffer->pool && !strcmp(G_OBJECT_TYPE_NAME(buffer->pool), "GstD3D11VkExportPool"))
        gst_object_replace((GstObject **)&self->proposed, GST_OBJECT(buffer->pool));
    else
        self->pictures[self->count++] = gst_buffer_ref(buffer);
    return GST_PAD_PROBE_DROP;
}

static GstPadProbeReturn announce_metas(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    if (GST_QUERY_TYPE(info->data) != GST_QUERY_ALLOCATION)
        return GST_PAD_PROBE_OK;
    gst_query_add_allocation_meta(info->data, GST_VIDEO_META_API_TYPE, NULL);
    if (GST_D3D11VK_FRAME_META_API_TYPE)
        gst_query_add_allocation_meta(info->data, GST_D3D11VK_FRAME_META_API_TYPE, NULL);
    return GST_PAD_PROBE_HANDLED;
}

static GstPad *find_pad(const GStreamer *self, const char *element_name, const char *name)
{
    GstElement *element = gst_bin_get_by_name(GST_BIN(self->pipeline), element_name);
    GstPad *pad = gst_element_get_static_pad(element, name);
    gst_object_unref(element);
    return pad;
}

static gpointer find_device(GstPad *sink, const char *type, const char *field)
{
    GstQuery *query = gst_query_new_context(type);
    GstContext *context;
    MUST(gst_pad_peer_query(sink, query));
    gst_query_parse_context(query, &context);
    gpointer device =
        g_value_dup_object(gst_structure_get_value(gst_context_get_structure(context), field));
    gst_query_unref(query);
    return device;
}

static gchar *describe(const Case *what)
{
    bool stock = what->flags & STOCK, rgb = what->format == DXGI_FORMAT_R8G8B8A8_UNORM;
    const char *format =
        what->format == DXGI_FORMAT_P010 ? "P010_10LE" : d3d11vk_format(what->format)->name;
    const char *source = "d3d11testsrc", *memory = "(memory:D3D11Memory)", *producer = "identity";
    const char *subject =
        stock ? "d3d11download ! video/x-raw ! vulkanupload ! video/x-raw(memory:VulkanImage)"
              : "d3d11vkimport";
    if (what->flags & EXPORTS) {
        source = "videotestsrc";
        memory = "";
        producer = rgb || !stock ? "vulkanupload ! d3d11vkconvert" : "vulkanupload";
        subject = stock ? "vulkandownload ! d3d11upload ! video/x-raw(memory:D3D11Memory)"
                        : "d3d11vkexport";
    }
    if ((what->flags & EXPORTS) && what->format == DXGI_FORMAT_P010) {
        source = "d3d11testsrc";
        memory = "(memory:D3D11Memory)";
        producer =
            stock ? "d3d11download ! video/x-raw ! vulkanupload" : "d3d11vkimport ! d3d11vkconvert";
    }
    return g_strdup_printf(
        "%s pattern=black num-buffers=%d ! video/x-raw%s,format=%s,width=%u,height=%u ! %s ! "
        "video/x-raw(memory:%s),format=%s ! identity name=gate ! %s ! fakesink name=sink "
        "sync=false async=false "
        "enable-last-sample=false",
        source, PICTURES, memory, format, width_of(what), what->height, producer,
        what->flags & EXPORTS ? "VulkanImage" : "D3D11Memory", format, subject);
}

static void close_gstreamer(void *state)
{
    GStreamer *self = state;
    for (unsigned i = 0; i < self->count; i++)
        gst_buffer_unref(self->pictures[i]);
    if (self->pipeline)
        gst_element_set_state(self->pipeline, GST_STATE_NULL);
    gst_clear_object(&self->proposed);
    gst_clear_object(&self->gate);
    gst_clear_object(&self->pipeline);
    gst_clear_object(&self->queue);
    gst_clear_object(&self->vulkan);
    gst_clear_object(&self->d3d11);
    g_free(self);
}

static bool start(GStreamer *self)
{
    GstPad *sink = find_pad(self, "sink", "sink");
    self->gate = find_pad(self, "gate", "src");
    GstPad *before = find_pad(self, "gate", "sink");
    gst_pad_add_probe(before, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, keep, self, NULL);
    gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, announce_metas, NULL, NULL);
    gst_element_set_state(self->pipeline, GST_STATE_PLAYING);
    GstMessage *end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(self->pipeline), 120 * GST_SECOND,
                                                 GST_MESSAGE_APPLICATION | GST_MESSAGE_ERROR);
    bool kept = end && GST_MESSAGE_TYPE(end) == GST_MESSAGE_APPLICATION;
    if (kept) {
        self->d3d11 = find_device(sink, GST_D3D11_DEVICE_HANDLE_CONTEXT_TYPE, "device");
        self->vulkan = find_device(sink, GST_VULKAN_DEVICE_CONTEXT_TYPE_STR,
                                   GST_VULKAN_DEVICE_CONTEXT_TYPE_STR);
    }
    if (kept && !(self->flags & STOCK))
        self->queue =
            find_device(sink, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR);
    gst_clear_message(&end);
    gst_object_unref(before);
    gst_object_unref(sink);
    return kept;
}

static void *open_gstreamer(const Case *what)
{
    // Its Vulkan elements abort on this format.
    if (!GST_CHECK_VERSION(1, 24, 0) && (what->flags & STOCK) && what->format == DXGI_FORMAT_P010)
        return NULL;
    GStreamer *self = g_new0(GStreamer, 1);
    gchar *line = describe(what);
    GError *error = NULL;
    gst_init(NULL, NULL);
    self->flags = what->flags;
    self->pipeline = gst_parse_launch_full(line, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    g_clear_error(&error);
    g_free(line);
    if (self->pipeline && start(self))
        return self;
    close_gstreamer(self);
    return NULL;
}

static GstBuffer *next_buffer(GStreamer *self)
{
    GstBuffer *buffer;
    GstMapInfo map;
    if (self->proposed) {
        MUST(gst_buffer_pool_acquire_buffer(self->proposed, &buffer, NULL) == GST_FLOW_OK);
        return buffer;
    }
    // As a decoder does, this says that the texture is newer than any download of it.
    buffer = self->pictures[self->next++ % self->count];
    if (!(self->flags & EXPORTS)) {
        MUST(
            gst_memory_map(gst_buffer_peek_memory(buffer, 0), &map, GST_MAP_WRITE | GST_MAP_D3D11));
        gst_memory_unmap(map.memory, &map);
    }
    return gst_buffer_ref(buffer);
}

static void run_gstreamer(void *state, unsigned frames)
{
    GStreamer *self = state;
    for (unsigned i = 0; i < frames; i++)
        MUST(gst_pad_push(self->gate, next_buffer(self)) == GST_FLOW_OK);
    if (self->queue)
        gst_vulkan_queue_submit_lock(self->queue);
    vkDeviceWaitIdle(self->vulkan->device);
    if (self->queue)
        gst_vulkan_queue_submit_unlock(self->queue);
    drain_d3d(gst_d3d11_device_get_device_handle(self->d3d11));
}

const Job gstreamer_job = { open_gstreamer, run_gstreamer, close_gstreamer };
