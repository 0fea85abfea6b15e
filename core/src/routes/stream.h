// A bridge's streams, and letting go of what they no longer need.
#ifndef D3D11VK_ROUTES_STREAM_H
#define D3D11VK_ROUTES_STREAM_H

#include "routes/route.h"

// NULL if the request has no stream yet.
Stream *dv_stream_find(D3D11VkBridge *bridge, const Request *request);
// Makes a stream that follows `plan` without question.
D3D11VkResult dv_stream_add(D3D11VkBridge *bridge, const Request *request, const Route *route,
                            const D3D11VkPlan *plan, Stream **stream);
// A route's `claim`, after letting go of what has been freed if it is time to. May WAIT.
D3D11VkResult dv_stream_claim(Stream *stream, const Import *import, Layer **layer);

// Lets go of textures that nobody else holds and of streams that have gone quiet; with `all`, of
// whatever else is idle too. WAITs if Vulkan may be using any of it.
void dv_streams_sweep(D3D11VkBridge *bridge, bool all);
// The queue must have finished.
void dv_streams_destroy(D3D11VkBridge *bridge);

#endif
