// A pipeline that decodes the clip, and ends in an appsink named "sink".
#ifndef TESTS_PIPELINE_H
#define TESTS_PIPELINE_H

#include "clip.h"

#include <gst/app/gstappsink.h>
#include <gst/d3d11vk/gstd3d11vkmeta.h>

#define DOWNLOADING "d3d11vkimport name=import ! vulkandownload"
#define FRAME_TIME (GST_SECOND / CLIP_RATE)

typedef struct Pipeline {
    GstElement *bin;
    GstAppSink *sink;
} Pipeline;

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

// Checks a downloaded buffer against the picture of its time, and frees it. Returns its index.
unsigned check_picture(GstBuffer *buffer);

#endif
