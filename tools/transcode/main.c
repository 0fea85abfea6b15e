// d3d11vk-transcode: looks at a film and the machine, writes an ffmpeg command, and runs it.
#include "jobs.h"
#include "run.h"
#include "streams.h"

#include <stdlib.h>

enum { EXIT_USAGE = 2 };

typedef struct Work {
    const Options *options;
    const char *ffmpeg;
    const Job *job;
    double duration;      // of the film in hand, in seconds; 0 if unknown
    double rate;          // of its result, in frames a second
    uint64_t bytes_after; // of the films that are still to do
} Work;

// ffmpeg's own figure is that of the stream that lags most, which may be a subtitle's.
static double seconds_done(const Work *work, const Progress *progress)
{
    double seconds = FFMAX(progress->seconds, (double)progress->frames / work->rate);
    return work->duration > 0 ? FFMIN(seconds, work->duration) : seconds;
}

static void show_progress(const void *opaque, const Progress *progress)
{
    const Work *work = opaque;
    double done = work->duration > 0 ? seconds_done(work, progress) / work->duration : 0;
    if (done <= 0) {
        if (progress->frames)
            tell_progress("  %lld frames", progress->frames);
        return;
    }
    // The other films are taken to go at as many bytes a second as this one.
    double whole = progress->elapsed / done, after = (double)work->bytes_after;
    long long left = llrint(whole * (1 - done));
    long long all = left + llrint(whole * after / (double)FFMAX(work->job->bytes, 1));
    if (work->bytes_after) {
        tell_progress("  %.0f%%, %lld:%02lld left; about %lld:%02lld for all films", 100 * done,
                      left / 60, left % 60, all / 60, all % 60);
    } else {
        tell_progress("  %.0f%%, %lld:%02lld left", 100 * done, left / 60, left % 60);
    }
}

static void tell_plan(const Plan *plan)
{
    const Encoder *encoder = plan->encoder;
    tell("  %dx%d by %s, on GPU %u, %s", plan->target.width, plan->target.height, encoder->name,
         encoder->adapter, encoder->gpu);
    if (!plan->decodes_on_gpu)
        tell("  The GPU cannot decode this video, so the CPU does");
    if (encoder->in_software)
        tell("  No hardware encoder takes this video, so the CPU encodes it");
}

// An upload from the CPU's decoder and a download to an encoder are copies too.
static void tell_result(const Work *work, const Plan *plan, const Progress *progress)
{
    int copies = (plan->decodes_on_gpu ? progress->copies_in : 1) +
                 (plan->encoder->takes_textures ? progress->copies_out : 1);
    double elapsed = FFMAX(progress->elapsed, 0.001);
    if (progress->errors)
        tell("  The film may be damaged in places: ffmpeg met errors, and went on");
    tell("  Done: %s, %lld frames at %.1f a second (%.2fx real time), %d %s of each frame",
         work->job->output, progress->frames, (double)progress->frames / elapsed,
         seconds_done(work, progress) / elapsed, copies, copies == 1 ? "copy" : "copies");
}

// ffmpeg takes the end of a file that was cut short for the end of the film.
static bool is_whole(const Work *work, const Progress *progress)
{
    double seconds = seconds_done(work, progress);
    if (!progress->frames)
        return refuse("no picture came out");
    if (progress->lacks_font)
        return refuse("there is no font to draw its subtitles with");
    if (progress->errors && !*work->options->extras && seconds + 0.5 < 0.95 * work->duration) {
        return refuse("it breaks off after %.1f of its %.1f seconds", seconds, work->duration);
    }
    return true;
}

static void write_command(const Work *work, const Plan *plan, const char *output, Command *command)
{
    const Options *options = work->options;
    add_word(command, "%s", work->ffmpeg);
    if (!options->print)
        add_reporting(command);
    add_conversion(command, plan, options);
    add_words(command, "%s -f mp4", options->print && !options->overwrite ? "-n" : "-y");
    add_word(command, "file:%s", output);
    char *line = command_line(command, true);
    print_line(line);
    av_free(line);
}

