// A SINGLETHREADED device has no locks. A program may move it between threads of its own, but
// cannot order its calls with those of a thread pool, or of a thread that the product started.
#include "d3d.h"

#include <winternl.h>

enum { THREAD_START_ADDRESS = 9 };

static volatile bool any_single_threaded;

void note_device_flags(UINT flags)
{
    if (flags & D3D11_CREATE_DEVICE_SINGLETHREADED)
        any_single_threaded = true;
}

static bool is_programs_thread(void)
{
    void *start = NULL;
    NtQueryInformationThread(GetCurrentThread(), (THREADINFOCLASS)THREAD_START_ADDRESS,
                             (void *)&start, sizeof(start), NULL);
    return module_at(start) != GetModuleHandleW(L"ntdll.dll") && !is_product(start);
}

void check_thread(void *object, const char *method, void *return_address)
{
    if (!any_single_threaded || is_programs_thread() || is_driver(return_address))
        return;
    ID3D11Device *device = device_of(object);
    require(!(ID3D11Device_GetCreationFlags(device) & D3D11_CREATE_DEVICE_SINGLETHREADED) ||
                birth_of(device).thread == GetCurrentThreadId(),
            "rig-single-threaded",
            "%s on a SINGLETHREADED device, from a thread that is not the program's", method);
}
