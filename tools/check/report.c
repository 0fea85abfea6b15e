#include "report.h"

#include <stdarg.h>

enum { MAX_DEPTH = 16 };

static struct {
    bool list, has_items;
} levels[MAX_DEPTH];
static int depth;
static ReportStyle style;

PRINTF_LIKE(1) static void emit(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (style != REPORT_NOTHING)
        vprintf(format, arguments);
    va_end(arguments);
}

static void write_string(const char *text)
{
    emit("\"");
    for (; *text; text++) {
        if ((unsigned char)*text < ' ')
            emit("\\u%04x", (unsigned)*text);
        else
            emit(*text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
    }
    emit("\"");
}

static void write_key(const char *key)
{
    if (style != REPORT_JSON) {
        emit("%*s%s:", 2 * depth, "", key);
        return;
    }
    emit("%s\n%*s", levels[depth].has_items ? "," : "", 2 * depth + 2, "");
    levels[depth].has_items = true;
    if (!levels[depth].list) {
        write_string(key);
        emit(": ");
    }
}

void report_begin(ReportStyle chosen)
{
    style = chosen;
    // If a driver kills the process, the last line shows how far it got.
    setvbuf(stdout, NULL, _IONBF, 0);
    if (style == REPORT_JSON)
        emit("{");
}

void report_finish(void)
{
    emit(style == REPORT_JSON ? "\n}\n" : "\n");
}

void report_open(const char *key, bool list)
{
    write_key(key);
    emit(style != REPORT_JSON ? "\n" : list ? "[" : "{");
    depth++;
    levels[depth].list = list;
    levels[depth].has_items = false;
}

void report_close(void)
{
    if (style == REPORT_JSON)
        emit("\n%*s%c", 2 * depth, "", levels[depth].list ? ']' : '}');
    depth--;
}

void report_text(const char *key, const char *value)
{
    write_key(key);
    if (style == REPORT_JSON)
        write_string(value);
    else
        emit(" %s\n", value);
}

void report_number(const char *key, unsigned value)
{
    write_key(key);
    emit(style == REPORT_JSON ? "%u" : " %u\n", value);
}

void report_flag(const char *key, bool value)
{
    write_key(key);
    emit(style == REPORT_JSON ? "%s" : " %s\n", value ? "true" : "false");
}

void report_verdict(const char *key, bool passed, const char *detail)
{
    write_key(key);
    if (style == REPORT_JSON) {
        emit("{\"passes\": %s, \"%s\": ", passed ? "true" : "false", passed ? "how" : "reason");
        write_string(detail);
        emit("}");
    } else {
        emit(" %s, %s\n", passed ? "passes" : "FAILS", detail);
    }
}

void report_untried(const char *key, const char *reason)
{
    write_key(key);
    if (style != REPORT_JSON) {
        emit(" not tried, %s\n", reason);
        return;
    }
    emit("{\"passes\": false, \"tried\": false, \"reason\": ");
    write_string(reason);
    emit("}");
}
