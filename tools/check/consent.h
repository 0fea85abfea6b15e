// --try-direct: consent to two-plane imports, and trying them as programs will use them.
#ifndef CHECK_CONSENT_H
#define CHECK_CONSENT_H

#include "gpu.h"
#include "options.h"

void try_direct(Subject *subject, const Options *options, Consent *consent);

#endif
