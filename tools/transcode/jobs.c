#include "jobs.h"

#include "text.h"

#include <libavformat/avformat.h>
#include <libavutil/mem.h>
#include <stdlib.h>

#define DEFAULT_FOLDER "converted"

static const char FILM_SUFFIXES[] =
    "3g2,3gp,asf,avi,divx,dv,f4v,flv,ivf,m2t,m2ts,m2v,m4v,mkv,mod,mov,mp4,mpeg,mpg,mts,mxf,nut,ogm,"
    "ogv,qt,tod,ts,vob,webm,wmv,y4m";

static bool is_slash(char letter)
{
    return letter == '\\' || letter == '/';
}

static const char *name_in(const char *path)
{
    const char *name = path + strlen(path);
    while (name > path && !is_slash(name[-1]) && name[-1] != ':')
        name--;
    return name;
}

static char *join(const char *folder, const char *name)
{
    return text_of("%s%s%s", folder, *name_in(folder) ? "\\" : "", name);
}

static bool is_folder(const char *path)
{
    DWORD attributes = attributes_of(path);
    return attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY);
}

static bool same_name(const char *a, const char *b)
{
    wchar_t *first = to_wide_path(a), *second = to_wide_path(b);
    bool same = CompareStringOrdinal(first, -1, second, -1, TRUE) == CSTR_EQUAL;
    av_free(first);
    av_free(second);
    return same;
}

static Job *add_job(Jobs *jobs, const char *input, const char *folder)
{
    const char *name = name_in(input), *dot = strrchr(name, '.');
    char *result = text_of("%.*s.mp4", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
    Job job = { text_of("%s", input), join(folder, result) };
    av_free(result);
    return need(av_dynarray2_add((void **)&jobs->all, &jobs->count, sizeof(job), (uint8_t *)&job));
}

static int by_name(const void *a, const void *b)
{
    return _stricmp(((const Job *)a)->input, ((const Job *)b)->input);
}

static bool same_folder(const char *path, const char *top)
{
    char *a = join(path, "x"), *b = join(top, "x");
    bool same = same_name(a, b);
    av_free(a);
    av_free(b);
    return same;
}

// Adds the films in `folder` that match, and those below it. `top` is where all results go, which
// is not searched. Hidden files are not films, and nor are the "._" ones that a Mac leaves.
static void add_matches(Jobs *jobs, const char *folder, const char *pattern, const char *results,
                        const char *top)
{
    const DWORD unwanted = FILE_ATTRIBUTE_HIDDEN | FILE_ATTRIBUTE_SYSTEM;
    WIN32_FIND_DATAW found;
    char *wanted = join(folder, pattern);
    wchar_t *wide = to_wide_path(wanted);
    HANDLE search = FindFirstFileW(wide, &found);
    if (search == INVALID_HANDLE_VALUE && GetLastError() == ERROR_ACCESS_DENIED)
        add_job(jobs, folder, results)->problem = "this folder cannot be read";
    av_free(wide);
    av_free(wanted);
    if (search == INVALID_HANDLE_VALUE)
        return;
    do {
        char *name = to_utf8(found.cFileName), *path = join(folder, name);
        bool seen = !(found.dwFileAttributes & unwanted) && strncmp(name, "._", 2) != 0 &&
                    name[strspn(name, ".")];
        if (seen && (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY)) {
            char *below = join(results, name);
            // A link may lead in a circle.
            bool is_link = (found.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) &&
                           IsReparseTagNameSurrogate(found.dwReserved0);
            if (!is_link && !same_folder(path, top))
                add_matches(jobs, path, "*", below, top);
            av_free(below);
        } else if (seen && av_match_ext(name, FILM_SUFFIXES)) {
            add_job(jobs, path, results);
        } else {
            jobs->passed_over += seen;
        }
        av_free(path);
        av_free(name);
    } while (FindNextFileW(search, &found));
    FindClose(search);
}

static void add_input(Jobs *jobs, const char *input, const char *output)
{
    bool whole = is_folder(input);
    const char *name = whole ? "*" : name_in(input);
    char *folder = text_of("%.*s", (int)(whole ? strlen(input) : (size_t)(name - input)), input);
    char *results = output ? text_of("%s", output) : join(folder, DEFAULT_FOLDER);
    int before = jobs->count;
    // cmd.exe leaves wildcards to the program.
    if (strpbrk(name, "*?")) {
        add_matches(jobs, folder, name, results, results);
        if (jobs->count == before)
            add_job(jobs, input, results)->problem = "there are no films there";
        qsort(jobs->all + before, (size_t)(jobs->count - before), sizeof(Job), by_name);
    } else {
        add_job(jobs, input, results);
    }
    av_free(results);
    av_free(folder);
}

// film.avi and film.mkv become film.avi.mp4 and film.mkv.mp4.
static void tell_apart(Jobs *jobs)
{
    int count = jobs->count;
    wchar_t **names = need(av_calloc((size_t)count + 1, sizeof(*names)));
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < count; i++)
            names[i] = to_wide_path(jobs->all[i].output);
        for (int i = 0; i < count; i++) {
            Job *job = &jobs->all[i];
            bool clashes = false;
            for (int j = 0; j < (round ? i : count) && !clashes; j++) {
                clashes = CompareStringOrdinal(names[i], -1, names[j], -1, TRUE) == CSTR_EQUAL &&
                          !same_name(job->input, jobs->all[j].input);
            }
            if (clashes && round) {
                job->problem = "another film has the same name; give it an -o of its own";
            } else if (clashes) {
                char *old = job->output;
                job->output =
                    text_of("%.*s%s.mp4", (int)(name_in(old) - old), old, name_in(job->input));
                av_free(old);
            }
        }
        for (int i = 0; i < count; i++)
            av_free(names[i]);
    }
    av_free(names);
}

