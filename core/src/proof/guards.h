// Textures that a proof allocates on both sides of what it imports. A driver whose two APIs
// disagree on a layout writes past the import's end, and so into one of these.
#ifndef D3D11VK_PROOF_GUARDS_H
#define D3D11VK_PROOF_GUARDS_H

#include "sharing/bridge.h"

// Before the texture, after it, and after the first stage.
enum { MAX_GUARDS = 3 };

typedef struct Guards {
    ID3D11Texture2D *textures[MAX_GUARDS];
    uint32_t count;
    bool damaged;
} Guards;

// It is shared like the import, so that the driver takes both from the same memory.
D3D11VkResult dv_guards_add(D3D11VkBridge *bridge, VkExternalMemoryHandleTypeFlagBits handle_type,
                            Guards *guards);
// WAITs for D3D11. If any has changed, fails and sets `damaged`.
D3D11VkResult dv_guards_check(D3D11VkBridge *bridge, Guards *guards);
void dv_guards_destroy(Guards *guards);

#endif
