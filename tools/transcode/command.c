#include "command.h"

#include <libavutil/bprint.h>
#include <libavutil/mem.h>

static void append(Command *command, char *word)
{
    need(av_dynarray2_add((void **)&command->words, &command->count, sizeof(word),
                          (uint8_t *)&word));
}

void add_word(Command *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    append(command, text_from(format, arguments));
    va_end(arguments);
}

void add_words(Command *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_from(format, arguments);
    va_end(arguments);
    for (const char *word = strtok(text, " "); word; word = strtok(NULL, " "))
        add_word(command, "%s", word);
    av_free(text);
}

void free_command(Command *command)
{
    for (int i = 0; i < command->count; i++)
        av_free(command->words[i]);
    av_freep(&command->words);
}

// Backslashes count double before a quote. cmd.exe expands %NAME% even within quotes, but knows no
// variable whose name is in quotes itself. It takes no notice of a backslash before a quote.
static void write_word(AVBPrint *line, const char *word, bool for_prompt)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "-_+.:/\\";
    if (*word && !word[strspn(word, plain)]) {
        av_bprintf(line, "%s", word);
        return;
    }
    av_bprint_chars(line, '"', 1);
    for (unsigned slashes = 0;; word++) {
        bool outside = *word == '"' || (*word == '%' && for_prompt);
        if (!*word || outside)
            av_bprint_chars(line, '\\', slashes);
        if (!*word)
            break;
        if (*word == '"')
            av_bprintf(line, "%s", for_prompt ? "\"\\^\"\"" : "\\\"");
        else
            av_bprintf(line, outside ? "\"%c\"" : "%c", *word);
        slashes = *word == '\\' ? slashes + 1 : 0;
    }
    av_bprint_chars(line, '"', 1);
}

char *command_line(const Command *command, bool for_prompt)
{
    AVBPrint line;
    char *text = NULL;
    av_bprint_init(&line, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (int i = 0; i < command->count; i++) {
        av_bprint_chars(&line, ' ', i > 0);
        write_word(&line, command->words[i], for_prompt);
    }
    av_bprint_finalize(&line, av_bprint_is_complete(&line) ? &text : NULL);
    return need(text);
}
