// What a chip depends on, and software would forgive: it reads each reference from the slice that
// the picture names, so that slice must still hold what was decoded there.
#ifndef STANDIN_REFERENCES_H
#define STANDIN_REFERENCES_H

#include "slices.h"

enum { NO_INDEX = 127, MAX_REFERENCES = 16 };
enum { FIELD_TOP = 1, FIELD_BOTTOM = 2, FIELDS_BOTH = 3 };

// Tells a picture from the others that are in use: the order counts of some of its fields.
typedef struct Name {
    unsigned fields;
    int32_t counts[2];
} Name;

typedef struct Reference {
    unsigned index; // the host's number for the slice, or NO_INDEX
    Name name;
    bool may_be_renamed; // H.264 can start its counts anew, from its only reference
} Reference;

// What a picture's parameters say of it and of its references.
typedef struct Heading {
    unsigned index;
    UINT report; // StatusReportFeedbackNumber
    bool intra;  // decoding may start here
    Name name;
    // VP9 and AV1 name nothing, and list the slice of each of their slots. A slot holds what it
    // held for the picture before, or else that picture.
    bool by_slot;
    Reference references[MAX_REFERENCES];
    size_t reference_count;
} Heading;

// What a decoder last put in a slice.
typedef struct Entry {
    Slice slice;
    SliceChanges changes;
    Name name;
    bool in_use; // the last picture was this one, or listed it
} Entry;

// Starts as zeroes.
typedef struct Ledger {
    Entry entries[NO_INDEX];
    Heading last;
    int32_t pictures;
} Ledger;

typedef struct Audit {
    bool broken;     // a rule was broken, and reported
    bool incomplete; // a reference was never decoded, as after a seek or a loss
    bool afresh;     // no earlier picture is needed any more
} Audit;

// Checks the references of a picture, and notes that it is decoded into `target`, which it takes.
Audit ledger_enter(Ledger *ledger, Heading heading, Slice target);
// That picture has been written, and nothing may change it from now on.
void ledger_seal(Ledger *ledger);
void ledger_clear(Ledger *ledger);

#endif
