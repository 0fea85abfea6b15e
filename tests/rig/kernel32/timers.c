// Windows ends a sleep or a timed wait on a tick of the process's timer, and Wine on time. This
// lengthens those of every module but the system's and the driver's.
#include "standin.h"

#include <psapi.h>
#include <winternl.h>

enum { DEFAULT_TICK = 156250, PER_MS = 10000, MAX_MODULES = 512, DLL_LOADED = 1 };

// In units of 100 ns.
static volatile LONGLONG tick = DEFAULT_TICK;

// By handle value, whether a waitable timer was made without high resolution.
static bool ordinary_timers[1 << 16];

static LONGLONG whole_ticks(LONGLONG time)
{
    LONGLONG step = tick;
    return (time + step - 1) / step * step;
}

static DWORD lengthen(DWORD ms)
{
    LONGLONG longer = (whole_ticks((LONGLONG)ms * PER_MS) + PER_MS - 1) / PER_MS;
    return longer < INFINITE ? (DWORD)longer : ms;
}

static UINT WINAPI begin_period(UINT ms)
{
    if (ms && (LONGLONG)ms * PER_MS < tick)
        tick = (LONGLONG)ms * PER_MS;
    return 0;
}

static UINT WINAPI end_period(UINT ms)
{
    if ((LONGLONG)ms * PER_MS == tick)
        tick = DEFAULT_TICK;
    return 0;
}

static void WINAPI sleep_for(DWORD ms)
{
    Sleep(lengthen(ms));
}

static DWORD WINAPI sleep_ex(DWORD ms, BOOL alertable)
{
    return SleepEx(lengthen(ms), alertable);
}

static BOOL WINAPI sleep_on_lock(CONDITION_VARIABLE *condition, SRWLOCK *lock, DWORD ms,
                                 ULONG flags)
{
    return SleepConditionVariableSRW(condition, lock, lengthen(ms), flags);
}

static BOOL WINAPI sleep_on_section(CONDITION_VARIABLE *condition, CRITICAL_SECTION *section,
                                    DWORD ms)
{
    return SleepConditionVariableCS(condition, section, lengthen(ms));
}

static DWORD WINAPI wait_for_one(HANDLE object, DWORD ms)
{
    return WaitForSingleObject(object, lengthen(ms));
}

static DWORD WINAPI wait_for_one_ex(HANDLE object, DWORD ms, BOOL alertable)
{
    return WaitForSingleObjectEx(object, lengthen(ms), alertable);
}

static DWORD WINAPI wait_for_many(DWORD total, const HANDLE *objects, BOOL all, DWORD ms)
{
    return WaitForMultipleObjects(total, objects, all, lengthen(ms));
}

static DWORD WINAPI wait_for_many_ex(DWORD total, const HANDLE *objects, BOOL all, DWORD ms,
                                     BOOL alertable)
{
    return WaitForMultipleObjectsEx(total, objects, all, lengthen(ms), alertable);
}

static bool *is_ordinary(HANDLE timer)
{
    return &ordinary_timers[(uintptr_t)timer / 4 % COUNT_OF(ordinary_timers)];
}

static HANDLE WINAPI create_timer_ex(SECURITY_ATTRIBUTES *attributes, const wchar_t *name,
                                     DWORD flags, DWORD access)
{
    HANDLE timer = CreateWaitableTimerExW(attributes, name, flags, access);
    *is_ordinary(timer) = !(flags & CREATE_WAITABLE_TIMER_HIGH_RESOLUTION);
    return timer;
}

static HANDLE WINAPI create_timer(SECURITY_ATTRIBUTES *attributes, BOOL manual, const wchar_t *name)
{
    return create_timer_ex(attributes, name, manual ? CREATE_WAITABLE_TIMER_MANUAL_RESET : 0,
                           TIMER_ALL_ACCESS);
}

static BOOL WINAPI set_timer(HANDLE timer, const LARGE_INTEGER *due, LONG period,
                             PTIMERAPCROUTINE routine, void *argument, BOOL resume)
{
    LARGE_INTEGER later = *due;
    if (*is_ordinary(timer) && due->QuadPart < 0)
        later.QuadPart = -whole_ticks(-due->QuadPart);
    return SetWaitableTimer(timer, &later, period, routine, argument, resume);
}

static void coarsen(HMODULE module)
{
    static const struct {
        const char *name;
        void *ours;
    } functions[] = {
        { "timeBeginPeriod", (void *)begin_period },
        { "timeEndPeriod", (void *)end_period },
        { "Sleep", (void *)sleep_for },
        { "SleepEx", (void *)sleep_ex },
        { "SleepConditionVariableSRW", (void *)sleep_on_lock },
        { "SleepConditionVariableCS", (void *)sleep_on_section },
        { "WaitForSingleObject", (void *)wait_for_one },
        { "WaitForSingleObjectEx", (void *)wait_for_one_ex },
        { "WaitForMultipleObjects", (void *)wait_for_many },
        { "WaitForMultipleObjectsEx", (void *)wait_for_many_ex },
        { "CreateWaitableTimerW", (void *)create_timer },
        { "CreateWaitableTimerExW", (void *)create_timer_ex },
        { "SetWaitableTimer", (void *)set_timer },
    };
    wchar_t path[MAX_PATH], system[MAX_PATH];
    UINT length = GetWindowsDirectoryW(system, MAX_PATH);
    GetModuleFileNameW(module, path, MAX_PATH);
    if (!_wcsnicmp(path, system, length) || is_driver(module))
        return;
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        redirect_import(module, functions[i].name, functions[i].ours);
}

typedef struct LoadedDll {
    ULONG flags;
    const UNICODE_STRING *path, *name;
    HMODULE module;
} LoadedDll;

static void CALLBACK follow_loader(ULONG reason, const LoadedDll *dll, void *unused)
{
    if (reason == DLL_LOADED)
        coarsen(dll->module);
}

void timers_init(void)
{
    typedef NTSTATUS(WINAPI * Register)(ULONG, void *, void *, void **);
    HMODULE modules[MAX_MODULES];
    DWORD bytes = 0;
    void *cookie;
    if (!profile.coarse_timers)
        return;
    ((Register)(void (*)(void))GetProcAddress(
        GetModuleHandleW(L"ntdll.dll"), "LdrRegisterDllNotification"))(0, (void *)follow_loader,
                                                                       NULL, &cookie);
    EnumProcessModules(GetCurrentProcess(), modules, sizeof(modules), &bytes);
    for (size_t i = 0; i < min(bytes, sizeof(modules)) / sizeof(HMODULE); i++)
        coarsen(modules[i]);
}
