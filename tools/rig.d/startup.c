// What Microsoft's static start-up library gives a program, for clang-cl on Wine's import
// libraries. It is compiled once for each entry point, and once with none for what they share.
#include <corecrt_startup.h>
#include <stdint.h>
#include <stdlib.h>
#include <windows.h>

#pragma comment(lib, "ucrtbase")
#pragma comment(lib, "kernel32")

void run_constructors(void);

#if defined(ENTRY_main)
int main(int argc, char **argv);

void mainCRTStartup(void)
{
    _configure_narrow_argv(_crt_argv_unexpanded_arguments);
    _initialize_narrow_environment();
    run_constructors();
    exit(main(__argc, __argv));
}
#elif defined(ENTRY_wmain)
int wmain(int argc, wchar_t **argv);

void wmainCRTStartup(void)
{
    _configure_wide_argv(_crt_argv_unexpanded_arguments);
    _initialize_wide_environment();
    run_constructors();
    exit(wmain(__argc, __wargv));
}
#elif defined(ENTRY_wWinMain)
void wWinMainCRTStartup(void)
{
    _configure_wide_argv(_crt_argv_unexpanded_arguments);
    _initialize_wide_environment();
    run_constructors();
    exit(wWinMain(GetModuleHandleW(NULL), NULL, _get_wide_winmain_command_line(), SW_SHOWDEFAULT));
}
#elif defined(ENTRY_DllMain)
BOOL WINAPI DllMain(HINSTANCE module, DWORD reason, void *reserved);

BOOL WINAPI no_dll_main(HINSTANCE module, DWORD reason, void *reserved)
{
    return TRUE;
}
#pragma comment(linker, "/alternatename:DllMain=no_dll_main")

BOOL WINAPI _DllMainCRTStartup(HINSTANCE module, DWORD reason, void *reserved)
{
    if (reason == DLL_PROCESS_ATTACH)
        run_constructors();
    return DllMain(module, reason, reserved);
}
#else
// The linker sorts a section's pieces by what follows the $.
#pragma section(".CRT$XCA", read)
#pragma section(".CRT$XCZ", read)
#pragma section(".tls", read, write)
#pragma section(".tls$ZZZ", read, write)
__declspec(allocate(".CRT$XCA")) _PVFV first_constructor;
__declspec(allocate(".CRT$XCZ")) _PVFV last_constructor;
__declspec(allocate(".tls")) char _tls_start;
__declspec(allocate(".tls$ZZZ")) char _tls_end;

ULONG _tls_index;
const IMAGE_TLS_DIRECTORY _tls_used = { (ULONG_PTR)&_tls_start, (ULONG_PTR)&_tls_end,
                                        (ULONG_PTR)&_tls_index };
int _fltused;
uintptr_t __security_cookie = 0x5d3d11766b21;

__declspec(dllimport) void _initterm(_PVFV *first, _PVFV *last);

void run_constructors(void)
{
    _initterm(&first_constructor, &last_constructor);
}

int atexit(void (*function)(void))
{
    return _crt_atexit(function);
}

// The compiler calls this with the function's result already in its register.
__attribute__((naked)) void __security_check_cookie(uintptr_t cookie)
{
    __asm__("cmpq __security_cookie(%rip), %rcx; je 1f; ud2; 1: ret");
}
#endif
