#include "references.h"

static bool is_named(const Entry *entry, const Name *name)
{
    unsigned fields = entry->name.fields & name->fields;
    return entry->in_use && fields &&
           (!(fields & FIELD_TOP) || entry->name.counts[0] == name->counts[0]) &&
           (!(fields & FIELD_BOTTOM) || entry->name.counts[1] == name->counts[1]);
}

static unsigned find(const Ledger *ledger, const Name *name)
{
    unsigned index = 0;
    while (index < NO_INDEX && !is_named(&ledger->entries[index], name))
        index++;
    return index;
}

// Gives each picture a number for a name, and each slot the name of what it should hold.
static void name_slots(Ledger *ledger, Heading *heading)
{
    const Heading *last = &ledger->last;
    // Showing a hidden key frame of AV1 puts it in every slot, and the chip does not hear of that.
    bool all_alike = true;
    for (size_t i = 1; i < heading->reference_count; i++)
        all_alike &= heading->references[i].index == heading->references[0].index;

    heading->name = (Name){ FIELD_TOP, { ++ledger->pictures } };
    for (size_t i = 0; i < heading->reference_count; i++) {
        Reference *slot = &heading->references[i];
        slot->name =
            slot->index == last->references[i].index ? last->references[i].name : last->name;
        slot->may_be_renamed = all_alike && slot->index != last->references[i].index;
        if (slot->may_be_renamed && slot->index != NO_INDEX)
            slot->name = ledger->entries[slot->index].name;
    }
}

static bool is_untouched(const Entry *entry, unsigned index)
{
    SliceChanges now = slice_changes(entry->slice);
    return require(!now.destroyed, "rig-reference-destroyed",
                   "the texture of reference %u was destroyed", index) &&
           require(now.discards == entry->changes.discards, "rig-reference-discarded",
                   "reference %u was discarded since it was decoded", index) &&
           require(now.writes == entry->changes.writes, "rig-reference-written",
                   "reference %u was written since it was decoded", index);
}

// Whether the reference is a picture that this decoder has, in the slice that it names.
static bool check(Ledger *ledger, const Heading *heading, const Reference *reference, Audit *audit)
{
    Entry *entry = &ledger->entries[reference->index];
    if (reference->may_be_renamed && entry->in_use && !heading->intra)
        entry->name = reference->name;
    if (is_named(entry, &reference->name)) {
        audit->broken |= !heading->intra && !is_untouched(entry, reference->index);
        return true;
    }
    // After a seek or a loss, the host lists spare slices for the pictures that it lacks.
    if (heading->intra)
        return false;
    audit->incomplete = true;
    unsigned actual = find(ledger, &reference->name);
    audit->broken |= !require(actual == NO_INDEX, "rig-reference-misplaced",
                              "a reference is said to be in slice %u, but was decoded into %u",
                              reference->index, actual);
    return false;
}

static bool is_second_field(const Ledger *ledger, const Heading *heading)
{
    unsigned first = ledger->entries[heading->index].name.fields;
    return heading->index == ledger->last.index && first && heading->name.fields &&
           (first ^ heading->name.fields) == FIELDS_BOTH;
}

Audit ledger_enter(Ledger *ledger, Heading heading, Slice target)
{
    Audit audit = { 0 };
    bool listed[NO_INDEX] = { false }, any_listed = false;
    bool second_field = is_second_field(ledger, &heading);
    if (heading.by_slot)
        name_slots(ledger, &heading);
    // A host that seeks back decodes a picture again.
    bool again = !second_field && heading.intra && find(ledger, &heading.name) != NO_INDEX;
    for (size_t i = 0; i < heading.reference_count && !again; i++) {
        const Reference *reference = &heading.references[i];
        if (reference->index != NO_INDEX && check(ledger, &heading, reference, &audit))
            any_listed = listed[reference->index] = true;
    }
    audit.afresh = !any_listed && !second_field;
    audit.broken |= !require(
        !listed[heading.index] || second_field || heading.intra, "rig-reference-replaced",
        "a picture is decoded into slice %u, which holds one of its references", heading.index);

    for (size_t i = 0; i < NO_INDEX; i++)
        ledger->entries[i].in_use = listed[i];
    Entry *entry = &ledger->entries[heading.index];
    Name name = heading.name;
    if (second_field) {
        size_t first = heading.name.fields == FIELD_TOP;
        name.fields = FIELDS_BOTH;
        name.counts[first] = entry->name.counts[first];
    }
    slice_release(entry->slice);
    *entry = (Entry){ .slice = target, .name = name, .in_use = true };
    ledger->last = heading;
    return audit;
}

void ledger_seal(Ledger *ledger)
{
    Entry *entry = &ledger->entries[ledger->last.index];
    entry->changes = slice_changes(entry->slice);
}

void ledger_clear(Ledger *ledger)
{
    for (size_t i = 0; i < NO_INDEX; i++)
        slice_release(ledger->entries[i].slice);
}
