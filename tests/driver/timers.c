// Sleeps and timed waits. A busy machine can only lengthen them, so the shortest of many counts.
#include "raw.h"

#include <mmsystem.h>
#include <time.h>

enum { TICK_US = 15625, TRIES = 200 };

static HANDLE object;

static bool can_end_within_a_tick(void (*wait)(void), int tries)
{
    LARGE_INTEGER rate, start, end;
    QueryPerformanceFrequency(&rate);
    while (tries--) {
        QueryPerformanceCounter(&start);
        wait();
        QueryPerformanceCounter(&end);
        // Wine's timers may round a little.
        if ((end.QuadPart - start.QuadPart) * 1000000 / rate.QuadPart < TICK_US - 1000)
            return true;
    }
    return false;
}

static void sleep_1_ms(void)
{
    Sleep(1);
}

static void wait_1_ms(void)
{
    CHECK_EQUAL(WaitForSingleObject(GetCurrentProcess(), 1), WAIT_TIMEOUT);
}

static void set_timer_to_1_ms(void)
{
    CHECK(SetWaitableTimer(object, &(LARGE_INTEGER){ .QuadPart = -10000 }, 0, NULL, NULL, FALSE));
    WaitForSingleObject(object, INFINITE);
}

TEST_ON(only_a_high_resolution_timer_is_exact, "intel")
{
    driver_expect(NULL);
    CHECK(!can_end_within_a_tick(sleep_1_ms, 5));
    CHECK(!can_end_within_a_tick(wait_1_ms, 5));
    for (int exact = 0; exact < 2; exact++) {
        object = CreateWaitableTimerExW(
            NULL, NULL, exact ? CREATE_WAITABLE_TIMER_HIGH_RESOLUTION : 0, TIMER_ALL_ACCESS);
        CHECK_EQUAL(can_end_within_a_tick(set_timer_to_1_ms, exact ? TRIES : 5), exact);
        CloseHandle(object);
    }
}

static int (*posix_sleep)(const struct timespec *time, struct timespec *left);

static void sleep_1_ms_in_a_library(void)
{
    posix_sleep(&(struct timespec){ .tv_nsec = 1000000 }, NULL);
}

TEST_ON(a_library_that_is_loaded_later_sleeps_as_coarsely, "coarse-timers")
{
    driver_expect(NULL);
    CHECK(!GetModuleHandleW(L"libwinpthread-1.dll"));
    posix_sleep = (int (*)(const struct timespec *, struct timespec *))(
        void (*)(void))GetProcAddress(LoadLibraryW(L"libwinpthread-1.dll"), "nanosleep");
    CHECK(posix_sleep && !can_end_within_a_tick(sleep_1_ms_in_a_library, 5));
}

TEST_ON(a_process_can_ask_for_shorter_ticks, "coarse-timers")
{
    driver_expect(NULL);
    timeBeginPeriod(1);
    CHECK(can_end_within_a_tick(sleep_1_ms, TRIES));
    timeEndPeriod(1);
    CHECK(!can_end_within_a_tick(sleep_1_ms, 5));
}
