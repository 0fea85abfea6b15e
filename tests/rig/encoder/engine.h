// An encoder runs on an engine of its own, which waits only for work that was submitted on its
// input. A context Wait holds back the context's later commands and nothing else. So a picture
// that Vulkan wrote is safe after a Wait, a command on that slice, and a Flush, in that order.
// The order of those calls is judged, and not the luck of a race.
#ifndef STANDIN_ENGINE_H
#define STANDIN_ENGINE_H

#include "payload.h"

// At the submission of a Vulkan command on an imported layer.
void engine_note_vulkan(PayloadHeader *header, uint32_t slice, bool writes, bool releases);

void engine_note_wait(void *context);
void engine_note_flush(void *context);
// A D3D11 command on a slice. UINT_MAX means any.
void engine_note_work(ID3D11Resource *texture, UINT slice);

// Whether an engine that started on the slice now could overtake Vulkan's writes to it.
bool engine_is_early(ID3D11Resource *texture, UINT slice);

#endif
