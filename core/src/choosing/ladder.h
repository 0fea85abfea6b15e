// Which route a request gets: the first that works. Each of these WAITs for any proof.
#ifndef D3D11VK_CHOOSING_LADDER_H
#define D3D11VK_CHOOSING_LADDER_H

#include "routes/route.h"

// Finds the request's stream, or chooses a route, logs it, and makes the stream. The caller is
// counted among its `users`.
D3D11VkResult dv_stream_for(D3D11VkBridge *bridge, const Request *request, Stream **stream);
// After the stream's route has failed with `failure` and the thread's message: moves the caller to
// a stream on the next route that works. Otherwise returns the failure, and changes nothing.
D3D11VkResult dv_step_down(Stream **stream, D3D11VkResult failure);

#endif
