// The resets of the adapter, which all the processes of one run share.
#include "standin.h"

typedef struct Resets {
    LONG epoch; // how often the whole adapter has been reset
    LONG count; // that, and the devices that were lost alone
} Resets;

static Resets own;
static volatile Resets *resets = &own;

// A file outlasts the processes, which a named section would not.
void reset_init(const wchar_t *report)
{
    wchar_t path[2 * MAX_PATH];
    swprintf(path, COUNT_OF(path), L"%ls.resets", report);
    HANDLE file = CreateFileW(path, GENERIC_READ | GENERIC_WRITE,
                              FILE_SHARE_READ | FILE_SHARE_WRITE, NULL, OPEN_ALWAYS, 0, NULL);
    if (file == INVALID_HANDLE_VALUE)
        return;
    HANDLE section = CreateFileMappingW(file, NULL, PAGE_READWRITE, 0, sizeof(Resets), NULL);
    resets = MapViewOfFile(section, FILE_MAP_ALL_ACCESS, 0, 0, 0);
    if (!resets)
        abort();
    CloseHandle(section);
    CloseHandle(file);
}

LONG reset_epoch(void)
{
    return resets->epoch;
}

LONG reset_count(void)
{
    return resets->count;
}

void reset_note(void)
{
    report_count("gpu_resets", 1);
    InterlockedIncrement(&resets->count);
}

bool reset_adapter(LONG epoch)
{
    if (InterlockedCompareExchange(&resets->epoch, epoch + 1, epoch) != epoch)
        return false;
    reset_note();
    return true;
}
