#include "payload.h"

#include <winternl.h>

NTSTATUS WINAPI NtCreateSymbolicLinkObject(HANDLE *link, ACCESS_MASK access,
                                           OBJECT_ATTRIBUTES *attributes, UNICODE_STRING *target);

#define MAGIC UINT64_C(0x216e69646e617473)
#define NAME_COLLISION ((NTSTATUS)0xc0000035)

enum {
    HEADER_SIZE = 16384,
    // Real KMT handles have one of the two top bits set, and bit 1: they are never NT handles.
    KMT_MARK = 0x40000002,
};

_Static_assert(sizeof(PayloadHeader) <= HEADER_SIZE, "the header outgrew its pages");

// The handles to sections that are the driver's own, not the program's.
static LONG own_handles;

static void section_name(uint32_t id, wchar_t name[static 40])
{
    swprintf(name, 40, L"standin-payload-%x", id);
}

static Payload *adopt(HANDLE section)
{
    if (!section)
        return NULL;
    char *view = MapViewOfFile(section, FILE_MAP_ALL_ACCESS, 0, 0, 0);
    if (!view) {
        CloseHandle(section);
        return NULL;
    }
    Payload *payload = allocate(sizeof(*payload));
    payload->header = (PayloadHeader *)view;
    payload->bytes = view + HEADER_SIZE;
    payload->section = section;
    InterlockedIncrement(&own_handles);
    return payload;
}

Payload *payload_create(PayloadKind kind, uint64_t size)
{
    static LONG serial;
    uint64_t total = HEADER_SIZE + ((size + 4095) & ~UINT64_C(4095));
    for (;;) {
        wchar_t name[40];
        uint32_t number = GetCurrentProcessId() * 7919 + (uint32_t)InterlockedIncrement(&serial);
        uint32_t id = KMT_MARK | (number << 2 & 0x3ffffffc);
        section_name(id, name);
        HANDLE section = CreateFileMappingW(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE,
                                            (DWORD)(total >> 32), (DWORD)total, name);
        if (section && GetLastError() == ERROR_ALREADY_EXISTS) {
            CloseHandle(section);
            continue;
        }
        Payload *payload = adopt(section);
        if (payload) {
            payload->header->magic = MAGIC;
            payload->header->id = id;
            payload->header->kind = kind;
            payload->header->size = size;
        }
        return payload;
    }
}

Payload *payload_open_id(uint32_t id)
{
    wchar_t name[40];
    section_name(id, name);
    return adopt(OpenFileMappingW(FILE_MAP_ALL_ACCESS, FALSE, name));
}

// Returns the id of the payload behind an NT handle, or 0.
static uint32_t identify(HANDLE handle)
{
    if (!handle || handle == INVALID_HANDLE_VALUE || ((uintptr_t)handle & KMT_MARK))
        return 0;
    const PayloadHeader *header = MapViewOfFile(handle, FILE_MAP_READ, 0, 0, HEADER_SIZE);
    if (!header)
        return 0;
    uint32_t id = header->magic == MAGIC ? header->id : 0;
    UnmapViewOfFile(header);
    return id;
}

Payload *payload_open_nt(HANDLE handle)
{
    uint32_t id = identify(handle);
    Payload *payload = id ? payload_open_id(id) : NULL;
    PUBLIC_OBJECT_BASIC_INFORMATION info;
    if (payload && !NtQueryObject(handle, ObjectBasicInformation, &info, sizeof(info), NULL))
        payload->read_only = !(info.GrantedAccess & SECTION_MAP_WRITE);
    return payload;
}

Payload *payload_open_kmt(HANDLE handle)
{
    Payload *payload = payload_open_id((uint32_t)(uintptr_t)handle);
    if (payload && !(payload->header->kmt && payload->header->owners > 0)) {
        payload_close(payload);
        return NULL;
    }
    return payload;
}

Payload *payload_open_name(const wchar_t *name)
{
    HANDLE handle = OpenFileMappingW(FILE_MAP_READ | FILE_MAP_WRITE, FALSE, name);
    Payload *payload = payload_open_nt(handle);
    if (handle)
        CloseHandle(handle);
    return payload;
}

Payload *payload_reopen(const Payload *payload)
{
    return payload_open_id(payload->header->id);
}

