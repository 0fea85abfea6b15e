#include "choosing/losses.h"

#include "choosing/record.h"
#include "sharing/fences.h"
#include "sharing/queue.h"

// Windows resets a GPU after it has hung for 2 s, and that takes some seconds more.
enum { SUSPICION_MS = 10000 };

// Its reason is the time of the loss, in milliseconds since 1601.
static const char FIRST_LOSS[] = SUBJECT_LOSS "in real use of a two-plane import";

static volatile bool has_lost, proof_did_harm, suspects_two_planes;

static LONG64 now_ms(void)
{
    FILETIME time;
    GetSystemTimeAsFileTime(&time);
    return (LONG64)(((ULONGLONG)time.dwHighDateTime << 32 | time.dwLowDateTime) / 10000);
}

bool dv_is_lost(const D3D11VkBridge *bridge)
{
    return dv_check_devices_from_afar(bridge) != D3D11VK_OK || dv_vulkan_is_lost(bridge);
}

D3D11VkResult dv_may_prove(void)
{
    return has_lost ? FAIL(UNSUPPORTED, "a device has been lost, so this program tests the driver "
                                        "no further until it is started again")
                    : D3D11VK_OK;
}

bool dv_has_met_harm(void)
{
    return has_lost || proof_did_harm;
}

bool dv_two_planes_are_suspect(void)
{
    return suspects_two_planes;
}

void dv_losses_forget(void)
{
    has_lost = proof_did_harm = suspects_two_planes = false;
}

// S_OK if the D3D11 device is well, or may not be asked from this thread.
static HRESULT removed_reason(const D3D11VkBridge *bridge)
{
    return bridge->shared->traits.flags & D3D11_CREATE_DEVICE_SINGLETHREADED
               ? S_OK
               : ID3D11Device_GetDeviceRemovedReason(bridge->d3d);
}

static void name_route_loss(D3D11VkRoute route, char *subject)
{
    snprintf(subject, SUBJECT_SIZE, SUBJECT_LOSS "in a proof of single planes by %s",
             d3d11vk_route_name(route));
}

D3D11VkResult dv_check_route_losses(const D3D11VkBridge *bridge, D3D11VkRoute route)
{
    char subject[SUBJECT_SIZE];
    name_route_loss(route, subject);
    Verdict loss = dv_verdict_get(&bridge->driver, subject);
    if (loss.state != VERDICT_FAILED)
        return D3D11VK_OK;
    return FAIL(UNSUPPORTED, "it is banned on this driver: %s", loss.reason);
}

void dv_lost_in_proof(const D3D11VkBridge *host, D3D11VkRoute route, bool risky)
{
    char subject[SUBJECT_SIZE] = SUBJECT_RISK;
    Message message;
    dv_save_error(&message);
    proof_did_harm = true;
    suspects_two_planes |= risky;
    // A reset takes every device. If ours live, the loss has ended with the child that met it.
    has_lost |= !risky || dv_is_lost(host);
    if (!risky)
        name_route_loss(route, subject);
    if (dv_verdict_get(&host->driver, subject).state != VERDICT_FAILED)
        dv_verdict_set(&host->driver, subject, VERDICT_FAILED, message.text);
    dv_set_error("%s", message.text);
}

void dv_note_two_planes(D3D11VkBridge *bridge)
{
    bridge->two_planes_last = now_ms();
    if (!bridge->two_planes_first)
        bridge->two_planes_first = bridge->two_planes_last;
}

// Windows tells a D3D11 device whether its own commands hung the GPU, and tells Vulkan nothing. So
// our Vulkan device's fault looks like another program's, and only the timing can acquit us.
static bool may_be_ours(const D3D11VkBridge *bridge)
{
    HRESULT reason = removed_reason(bridge);
    // The GPU was unplugged, or its driver replaced.
    if (!bridge->two_planes_first || reason == DXGI_ERROR_DEVICE_REMOVED)
        return false;
    return reason != DXGI_ERROR_DEVICE_RESET || now_ms() - bridge->two_planes_last < SUSPICION_MS;
}

static void count_loss(D3D11VkBridge *bridge)
{
    char time[32];
    Verdict first = dv_verdict_get(&bridge->driver, FIRST_LOSS);
    suspects_two_planes = true;
    if (first.state != VERDICT_FAILED) {
        snprintf(time, sizeof(time), "%lld", (long long)now_ms());
        dv_verdict_set(&bridge->driver, FIRST_LOSS, VERDICT_FAILED, time);
        return;
    }
    // Every bridge of every program meets the same reset. One that began later has met another.
    long long then = strtoll(first.reason, NULL, 10);
    if (then < bridge->two_planes_first || then > now_ms()) {
        dv_verdict_set(&bridge->driver, SUBJECT_RISK, VERDICT_FAILED,
                       "a device was lost twice while a program used one");
        dv_log(bridge, D3D11VK_LOG_ERROR,
               "that is the second loss with a two-plane import, so programs will copy instead");
    }
}

void dv_note_end(D3D11VkBridge *bridge)
{
    Message message;
    dv_save_error(&message);
    if (dv_is_lost(bridge) && !InterlockedExchange(&bridge->loss_is_noted, 1)) {
        has_lost = true;
        if (may_be_ours(bridge))
            count_loss(bridge);
    }
    dv_set_error("%s", message.text);
}
