// The slices that producers have lent to Vulkan, counted for each pool across all bridges.
#ifndef D3D11VK_SHARING_LOANS_H
#define D3D11VK_SHARING_LOANS_H

#include "sharing/bridge.h"

// A reference to a producer's frame, and the call that gives it back. Both may be NULL.
typedef struct Lent {
    void *source;
    void (*recycle)(void *source);
} Lent;

static inline void dv_give_back(Lent lent)
{
    if (lent.recycle)
        lent.recycle(lent.source);
}

// NULL if there is no memory. The loan is not counted yet.
Loan *dv_loan_create(D3D11VkBridge *bridge, const D3D11VkMapParams *params);
// Whether the pool can spare the slice, beside those that are held.
bool dv_loan_fits(const Loan *loan, uint32_t spare_slices);
void dv_loan_count(Loan *loan);
// Notes that the frame has been released, and is kept only until `to_d3d` has that value.
void dv_loan_keep(Loan *loan, uint64_t value);
// A `recycle`: gives the source back, unless that has been done, and frees the loan.
void dv_loan_end(void *loan);

// Has D3D11 wait for kept slices, whichever bridge keeps them, and gives them back until no more
// than `spare_slices` of the pool are out. It takes the host's lock itself.
void dv_loans_reclaim(D3D11VkBridge *bridge, const void *pool, uint32_t spare_slices);

#endif
