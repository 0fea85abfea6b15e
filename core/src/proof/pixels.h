// Proving a plan with known pixels. A proof makes a bridge and a stream of its own, and passes
// frames along it as any program would. None of this is called with a lock.
#ifndef D3D11VK_PROOF_PIXELS_H
#define D3D11VK_PROOF_PIXELS_H

#include "routes/route.h"

// All that a proof needs to know. It holds no pointers, so that another process can be given it.
typedef struct ProofSpec {
    Driver driver;
    uint8_t driver_uuid[VK_UUID_SIZE]; // an adapter may have several Vulkan drivers
    D3DTraits d3d;
    VulkanTraits vulkan;
    unsigned workarounds;
    bool fences;
    uint32_t timeout_ms;
    Request request;
    D3D11VkPlan plan;
} ProofSpec;

typedef enum Finding {
    FINDING_NONE, // the proof could not be set up, or the machine was busy or full
    FINDING_PASSED,
    FINDING_FAILED,
    FINDING_FAILED_IN_SHADER, // copies were right, and only what a shader wrote was not
    FINDING_HARM,             // a device was lost, or other memory was written
    FINDING_DIED,             // the process did not live to say
} Finding;

typedef struct Proof Proof;

// Leaves out what cannot matter, so that streams which differ only in that share a verdict. That
// includes the size, unless `exact_size` is set.
ProofSpec dv_proof_spec(const D3D11VkBridge *host, const Request *request, const D3D11VkPlan *plan,
                        bool exact_size);

// Makes throwaway devices, or borrows those of `host` if no more can be made; `host` may be NULL.
// Nothing has been imported yet, so a failure says nothing about the driver. The proof is to be
// closed whatever the result.
D3D11VkResult dv_proof_open(const ProofSpec *spec, const D3D11VkBridge *host, Proof **proof);
D3D11VkResult dv_proof_run(Proof *proof, Finding *finding);
// Keeps the thread's message. NULL is ignored.
void dv_proof_close(Proof *proof);

#endif
