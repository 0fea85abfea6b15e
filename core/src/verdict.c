// Each user's cache of verdicts. A record is one file, named for the hash of its key:
//
//     KEY \n passed \n                or                KEY \n failed REASON \n
//
// Anything else counts as no verdict, so damage and other versions only cost a new proof.
#include "stream.h"

enum { PATH_SIZE = 1024, RECORD_SIZE = 2 * MESSAGE_SIZE, RETRY_MS = 20 };

static bool find_folder(wchar_t *path)
{
    const DWORD room = PATH_SIZE - 64; // the rest is for what is appended
    DWORD length = GetEnvironmentVariableW(L"D3D11VK_VERDICTS", path, room);
    if (length)
        return length < room;
    length = GetEnvironmentVariableW(L"LOCALAPPDATA", path, room);
    if (!length || length >= room)
        return false;
    wcscat_s(path, PATH_SIZE, L"\\d3d11vk");
    CreateDirectoryW(path, NULL);
    wcscat_s(path, PATH_SIZE, L"\\verdicts");
    return true;
}

HANDLE dv_verdict_open(const char *key, uint32_t timeout_ms)
{
    wchar_t path[PATH_SIZE];
    if (!find_folder(path))
        return NULL;
    CreateDirectoryW(path, NULL);

    unsigned long long hash = 0xcbf29ce484222325; // FNV-1a
    for (; *key; key++)
        hash = (hash ^ (unsigned char)*key) * 0x100000001b3;
    size_t length = wcslen(path);
    swprintf(path + length, PATH_SIZE - length, L"\\%016llx.verdict", hash);

    // Nobody shares the file, so a mark that is found in it is never a living process's.
    for (uint32_t waited = 0;; waited += RETRY_MS) {
        HANDLE file =
            CreateFileW(path, GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_ALWAYS, 0, NULL);
        if (file != INVALID_HANDLE_VALUE)
            return file;
        if (GetLastError() != ERROR_SHARING_VIOLATION || waited >= timeout_ms)
            return NULL;
        Sleep(RETRY_MS);
    }
}

Verdict dv_verdict_read(HANDLE record, const char *key)
{
    char text[RECORD_SIZE] = "";
    DWORD size = 0;
    size_t key_length = strlen(key);
    if (!record || !ReadFile(record, text, sizeof(text) - 1, &size, NULL) || size <= key_length ||
        strncmp(text, key, key_length) != 0 || text[size - 1] != '\n')
        return VERDICT_NONE;

    const char *rest = text + key_length, *failed = "\nfailed ";
    text[size - 1] = 0;
    if (!strcmp(rest, "\npassed"))
        return VERDICT_PASSED;
    if (strncmp(rest, failed, strlen(failed)) != 0)
        return VERDICT_NONE;
    dv_set_error("%s (a cached verdict; d3d11vk-check --forget clears it)", rest + strlen(failed));
    return VERDICT_FAILED;
}

void dv_verdict_write(HANDLE record, const char *key, Verdict verdict, const char *reason)
{
    char text[RECORD_SIZE] = "";
    DWORD written;
    if (!record)
        return;
    if (verdict == VERDICT_PASSED)
        snprintf(text, sizeof(text), "%s\npassed\n", key);
    else if (verdict == VERDICT_FAILED)
        snprintf(text, sizeof(text), "%s\nfailed %s\n", key, reason);
    SetFilePointer(record, 0, NULL, FILE_BEGIN);
    WriteFile(record, text, (DWORD)strlen(text), &written, NULL);
    SetEndOfFile(record);
    // A driver's crash can take the whole machine with it.
    FlushFileBuffers(record);
}

D3D11VkResult d3d11vk_forget_verdicts(void)
{
    wchar_t path[PATH_SIZE + MAX_PATH];
    WIN32_FIND_DATAW found;
    if (!find_folder(path))
        return D3D11VK_OK;
    size_t length = wcslen(path);
    wcscat_s(path, COUNT_OF(path), L"\\*.verdict");
    HANDLE search = FindFirstFileW(path, &found);
    if (search == INVALID_HANDLE_VALUE)
        return D3D11VK_OK;

    D3D11VkResult result = D3D11VK_OK;
    do {
        swprintf(path + length, COUNT_OF(path) - length, L"\\%ls", found.cFileName);
        if (!DeleteFileW(path))
            result = FAIL(DRIVER, "a cached verdict cannot be deleted (error %lu)", GetLastError());
    } while (FindNextFileW(search, &found));
    FindClose(search);
    return result;
}
