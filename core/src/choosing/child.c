#include "choosing/child.h"

#include "base/system.h"

enum { PATH_SIZE = 1024, NAME_SIZE = 80, KILL_MS = 500, PULSE_MS = 100 };

// How many time-outs a child that is alive may take.
enum { PATIENCE = 10 };

static const wchar_t PROGRAM[] = L"d3d11vk-prove.exe";

// The memory that the two processes share.
typedef struct Job {
    uint32_t version, size; // a statically linked child may be of another build
    ProofSpec spec;
    Outcome outcome;
    volatile LONG pulse;
} Job;

// Beside the module that holds this code, and nowhere that another user might write to.
static D3D11VkResult find_program(wchar_t *path)
{
    HMODULE module = NULL;
    DWORD room = PATH_SIZE - (DWORD)COUNT_OF(PROGRAM);
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       PROGRAM, &module);
    DWORD length = GetModuleFileNameW(module, path, room);
    wchar_t *slash = length && length < room ? wcsrchr(path, L'\\') : NULL;
    if (slash)
        memcpy(slash + 1, PROGRAM, sizeof(PROGRAM));
    if (slash && GetFileAttributesW(path) != INVALID_FILE_ATTRIBUTES)
        return D3D11VK_OK;
    return FAIL(UNSUPPORTED,
                "%ls is not beside the library, and only it may try a two-plane import", PROGRAM);
}

static D3D11VkResult refuse(const char *what)
{
    return FAIL(UNSUPPORTED, "%ls cannot be started: %s failed (error %lu)", PROGRAM, what,
                GetLastError());
}

// A slow GPU gets its time, but a child that has been suspended gets only one time-out.
static D3D11VkResult await(HANDLE child, const Job *job)
{
    ULONGLONG start = GetTickCount64(), heard = start, limit = job->spec.timeout_ms;
    LONG pulse = 0;
    while (WaitForSingleObject(child, PULSE_MS) != WAIT_OBJECT_0) {
        ULONGLONG now = GetTickCount64();
        if (pulse != job->pulse) {
            pulse = job->pulse;
            heard = now;
        }
        if (now - heard > limit || now - start > limit * PATIENCE)
            return FAIL(TIMEOUT, "%ls did not finish in %llu ms", PROGRAM, now - start);
    }
    DWORD status = 0;
    return GetExitCodeProcess(child, &status) && status
               ? FAIL(UNSUPPORTED, "%ls ended with status %#lx", PROGRAM, status)
               : D3D11VK_OK;
}

// Windows ends the child when `leash` is closed, as it is when this process dies.
static D3D11VkResult run(HANDLE leash, const wchar_t *name, const Job *job)
{
    wchar_t path[PATH_SIZE], line[COUNT_OF(PROGRAM) + NAME_SIZE];
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {
        .BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION
    };
    STARTUPINFOW startup = { .cb = sizeof(startup), .dwFlags = STARTF_FORCEOFFFEEDBACK };
    PROCESS_INFORMATION child;
    TRY(find_program(path));
    swprintf(line, COUNT_OF(line), L"%ls %ls", PROGRAM, name);
    if (!leash ||
        !SetInformationJobObject(leash, JobObjectExtendedLimitInformation, &limits, sizeof(limits)))
        return refuse("making a job object");
    if (!CreateProcessW(path, line, NULL, NULL, FALSE, CREATE_SUSPENDED | DETACHED_PROCESS, NULL,
                        NULL, &startup, &child))
        return refuse("CreateProcess");

    bool runs =
        AssignProcessToJobObject(leash, child.hProcess) && ResumeThread(child.hThread) != (DWORD)-1;
    D3D11VkResult result = runs ? await(child.hProcess, job) : refuse("AssignProcessToJobObject");
    TerminateProcess(child.hProcess, 1);
    WaitForSingleObject(child.hProcess, KILL_MS);
    CloseHandle(child.hThread);
    CloseHandle(child.hProcess);
    return result;
}

void dv_attempt_in_child(const ProofSpec *spec, Outcome *outcome)
{
    wchar_t name[NAME_SIZE];
    LARGE_INTEGER now;
    QueryPerformanceCounter(&now);
    swprintf(name, NAME_SIZE, L"Local\\d3d11vk-proof-%lx-%llx", GetCurrentThreadId(),
             (unsigned long long)now.QuadPart);
    HANDLE memory =
        CreateFileMappingW(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, sizeof(Job), name);
    Job *job = memory && GetLastError() != ERROR_ALREADY_EXISTS
                   ? MapViewOfFile(memory, FILE_MAP_WRITE, 0, 0, sizeof(Job))
                   : NULL;
    D3D11VkResult result = job ? D3D11VK_OK : refuse("sharing memory");
    *outcome = (Outcome){ 0 };
    if (job) {
        HANDLE leash = CreateJobObjectW(NULL, NULL);
        *job = (Job){ D3D11VK_VERSION, sizeof(Job), *spec };
        result = run(leash, name, job);
        *outcome = job->outcome;
        UnmapViewOfFile(job);
        if (leash)
            CloseHandle(leash);
    }
    if (memory)
        CloseHandle(memory);

    // What the child has said stands, however it ended.
    if (outcome->finding == FINDING_DIED || (!outcome->finding && !outcome->result)) {
        outcome->result = result ? result : FAIL(UNSUPPORTED, "%ls was ended", PROGRAM);
        dv_save_error(&outcome->message);
    }
}

static void CALLBACK beat(PTP_CALLBACK_INSTANCE instance, void *job, PTP_TIMER timer)
{
    (void)instance;
    (void)timer;
    InterlockedIncrement(&((Job *)job)->pulse);
}

int dv_child_main(const wchar_t *name)
{
    HANDLE memory = name ? OpenFileMappingW(FILE_MAP_WRITE, FALSE, name) : NULL;
    Job *job = memory ? MapViewOfFile(memory, FILE_MAP_WRITE, 0, 0, sizeof(Job)) : NULL;
    if (!job || job->version != D3D11VK_VERSION || job->size != sizeof(Job))
        return 2;
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX | SEM_NOOPENFILEERRORBOX);
    // That layer hides GPUs from each program by its name, and so could hide the parent's.
    SetEnvironmentVariableW(L"DISABLE_LAYER_AMD_SWITCHABLE_GRAPHICS_1", L"1");
    PTP_TIMER timer = CreateThreadpoolTimer(beat, job, NULL);
    FILETIME due = dv_from_now(1);
    if (!timer)
        return 2;
    SetThreadpoolTimer(timer, &due, PULSE_MS, 0);
    dv_attempt(&job->spec, NULL, SUBJECT_RISK, &job->outcome);
    dv_end_timer(timer);
    return 0;
}
