#include "api/status.h"

#include "sharing/fences.h"

static SRWLOCK lock;
static D3D11VkBridge *bridges;

// Of the first bridge that had ended when it was destroyed.
static D3D11VkResult past_status;
static Message past_message;

// A lost device's fences meet every wait at once, which may be before the watchdog's next look.
static D3D11VkResult look(D3D11VkBridge *bridge)
{
    TRY(dv_status(bridge));
    D3D11VkResult result = dv_check_devices_from_afar(bridge);
    if (result != D3D11VK_OK)
        dv_end(bridge, result);
    return dv_status(bridge);
}

void dv_status_enlist(D3D11VkBridge *bridge)
{
    AcquireSRWLockExclusive(&lock);
    bridge->next = bridges;
    bridges = bridge;
    ReleaseSRWLockExclusive(&lock);
}

void dv_status_delist(D3D11VkBridge *bridge)
{
    Message callers;
    dv_save_error(&callers);
    D3D11VkResult status = look(bridge);
    AcquireSRWLockExclusive(&lock);
    D3D11VkBridge **link = &bridges;
    while (*link != bridge)
        link = &(*link)->next;
    *link = bridge->next;
    if (past_status == D3D11VK_OK && status != D3D11VK_OK) {
        past_status = status;
        dv_save_error(&past_message);
    }
    ReleaseSRWLockExclusive(&lock);
    dv_set_error("%s", callers.text);
}

D3D11VkResult d3d11vk_bridge_status(D3D11VkBridge *bridge)
{
    return bridge ? look(bridge) : FAIL(INVALID, "the bridge is NULL");
}

D3D11VkResult d3d11vk_status(VkDevice device)
{
    AcquireSRWLockShared(&lock);
    D3D11VkResult result = device ? D3D11VK_OK : past_status;
    if (result != D3D11VK_OK)
        dv_set_error("%s", past_message.text);
    for (D3D11VkBridge *each = bridges; each && result == D3D11VK_OK; each = each->next) {
        if (!device || each->device == device)
            result = look(each);
    }
    ReleaseSRWLockShared(&lock);
    return result;
}
