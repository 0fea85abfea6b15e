// Lets a Linux test speak to mpv's named pipe. Usage: remote PIPE
// Sends each line of standard input, and prints what mpv says up to and including its reply.
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>

static bool read_line(HANDLE pipe, char *line, size_t size)
{
    size_t length = 0;
    DWORD count;
    while (length < size - 1 && (!length || line[length - 1] != '\n')) {
        if (!ReadFile(pipe, &line[length++], 1, &count, NULL))
            return false;
    }
    line[length] = '\0';
    return true;
}

int main(int count, char **words)
{
    static char line[1 << 16];
    HANDLE pipe = INVALID_HANDLE_VALUE;
    // The test ends this program if mpv never starts.
    for (; count == 2 && pipe == INVALID_HANDLE_VALUE; Sleep(100))
        pipe = CreateFileA(words[1], GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING, 0, NULL);

    DWORD written;
    while (fgets(line, sizeof(line), stdin) &&
           WriteFile(pipe, line, (DWORD)strlen(line), &written, NULL)) {
        do {
            if (!read_line(pipe, line, sizeof(line)))
                return 0;
            fputs(line, stdout);
        } while (!strstr(line, "\"request_id\""));
        fflush(stdout);
    }
    return 0;
}
