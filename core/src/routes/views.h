// The producer's side of a shader pass. A slice that no shader can bind goes by way of the
// stream's scratch texture.
#ifndef D3D11VK_ROUTES_VIEWS_H
#define D3D11VK_ROUTES_VIEWS_H

#include "routes/route.h"
#include "sharing/draw.h"

// How many copies that adds to each frame.
uint32_t dv_views_extra_copies(const D3D11VkBridge *bridge, const Request *request);
// Makes the views of a slice, unless they are there.
D3D11VkResult dv_views_claim(Stream *stream, Place place);
// Around the draws from a claimed slice, or `back` into it. Gives a view of each plane.
const PlaneViews *dv_views_begin(Stream *stream, Place place, bool back);
void dv_views_end(Stream *stream, Place place, bool back);

#endif
