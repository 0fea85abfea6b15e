// Keyed mutexes, as D3D11 takes and gives them. A NULL mutex is ignored.
#ifndef D3D11VK_SHARING_MUTEX_H
#define D3D11VK_SHARING_MUTEX_H

#include "sharing/bridge.h"

// The texture's mutex, which you release, or NULL if it has none.
IDXGIKeyedMutex *dv_mutex_of(ID3D11Texture2D *texture);
// Fails with TIMEOUT at once if the mutex is not to be had with that key.
D3D11VkResult dv_try_mutex(IDXGIKeyedMutex *mutex, uint64_t key);
// WAITs. If `*unless` becomes other than 0 meanwhile, it succeeds without the mutex. `unless` may
// be NULL.
D3D11VkResult dv_acquire_mutex(D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key,
                               const uint32_t *unless);
// The same for a mutex that only the bridge's two devices take, whose work may be slow.
D3D11VkResult dv_acquire_own_mutex(D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key);
// Returns `so_far` if that is a failure.
D3D11VkResult dv_release_mutex(const D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key,
                               D3D11VkResult so_far);

#endif
