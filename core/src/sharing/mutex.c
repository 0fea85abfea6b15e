#include "sharing/mutex.h"

#include "sharing/events.h"
#include "sharing/queue.h"

// AcquireSync uses the context, so it has the lock. It also wakes at once, which a sleep does not.
enum { PIECE_MS = 2 };

IDXGIKeyedMutex *dv_mutex_of(ID3D11Texture2D *texture)
{
    IDXGIKeyedMutex *mutex = NULL;
    D3D11_TEXTURE2D_DESC desc;
    ID3D11Texture2D_GetDesc(texture, &desc);
    if (desc.MiscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX)
        ID3D11Texture2D_QueryInterface(texture, &IID_IDXGIKeyedMutex, (void **)&mutex);
    return mutex;
}

static D3D11VkResult acquire(IDXGIKeyedMutex *mutex, uint64_t key, DWORD milliseconds)
{
    HRESULT result = mutex ? IDXGIKeyedMutex_AcquireSync(mutex, key, milliseconds) : S_OK;
    // These two would pass SUCCEEDED.
    if (result == (HRESULT)WAIT_TIMEOUT)
        return D3D11VK_ERROR_TIMEOUT;
    if (result == (HRESULT)WAIT_ABANDONED)
        return FAIL(ABANDONED, "the keyed mutex was abandoned by its holder");
    if (result == DXGI_ERROR_INVALID_CALL)
        return FAIL(INVALID, "the keyed mutex is held by this device already; release it first");
    return dv_d3d(result, "AcquireSync");
}

D3D11VkResult dv_try_mutex(IDXGIKeyedMutex *mutex, uint64_t key)
{
    return acquire(mutex, key, 0);
}

D3D11VkResult dv_acquire_mutex(D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key,
                               const uint32_t *unless)
{
    ULONGLONG start = mutex ? GetTickCount64() : 0;
    if (mutex)
        dv_trace(bridge, "D3D11 waits for", "keyed mutex", (uintptr_t)mutex, key);
    for (bool first = true; !unless || !*unless; first = false) {
        D3D11VkResult result = acquire(mutex, key, first ? PIECE_MS : 0);
        if (result != D3D11VK_ERROR_TIMEOUT)
            return result;
        if (GetTickCount64() - start > bridge->params.timeout_ms) {
            return FAIL(TIMEOUT, "the keyed mutex was not released with key %llu within %u ms",
                        (unsigned long long)key, bridge->params.timeout_ms);
        }
        dv_unlock(bridge);
        dv_nap(NULL);
        dv_lock(bridge);
    }
    return D3D11VK_OK;
}

D3D11VkResult dv_acquire_own_mutex(D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key)
{
    D3D11VkResult result = D3D11VK_ERROR_TIMEOUT;
    for (int i = 0; i < VULKAN_PATIENCE && result == D3D11VK_ERROR_TIMEOUT; i++) {
        result = dv_acquire_mutex(bridge, mutex, key, NULL);
        if (result == D3D11VK_ERROR_TIMEOUT && dv_vulkan_is_lost(bridge))
            return FAIL(DEVICE_LOST, "the Vulkan device was lost");
    }
    return result;
}

D3D11VkResult dv_release_mutex(const D3D11VkBridge *bridge, IDXGIKeyedMutex *mutex, uint64_t key,
                               D3D11VkResult so_far)
{
    if (mutex)
        dv_trace(bridge, "D3D11 signals", "keyed mutex", (uintptr_t)mutex, key);
    HRESULT result = mutex ? IDXGIKeyedMutex_ReleaseSync(mutex, key) : S_OK;
    return so_far != D3D11VK_OK ? so_far : dv_d3d(result, "ReleaseSync");
}
