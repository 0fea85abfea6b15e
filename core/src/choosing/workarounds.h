// Which driver gets which workaround.
#ifndef D3D11VK_CHOOSING_WORKAROUNDS_H
#define D3D11VK_CHOOSING_WORKAROUNDS_H

#include "sharing/bridge.h"

// Workaround bits. Gives UNSUPPORTED, with the bits all the same, if D3D11VK_WORKAROUNDS has a
// word that is not known.
D3D11VkResult dv_workarounds(UINT vendor, unsigned *workarounds);

#endif
