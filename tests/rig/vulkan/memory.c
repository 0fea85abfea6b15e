// Shared allocations: each is a payload's bytes, imported into lavapipe as host memory.
#include "objects.h"

enum { SMALL_ARRAY_LAYERS = 8 };

static Payload *create_payload(const Device *device, const VkMemoryAllocateInfo *info,
                               PayloadKind kind)
{
    Payload *payload = payload_create(kind, info->allocationSize);
    if (!payload)
        return NULL;
    const VkMemoryDedicatedAllocateInfo *dedicated = FIND(info, MEMORY_DEDICATED_ALLOCATE_INFO);
    const Image *image = dedicated ? object_find(OBJECT_IMAGE, dedicated->image) : NULL;
    payload->header->adapter = device->adapter;
    payload->header->memory_type = info->memoryTypeIndex;
    payload->header->dedicated = image;
    if (image)
        payload->header->image = image->shape;
    return payload;
}

static VkResult begin_d3d(const Device *device, const VkMemoryAllocateInfo *info, Memory *memory)
{
    if (creation.existing) {
        memory->payload = payload_reopen(creation.existing);
    } else if (creation.texture) {
        memory->payload = create_payload(device, info, PAYLOAD_D3D11_TEXTURE);
        if (memory->payload) {
            PayloadHeader *header = memory->payload->header;
            header->texture = *creation.texture;
            header->nt = header->texture.MiscFlags & D3D11_RESOURCE_MISC_SHARED_NTHANDLE;
            header->kmt = !header->nt;
            creation.made = payload_reopen(memory->payload);
        }
    }
    return memory->payload ? VK_SUCCESS : VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

static bool is_refused(const PayloadHeader *header, bool planar)
{
    if (profile.imports_refused ||
        (profile.small_arrays && header->image.layers > SMALL_ARRAY_LAYERS))
        return true;
    return planar && (profile.planar_refused || fault_strikes(FAULT_IMPORT, "vkAllocateMemory") ||
                      fault_has_struck(FAULT_IMPORT));
}

static VkResult begin_import(const Device *device, const VkMemoryAllocateInfo *info, Memory *memory)
{
    memory->payload = open_import(device, info, &memory->imported);
    if (!memory->payload)
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;

    const PayloadHeader *header = memory->payload->header;
    if (!(memory->imported & D3D_TYPES))
        return VK_SUCCESS;
    bool planar = format_is_planar(header->image.format);
    if (is_refused(header, planar))
        return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    const Image *image = object_find(OBJECT_IMAGE, memory->dedicated);
    count(COUNTER_PLANAR_IMPORTS, planar);
    count(COUNTER_VIDEO_IMPORTS, image && video_is_asked(&image->shape));
    memory->distortion = distortion_of(device, image, header);
    if (memory->distortion) {
        memory->private_copy = VirtualAlloc(NULL, header->size, MEM_COMMIT, PAGE_READWRITE);
        if (!memory->private_copy)
            return VK_ERROR_OUT_OF_DEVICE_MEMORY;
        memset(memory->private_copy, 0x5a, header->size);
    }
    return VK_SUCCESS;
}

static VkResult begin_export(const Device *device, const VkMemoryAllocateInfo *info, Memory *memory)
{
    unsigned types = memory->exportable;
    if (!require(types == HANDLE_TYPE(OPAQUE_WIN32) || types == HANDLE_TYPE(OPAQUE_WIN32_KMT),
                 "VUID-VkExportMemoryAllocateInfo-handleTypes-00656",
                 "handle types %#x are not exportable, or not together", types))
        return VK_ERROR_VALIDATION_FAILED_EXT;
    memory->payload = create_payload(device, info, PAYLOAD_OPAQUE_MEMORY);
    if (!memory->payload)
        return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    memory->payload->header->nt = !(types & KMT_TYPES);
    memory->payload->header->kmt = types & KMT_TYPES;
    memory->payload->header->owners = 1;

    const VkExportMemoryWin32HandleInfoKHR *khr = FIND(info, EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR);
    const VkExportMemoryWin32HandleInfoNV *nv = FIND(info, EXPORT_MEMORY_WIN32_HANDLE_INFO_NV);
    HRESULT result = S_OK;
    if (khr) {
        result = payload_make_handle(memory->payload, khr->pAttributes, khr->dwAccess, khr->name,
                                     &memory->nt_handle);
    } else if (nv && memory->payload->header->nt) {
        result = payload_make_handle(memory->payload, nv->pAttributes, nv->dwAccess, NULL,
                                     &memory->nt_handle);
    }
    return FAILED(result) ? VK_ERROR_INVALID_EXTERNAL_HANDLE : VK_SUCCESS;
}

static void drop(Memory *memory)
{
    if (memory->private_copy)
        VirtualFree(memory->private_copy, 0, MEM_RELEASE);
    if (memory->nt_handle)
        CloseHandle(memory->nt_handle);
    payload_close(memory->payload);
}

static VkResult allocate_shared(const Device *device, const Memory *memory,
                                const VkAllocationCallbacks *allocator, VkDeviceMemory *out)
{
    VkImportMemoryHostPointerInfoEXT host = {
        .sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT,
        .handleType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT,
        .pHostPointer = memory->private_copy ? memory->private_copy : memory->payload->bytes,
    };
    VkMemoryAllocateInfo below = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
        .pNext = &host,
        .allocationSize = (memory->payload->header->size + 4095) & ~UINT64_C(4095),
    };
    return vkAllocateMemory(device->handle, &below, allocator, out);
}

