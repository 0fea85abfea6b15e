// The means of changing other modules: their objects' methods, and the functions that they import.
#include "standin.h"

static SRWLOCK patch_lock;

void replace_slot(void *const *slot, void *ours, void **original)
{
    AcquireSRWLockExclusive(&patch_lock);
    if (!*original) {
        DWORD protection;
        *original = *slot;
        VirtualProtect((void *)slot, sizeof(*slot), PAGE_READWRITE, &protection);
        *(void **)slot = ours;
        VirtualProtect((void *)slot, sizeof(*slot), protection, &protection);
    }
    ReleaseSRWLockExclusive(&patch_lock);
}

void redirect_import(HMODULE module, const char *name, void *ours)
{
    if (!module)
        return;
    char *base = (char *)module;
    const IMAGE_NT_HEADERS *headers = (void *)(base + ((IMAGE_DOS_HEADER *)base)->e_lfanew);
    DWORD table =
        headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    if (!table)
        return;
    for (const IMAGE_IMPORT_DESCRIPTOR *dll = (void *)(base + table); dll->Name; dll++) {
        const ULONGLONG *names = (void *)(base + dll->OriginalFirstThunk);
        void **slots = (void **)(base + dll->FirstThunk);
        for (size_t i = 0; names[i]; i++) {
            if (slots[i] != ours && !IMAGE_SNAP_BY_ORDINAL(names[i]) &&
                !strcmp((const char *)((IMAGE_IMPORT_BY_NAME *)(base + names[i]))->Name, name))
                replace_slot(&slots[i], ours, &(void *){ NULL });
        }
    }
}
