// Fault injection. A fault is written KIND:N or KIND:N:MS, and strikes at its Nth occasion.
#include "standin.h"

static const char *const names[] = {
    [FAULT_CALL] = "call",
    [FAULT_VULKAN_LOST] = "vulkan-lost",
    [FAULT_D3D_LOST] = "d3d-lost",
    [FAULT_STUCK_FENCE] = "stuck-fence",
    [FAULT_CRASH] = "crash",
    [FAULT_IMPORT] = "import",
    [FAULT_LATE_FENCE] = "late-fence",
    [FAULT_LATE_SUBMIT] = "late-submit",
    [FAULT_RESET] = "reset",
    [FAULT_RESET_IN_USE] = "reset-in-use",
    [FAULT_D3D_HANG] = "d3d-hang",
    [FAULT_FOREIGN_RESET] = "foreign-reset",
    [FAULT_REMOVAL] = "removal",
};

// Longer than the product waits unless it is told otherwise.
enum { DEFAULT_LATE_MS = 6000 };

static volatile Fault armed;
static LONG countdown;
static DWORD late_ms;
static const char *volatile struck_in;

static const char *arm(const char *fault)
{
    const char *previous = struck_in;
    armed = FAULT_NONE;
    struck_in = NULL;
    if (!fault || !*fault)
        return previous;

    for (size_t i = FAULT_CALL; i < COUNT_OF(names); i++) {
        size_t length = strlen(names[i]);
        if (!strncmp(fault, names[i], length) && fault[length] == ':') {
            char *end;
            countdown = strtol(fault + length + 1, &end, 10);
            late_ms = *end == ':' ? strtoul(end + 1, NULL, 10) : DEFAULT_LATE_MS;
            armed = (Fault)i;
        }
    }
    require(armed != FAULT_NONE, "rig-fault", "there is no fault %s", fault);
    return previous;
}

// A crash or a reset is armed in the processes that this one starts, too.
EXPORT const char *standin_fault(const char *fault)
{
    const char *previous = arm(fault);
    bool inherited = armed == FAULT_CRASH || armed == FAULT_RESET;
    SetEnvironmentVariableA("STANDIN_FAULT", inherited ? fault : NULL);
    return previous;
}

bool is_prover(void)
{
    return GetModuleHandleW(L"d3d11vk-prove.exe") != NULL;
}

static bool spares_proofs(Fault fault)
{
    return fault == FAULT_IMPORT || fault == FAULT_LATE_FENCE || fault == FAULT_LATE_SUBMIT ||
           fault == FAULT_RESET_IN_USE || fault == FAULT_D3D_HANG || fault == FAULT_FOREIGN_RESET ||
           fault == FAULT_REMOVAL;
}

void fault_init(void)
{
    arm(getenv("STANDIN_FAULT"));
    if (is_prover() && spares_proofs(armed))
        arm(NULL);
}

DWORD fault_milliseconds(void)
{
    return late_ms;
}

bool fault_strikes(Fault fault, const char *function)
{
    if (armed != fault || InterlockedDecrement(&countdown) != 0)
        return false;
    struck_in = function;
    count(COUNTER_FAULTS, 1);
    report_count("faults", 1);
    return true;
}

HMODULE module_at(void *address)
{
    HMODULE module = NULL;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       address, &module);
    return module;
}

bool is_driver(void *address)
{
    HMODULE module = module_at(address);
    return module &&
           (module == module_at((void *)names) || module == GetModuleHandleW(L"d3d11_dxvk.dll") ||
            module == GetModuleHandleW(L"dxgi_dxvk.dll"));
}

bool is_product(void *address)
{
    HMODULE module = module_at(address);
    return module && (module == GetModuleHandleW(L"libd3d11vk-0.dll") ||
                      module == GetModuleHandleW(L"libgstd3d11vk.dll"));
}

bool fault_strikes_product(Fault fault, const char *function, void *return_address)
{
    return armed == fault && is_product(return_address) && fault_strikes(fault, function);
}

bool fault_has_struck(Fault fault)
{
    return armed == fault && struck_in;
}
