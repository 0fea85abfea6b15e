#include "choosing/record.h"

enum {
    PATH_SIZE = 1024,
    PATH_ROOM = PATH_SIZE - 64, // the rest is for what is appended
    LINE_SIZE = 16 + SUBJECT_SIZE + REASON_SIZE,
    RECORD_SIZE = 256 << 10, // past which the oldest verdicts about pixels go
    RETRY_MS = 10,
    EDIT_MS = 10000,
};

// Each is one byte, far past the text. Windows lets go of them when their process dies.
typedef enum Lock { LOCK_TEXT = 1, LOCK_TURN } Lock;

static const char *const STATES[] = { "", "passed", "failed", "begun", "retried" };

static unsigned long long hash_of(const void *bytes, size_t size)
{
    unsigned long long hash = 0xcbf29ce484222325; // FNV-1a
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return hash;
}

static void find_cache(wchar_t *path)
{
    wchar_t given[PATH_SIZE] = L"", *start = given;
    DWORD length = GetEnvironmentVariableW(L"D3D11VK_VERDICTS", given, PATH_ROOM);
    length = length < PATH_ROOM ? length : 0;
    while (length && wcschr(L" \t\"", given[length - 1]))
        given[--length] = 0;
    start += wcsspn(given, L" \t\"");
    if (!*start) {
        length = GetEnvironmentVariableW(L"LOCALAPPDATA", start = given, PATH_ROOM - 32);
        if (length && length < PATH_ROOM - 32) {
            wcscat_s(given, PATH_SIZE, L"\\d3d11vk");
            CreateDirectoryW(given, NULL);
            wcscat_s(given, PATH_SIZE, L"\\verdicts");
        }
    }
    length = *start ? GetFullPathNameW(start, PATH_ROOM, path, NULL) : 0;
    path[length < PATH_ROOM ? length : 0] = 0;
}

// The cache's folder, or the one that stands in for it.
static bool find_folder(bool spare, wchar_t *path)
{
    memset(path, 0, PATH_SIZE * sizeof(*path));
    find_cache(path);
    if (!spare)
        return *path;
    unsigned long long hash = hash_of(path, wcslen(path) * sizeof(*path));
    DWORD length = GetTempPathW(PATH_ROOM - 32, path);
    if (!length || length >= PATH_ROOM - 32)
        return false;
    swprintf(path + length, PATH_SIZE - length, L"d3d11vk-%016llx", hash);
    return true;
}

static void make_heading(const Driver *driver, char *heading)
{
    snprintf(heading, LINE_SIZE, "d3d11vk verdicts 2 %s\n", driver->identity);
}

static HANDLE open_in(bool spare, const Driver *driver, bool writing)
{
    wchar_t path[PATH_SIZE];
    char heading[LINE_SIZE];
    if (!find_folder(spare, path))
        return NULL;
    if (writing)
        CreateDirectoryW(path, NULL);
    make_heading(driver, heading);
    size_t length = wcslen(path);
    swprintf(path + length, PATH_SIZE - length, L"\\v2-%016llx.verdict",
             hash_of(heading, strlen(heading)));
    HANDLE file = CreateFileW(path, GENERIC_READ | (writing ? GENERIC_WRITE : 0),
                              FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                              writing ? OPEN_ALWAYS : OPEN_EXISTING, 0, NULL);
    return file == INVALID_HANDLE_VALUE ? NULL : file;
}

static bool lock(HANDLE file, Lock which, uint32_t timeout_ms)
{
    ULONGLONG start = GetTickCount64();
    while (!LockFile(file, 0, which, 1, 0)) {
        if (GetLastError() != ERROR_LOCK_VIOLATION || GetTickCount64() - start > timeout_ms)
            return false;
        Sleep(RETRY_MS);
    }
    return true;
}

// Closing alone would let go only when Windows gets round to it.
static void unlock_and_close(HANDLE file, Lock which)
{
    if (!file)
        return;
    UnlockFile(file, 0, which, 1, 0);
    CloseHandle(file);
}

// Locks the text and gives what follows its heading, for the caller to free; or NULL.
static char *load(HANDLE file, const Driver *driver)
{
    char heading[LINE_SIZE], *text = file ? malloc(RECORD_SIZE + 1) : NULL;
    DWORD size = 0;
    if (!text || !lock(file, LOCK_TEXT, EDIT_MS) ||
        !ReadFile(file, text, RECORD_SIZE, &size, NULL)) {
        free(text);
        return NULL;
    }
    text[size] = 0;
    make_heading(driver, heading);
    size_t start = strncmp(text, heading, strlen(heading)) == 0 ? strlen(heading) : size;
    memmove(text, text + start, size - start + 1);
    return text;
}

