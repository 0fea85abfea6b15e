#include "text.h"

#include <libavutil/bprint.h>
#include <libavutil/mem.h>
#include <stdlib.h>

static char reason[2048];

void *need(void *memory)
{
    if (memory)
        return memory;
    fputs("d3d11vk-transcode: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

char *text_from(const char *format, va_list arguments)
{
    AVBPrint text;
    char *out = NULL;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_vbprintf(&text, format, arguments);
    av_bprint_finalize(&text, av_bprint_is_complete(&text) ? &out : NULL);
    return need(out);
}

char *text_of(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_from(format, arguments);
    va_end(arguments);
    return text;
}

char *to_utf8(const wchar_t *text)
{
    int size = WideCharToMultiByte(CP_UTF8, 0, text, -1, NULL, 0, NULL, NULL);
    char *out = need(av_mallocz((size_t)size + 1));
    WideCharToMultiByte(CP_UTF8, 0, text, -1, out, size, NULL, NULL);
    return out;
}

wchar_t *to_wide(const char *text)
{
    int size = MultiByteToWideChar(CP_UTF8, 0, text, -1, NULL, 0);
    wchar_t *out = need(av_calloc((size_t)size + 1, sizeof(*out)));
    MultiByteToWideChar(CP_UTF8, 0, text, -1, out, size);
    return out;
}

wchar_t *to_wide_path(const char *path)
{
    wchar_t *given = to_wide(path);
    DWORD size = GetFullPathNameW(given, 0, NULL, NULL);
    wchar_t *full = need(av_calloc((size_t)size + 1, sizeof(*full)));
    GetFullPathNameW(given, size, full, NULL);
    av_free(given);
    if (!wcsncmp(full, L"\\\\?\\", 4) || !wcsncmp(full, L"\\\\.\\", 4))
        return full;

    bool is_share = !wcsncmp(full, L"\\\\", 2);
    wchar_t *out = need(av_calloc((size_t)size + 8, sizeof(*out)));
    swprintf(out, size + 8, L"\\\\?\\%ls%ls", is_share ? L"UNC" : L"", full + is_share);
    av_free(full);
    return out;
}

DWORD attributes_of(const char *path)
{
    wchar_t *wide = to_wide_path(path);
    DWORD attributes = GetFileAttributesW(wide);
    av_free(wide);
    return attributes;
}

const char *windows_error(void)
{
    static char text[1024];
    wchar_t wide[256] = L"";
    DWORD error = GetLastError();
    DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, NULL,
                                  error, 0, wide, ARRAYSIZE(wide), NULL);
    while (length && wcschr(L". \r\n", wide[length - 1]))
        length--;
    wide[length] = 0;
    char *words = to_utf8(wide);
    snprintf(text, sizeof(text), "%s (error %lu)", length ? words : "Windows refused", error);
    av_free(words);
    return text;
}

static bool is_console(DWORD which)
{
    return GetConsoleMode(GetStdHandle(which), &(DWORD){ 0 });
}

// A console shows bytes in its own code page, so it gets UTF-16.
static void write_text(FILE *file, const char *text)
{
    DWORD which = file == stdout ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE;
    if (is_console(which)) {
        wchar_t *wide = to_wide(text);
        WriteConsoleW(GetStdHandle(which), wide, (DWORD)wcslen(wide), &(DWORD){ 0 }, NULL);
        av_free(wide);
    } else {
        fputs(text, file);
        fflush(file);
    }
}

static void write_line(FILE *file, const char *line, bool passing)
{
    static int shown; // the length of a passing line
    if (shown) {
        char *blank = text_of("\r%*s\r", shown, "");
        write_text(stderr, blank);
        av_free(blank);
    }
    write_text(file, line);
    if (!passing)
        write_text(file, "\n");
    shown = passing ? (int)strlen(line) : 0;
}

void print_line(const char *line)
{
    write_line(stdout, line, false);
}

void tell(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *line = text_from(format, arguments);
    va_end(arguments);
    write_line(stderr, line, false);
    av_free(line);
}

void tell_progress(const char *format, ...)
{
    // A log gets a line now and then.
    enum { LOG_INTERVAL_MS = 30000 };
    static ULONGLONG last;
    bool console = is_console(STD_ERROR_HANDLE);
    if (!console && last && GetTickCount64() - last < LOG_INTERVAL_MS)
        return;
    last = GetTickCount64();
    va_list arguments;
    va_start(arguments, format);
    char *line = text_from(format, arguments);
    va_end(arguments);
    write_line(stderr, line, console);
    av_free(line);
}

bool refuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof(reason), format, arguments);
    va_end(arguments);
    return false;
}

const char *refusal(void)
{
    return reason;
}
