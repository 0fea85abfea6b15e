// A pipeline that decodes the clip, and ends in an appsink named "sink".
#ifndef TESTS_PIPELINE_H
#define TESTS_PIPELINE_H

#include "clip.h"

#include <gst/app/gstappsink.h>
#include <gst/d3d11vk/gstd3d11vkmeta.h>
#include <gst/video/video.h>

#define DOWNLOADING "d3d11vkimport name=import ! vulkandownload"
#define FRAME_TIME (GST_SECOND / CLIP_RATE)

typedef struct Pipeline {
    GstElement *bin;
    GstAppSink *sink;
} Pipeline;

#define AS_NV12 "d3d11vkconvert ! video/x-raw(memory:VulkanImage),format=NV12"

// Starts GStreamer, with its warnings fatal.
void pipeline_init(void);
// A bin with ghost pads, which is in no pipeline yet.
GstElement *bin_new(const char *line);

// `middle` comes between the decoder and the sink.
Pipeline pipeline_new(const char *middle);
void pipeline_free(Pipeline pipeline);
// Has the sink announce GstD3D11VkFrameMeta.
void pipeline_read_meta(Pipeline pipeline);
void pipeline_go(Pipeline pipeline, GstState state);
// The next buffer, or NULL at the end or after an error.
GstBuffer *pipeline_pull(Pipeline pipeline);
// Plays the rest, which must be the clip's pictures. Returns how many there were.
unsigned pipeline_check_rest(Pipeline pipeline);
// Whether a message of that type on the bus contains `text`. Takes the messages before it.
bool pipeline_said(Pipeline pipeline, GstMessageType type, const char *text);
GstElement *pipeline_element(Pipeline pipeline, const char *name);

// Waits for the end of the stream, which must come with no error and no warning.
void pipeline_finish(Pipeline pipeline);
// That the importer has had frames, and on the rig's usual driver has copied none.
void check_no_copy(GstElement *import);

// Checks a downloaded buffer against the picture of its time, and frees it. Returns its index.
unsigned check_picture(GstBuffer *buffer);
unsigned check_cropped_picture(GstBuffer *buffer, D3D11VkRect crop);

// Reads a buffer's images with plain Vulkan calls, while nothing else uses the queue.
Picture read_frame(GstBuffer *buffer);

// Adds a rectangle of one colour, which is ARGB and not premultiplied.
void overlay_add(GstVideoOverlayComposition *composition, GstVideoRectangle area, uint32_t colour);

#endif
