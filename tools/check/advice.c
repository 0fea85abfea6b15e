#include "advice.h"

#include "report.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

// What decoders round their pools up to. The rounder size is the more promising.
static const struct {
    const char *codecs;
    uint32_t alignment;
} POOLS[] = { { "HEVC and AV1", 128 }, { "H.264 and VP9", 16 } };

enum { POOL_COUNT = sizeof(POOLS) / sizeof(*POOLS) };

static bool prepare_pool(Subject *subject, VkExtent2D size, size_t pool, D3D11VkRoute route,
                         D3D11VkPlan *plan)
{
    uint32_t round = POOLS[pool].alignment - 1;
    size = (VkExtent2D){ (size.width + round) & ~round, (size.height + round) & ~round };
    if (!subject_open(subject))
        return false;
    D3D11_TEXTURE2D_DESC desc =
        subject_texture(subject, d3d11vk_format(DXGI_FORMAT_NV12), size, D3D11_BIND_DECODER);
    return subject_prepare(subject, 0, &desc, &(D3D11VkImportParams){ .route = route }, plan);
}

static D3D11VkRisk risk_of(Subject *subject)
{
    return d3d11vk_risk(subject_bridge(subject, 0));
}

void try_direct(Subject *subject, VkExtent2D size)
{
    D3D11VkPlan plan;
    report_open("try_direct", false);
    for (size_t i = 0; i < POOL_COUNT; i++) {
        if (risk_of(subject) == D3D11VK_RISK_BANNED) {
            report_untried(POOLS[i].codecs, d3d11vk_last_error());
            report_conclude("  --try-direct, for %s: not tried, since a two-plane import has lost "
                            "a device here.\n",
                            POOLS[i].codecs);
            continue;
        }
        bool passed = prepare_pool(subject, size, i, D3D11VK_ROUTE_DIRECT, &plan);
        report_verdict(POOLS[i].codecs, passed, subject->message);
        report_conclude("  --try-direct, for %s: %s%s.\n", POOLS[i].codecs,
                        passed ? "it works, and programs will use it from now on" : "it failed: ",
                        passed ? "" : subject->message);
    }
    report_close();
}

static const char *what_to_try(D3D11VkRisk risk, D3D11VkRoute worst)
{
    if (worst == D3D11VK_ROUTE_DIRECT)
        return "nothing; no route is better";
    if (getenv("D3D11VK_ROUTE"))
        return "unset D3D11VK_ROUTE";
    if (worst == D3D11VK_ROUTE_SYSTEM)
        return "a newer driver, or decode on the adapter that Vulkan renders on";
    if (risk == D3D11VK_RISK_NEEDS_CONSENT)
        return "d3d11vk-check --try-direct, after saving your work: it may reset the GPU";
    if (risk == D3D11VK_RISK_BANNED)
        return "a newer driver, which is proven anew. d3d11vk-check --forget lifts the ban, and "
               "risks another reset";
    return "a newer driver, which is proven anew; or d3d11vk-check --forget, if the reason is a "
           "cached verdict";
}

// A log line gives its reasons after semicolons, each starting with "not" or "no fence".
static void conclude_reasons(const char *line)
{
    for (const char *reason = strstr(line, "; no"), *end; reason; reason = end) {
        end = strstr(reason + 2, "; no");
        report_conclude("    %.*s\n", (int)(end ? end - reason - 2 : (ptrdiff_t)strlen(reason + 2)),
                        reason + 2);
    }
}

void advise(Subject *subject, VkExtent2D size)
{
    D3D11VkRoute worst = D3D11VK_ROUTE_DIRECT;
    report_open("videos", false);
    for (size_t i = 0; i < POOL_COUNT; i++) {
        D3D11VkPlan plan;
        bool passed = prepare_pool(subject, size, i, D3D11VK_ROUTE_AUTO, &plan);
        report_verdict(POOLS[i].codecs, passed, subject->message);
        if (!passed) {
            report_conclude("  %s at %ux%u will fail: %s\n", POOLS[i].codecs, size.width,
                            size.height, subject->message);
            worst = D3D11VK_ROUTE_SYSTEM;
            continue;
        }
        report_conclude("  %s at %ux%u will take the route %s, with %u %s.\n", POOLS[i].codecs,
                        size.width, size.height, d3d11vk_route_name(plan.route), plan.copies,
                        plan.copies == 1 ? "copy" : "copies");
        conclude_reasons(subject->message);
        worst = plan.route == D3D11VK_ROUTE_DIRECT ? worst : plan.route;
    }
    report_close();
    report_conclude("  To try for better: %s.\n", what_to_try(risk_of(subject), worst));
}

static void show_verdict(void *opaque, const char *subject, const char *state, const char *reason)
{
    char text[TEXT_SIZE];
    (void)opaque;
    snprintf(text, sizeof(text), "%s%s%s", state, *reason ? ", " : "", reason);
    report_text(subject, text);
}

void show_cache(Subject *subject)
{
    report_open("cached", false);
    d3d11vk_list_verdicts(subject_bridge(subject, 0), show_verdict, NULL);
    report_close();
}