static void examine(Job *job)
{
    WIN32_FILE_ATTRIBUTE_DATA data;
    wchar_t *wide = to_wide_path(job->input);
    if (!GetFileAttributesExW(wide, GetFileExInfoStandard, &data))
        job->problem = job->problem ? job->problem : "there is no such file";
    else
        job->bytes = (uint64_t)data.nFileSizeHigh << 32 | data.nFileSizeLow;
    av_free(wide);
    if (!job->problem && same_name(job->input, job->output))
        job->problem = "the result would replace the film itself; give another -o";
}

bool list_jobs(const Options *options, Jobs *jobs)
{
    const char *output = options->output;
    *jobs =
        (Jobs){ .names_file = output && !is_folder(output) && av_match_ext(output, FILM_SUFFIXES) };
    if (jobs->names_file && !av_match_ext(output, "m4v,mp4"))
        return refuse("-o %s: the result is an MP4, so its name has to end in .mp4", output);
    for (char **input = options->inputs; *input; input++)
        add_input(jobs, *input, jobs->names_file ? NULL : output);
    if (!jobs->all)
        return refuse("name a film, or a folder of them; see --help");
    if (jobs->count > 1 && (jobs->names_file || options->subtitle_file)) {
        return refuse("there are %d films, and %s names one file", jobs->count,
                      jobs->names_file ? "-o" : "--subtitles");
    }
    if (jobs->names_file) {
        av_free(jobs->all->output);
        jobs->all->output = text_of("%s", output);
    }
    tell_apart(jobs);
    for (int i = 0; i < jobs->count; i++)
        examine(&jobs->all[i]);
    return true;
}

void free_jobs(Jobs *jobs)
{
    for (int i = 0; i < jobs->count; i++) {
        av_free(jobs->all[i].input);
        av_free(jobs->all[i].output);
    }
    av_freep(&jobs->all);
}

char *folder_of(const char *file)
{
    char *folder = text_of("%.*s", (int)(name_in(file) - file), file);
    for (char *slash = folder; (slash = strchr(slash, '/')) != NULL;)
        *slash = '\\';
    return folder;
}

void make_folders(const char *file)
{
    for (const char *end = file; *end; end++) {
        if (end == file || !is_slash(*end))
            continue;
        char *folder = text_of("%.*s", (int)(end - file), file);
        wchar_t *wide = to_wide_path(folder);
        CreateDirectoryW(wide, NULL);
        av_free(wide);
        av_free(folder);
    }
}
