#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_DEPTH = 16 };

static struct {
    bool list, has_items;
} levels[MAX_DEPTH];
static int depth;
static bool as_json;
static char conclusions[1 << 16];

static void write_string(const char *text)
{
    putchar('"');
    for (; *text; text++) {
        if ((unsigned char)*text < ' ')
            printf("\\u%04x", (unsigned)*text);
        else
            printf(*text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
    }
    putchar('"');
}

static void write_key(const char *key)
{
    if (!as_json) {
        printf("%*s%s:", 2 * depth, "", key);
        return;
    }
    printf("%s\n%*s", levels[depth].has_items ? "," : "", 2 * depth + 2, "");
    levels[depth].has_items = true;
    if (!levels[depth].list) {
        write_string(key);
        printf(": ");
    }
}

void report_begin(bool json)
{
    as_json = json;
    // If a driver kills the process, the last line shows how far it got.
    setvbuf(stdout, NULL, _IONBF, 0);
    if (json)
        putchar('{');
}

void report_open(const char *key, bool list)
{
    write_key(key);
    putchar(!as_json ? '\n' : list ? '[' : '{');
    depth++;
    levels[depth].list = list;
    levels[depth].has_items = false;
}

void report_close(void)
{
    if (as_json)
        printf("\n%*s%c", 2 * depth, "", levels[depth].list ? ']' : '}');
    depth--;
}

void report_text(const char *key, const char *value)
{
    write_key(key);
    if (as_json)
        write_string(value);
    else
        printf(" %s\n", value);
}

void report_number(const char *key, unsigned value)
{
    write_key(key);
    printf(as_json ? "%u" : " %u\n", value);
}

void report_verdict(const char *key, bool passed, const char *detail)
{
    write_key(key);
    if (!as_json) {
        printf(" %s, %s\n", passed ? "passes" : "FAILS", detail);
        return;
    }
    printf("{\"passes\": %s, \"%s\": ", passed ? "true" : "false", passed ? "how" : "reason");
    write_string(detail);
    putchar('}');
}

void report_untried(const char *key, const char *reason)
{
    write_key(key);
    if (!as_json) {
        printf(" not tried, %s\n", reason);
        return;
    }
    printf("{\"passes\": false, \"tried\": false, \"reason\": ");
    write_string(reason);
    putchar('}');
}

void report_conclude(const char *format, ...)
{
    size_t used = strlen(conclusions);
    va_list args;
    va_start(args, format);
    vsnprintf(conclusions + used, sizeof(conclusions) - used, format, args);
    va_end(args);
}

void report_finish(void)
{
    if (!as_json) {
        printf("\n%s", conclusions);
        return;
    }
    report_open("summary", true);
    for (const char *line = strtok(conclusions, "\n"); line; line = strtok(NULL, "\n"))
        report_text("", line + strspn(line, " "));
    report_close();
    puts("\n}");
}