// The result gets its name only when it is whole. The lock, which goes with this process, keeps
// a second run from writing the same unfinished file.
static bool convert(const Work *work, const Plan *plan)
{
    const char *output = work->job->output;
    char *part = text_of("%s.d3d11vk-part", output), *lock = text_of("%s.d3d11vk-lock", output);
    wchar_t *names[] = { to_wide_path(output), to_wide_path(part), to_wide_path(lock) };
    Command command = { 0 };
    Progress progress;
    make_folders(output);
    HANDLE held =
        CreateFileW(names[2], GENERIC_WRITE, 0, NULL, OPEN_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE, NULL);
    bool done = held != INVALID_HANDLE_VALUE;
    if (done) {
        write_command(work, plan, part, &command);
        done = run_ffmpeg(&command, show_progress, work, &progress) && is_whole(work, &progress) &&
               (MoveFileExW(names[1], names[0],
                            work->options->overwrite ? MOVEFILE_REPLACE_EXISTING : 0) ||
                refuse("the result cannot be named %s: %s", output, windows_error()));
        DeleteFileW(names[1]);
        CloseHandle(held);
    } else if (GetLastError() == ERROR_SHARING_VIOLATION) {
        refuse("another run is writing %s", output);
    } else {
        refuse("%s cannot be written: %s", output, windows_error());
    }
    if (done)
        tell_result(work, plan, &progress);
    free_command(&command);
    for (size_t i = 0; i < ARRAYSIZE(names); i++)
        av_free(names[i]);
    av_free(part);
    av_free(lock);
    return done;
}

// ffmpeg makes no folders.
static void print_commands(const Work *work, const Plan *plan)
{
    const char *output = work->job->output;
    char *folder = folder_of(output);
    Command mkdir = { 0 }, command = { 0 };
    if (*folder && attributes_of(folder) == INVALID_FILE_ATTRIBUTES) {
        add_word(&mkdir, "%s.", folder);
        char *name = command_line(&mkdir, true), *line = text_of("mkdir %s 2>nul", name);
        print_line(line);
        av_free(line);
        av_free(name);
    }
    write_command(work, plan, output, &command);
    free_command(&mkdir);
    free_command(&command);
    av_free(folder);
}

static bool do_job(Work *work)
{
    Film film;
    Plan plan;
    bool done = film_open(work->job->input, &film) && make_plan(&film, work->options, &plan);
    if (done) {
        work->duration = film.file->duration > 0 ? (double)film.file->duration / AV_TIME_BASE : 0;
        work->rate = av_q2d(plan.target.rate);
        tell_plan(&plan);
        if (work->options->print)
            print_commands(work, &plan);
        else
            done = convert(work, &plan);
    }
    film_close(&film);
    return done;
}

static bool is_there(const Job *job, const Options *options)
{
    return !options->overwrite && attributes_of(job->output) != INVALID_FILE_ATTRIBUTES;
}

static bool do_jobs(Work *work, const Jobs *jobs)
{
    int done = 0, failed = 0, left_alone = 0;
    for (int i = 0; i < jobs->count; i++)
        work->bytes_after += is_there(&jobs->all[i], work->options) ? 0 : jobs->all[i].bytes;
    for (int i = 0; i < jobs->count && !was_interrupted(); i++) {
        const Job *job = work->job = &jobs->all[i];
        bool there = is_there(job, work->options);
        tell("[%d/%d] %s", i + 1, jobs->count, job->input);
        work->bytes_after -= there ? 0 : FFMIN(job->bytes, work->bytes_after);
        if (there && !job->problem && !jobs->names_file) {
            tell("  Left alone: %s is there already", job->output);
            left_alone++;
        } else if (job->problem ? refuse("%s", job->problem)
                   : there ? refuse("%s is there already; add -- -y to replace it", job->output)
                           : do_job(work)) {
            done++;
        } else {
            tell("  Skipped %s: %s", job->input, refusal());
            failed++;
        }
    }
    if (jobs->passed_over) {
        tell("Passed over: %d %s not named like a film", jobs->passed_over,
             jobs->passed_over == 1 ? "file that is" : "files that are");
    }
    if (jobs->count > 1 && !work->options->print) {
        tell("Of %d films: %d converted, %d done before, %d failed", jobs->count, done, left_alone,
             failed);
    }
    return !failed && !was_interrupted();
}

int main(void)
{
    Options options;
    Jobs jobs = { 0 };
    if (!read_options(&options))
        return EXIT_USAGE;
    if (options.help)
        return fputs(USAGE, stdout) < 0;
    // What matters is said by the ffmpeg that does the work.
    av_log_set_level(AV_LOG_QUIET);
    SetErrorMode(GetErrorMode() | SEM_FAILCRITICALERRORS);
    catch_interrupts();

    Work work = { .options = &options, .ffmpeg = find_ffmpeg() };
    int status = EXIT_FAILURE;
    if (!list_jobs(&options, &jobs)) {
        tell("d3d11vk-transcode: %s", refusal());
        status = EXIT_USAGE;
    } else if (!work.ffmpeg) {
        tell("d3d11vk-transcode: ffmpeg.exe is neither beside this program nor on the PATH");
    } else if (do_jobs(&work, &jobs)) {
        status = EXIT_SUCCESS;
    }
    free_jobs(&jobs);
    machine_close();
    return status;
}
