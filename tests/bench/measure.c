// Timing cases side by side.
#include "bench.h"

#include <psapi.h>

enum { ROUNDS = 21, ROUND_MICROSECONDS = 50 * 1000, MAX_CASES = 32 };

void give_up(const char *what)
{
    fprintf(stderr, "d3d11vk-bench: failed: %s %s\n", what, d3d11vk_last_error());
    fflush(NULL);
    TerminateProcess(GetCurrentProcess(), EXIT_FAILURE);
    abort();
}

double microseconds(void)
{
    LARGE_INTEGER now, rate;
    QueryPerformanceCounter(&now);
    QueryPerformanceFrequency(&rate);
    return (double)now.QuadPart * 1e6 / (double)rate.QuadPart;
}

static double working_set(void)
{
    PROCESS_MEMORY_COUNTERS counters = { .cb = sizeof(counters) };
    GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof(counters));
    return (double)counters.WorkingSetSize;
}

static double time_frames(const Case *what, void *state, unsigned frames)
{
    unsigned batch = what->flags & ONE_BY_ONE ? 1 : frames;
    double start = microseconds();
    for (unsigned done = 0; done < frames; done += batch)
        what->job->run(state, batch);
    return (microseconds() - start) / frames;
}

// Returns how many frames fill a round.
static unsigned warm_up(Case *what, void *state)
{
    unsigned frames = 2 * (what->streams ? what->streams : 1);
    double before = working_set();
    what->first_frame = time_frames(what, state, 1);
    time_frames(what, state, PICTURES / 2 * frames);
    while (time_frames(what, state, frames) * frames < ROUND_MICROSECONDS / 1.5)
        frames *= 2;
    what->growth = working_set() - before;
    return frames;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void sort(double *figures, size_t count)
{
    qsort(figures, count, sizeof(double), compare);
}

static void print(const Case *what)
{
    printf("%-26s %-5s %4up ", what->name, d3d11vk_format(what->format)->name, what->height);
    if (what->median > 0) {
        printf("%10.1f %10.1f %10.1f %9.1f %7.0f\n", what->median, what->low, what->high,
               what->first_frame / 1e3, what->growth > 0 ? what->growth / (1 << 20) : 0);
    } else {
        puts("  not available here");
    }
    fflush(stdout);
}

void measure(Case *cases, size_t count)
{
    void *states[MAX_CASES];
    unsigned frames[MAX_CASES];
    double costs[MAX_CASES][ROUNDS];
    // Cases that stand alone are many, and give no ratio.
    size_t rounds = count > 1 ? ROUNDS : ROUNDS / 4;
    MUST(count <= MAX_CASES);
    for (size_t i = 0; i < count; i++) {
        states[i] = cases[i].job ? cases[i].job->open(&cases[i]) : NULL;
        frames[i] = states[i] ? warm_up(&cases[i], states[i]) : 0;
    }
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < count; i++) {
            // The other cases have pushed this one's pictures out of the caches.
            if (states[i] && count > 1)
                time_frames(&cases[i], states[i], PICTURES);
            costs[i][round] = states[i] ? time_frames(&cases[i], states[i], frames[i]) : 0;
        }
    }
    for (size_t i = 0; i < count; i++) {
        sort(costs[i], rounds);
        cases[i].low = costs[i][rounds / 4];
        cases[i].median = costs[i][rounds / 2];
        cases[i].high = costs[i][rounds * 3 / 4];
        print(&cases[i]);
        if (states[i])
            cases[i].job->close(states[i]);
    }
}
