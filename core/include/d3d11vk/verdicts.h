// What has been learnt of a driver, and whether a two-plane import may be tried on it.
//
// Importing an NV12 or P010 texture has been reported to reset some GPUs. Such an import is proven
// first in d3d11vk-prove.exe, which has to be beside the DLL, or beside the program if the library
// is linked statically. Without it the stream takes a route that copies.
//
// Once a process has seen a device lost, it proves nothing more, and uses only routes that have
// passed before. A loss in a proof bans that kind of import. So do two losses in real use of a
// two-plane import.
//
// SPDX-License-Identifier: LGPL-2.1-or-later
#ifndef D3D11VK_VERDICTS_H
#define D3D11VK_VERDICTS_H

#include <d3d11vk/bridge.h>

typedef enum D3D11VkRisk {
    D3D11VK_RISK_ALLOWED,       // `auto` proves two-plane imports
    D3D11VK_RISK_NEEDS_CONSENT, // only if DIRECT or COPY is asked for by name, until one passes
    D3D11VK_RISK_BANNED,        // one has lost a device, and none is tried until it is forgotten
    D3D11VK_RISK_UNKNOWN,       // the record, which may hold a ban, cannot be read: none is tried
} D3D11VkRisk;

// Unless it is ALLOWED, d3d11vk_last_error() says why.
D3D11VK_API D3D11VkRisk d3d11vk_risk(D3D11VkBridge *bridge);

// OK; or DEVICE_LOST once a device of this process has been lost, or one of its proofs has lost a
// device or damaged memory. The routes that `auto` then takes are not the best that may work.
D3D11VK_API D3D11VkResult d3d11vk_trials_status(void);

// Stores consent to two-plane imports on the bridge's driver, for all of this user's programs. The
// first that passes its proof does so too, but only this call says if that fails, with DRIVER.
D3D11VK_API D3D11VkResult d3d11vk_store_consent(D3D11VkBridge *bridge);

// Calls `visit` for each cached verdict about the bridge's driver. The texts are for people, and
// `state` is "passed", "failed" or "unfinished".
D3D11VK_API D3D11VkResult d3d11vk_list_verdicts(D3D11VkBridge *bridge,
                                                void (*visit)(void *opaque, const char *subject,
                                                              const char *state,
                                                              const char *reason),
                                                void *opaque);

// Caches that share flags disturb this driver's decoder, so that D3D11VK_SHARE_AUTO gives decoders'
// textures none. Fails with DRIVER if that cannot be stored.
D3D11VK_API D3D11VkResult d3d11vk_drop_share_flags(ID3D11Device *device);

// All of d3d11vk-prove.exe, given its one argument. Not for other programs.
D3D11VK_API int d3d11vk_prove_main(const wchar_t *job);

#endif
