#include "sharing/loans.h"

#include "sharing/fences.h"

struct Loan {
    Loan *next; // in the device's list, which starts with the newest
    D3D11VkBridge *bridge;
    const void *pool;
    const ID3D11Texture2D *texture;
    uint32_t slice;
    Lent lent;
    bool kept;
    uint64_t value;
};

Loan *dv_loan_create(D3D11VkBridge *bridge, const D3D11VkMapParams *params)
{
    Loan *loan = malloc(sizeof(*loan));
    if (loan) {
        *loan = (Loan){ .bridge = bridge,
                        .pool = params->pool ? params->pool : params->import.texture,
                        .texture = params->import.texture,
                        .slice = params->import.slice,
                        .lent = { params->source, params->recycle } };
    }
    return loan;
}

// Whether a loan from `list` on is of the same slice.
static bool has_slice(const Loan *list, const Loan *loan, bool kept_too)
{
    while (list && !(list->texture == loan->texture && list->slice == loan->slice &&
                     (kept_too || !list->kept)))
        list = list->next;
    return list != NULL;
}

static uint32_t count_slices(const Device *device, const void *pool, bool kept_too)
{
    uint32_t count = 0;
    for (const Loan *loan = device->loans; loan; loan = loan->next) {
        count += loan->pool == pool && (kept_too || !loan->kept) &&
                 !has_slice(loan->next, loan, kept_too);
    }
    return count;
}

bool dv_loan_fits(const Loan *loan, uint32_t spare_slices)
{
    Device *device = loan->bridge->shared;
    AcquireSRWLockShared(&device->loans_lock);
    bool fits = has_slice(device->loans, loan, false) ||
                count_slices(device, loan->pool, false) < spare_slices;
    ReleaseSRWLockShared(&device->loans_lock);
    return fits;
}

void dv_loan_count(Loan *loan)
{
    Device *device = loan->bridge->shared;
    AcquireSRWLockExclusive(&device->loans_lock);
    loan->next = device->loans;
    device->loans = loan;
    ReleaseSRWLockExclusive(&device->loans_lock);
}

void dv_loan_keep(Loan *loan, uint64_t value)
{
    Device *device = loan->bridge->shared;
    AcquireSRWLockExclusive(&device->loans_lock);
    loan->kept = true;
    loan->value = value;
    ReleaseSRWLockExclusive(&device->loans_lock);
}

// The loan may have ended and been freed, and then gives nothing.
static Lent take(Device *device, const Loan *loan)
{
    for (Loan **link = &device->loans, *each; (each = *link) != NULL; link = &each->next) {
        if (each == loan) {
            Lent lent = each->lent;
            each->lent = (Lent){ 0 };
            *link = each->next;
            return lent;
        }
    }
    return (Lent){ 0 };
}

void dv_loan_end(void *opaque)
{
    Loan *loan = opaque;
    Device *device = loan->bridge->shared;
    AcquireSRWLockExclusive(&device->loans_lock);
    Lent counted = take(device, loan);
    ReleaseSRWLockExclusive(&device->loans_lock);
    dv_give_back(counted.recycle ? counted : loan->lent);
    free(loan);
}

// The oldest kept loan whose slice nobody holds, if too many are out; with a copy of it.
static const Loan *find_excess(Device *device, const void *pool, uint32_t spare_slices, Loan *copy)
{
    const Loan *oldest = NULL;
    AcquireSRWLockShared(&device->loans_lock);
    bool excess = count_slices(device, pool, true) > spare_slices;
    for (const Loan *loan = device->loans; excess && loan; loan = loan->next) {
        if (loan->pool == pool && loan->kept && !has_slice(device->loans, loan, false))
            oldest = loan;
    }
    if (oldest)
        *copy = *oldest;
    ReleaseSRWLockShared(&device->loans_lock);
    return oldest;
}

// All bridges of a device have one host's lock. So while it is held no loan is counted anew, and a
// bridge that had one cannot finish being destroyed.
static bool reclaim_one(Device *device, const void *pool, uint32_t spare_slices, Lent *lent)
{
    Loan copy;
    const Loan *loan = find_excess(device, pool, spare_slices, &copy);
    if (!loan || !dv_d3d_try_await(copy.bridge, copy.value))
        return false;
    AcquireSRWLockExclusive(&device->loans_lock);
    *lent = take(device, loan);
    ReleaseSRWLockExclusive(&device->loans_lock);
    return true;
}

void dv_loans_reclaim(D3D11VkBridge *bridge, const void *pool, uint32_t spare_slices)
{
    while (find_excess(bridge->shared, pool, spare_slices, &(Loan){ 0 })) {
        Lent lent;
        dv_lock(bridge);
        bool reclaimed = reclaim_one(bridge->shared, pool, spare_slices, &lent);
        dv_unlock(bridge);
        if (!reclaimed)
            return;
        dv_give_back(lent);
    }
}
