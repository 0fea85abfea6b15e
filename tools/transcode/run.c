#include "run.h"

#include <libavutil/avstring.h>
#include <libavutil/mem.h>
#include <stdlib.h>

enum { PATH_SIZE = 4096, MAX_SHOWN_LINES = 20 };

static wchar_t program[PATH_SIZE];
static volatile bool interrupted;

typedef struct Run {
    void (*show)(const void *opaque, const Progress *progress);
    const void *opaque;
    Progress *progress;
    ULONGLONG start;
    int shown;
} Run;

const char *find_ffmpeg(void)
{
    static char *name;
    wchar_t folder[PATH_SIZE] = L"", on_path[PATH_SIZE] = L"";
    const wchar_t *path = _wgetenv(L"PATH");
    GetModuleFileNameW(NULL, folder, PATH_SIZE - 1);
    wchar_t *slash = wcsrchr(folder, L'\\');
    if (slash)
        *slash = 0;
    if (path)
        SearchPathW(path, L"ffmpeg.exe", NULL, PATH_SIZE, on_path, NULL);
    if (!SearchPathW(folder, L"ffmpeg.exe", NULL, PATH_SIZE, program, NULL))
        memcpy(program, on_path, sizeof(program));
    if (!*program)
        return NULL;
    av_free(name);
    name = to_utf8(_wcsicmp(program, on_path) ? program : L"ffmpeg");
    return name;
}

static BOOL WINAPI note_interrupt(DWORD event)
{
    interrupted = true;
    return event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
}

void catch_interrupts(void)
{
    SetConsoleCtrlHandler(note_interrupt, TRUE);
}

bool was_interrupted(void)
{
    return interrupted;
}

void add_reporting(Command *command)
{
    add_words(command, "-nostdin -loglevel level+warning -progress pipe:1");
}

// The library logs each stream that is copied, as "route=... copies=1 for reading ...".
static bool note_copies(Progress *progress, const char *line)
{
    const char *copies = strstr(line, "d3d11vk: route=") ? strstr(line, " copies=") : NULL;
    if (!copies)
        return false;
    char *rest;
    int count = (int)strtol(copies + strlen(" copies="), &rest, 10);
    int *most =
        av_strstart(rest, " for writing", NULL) ? &progress->copies_out : &progress->copies_in;
    *most = max(*most, count);
    return true;
}

// What ffmpeg says of every film of a kind, and nobody can act on.
static bool is_noise(const char *line)
{
    return strstr(line, "ASS_FEATURE_WRAP_UNICODE") || strstr(line, "(Attachment: none)") ||
           av_strstart(line, "Consider increasing the value for the 'analyzeduration'", NULL);
}

static void read_line(Run *run, const char *line)
{
    Progress *progress = run->progress;
    const char *value;
    progress->elapsed = (double)(GetTickCount64() - run->start) / 1000;
    if (av_strstart(line, "frame=", &value)) {
        progress->frames = strtoll(value, NULL, 10);
    } else if (av_strstart(line, "out_time_us=", &value)) {
        progress->seconds = max(progress->seconds, (double)strtoll(value, NULL, 10) / 1e6);
    } else if (!strcmp(line, "progress=continue")) {
        run->show(run->opaque, progress);
    } else if (line[strspn(line, "abcdefghijklmnopqrstuvwxyz0123456789_")] != '=' &&
               !note_copies(progress, line) && !is_noise(line)) {
        progress->errors += strstr(line, "[error] ") != NULL;
        progress->lacks_font |= strstr(line, "any fallback with glyph 0x0 ") != NULL;
        // A damaged film gives thousands, but the cause of a failure is among the last.
        if (run->shown++ < MAX_SHOWN_LINES || strstr(line, "[fatal] ") || strstr(line, "d3d11vk: "))
            tell("  %s", line);
    }
}

static void follow(Run *run, HANDLE pipe)
{
    char bytes[4096], line[2048];
    size_t length = 0;
    DWORD count;
    while (!interrupted && ReadFile(pipe, bytes, sizeof(bytes), &count, NULL)) {
        for (DWORD i = 0; i < count; i++) {
            bool ends = bytes[i] == '\n' || bytes[i] == '\r';
            if (!ends && length + 1 < sizeof(line))
                line[length++] = bytes[i];
            line[length] = 0;
            if (ends && length)
                read_line(run, line);
            length = ends ? 0 : length;
        }
    }
}

// Windows ends the child when `leash` is closed, as it is when this process dies.
static bool start(const Command *command, HANDLE leash, HANDLE output, PROCESS_INFORMATION *child)
{
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {
        .BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION
    };
    STARTUPINFOW startup = { .cb = sizeof(startup),
                             .dwFlags = STARTF_USESTDHANDLES,
                             .hStdOutput = output,
                             .hStdError = output };
    char *line = command_line(command, false);
    wchar_t *wide = to_wide(line);
    bool started = SetInformationJobObject(leash, JobObjectExtendedLimitInformation, &limits,
                                           sizeof(limits)) &&
                   SetHandleInformation(output, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT) &&
                   CreateProcessW(program, wide, NULL, NULL, TRUE, CREATE_SUSPENDED, NULL, NULL,
                                  &startup, child);
    if (started) {
        AssignProcessToJobObject(leash, child->hProcess);
        ResumeThread(child->hThread);
        CloseHandle(child->hThread);
    } else {
        refuse("ffmpeg cannot be started: %s", windows_error());
    }
    av_free(wide);
    av_free(line);
    return started;
}

bool run_ffmpeg(const Command *command, void (*show)(const void *opaque, const Progress *progress),
                const void *opaque, Progress *progress)
{
    Run run = { show, opaque, progress, GetTickCount64() };
    PROCESS_INFORMATION child;
    HANDLE from, to;
    DWORD status = 1;
    *progress = (Progress){ 0 };
    if (!CreatePipe(&from, &to, NULL, 0))
        return refuse("no pipe can be made: %s", windows_error());
    HANDLE leash = CreateJobObjectW(NULL, NULL);
    bool started = start(command, leash, to, &child);
    CloseHandle(to);
    if (started) {
        follow(&run, from);
        if (interrupted)
            TerminateProcess(child.hProcess, 1);
        WaitForSingleObject(child.hProcess, INFINITE);
        GetExitCodeProcess(child.hProcess, &status);
        CloseHandle(child.hProcess);
    }
    CloseHandle(from);
    if (leash)
        CloseHandle(leash);
    if (interrupted)
        return refuse("it was interrupted");
    return started && (!status || refuse("ffmpeg failed (status %#lx); see above", status));
}
