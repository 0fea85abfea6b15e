// Events that D3D11 sets. One may be set long after its wait was given up, and its handle must
// still be the same event then. So they belong to the process, and are never closed.
#ifndef D3D11VK_SHARING_EVENTS_H
#define D3D11VK_SHARING_EVENTS_H

#include "base/error.h"

// An auto-reset event for waking a wait, which may also wake it for nothing. It may be NULL.
HANDLE dv_event_take(void);
void dv_event_return(HANDLE event);
// Sleeps for about half a millisecond, or until `event` is set. It may be NULL.
void dv_nap(HANDLE event);

// A marker follows a fence's signal in the queue, and tells a signal that is late from one that
// is lost. Gives the number that stands for one fence.
uint64_t dv_marker_owner(void);
// Flushes, and leaves a marker if there is one to spare.
void dv_flush_marked(ID3D11DeviceContext4 *context, uint64_t owner, uint64_t value);
// Whether the queue has passed a marker with a higher value than that. Any thread may ask.
bool dv_marker_is_passed(uint64_t owner, uint64_t value);

#endif
