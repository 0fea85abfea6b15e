// Windows' DLLs, and settings as people type them.
#ifndef D3D11VK_BASE_SYSTEM_H
#define D3D11VK_BASE_SYSTEM_H

#include "base/error.h"

enum { SETTING_SIZE = 512 };

// A function of one of Windows' own DLLs, or NULL. The DLL stays loaded.
void (*dv_system_function(const wchar_t *dll, const char *name))(void);

// A run of characters within a longer text.
typedef struct Word {
    const char *text;
    int length;
} Word;

// Without the spaces and quotes around it, which cmd's `set` keeps.
Word dv_trim(const char *text, size_t length);
// In any letter case.
bool dv_word_is(Word word, const char *name);
// Reads an environment variable, trimmed, into SETTING_SIZE bytes. An unset one is empty.
D3D11VkResult dv_setting(const char *variable, char *value);

// A thread-pool timer's due time.
FILETIME dv_from_now(ULONGLONG milliseconds);
// Waits for a timer's callbacks, and frees it.
void dv_end_timer(PTP_TIMER timer);

#endif
