// Creating, importing and exporting semaphores. A binary one can only import a D3D fence.
#include "objects.h"

#define SEMAPHORE_TYPE(name) VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_##name##_BIT

typedef struct Semaphore {
    Object object;
    bool timeline;
    unsigned exportable;
    bool imported;
    bool exported;
    VkSemaphore hidden;
    HANDLE nt_handle; // made at creation, and waiting to be fetched
} Semaphore;

VkSemaphore hidden_timeline(VkSemaphore handle)
{
    const Semaphore *semaphore = object_find(OBJECT_SEMAPHORE, handle);
    return semaphore ? semaphore->hidden : NULL;
}

static Payload *share(Device *device, VkSemaphore semaphore)
{
    Payload *payload = payload_create(PAYLOAD_OPAQUE_SEMAPHORE, 0);
    if (payload) {
        uint64_t value = 0;
        vkGetSemaphoreCounterValue(device->handle, semaphore, &value);
        payload->header->adapter = device->adapter;
        payload->header->epoch = device->epoch;
        payload->header->fence_values[0] = (LONG64)value;
        relay_attach(device, semaphore, payload);
    }
    return payload;
}

FOR_D3D VkResult hook_vkCreateSemaphore(VkDevice handle, const VkSemaphoreCreateInfo *info,
                                        const VkAllocationCallbacks *allocator, VkSemaphore *out)
{
    Device *device = object_find(OBJECT_DEVICE, handle);
    const VkSemaphoreTypeCreateInfo *given = FIND(info, SEMAPHORE_TYPE_CREATE_INFO);
    const VkExportSemaphoreCreateInfo *export = FIND(info, EXPORT_SEMAPHORE_CREATE_INFO);
    const VkExportSemaphoreWin32HandleInfoKHR *win32 =
        FIND(info, EXPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR);
    unsigned types = export ? export->handleTypes : 0;
    if (!require(!types || (types == SEMAPHORE_TYPE(OPAQUE_WIN32) && !profile.no_fence),
                 "VUID-VkExportSemaphoreCreateInfo-handleTypes-01124",
                 "handle types %#x are not exportable", types))
        return VK_ERROR_VALIDATION_FAILED_EXT;

    VkSemaphoreTypeCreateInfo type = {
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
        .semaphoreType = given ? given->semaphoreType : VK_SEMAPHORE_TYPE_BINARY,
        .initialValue = given ? given->initialValue : 0,
    };
    require(type.semaphoreType == VK_SEMAPHORE_TYPE_BINARY || device->timelines,
            "VUID-VkSemaphoreTypeCreateInfo-timelineSemaphore-03252", "the feature is not enabled");
    VkSemaphoreCreateInfo below = { info->sType, given ? &type : NULL, info->flags };
    VkResult result = vkCreateSemaphore(handle, &below, allocator, out);
    if (result != VK_SUCCESS)
        return result;

    Semaphore *semaphore = object_add(OBJECT_SEMAPHORE, *out, sizeof(*semaphore));
    semaphore->timeline = type.semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
    semaphore->exportable = types;
    if (device->d3d && creation.existing && creation.existing->header->kind == PAYLOAD_D3D_FENCE) {
        if (creation.existing->header->adapter < 0) {
            creation.existing->header->adapter = device->adapter;
            creation.existing->header->epoch = device->epoch;
        }
        relay_attach(device, *out, payload_reopen(creation.existing));
    } else if (checks_enabled && semaphore->timeline && (!device->d3d || creation.fence)) {
        relay_attach(device, *out, NULL);
    }
    if (win32 && types && semaphore->timeline) {
        Payload *payload = share(device, *out);
        if (!payload || FAILED(payload_make_handle(payload, win32->pAttributes, win32->dwAccess,
                                                   win32->name, &semaphore->nt_handle))) {
            hook_vkDestroySemaphore(handle, *out, allocator);
            *out = NULL;
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    return VK_SUCCESS;
}

FOR_D3D void hook_vkDestroySemaphore(VkDevice device, VkSemaphore handle,
                                     const VkAllocationCallbacks *allocator)
{
    const Semaphore *semaphore = object_find(OBJECT_SEMAPHORE, handle);
    if (semaphore) {
        VkSemaphore shared = semaphore->hidden ? semaphore->hidden : handle;
        watcher_drain(object_find(OBJECT_DEVICE, device), shared);
        relay_detach(shared);
        vkDestroySemaphore(device, semaphore->hidden, NULL);
        count(COUNTER_LIVE_IMPORTS, -semaphore->imported);
        if (semaphore->nt_handle)
            CloseHandle(semaphore->nt_handle);
        object_remove(OBJECT_SEMAPHORE, handle);
    }
    vkDestroySemaphore(device, handle, allocator);
}

VkResult hook_vkImportSemaphoreWin32HandleKHR(VkDevice handle,
                                              const VkImportSemaphoreWin32HandleInfoKHR *info)
{
#define RULE(name) "VUID-VkImportSemaphoreWin32HandleInfoKHR-" name
    Device *device = object_find(OBJECT_DEVICE, handle);
    Semaphore *semaphore = object_find(OBJECT_SEMAPHORE, info->semaphore);
    bool fence = info->handleType == SEMAPHORE_TYPE(D3D11_FENCE);
    if (!require(fence || info->handleType == SEMAPHORE_TYPE(OPAQUE_WIN32),
                 RULE("handleType-01140"), "handle type %#x", info->handleType) ||
        !require(!info->handle || !info->name, RULE("handle-01469"), "a handle and a name") ||
        !require(!(info->flags & VK_SEMAPHORE_IMPORT_TEMPORARY_BIT), RULE("flags-03322"),
                 "a temporary import of a timeline") ||
        !require(semaphore->timeline || fence, RULE("handleType-03262"), "the semaphore is binary"))
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;

    Payload *payload = info->name ? payload_open_name(info->name) : payload_open_nt(info->handle);
    PayloadKind kind = fence ? PAYLOAD_D3D_FENCE : PAYLOAD_OPAQUE_SEMAPHORE;
    if (!require(payload && payload->header->kind == kind,
                 info->name ? RULE("handleType-01467") : RULE("handleType-01468"),
                 "this is not a semaphore of handle type %#x", info->handleType) ||
        !require(payload->header->adapter == device->adapter, RULE("handle-01542"),
                 "the semaphore is on another adapter")) {
        payload_close(payload);
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    }
    if (!semaphore->timeline && !semaphore->hidden) {
        VkSemaphoreTypeCreateInfo type = { .sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                           .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE };
        VkSemaphoreCreateInfo create = { VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type, 0 };
        vkCreateSemaphore(handle, &create, NULL, &semaphore->hidden);
    }
    VkSemaphore shared = semaphore->hidden ? semaphore->hidden : info->semaphore;
    relay_attach(device, shared, payload);
    count(COUNTER_LIVE_IMPORTS, !semaphore->imported);
    semaphore->imported = true;
    return VK_SUCCESS;
}

VkResult hook_vkGetSemaphoreWin32HandleKHR(VkDevice device,
                                           const VkSemaphoreGetWin32HandleInfoKHR *info,
                                           HANDLE *out)
{
    Semaphore *semaphore = object_find(OBJECT_SEMAPHORE, info->semaphore);
    if (!require(semaphore->exportable & info->handleType,
                 "VUID-VkSemaphoreGetWin32HandleInfoKHR-handleType-01126",
                 "the semaphore was not created for handle type %#x", info->handleType) ||
        !require(!semaphore->exported, "VUID-VkSemaphoreGetWin32HandleInfoKHR-handleType-01127",
                 "the NT handle was fetched before") ||
        !semaphore->timeline)
        return VK_ERROR_VALIDATION_FAILED_EXT;

    semaphore->exported = true;
    *out = semaphore->nt_handle;
    semaphore->nt_handle = NULL;
    if (*out)
        return VK_SUCCESS;
    Payload *payload = share(object_find(OBJECT_DEVICE, device), info->semaphore);
    return payload && SUCCEEDED(payload_make_handle(payload, NULL, GENERIC_ALL, NULL, out))
               ? VK_SUCCESS
               : VK_ERROR_TOO_MANY_OBJECTS;
}

VkResult hook_vkSignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo *info)
{
    // A reset has ended the semaphore, or is about to. The specification has no error for that.
    const Device *record = object_find(OBJECT_DEVICE, device);
    if (record->epoch != reset_epoch(record->adapter))
        return VK_SUCCESS;
    if (!relay_payload(info->semaphore)) {
        return relay_promise(info->semaphore, info->value) ? vkSignalSemaphore(device, info)
                                                           : VK_SUCCESS;
    }
    relay_signal(info->semaphore, info->value);
    return VK_SUCCESS;
}
