// Text, which is UTF-8 everywhere but in calls of Windows; and what the user is told.
#ifndef TRANSCODE_TEXT_H
#define TRANSCODE_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <windows.h>

#ifdef __GNUC__
#define PRINTF(format_index)                                                                       \
    __attribute__((format(__MINGW_PRINTF_FORMAT, format_index, (format_index) + 1)))
#else
#define PRINTF(format_index)
#endif

// Ends the program if `memory` is NULL, and otherwise returns it.
void *need(void *memory);

// The caller frees each of these with av_free().
PRINTF(1) char *text_of(const char *format, ...);
char *text_from(const char *format, va_list arguments);
char *to_utf8(const wchar_t *text);
wchar_t *to_wide(const char *text);
// A full path, which may be longer than MAX_PATH.
wchar_t *to_wide_path(const char *path);

DWORD attributes_of(const char *path);
// GetLastError() in Windows' own words, with its number. Valid until the next call.
const char *windows_error(void);

// A line on standard output, which is for commands alone.
void print_line(const char *line);
// A line on standard error.
PRINTF(1) void tell(const char *format, ...);
// On a console, a line that the next one replaces. Elsewhere most are left out.
PRINTF(1) void tell_progress(const char *format, ...);

// Keeps the reason why the film in hand cannot be converted, and returns false.
PRINTF(1) bool refuse(const char *format, ...);
const char *refusal(void);

#endif
