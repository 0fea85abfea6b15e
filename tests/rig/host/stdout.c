// Preloaded into Wine, on the Linux side. The validation layer prints to the C library's stdout,
// while a Windows program writes to the descriptor behind it; this parts the two.
#include <stdio.h>
#include <stdlib.h>

__attribute__((constructor)) static void redirect(void)
{
    const char *path = getenv("STANDIN_VALIDATION_LOG");
    FILE *log = path ? fopen(path, "ae") : NULL;
    if (log) {
        setvbuf(log, NULL, _IOLBF, 0);
        stdout = log;
    }
}
