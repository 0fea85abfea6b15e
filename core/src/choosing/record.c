#include "choosing/record.h"

enum {
    PATH_SIZE = 1024,
    PATH_ROOM = PATH_SIZE - 64, // the rest is for what is appended
    LINE_SIZE = 16 + SUBJECT_SIZE + REASON_SIZE,
    RECORD_SIZE = 256 << 10, // past which the oldest verdicts about pixels go
    RETRY_MS = 10,
};

// How long another process is waited for. It may be suspended, so once that time has run out it is
// not waited for again until it has been seen to let go. All of these stay within 5 s together.
typedef struct Patience {
    uint32_t milliseconds;
    volatile bool spent;
} Patience;

static Patience for_file = { 500 }, for_text = { 1000 }, for_turn = { 3000 };

// This process's own threads wait for each other for as long as it takes.
static SRWLOCK text_lock, turn_lock;

static const char BAN_LINE[] = "failed\t" SUBJECT_RISK "\t";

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

static bool find_file(bool spare, const Driver *driver, const wchar_t *ending, bool writing,
                      wchar_t *path)
{
    char heading[LINE_SIZE];
    if (!find_folder(spare, path)) {
        SetLastError(ERROR_PATH_NOT_FOUND);
        return false;
    }
    if (writing)
        CreateDirectoryW(path, NULL);
    make_heading(driver, heading);
    size_t length = wcslen(path);
    swprintf(path + length, PATH_SIZE - length, L"\\v2-%016llx%ls.verdict",
             hash_of(heading, strlen(heading)), ending);
    return true;
}

// After a call that began at `start` has failed: whether to make it again. Keeps Windows' error.
static bool wait_for_other(Patience *patience, DWORD busy, ULONGLONG start)
{
    if (GetLastError() != busy)
        return false;
    if (patience->spent || GetTickCount64() - start > patience->milliseconds) {
        patience->spent = true;
        return false;
    }
    Sleep(RETRY_MS);
    return true;
}

static HANDLE open_file(bool spare, const Driver *driver, const wchar_t *ending, bool writing)
{
    wchar_t path[PATH_SIZE];
    ULONGLONG start = GetTickCount64();
    HANDLE file;
    if (!find_file(spare, driver, ending, writing, path))
        return NULL;
    do {
        file = CreateFileW(path, GENERIC_READ | (writing ? GENERIC_WRITE : 0),
                           FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                           writing ? OPEN_ALWAYS : OPEN_EXISTING, 0, NULL);
    } while (file == INVALID_HANDLE_VALUE &&
             wait_for_other(&for_file, ERROR_SHARING_VIOLATION, start));
    return file == INVALID_HANDLE_VALUE ? NULL : file;
}

static HANDLE open_in(bool spare, const Driver *driver, bool writing)
{
    return open_file(spare, driver, L"", writing);
}

// Whether the call that has just failed did so because there is no such file.
static bool is_absent(void)
{
    DWORD error = GetLastError();
    return error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND ||
           error == ERROR_INVALID_NAME || error == ERROR_DIRECTORY;
}

