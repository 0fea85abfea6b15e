// What programs will do on an adapter, going by the same cached verdicts as they do.
#ifndef CHECK_ADVICE_H
#define CHECK_ADVICE_H

#include "subject.h"

// Consents to a two-plane import, at the sizes that decoders give a video of this size.
void try_direct(Subject *subject, VkExtent2D size);
// The route that such a video will take, why, and what to try for a better one.
void advise(Subject *subject, VkExtent2D size);
void show_cache(Subject *subject);

#endif
