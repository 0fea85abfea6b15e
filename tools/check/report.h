// Writes a tree of named values as indented text or as JSON.
#ifndef CHECK_REPORT_H
#define CHECK_REPORT_H

#include <stdbool.h>
#include <stdio.h>

#if defined(__MINGW32__)
#define PRINTF_LIKE(index) __attribute__((format(__MINGW_PRINTF_FORMAT, index, (index) + 1)))
#elif defined(__clang__)
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))
#else
#define PRINTF_LIKE(index)
#endif

typedef enum ReportStyle { REPORT_NOTHING, REPORT_TEXT, REPORT_JSON } ReportStyle;

void report_begin(ReportStyle style);
void report_finish(void);

// Inside a list, `key` is a heading for the text and is left out of the JSON.
void report_open(const char *key, bool list);
void report_close(void);

void report_text(const char *key, const char *value);
void report_number(const char *key, unsigned value);
void report_flag(const char *key, bool value);
// `detail` is how it passed, or why it failed.
void report_verdict(const char *key, bool passed, const char *detail);
void report_untried(const char *key, const char *reason);

#endif