static bool lock(HANDLE file, Lock which)
{
    Patience *patience = which == LOCK_TURN ? &for_turn : &for_text;
    ULONGLONG start = GetTickCount64();
    while (!LockFile(file, 0, which, 1, 0)) {
        if (!wait_for_other(patience, ERROR_LOCK_VIOLATION, start))
            return false;
    }
    patience->spent = false;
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
    char heading[LINE_SIZE], *text = file ? malloc(RECORD_SIZE + LINE_SIZE) : NULL;
    DWORD size = 0;
    if (!text || !lock(file, LOCK_TEXT) || !ReadFile(file, text, RECORD_SIZE, &size, NULL)) {
        free(text);
        return NULL;
    }
    for (DWORD i = 0; i < size; i++)
        text[i] = (char)(text[i] ? text[i] : '?');
    text[size] = 0;
    make_heading(driver, heading);
    size_t start = strncmp(text, heading, strlen(heading)) == 0 ? strlen(heading) : size;
    const char *ban = strstr(text, BAN_LINE);
    bool damaged_ban = ban && (start == size || ban[-1] != '\n' || !strchr(ban, '\n'));
    memmove(text, text + start, size - start + 1);
    if (damaged_ban)
        snprintf(text, LINE_SIZE, "%sits record is damaged\n", BAN_LINE);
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

static bool has_ban_file(bool spare, const Driver *driver)
{
    wchar_t path[PATH_SIZE];
    return find_file(spare, driver, L"-ban", false, path) &&
           GetFileAttributesW(path) != INVALID_FILE_ATTRIBUTES;
}

bool dv_verdicts_list(const Driver *driver, void (*visit)(void *opaque, const Verdict *verdict),
                      void *opaque)
{
    bool whole = true, ban_is_listed = false;
    for (int spare = 0; spare < 2; spare++) {
        Verdict verdict;
        AcquireSRWLockExclusive(&text_lock);
        HANDLE file = open_in(spare, driver, false);
        bool absent = !file && is_absent();
        char *text = load(file, driver);
        unlock_and_close(file, LOCK_TEXT);
        ReleaseSRWLockExclusive(&text_lock);
        whole &= absent || text;
        ban_is_listed |= text && strstr(text, BAN_LINE);
        for (const char *next = text; next && parse(&next, &verdict);)
            visit(opaque, &verdict);
        free(text);
    }
    if (!ban_is_listed && (has_ban_file(false, driver) || has_ban_file(true, driver)))
        visit(opaque, &(Verdict){ VERDICT_FAILED, SUBJECT_RISK, "its reason cannot be read" });
    return whole;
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
    if (!dv_verdicts_list(driver, keep_if_wanted, &wanted) && wanted.state != VERDICT_FAILED)
        wanted.state = VERDICT_UNKNOWN;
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

static bool store(bool spare, const Driver *driver, const char *subject, VerdictState state,
                  const char *reason)
{
    HANDLE ban = state == VERDICT_FAILED && strcmp(subject, SUBJECT_RISK) == 0
                     ? open_file(spare, driver, L"-ban", true)
                     : NULL;
    if (ban) {
        FlushFileBuffers(ban);
        CloseHandle(ban);
    }
    return rewrite(open_in(spare, driver, true), driver, subject, state, reason);
}

bool dv_verdict_set(const Driver *driver, const char *subject, VerdictState state,
                    const char *reason)
{
    bool vital = strcmp(subject, SUBJECT_RISK) == 0 ||
                 strncmp(subject, SUBJECT_LOSS, strlen(SUBJECT_LOSS)) == 0;
    AcquireSRWLockExclusive(&text_lock);
    bool done = store(false, driver, subject, state, reason) ||
                (vital && store(true, driver, subject, state, reason));
    ReleaseSRWLockExclusive(&text_lock);
    return done;
}

D3D11VkResult dv_turn_take(const Driver *driver, HANDLE *turn)
{
    AcquireSRWLockExclusive(&turn_lock);
    *turn = open_in(false, driver, true);
    if (!*turn)
        *turn = open_in(true, driver, true);
    if (*turn && lock(*turn, LOCK_TURN))
        return D3D11VK_OK;
    bool busy = *turn && GetLastError() == ERROR_LOCK_VIOLATION;
    if (*turn)
        CloseHandle(*turn);
    *turn = NULL;
    ReleaseSRWLockExclusive(&turn_lock);
    return busy ? FAIL(TIMEOUT, "another program is testing this driver, and has not finished")
                : FAIL(UNSUPPORTED, "no verdict can be stored; set D3D11VK_VERDICTS to a folder "
                                    "that can be written");
}

void dv_turn_end(HANDLE turn)
{
    unlock_and_close(turn, LOCK_TURN);
    if (turn)
        ReleaseSRWLockExclusive(&turn_lock);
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
