// Holding one API's work back, and seeing whether the other's goes on.
#ifndef TESTS_GATE_H
#define TESTS_GATE_H

#include "fixture.h"

// Long enough for work that is not held back to overtake; and for it to finish on a busy machine.
enum { OVERTAKE_MS = 300, FINISH_MS = 20000 };

#define UNPROVEN ((D3D11VkBridgeParams){ .flags = D3D11VK_BRIDGE_SKIP_PROOFS })

typedef struct Gate {
    D3D keeper;
    ID3D11Fence *own, *opened;
} Gate;

// Stops the commands that follow on the fixture's context.
Gate gate_close(const Fixture *f);
void gate_open(Gate gate);
void gate_free(Gate gate);

// A timeline that another thread takes to 1 after a time.
typedef struct Delay {
    const Fixture *f;
    VkSemaphore semaphore;
    DWORD milliseconds;
    HANDLE thread;
} Delay;

// One at a time.
Delay delay_begin(const Fixture *f, DWORD milliseconds);
// Waits for that and for the queue, and frees it.
void delay_end(Delay delay);

// A `recycle` that counts in a LONG.
void count_call(void *counter);

// Whether all commands so far finish in that time.
bool d3d_finishes(D3D d3d, DWORD milliseconds);
// Takes a shared fence to UINT64_MAX, as the loss of a device that has opened it does.
void ruin_fence(D3D d3d, HANDLE handle);

#endif
