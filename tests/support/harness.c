#include "harness.h"

#include <process.h>

enum { MAX_TESTS = 256, EXIT_SKIPPED = 77, TEST_LIMIT_MS = 300000 };

static struct {
    const char *name, *profiles;
    void (*run)(void);
} tests[MAX_TESTS];
static size_t test_count;

char **test_arguments;

void register_test(const char *name, void (*run)(void), const char *profiles)
{
    CHECK(test_count < MAX_TESTS);
    tests[test_count].name = name;
    tests[test_count].profiles = profiles;
    tests[test_count++].run = run;
}

// Not exit(), which would wait for threads that a failed test has left blocked.
static _Noreturn void end(UINT status)
{
    fflush(NULL);
    TerminateProcess(GetCurrentProcess(), status);
    abort();
}

void fail(const char *file, int line, const char *what, const char *detail)
{
    fprintf(stderr, "%s:%d: failed: %s %s\n", file, line, what, detail);
    end(EXIT_FAILURE);
}

void skip(const char *reason)
{
    printf("skipped: %s\n", reason);
    end(EXIT_SKIPPED);
}

void check_equal(const char *file, int line, const char *what, int64_t got, int64_t wanted)
{
    char detail[80];
    snprintf(detail, sizeof(detail), "is %lld, not %lld", (long long)got, (long long)wanted);
    if (got != wanted)
        fail(file, line, what, detail);
}

void check_error(const char *file, int line, D3D11VkResult got, D3D11VkResult wanted,
                 const char *text)
{
    check_equal(file, line, got == D3D11VK_OK ? "the result" : d3d11vk_last_error(), got, wanted);
    if (!strstr(d3d11vk_last_error(), text))
        fail(file, line, text, d3d11vk_last_error());
}

bool is_rig(void)
{
    return getenv("STANDIN_PROFILE") && !profile_is("warp");
}

bool profile_is(const char *name)
{
    const char *profile = getenv("STANDIN_PROFILE");
    return profile && !strcmp(profile, name);
}

unsigned soak_factor(unsigned factor)
{
    return getenv("D3D11VK_TEST_SOAK") ? factor : 1;
}

uint32_t random_below(uint32_t *state, uint32_t limit)
{
    *state = *state * 1103515245 + 12345;
    return (*state >> 8) % limit;
}

static void (*control(const char *name))(void)
{
    static HMODULE driver;
    if (!is_rig())
        skip("this needs the stand-in driver");
    driver = driver ? driver : LoadLibraryW(L"standin.dll");
    return (void (*)(void))GetProcAddress(driver, name);
}

int64_t driver_count(const char *key)
{
    return ((StandinCount)control("standin_count"))(key);
}

int driver_expect(const char *rule)
{
    return ((StandinExpect)control("standin_expect"))(rule);
}

const char *driver_fault(const char *fault)
{
    return ((StandinFault)control("standin_fault"))(fault);
}

void driver_reset(int adapter, StandinCause cause)
{
    ((StandinReset)control("standin_reset"))(adapter, cause);
}

void driver_decode(ID3D11Texture2D *texture, UINT slice, const void *bytes, UINT pitch)
{
    ((StandinDecode)control("standin_decode"))(texture, slice, bytes, pitch);
}

bool driver_encodes_early(ID3D11Texture2D *texture, UINT slice)
{
    return ((StandinEncodesEarly)control("standin_encodes_early"))(texture, slice);
}

void driver_switch_hdr(int display)
{
    ((StandinSwitchHdr)control("standin_switch_hdr"))(display);
}

bool driver_presented(HWND window, StandinPresent *out)
{
    return ((StandinPresented)control("standin_presented"))(window, out);
}

uint64_t driver_relabel(HANDLE handle, bool heap)
{
    return ((StandinRelabel)control("standin_relabel"))(handle, heap);
}

// Returns the exit status. A test that hangs must not cost the results of those after it.
static DWORD run_apart(const char *name)
{
    wchar_t program[MAX_PATH], wide[256];
    DWORD status = EXIT_FAILURE;
    GetModuleFileNameW(NULL, program, MAX_PATH);
    MultiByteToWideChar(CP_UTF8, 0, name, -1, wide, COUNT_OF(wide));
    intptr_t child = _wspawnl(_P_NOWAIT, program, L"test", wide, NULL);
    CHECK(child != -1);
    HANDLE process = (HANDLE)child;
    if (WaitForSingleObject(process, TEST_LIMIT_MS * soak_factor(6)) == WAIT_OBJECT_0)
        GetExitCodeProcess(process, &status);
    else if (TerminateProcess(process, EXIT_FAILURE))
        puts("it was ended for taking too long");
    CloseHandle(process);
    return status;
}

static bool is_chosen(const char *name, char **words)
{
    bool chosen = !*words;
    for (; *words; words++)
        chosen |= strstr(name, *words) != NULL;
    return chosen;
}

static int run_many(char **words)
{
    unsigned passed = 0, failed = 0, skipped = 0;
    for (size_t i = 0; i < test_count; i++) {
        if (!*tests[i].profiles || !is_chosen(tests[i].name, words))
            continue;
        printf("%s\n", tests[i].name);
        fflush(stdout);
        DWORD status = run_apart(tests[i].name);
        *(status == 0 ? &passed : status == EXIT_SKIPPED ? &skipped : &failed) += 1;
        if (status != 0 && status != EXIT_SKIPPED)
            printf("FAILED with status 0x%lx: %s\n", status, tests[i].name);
    }
    printf("%u passed, %u failed, %u skipped\n", passed, failed, skipped);
    if (!passed && !failed)
        puts("FAILED: no test ran to its end");
    return failed || !passed;
}

int main(int argc, char **argv)
{
    if (argc < 2 || !strcmp(argv[1], "-k"))
        return run_many(argv + (argc < 2 ? 1 : 2));
    test_arguments = argv + 2;
    for (size_t i = 0; i < test_count; i++) {
        if (strcmp(tests[i].name, argv[1]) != 0)
            continue;
        if (!is_rig() && *tests[i].profiles && !strstr(tests[i].profiles, "default"))
            skip("this needs a profile of the stand-in driver");
        tests[i].run();
        return EXIT_SUCCESS;
    }
    fprintf(stderr, "there is no test %s\n", argv[1]);
    return EXIT_FAILURE;
}
