#include "trials.h"

#include "report.h"

#include <string.h>

enum {
    NT = D3D11_RESOURCE_MISC_SHARED | D3D11_RESOURCE_MISC_SHARED_NTHANDLE,
    KMT = D3D11_RESOURCE_MISC_SHARED,
    KEYED = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX,
};

typedef struct Trial {
    D3D11_TEXTURE2D_DESC desc;
    D3D11VkImportParams params;
    uint32_t bridge_flags;
    bool needs_fence;
} Trial;

// Naming a route would be consent, which is not ours to give.
static bool is_off_limits(Subject *subject, const Trial *trial)
{
    D3D11VkRoute route = trial->params.route;
    if (d3d11vk_format(trial->desc.Format)->plane_count == 1 ||
        (route != D3D11VK_ROUTE_DIRECT && route != D3D11VK_ROUTE_COPY))
        return false;
    return d3d11vk_risk(subject->bridges[0]) != D3D11VK_RISK_ALLOWED;
}

static void try_out(Subject *subject, const char *key, Trial trial)
{
    uint32_t flags = D3D11VK_BRIDGE_FRESH_PROOFS | trial.bridge_flags;
    D3D11VkPlan plan;
    bool lost = subject_is_lost(subject);
    if (lost || is_off_limits(subject, &trial)) {
        report_untried(key, lost ? AFTER_LOSS : d3d11vk_last_error());
        return;
    }
    bool passed = subject_prepare(subject, flags, &trial.desc, &trial.params, &plan) &&
                  (!trial.needs_fence || plan.sync == D3D11VK_SYNC_FENCE);
    // What follows the figures says only what was asked for.
    char *rest = passed ? strstr(subject->message, " for ") : NULL;
    if (rest)
        *rest = 0;
    report_verdict(key, passed, subject->message);
}

static void try_handles(Subject *subject, Trial direct)
{
    report_open("handles", false);
    direct.desc.MiscFlags = NT;
    try_out(subject, "nt", direct);
    direct.desc.MiscFlags = KMT;
    try_out(subject, "kmt", direct);
    report_close();
}

static void try_sync(Subject *subject, Trial direct)
{
    // On the route that asks least of the driver, and so tries only the waiting.
    Trial fence = { direct.desc, { .route = D3D11VK_ROUTE_PACKED }, .needs_fence = true };
    Trial keyed = direct, cpu = direct;
    keyed.desc.MiscFlags = (keyed.desc.MiscFlags & ~KMT) | KEYED;
    cpu.bridge_flags = D3D11VK_BRIDGE_NO_FENCES;
    report_open("sync", false);
    try_out(subject, "fence", fence);
    try_out(subject, "keyed", keyed);
    try_out(subject, "cpu", cpu);
    report_close();
}

static void try_routes(Subject *subject, const char *key, Trial trial)
{
    static const D3D11VkRoute routes[] = { D3D11VK_ROUTE_DIRECT, D3D11VK_ROUTE_COPY,
                                           D3D11VK_ROUTE_PLANES, D3D11VK_ROUTE_PACKED,
                                           D3D11VK_ROUTE_SYSTEM };
    report_open(key, false);
    for (size_t i = 0; i < ARRAYSIZE(routes); i++) {
        trial.params.route = routes[i];
        try_out(subject, d3d11vk_route_name(routes[i]), trial);
    }
    report_close();
}

void try_format(Subject *subject, const D3D11VkFormat *format, VkExtent2D size)
{
    // YUV comes from decoders.
    UINT producer = format->plane_count > 1 ? D3D11_BIND_DECODER : 0;
    const D3D11VkRoute usual = D3D11VK_ROUTE_AUTO;
    Trial single = { subject_texture(subject, format, size, 0, usual),
                     { .route = D3D11VK_ROUTE_DIRECT } };
    Trial import = { subject_texture(subject, format, size, producer, usual) };
    Trial export = { subject_texture(subject, format, size, D3D11_BIND_RENDER_TARGET, usual),
                     { .access = D3D11VK_ACCESS_WRITE } };
    report_open(format->name, false);
    try_routes(subject, "import", import);
    try_routes(subject, "export", export);
    try_handles(subject, single);
    try_sync(subject, single);
    report_close();
}
