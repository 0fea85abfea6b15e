// Remembering lost devices. Each may have been a reset of the GPU, and about six of those in a
// minute stop Windows. None of this needs the lock.
#ifndef D3D11VK_CHOOSING_LOSSES_H
#define D3D11VK_CHOOSING_LOSSES_H

#include "routes/route.h"

bool dv_is_lost(const D3D11VkBridge *bridge);

// Fails with the reason once this process has seen a device lost: it then proves nothing more.
D3D11VkResult dv_may_prove(void);
// Whether it has, or has started a child whose proof did harm.
bool dv_has_met_harm(void);
// Whether one of those losses may have come of a two-plane import.
bool dv_two_planes_are_suspect(void);
void dv_losses_forget(void);

// Fails with the reason if a proof of the route's single-plane imports has lost a device.
D3D11VkResult dv_check_route_losses(const D3D11VkBridge *bridge, D3D11VkRoute route);
// A proof for this bridge has lost a device, as the thread's message says. Bans what it tried.
void dv_lost_in_proof(const D3D11VkBridge *host, D3D11VkRoute route, bool risky);

// The caller has the lock, and is about to give Vulkan a frame of two planes.
void dv_note_two_planes(D3D11VkBridge *bridge);
// The bridge has ended, or is about to be destroyed. Notes a loss, if it has had one.
void dv_note_end(D3D11VkBridge *bridge);

#endif
