// Proving that a shared fence carries signals between the APIs.
#ifndef D3D11VK_PROOF_FENCES_H
#define D3D11VK_PROOF_FENCES_H

#include "sharing/bridge.h"

// Runs on the bridge's own devices, since it makes neither wait for the other. It is not called
// with the lock. A failure says nothing about the driver; otherwise `*work` is the verdict.
D3D11VkResult dv_prove_fences(D3D11VkBridge *bridge, bool *work);

#endif