FOR_D3D VkResult hook_vkAllocateMemory(VkDevice handle, const VkMemoryAllocateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkDeviceMemory *out)
{
    const Device *device = object_find(OBJECT_DEVICE, handle);
    const VkExportMemoryAllocateInfo *khr = FIND(info, EXPORT_MEMORY_ALLOCATE_INFO);
    const VkExportMemoryAllocateInfoNV *nv = FIND(info, EXPORT_MEMORY_ALLOCATE_INFO_NV);
    const VkImportMemoryWin32HandleInfoNV *nv_import =
        FIND(info, IMPORT_MEMORY_WIN32_HANDLE_INFO_NV);
    const VkMemoryDedicatedAllocateInfo *dedicated = FIND(info, MEMORY_DEDICATED_ALLOCATE_INFO);
    bool importing = nv_import || FIND(info, IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR);
    Memory memory = {
        .exportable = (khr ? khr->handleTypes & WIN32_TYPES : 0) |
                      (nv ? handle_types_from_nv(nv->handleTypes) : 0),
        .dedicated = dedicated ? dedicated->image : NULL,
    };
    if (!require(device->d3d || !FIND(info, EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR) ||
                     (memory.exportable & HANDLE_TYPE(OPAQUE_WIN32)),
                 "VUID-VkExportMemoryWin32HandleInfoKHR-handleTypes-00657",
                 "the structure is chained without OPAQUE_WIN32"))
        return VK_ERROR_VALIDATION_FAILED_EXT;
    // DXVK takes memory for its own commands as it goes, which is not the program's doing.
    if (!importing && (!device->d3d || creation.texture))
        count(COUNTER_ALLOCATED_BYTES, (int64_t)info->allocationSize);
    if (!importing && !memory.exportable)
        return vkAllocateMemory(handle, info, allocator, out);

    VkResult result = device->d3d ? begin_d3d(device, info, &memory)
                      : importing ? begin_import(device, info, &memory)
                                  : begin_export(device, info, &memory);
    if (result == VK_SUCCESS)
        result = allocate_shared(device, &memory, allocator, out);
    if (result != VK_SUCCESS) {
        drop(&memory);
        return result;
    }

    if (memory.imported) {
        count(COUNTER_IMPORTS, 1);
        count(COUNTER_LIVE_IMPORTS, 1);
    }
    if (memory.imported & KMT_TYPES)
        InterlockedIncrement(&memory.payload->header->kmt_imports);
    // Unlike the KHR extension, the NV one takes an opaque NT handle from its caller.
    if (nv_import && memory.imported == HANDLE_TYPE(OPAQUE_WIN32))
        CloseHandle(nv_import->handle);
    Memory *record = object_add(OBJECT_MEMORY, *out, sizeof(*record));
    record->payload = memory.payload;
    record->private_copy = memory.private_copy;
    record->distortion = memory.distortion;
    record->imported = memory.imported;
    record->exportable = device->d3d ? 0 : memory.exportable;
    record->nt_handle = memory.nt_handle;
    record->dedicated = memory.dedicated;
    return VK_SUCCESS;
}