void payload_close(Payload *payload)
{
    if (!payload)
        return;
    keyed_mutex_abandon(payload);
    if (payload->name)
        CloseHandle(payload->name);
    UnmapViewOfFile(payload->header);
    CloseHandle(payload->section);
    InterlockedDecrement(&own_handles);
    free(payload);
}

static void object_path(const wchar_t *name, wchar_t path[static 2 * MAX_PATH],
                        UNICODE_STRING *string)
{
    DWORD session = 0;
    ProcessIdToSessionId(GetCurrentProcessId(), &session);
    swprintf(path, (size_t)2 * MAX_PATH, L"\\Sessions\\%lu\\BaseNamedObjects\\%ls", session, name);
    RtlInitUnicodeString(string, path);
}

// A section is named when it is made, but a texture only later: the name is a link to the section.
static HRESULT give_name(Payload *payload, const wchar_t *name)
{
    if (!*name || wcslen(name) > MAX_PATH)
        return E_INVALIDARG;

    wchar_t section[40], target_path[2 * MAX_PATH], link_path[2 * MAX_PATH];
    UNICODE_STRING target, link;
    section_name(payload->header->id, section);
    object_path(section, target_path, &target);
    object_path(name, link_path, &link);
    OBJECT_ATTRIBUTES attributes = { .Length = sizeof(attributes), .ObjectName = &link };
    NTSTATUS status = NtCreateSymbolicLinkObject(&payload->name, GENERIC_ALL, &attributes, &target);
    if (!status)
        return S_OK;
    payload->name = NULL;
    return status == NAME_COLLISION ? DXGI_ERROR_NAME_ALREADY_EXISTS : E_INVALIDARG;
}

HRESULT payload_make_handle(Payload *payload, const SECURITY_ATTRIBUTES *attributes, DWORD access,
                            const wchar_t *name, HANDLE *out)
{
    const DWORD writing = DXGI_SHARED_RESOURCE_WRITE | GENERIC_WRITE | GENERIC_ALL;
    if (!access || (attributes && attributes->nLength != sizeof(*attributes)))
        return E_INVALIDARG;
    HRESULT result = name ? give_name(payload, name) : S_OK;
    if (FAILED(result))
        return result;

    if (attributes && attributes->lpSecurityDescriptor) {
        SetKernelObjectSecurity(payload->section, DACL_SECURITY_INFORMATION,
                                attributes->lpSecurityDescriptor);
    }
    DWORD rights = READ_CONTROL | SECTION_QUERY | SECTION_MAP_READ;
    if (access & writing)
        rights |= SECTION_MAP_WRITE;
    if (!DuplicateHandle(GetCurrentProcess(), payload->section, GetCurrentProcess(), out, rights,
                         attributes && attributes->bInheritHandle, 0))
        return E_FAIL;
    InterlockedIncrement(&payload->header->nt_handles_made);
    return S_OK;
}

HANDLE payload_kmt_handle(const Payload *payload)
{
    return ULongToHandle(payload->header->id);
}

void payload_disown(Payload *payload)
{
    if (InterlockedDecrement(&payload->header->owners) == 0) {
        require(payload->header->kmt_imports == 0, "rig-kmt-owner-destroyed",
                "a KMT import outlives the texture or memory that it refers to");
    }
}

int payload_count_program_handles(void)
{
    ULONG size = 1 << 16;
    SYSTEM_HANDLE_INFORMATION *all = allocate(size);
    while (NtQuerySystemInformation(SystemHandleInformation, all, size, NULL)) {
        free(all);
        all = allocate(size *= 2);
    }
    const SYSTEM_HANDLE_ENTRY *entries = all->Handle;
    int found = 0;
    for (ULONG i = 0; i < all->Count; i++) {
        if (entries[i].OwnerPid == GetCurrentProcessId())
            found += identify(ULongToHandle(entries[i].HandleValue)) != 0;
    }
    free(all);
    return found - own_handles;
}

EXPORT uint64_t standin_relabel(HANDLE handle, bool heap)
{
    Payload *payload = payload_open_nt(handle);
    if (!payload)
        return 0;
    payload->header->kind = heap ? PAYLOAD_D3D12_HEAP : PAYLOAD_D3D12_RESOURCE;
    uint64_t size = payload->header->size;
    payload_close(payload);
    return size;
}
