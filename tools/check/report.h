// Writes a tree of named values as indented text or as JSON.
#ifndef CHECK_REPORT_H
#define CHECK_REPORT_H

#include <stdbool.h>
#include <stdio.h>

void report_begin(bool json);
void report_finish(void);

// Inside a list, `key` is a heading for the text and is left out of the JSON.
void report_open(const char *key, bool list);
void report_close(void);

void report_text(const char *key, const char *value);
void report_number(const char *key, unsigned value);
// `detail` is how it passed, or why it failed.
void report_verdict(const char *key, bool passed, const char *detail);
void report_untried(const char *key, const char *reason);

// Keeps plain lines for the end of the report.
#ifdef __GNUC__
__attribute__((format(__MINGW_PRINTF_FORMAT, 1, 2)))
#endif
void report_conclude(const char *format, ...);

#endif
