#include "base/name.h"

#include "base/system.h"

#include <winternl.h>

D3D11VkResult dv_name(const char *name, const char *suffix, Name *out)
{
    int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, name, -1, NULL, 0) - 1;
    if (length < 0)
        return FAIL(INVALID, "the name is not valid UTF-8");
    if ((size_t)length + strlen(suffix) >= MAX_PATH) {
        return FAIL(INVALID, "the name is too long: with its suffix \"%s\" the limit is %d", suffix,
                    MAX_PATH - 1);
    }
    const char *own = !strncmp(name, "Global\\", 7)  ? name + 7
                      : !strncmp(name, "Local\\", 6) ? name + 6
                                                     : name;
    if (!*own || strchr(own, '\\')) {
        return FAIL(INVALID,
                    "the name \"%s\" is empty, or has a backslash that does not end a "
                    "Global or Local prefix",
                    name);
    }
    MultiByteToWideChar(CP_UTF8, 0, name, -1, out->text, MAX_PATH);
    MultiByteToWideChar(CP_UTF8, 0, suffix, -1, out->text + length, MAX_PATH - length);
    return D3D11VK_OK;
}

// Objects of all kinds share one namespace, and opening one as the wrong kind has its own error.
bool dv_name_exists(const Name *name)
{
    HANDLE event = OpenEventW(SYNCHRONIZE, FALSE, name->text);
    if (!event)
        return GetLastError() != ERROR_FILE_NOT_FOUND && GetLastError() != ERROR_PATH_NOT_FOUND;
    CloseHandle(event);
    return true;
}

D3D11VkResult dv_check_nt_handle(HANDLE handle)
{
    // Which kinds a driver uses is its own affair, so only those that none can use are listed.
    static const wchar_t *const unfit[] = { L"Event",   L"File",      L"Key",   L"Mutant",
                                            L"Process", L"Semaphore", L"Timer", L"Thread",
                                            L"Token",   L"Job" };
    typedef NTSTATUS(NTAPI * QueryObject)(HANDLE, int, void *, ULONG, ULONG *);
    enum { TYPE_INFORMATION = 2 };

    DWORD flags;
    if (handle == INVALID_HANDLE_VALUE || !GetHandleInformation(handle, &flags))
        return FAIL(INVALID, "the handle %p is closed, or is not an NT handle", handle);

    UNICODE_STRING type[32] = { 0 }; // the type's name comes first, and its text at the end
    QueryObject query = (QueryObject)dv_system_function(L"ntdll.dll", "NtQueryObject");
    if (!query || query(handle, TYPE_INFORMATION, type, sizeof(type), NULL) < 0 || !type->Buffer)
        return D3D11VK_OK;
    for (size_t i = 0; i < COUNT_OF(unfit); i++) {
        if (type->Length == wcslen(unfit[i]) * sizeof(wchar_t) &&
            !memcmp(type->Buffer, unfit[i], type->Length))
            return FAIL(INVALID, "the handle is of the wrong kind: it refers to a %ls", unfit[i]);
    }
    return D3D11VK_OK;
}
