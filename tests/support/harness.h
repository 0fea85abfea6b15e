// A test program holds named tests. Given a name it runs that test, and the exit status is 0, 1 for
// a failure or 77 for a skip. Given none it runs each in a process of its own, or after -k those
// whose names contain any of the words that follow; then it is a failure too if none passed.
#ifndef TESTS_HARNESS_H
#define TESTS_HARNESS_H

#include "../rig/control.h"

#include <d3d11vk/d3d11vk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define HANDLE_TYPE(name) VK_EXTERNAL_MEMORY_HANDLE_TYPE_##name##_BIT
#define RELEASE(object) ((object) ? (void)(object)->lpVtbl->Release(object) : (void)0)

void register_test(const char *name, void (*run)(void), const char *profiles);

#ifdef _MSC_VER
// The C library calls whatever this section points to. Nothing else refers to the pointer.
#pragma section(".CRT$XCU", read)
#define BEFORE_MAIN(function)                                                                      \
    static void function(void);                                                                    \
    __pragma(comment(linker, "/include:" #function "_pointer"))                                    \
        __declspec(allocate(".CRT$XCU")) void (*function##_pointer)(void) = function;              \
    static void function(void)
#else
#define BEFORE_MAIN(function) __attribute__((constructor)) static void function(void)
#endif

// `profiles` are those of the stand-in driver that the rig runs the test under. A test that does
// not have "default" among them is about one kind of driver, and is skipped on a real one.
#define TEST_ON(name, profiles)                                                                    \
    static void name(void);                                                                        \
    BEFORE_MAIN(register_##name)                                                                   \
    {                                                                                              \
        register_test(#name, name, profiles);                                                      \
    }                                                                                              \
    static void name(void)
#define TEST(name) TEST_ON(name, "default")

// The words after the test's name on the command line, ended by NULL.
extern char **test_arguments;

_Noreturn void fail(const char *file, int line, const char *what, const char *detail);
_Noreturn void skip(const char *reason);
void check_equal(const char *file, int line, const char *what, int64_t got, int64_t wanted);
void check_error(const char *file, int line, D3D11VkResult got, D3D11VkResult wanted,
                 const char *text);

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition, ""))
#define CHECK_EQUAL(got, wanted)                                                                   \
    check_equal(__FILE__, __LINE__, #got, (int64_t)(got), (int64_t)(wanted))
#define CHECK_OK(call)                                                                             \
    ((call) == D3D11VK_OK ? (void)0 : fail(__FILE__, __LINE__, #call, d3d11vk_last_error()))
// The call must fail so, with a message that contains `text`.
#define CHECK_ERROR(call, kind, text)                                                              \
    check_error(__FILE__, __LINE__, call, D3D11VK_ERROR_##kind, text)

// The stand-in driver's controls, from ../rig/control.h. Each skips the test on a real driver.
int64_t driver_count(const char *key);
int driver_expect(const char *rule);
const char *driver_fault(const char *fault);
void driver_reset(int adapter, StandinCause cause);
void driver_decode(ID3D11Texture2D *texture, UINT slice, const void *bytes, UINT pitch);
bool driver_encodes_early(ID3D11Texture2D *texture, UINT slice);
void driver_switch_hdr(int display);
bool driver_presented(HWND window, StandinPresent *out);
uint64_t driver_relabel(HANDLE handle, bool heap);

// False under the profile `warp` too, which rehearses a run on Windows.
bool is_rig(void);
bool profile_is(const char *name);
// How many times more a long test repeats itself under `tools/rig test --soak`.
unsigned soak_factor(unsigned factor);

// A seeded generator: a number from 0 to `limit` - 1.
uint32_t random_below(uint32_t *state, uint32_t limit);

#endif