// Reads the next line that is a verdict.
static bool parse(const char **text, Verdict *verdict)
{
    for (const char *line, *end; (end = strchr(line = *text, '\n')) != NULL;) {
        const char *subject = line + strcspn(line, "\t\n");
        const char *reason = subject < end ? subject + 1 + strcspn(subject + 1, "\t\n") : end;
        *text = end + 1;
        for (size_t i = VERDICT_PASSED; reason < end && i < COUNT_OF(STATES); i++) {
            if (strlen(STATES[i]) != (size_t)(subject - line) ||
                strncmp(line, STATES[i], strlen(STATES[i])) != 0)
                continue;
            verdict->state = (VerdictState)i;
            snprintf(verdict->subject, SUBJECT_SIZE, "%.*s", (int)(reason - subject - 1),
                     subject + 1);
            snprintf(verdict->reason, REASON_SIZE, "%.*s", (int)(end - reason - 1), reason + 1);
            return true;
        }
    }
    return false;
}

void dv_verdicts_list(const Driver *driver, void (*visit)(void *opaque, const Verdict *verdict),
                      void *opaque)
{
    for (int spare = 0; spare < 2; spare++) {
        Verdict verdict;
        HANDLE file = open_in(spare, driver, false);
        char *text = load(file, driver);
        unlock_and_close(file, LOCK_TEXT);
        for (const char *next = text; next && parse(&next, &verdict);)
            visit(opaque, &verdict);
        free(text);
    }
}

static void keep_if_wanted(void *opaque, const Verdict *verdict)
{
    Verdict *wanted = opaque;
    if (wanted->state != VERDICT_FAILED && strcmp(verdict->subject, wanted->subject) == 0)
        *wanted = *verdict;
}

Verdict dv_verdict_get(const Driver *driver, const char *subject)
{
    Verdict wanted = { 0 };
    snprintf(wanted.subject, SUBJECT_SIZE, "%s", subject);
    dv_verdicts_list(driver, keep_if_wanted, &wanted);
    return wanted;
}

static size_t print(char *out, const char *subject, VerdictState state, const char *reason)
{
    int length = (int)min(strcspn(reason, "\r\n"), (size_t)REASON_SIZE - 1);
    return state ? (size_t)snprintf(out, LINE_SIZE, "%s\t%s\t%.*s\n", STATES[state], subject,
                                    length, reason)
                 : 0;
}

static bool rewrite(HANDLE file, const Driver *driver, const char *subject, VerdictState state,
                    const char *reason)
{
    char *old = load(file, driver),
         *text = old ? malloc(RECORD_SIZE + (size_t)4 * LINE_SIZE) : NULL;
    bool done = false;
    if (text) {
        Verdict each;
        DWORD written = 0;
        make_heading(driver, text);
        size_t size = strlen(text);
        for (const char *next = old; parse(&next, &each);) {
            bool crowded = strlen(next) > RECORD_SIZE / 2 && strstr(each.subject, "route=");
            if (!crowded && strcmp(each.subject, subject) != 0)
                size += print(text + size, each.subject, each.state, each.reason);
        }
        size += print(text + size, subject, state, reason);
        SetFilePointer(file, 0, NULL, FILE_BEGIN);
        // A driver's crash can take the whole machine with it.
        done = WriteFile(file, text, (DWORD)size, &written, NULL) && written == size &&
               SetEndOfFile(file) && FlushFileBuffers(file);
    }
    unlock_and_close(file, LOCK_TEXT);
    free(text);
    free(old);
    return done;
}

bool dv_verdict_set(const Driver *driver, const char *subject, VerdictState state,
                    const char *reason)
{
    return rewrite(open_in(false, driver, true), driver, subject, state, reason) ||
           (strcmp(subject, SUBJECT_RISK) == 0 &&
            rewrite(open_in(true, driver, true), driver, subject, state, reason));
}

D3D11VkResult dv_turn_take(const Driver *driver, uint32_t timeout_ms, HANDLE *turn)
{
    *turn = open_in(false, driver, true);
    if (!*turn)
        *turn = open_in(true, driver, true);
    if (*turn && lock(*turn, LOCK_TURN, timeout_ms))
        return D3D11VK_OK;
    bool busy = *turn && GetLastError() == ERROR_LOCK_VIOLATION;
    if (*turn)
        CloseHandle(*turn);
    *turn = NULL;
    return busy ? FAIL(TIMEOUT, "another program's proof has not finished in %u ms", timeout_ms)
                : FAIL(UNSUPPORTED, "no verdict can be stored; set D3D11VK_VERDICTS to a folder "
                                    "that can be written");
}

void dv_turn_end(HANDLE turn)
{
    unlock_and_close(turn, LOCK_TURN);
}

static D3D11VkResult empty_folder(bool spare)
{
    wchar_t path[PATH_SIZE + MAX_PATH];
    WIN32_FIND_DATAW found;
    if (!find_folder(spare, path))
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

D3D11VkResult dv_verdicts_forget(void)
{
    TRY(empty_folder(false));
    return empty_folder(true);
}