FOR_D3D void hook_vkFreeMemory(VkDevice device, VkDeviceMemory handle,
                               const VkAllocationCallbacks *allocator)
{
    Memory *record = object_find(OBJECT_MEMORY, handle);
    if (!record) {
        vkFreeMemory(device, handle, allocator);
        return;
    }
    watcher_drain(object_find(OBJECT_DEVICE, device), record);
    Memory memory = *record;
    object_remove(OBJECT_MEMORY, handle);
    vkFreeMemory(device, handle, allocator);
    if (memory.imported)
        count(COUNTER_LIVE_IMPORTS, -1);
    if (memory.imported & KMT_TYPES)
        InterlockedDecrement(&memory.payload->header->kmt_imports);
    if (memory.exportable)
        payload_disown(memory.payload);
    drop(&memory);
}

static VkResult fetch_handle(Memory *memory, unsigned type, HANDLE *out)
{
    if (type & KMT_TYPES) {
        *out = payload_kmt_handle(memory->payload);
        return VK_SUCCESS;
    }
    memory->exported |= type;
    *out = memory->nt_handle;
    memory->nt_handle = NULL;
    if (!*out && FAILED(payload_make_handle(memory->payload, NULL, GENERIC_ALL, NULL, out)))
        return VK_ERROR_TOO_MANY_OBJECTS;
    return VK_SUCCESS;
}

FOR_D3D VkResult hook_vkGetMemoryWin32HandleKHR(VkDevice handle,
                                                const VkMemoryGetWin32HandleInfoKHR *info,
                                                HANDLE *out)
{
    // The D3D11 side makes its own handles, so DXVK is given none.
    if (((const Device *)object_find(OBJECT_DEVICE, handle))->d3d)
        return VK_ERROR_TOO_MANY_OBJECTS;

#define RULE(name) "VUID-VkMemoryGetWin32HandleInfoKHR-handleType-" name
    Memory *memory = object_find(OBJECT_MEMORY, info->memory);
    unsigned type = info->handleType;
    if (!require(type & WIN32_TYPES, RULE("00664"), "handle type %#x", type) ||
        !require(memory && (memory->exportable & type), RULE("00662"),
                 "the memory was not allocated for handle type %#x", type) ||
        !require(!(memory->exported & type), RULE("00663"), "the NT handle was fetched before"))
        return VK_ERROR_VALIDATION_FAILED_EXT;
    return fetch_handle(memory, type, out);
}

VkResult hook_vkGetMemoryWin32HandleNV(VkDevice device, VkDeviceMemory handle,
                                       VkExternalMemoryHandleTypeFlagsNV nv_type, HANDLE *out)
{
    Memory *memory = object_find(OBJECT_MEMORY, handle);
    unsigned type = handle_types_from_nv(nv_type);
    if (!require(memory && (memory->exportable & type),
                 "VUID-vkGetMemoryWin32HandleNV-handleType-01326",
                 "the memory was not allocated for handle type %#x", nv_type))
        return VK_ERROR_VALIDATION_FAILED_EXT;
    return fetch_handle(memory, type, out);
}
