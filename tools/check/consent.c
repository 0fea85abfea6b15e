#include "consent.h"

#include "report.h"
#include "uses.h"

static const VkExtent2D USUAL_SIZES[] = { { 1280, 720 }, { 1920, 1080 }, { 3840, 2160 } };

static const char WARNING[] =
    "Trying to do without copies. If that crashes the graphics driver, the\n"
    "screen may freeze or go black for some seconds, and other programs may close.\n";

// One use, over all sizes.
typedef struct Tally {
    bool tried, failed;
    char detail[TEXT_SIZE]; // of the first failure, if there is one
} Tally;

// `readable` is whether the use's format has been read rightly at this size. If not, the two APIs
// may lay it out differently, and Vulkan's writes would then land in other memory.
static const char *reason_to_refrain(Subject *subject, const Use *use, bool readable)
{
    if (subject_is_lost(subject))
        return AFTER_LOSS;
    D3D11VkRisk risk = d3d11vk_risk(subject->bridges[0]);
    if (risk == D3D11VK_RISK_BANNED || risk == D3D11VK_RISK_UNKNOWN)
        return d3d11vk_last_error();
    return use->writing && !readable ? "what cannot be read rightly is not written" : NULL;
}

static bool try_use(Subject *subject, const Use *use, VkExtent2D size, Tally *tally,
                    Consent *consent)
{
    static bool warned;
    D3D11VkPlan plan;
    if (!warned)
        fputs(WARNING, stderr);
    warned = true;
    bool passed = use_prepare(use, subject, size, D3D11VK_ROUTE_DIRECT, &plan);
    report_verdict(use->name, passed, subject->message);
    if (!tally->failed)
        snprintf(tally->detail, sizeof(tally->detail), "%s", subject->message);
    tally->tried = true;
    tally->failed |= !passed;
    consent->passed += passed;
    if (!passed && !consent->failed++) {
        snprintf(consent->failure, sizeof(consent->failure), "%s at %ux%u", use->name, size.width,
                 size.height);
    }
    return passed;
}

static void try_size(Subject *subject, const Options *options, VkExtent2D size, Tally *tallies,
                     Consent *consent)
{
    char name[32];
    bool readable[2] = { false };
    snprintf(name, sizeof(name), "%ux%u", size.width, size.height);
    report_open(name, false);
    for (int i = 0; i < USE_COUNT; i++) {
        const Use *use = &USES[i];
        bool *read = &readable[use->format == DXGI_FORMAT_P010];
        if (!use_is_wanted(use, options))
            continue;
        const char *reason = reason_to_refrain(subject, use, *read);
        if (!reason) {
            *read |= try_use(subject, use, size, &tallies[i], consent);
            continue;
        }
        report_untried(use->name, reason);
        if (!tallies[i].tried)
            snprintf(tallies[i].detail, sizeof(tallies[i].detail), "%s", reason);
    }
    report_close();
}

static void store(Subject *subject, Consent *consent)
{
    if (subject_is_lost(subject) || !consent->passed) {
        report_untried("consent", consent->passed ? AFTER_LOSS : "no trial has passed");
        return;
    }
    bool stored = d3d11vk_store_consent(subject->bridges[0]) == D3D11VK_OK;
    if (!stored)
        snprintf(consent->unstored, sizeof(consent->unstored), "%s", d3d11vk_last_error());
    report_verdict("consent", stored, stored ? "it is stored" : consent->unstored);
}

void try_direct(Subject *subject, const Options *options, Consent *consent)
{
    Tally tallies[USE_COUNT] = { 0 };
    report_open("try_direct", false);
    report_open("sizes", false);
    if (options->has_size)
        try_size(subject, options, options->size, tallies, consent);
    for (size_t i = 0; !options->has_size && i < ARRAYSIZE(USUAL_SIZES); i++)
        try_size(subject, options, USUAL_SIZES[i], tallies, consent);
    report_close();

    for (int i = 0; i < USE_COUNT; i++) {
        if (tallies[i].tried)
            report_verdict(USES[i].name, !tallies[i].failed, tallies[i].detail);
        else if (use_is_wanted(&USES[i], options))
            report_untried(USES[i].name, tallies[i].detail);
    }
    store(subject, consent);
    report_close();
}
