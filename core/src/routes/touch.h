// A tiny copy from a slice. A decoder and an encoder have engines of their own, and D3D11 orders
// its other work against those only through commands that name their texture.
#ifndef D3D11VK_ROUTES_TOUCH_H
#define D3D11VK_ROUTES_TOUCH_H

#include "routes/route.h"

// Makes what a touch needs, if the stream will make any.
D3D11VkResult dv_touch_prepare(Stream *stream);
// Puts later commands behind the decoding of the slice, on drivers that would not.
void dv_touch_decoded(Stream *stream, Place place);
// Puts an encoder's reading of the slice behind all commands so far.
void dv_touch_written(Stream *stream, Place place);

#endif
