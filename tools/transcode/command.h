// A command's words, and writing them as one line.
#ifndef TRANSCODE_COMMAND_H
#define TRANSCODE_COMMAND_H

#include "text.h"

typedef struct Command {
    char **words;
    int count;
} Command;

// One word, whatever it holds.
PRINTF(2) void add_word(Command *command, const char *format, ...);
// As many as spaces part, so never a name of the user's.
PRINTF(2) void add_words(Command *command, const char *format, ...);
void free_command(Command *command);

// For CreateProcess, or for typing at cmd.exe's prompt. The caller frees it with av_free().
char *command_line(const Command *command, bool for_prompt);

#endif
