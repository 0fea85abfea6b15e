// The resets of each adapter, which all the processes of one run share.
#include "standin.h"

typedef struct Resets {
    LONG count;                  // those that the run caused, and the devices that were lost alone
    LONG epochs[MAX_ADAPTERS];   // how often the whole adapter has been reset or removed
    LONG removals[MAX_ADAPTERS]; // a bit for each epoch that a removal ended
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
        give_up("cannot map the file that counts resets");
    CloseHandle(section);
    CloseHandle(file);
}

LONG reset_epoch(int adapter)
{
    return resets->epochs[adapter];
}

bool reset_has_happened(void)
{
    bool any = false;
    for (int i = 0; i < MAX_ADAPTERS; i++)
        any |= resets->epochs[i] != 0;
    return any;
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

static LONG bit_of(LONG epoch)
{
    return (LONG)1 << (epoch % 31);
}

bool reset_adapter(int adapter, LONG epoch, StandinCause cause)
{
    if (cause == STANDIN_REMOVAL && epoch == reset_epoch(adapter))
        InterlockedOr(&resets->removals[adapter], bit_of(epoch));
    if (InterlockedCompareExchange(&resets->epochs[adapter], epoch + 1, epoch) != epoch)
        return false;
    if (cause == STANDIN_OWN_RESET)
        reset_note();
    return true;
}

bool reset_was_removal(int adapter, LONG epoch)
{
    return resets->removals[adapter] & bit_of(epoch);
}

EXPORT void standin_reset(int adapter, StandinCause cause)
{
    if (adapter < 0 || adapter >= profile.gpu_count)
        give_up("there is no GPU %d to reset", adapter);
    reset_adapter(adapter, reset_epoch(adapter), cause);
}
