// Preloaded into Wine, on the Linux side. Wine 10 ends a process's other threads with SIGQUIT, and
// does not block that signal in a thread that is ending already. Such a thread then ends twice,
// which crashes the process or makes it exit with 0. This blocks SIGQUIT with Wine's other signals.
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include <dlfcn.h>
#include <signal.h>
#include <stdbool.h>

static int (*real_sigmask)(int, const sigset_t *, sigset_t *);

static bool is_wines(const sigset_t *set)
{
    return set && sigismember(set, SIGUSR1) && sigismember(set, SIGIO) &&
           !sigismember(set, SIGTERM);
}

int pthread_sigmask(int how, const sigset_t *newmask, sigset_t *oldmask)
{
    sigset_t wider;
    if (!real_sigmask)
        *(void **)&real_sigmask = dlsym(RTLD_NEXT, "pthread_sigmask");
    if (how != SIG_SETMASK && is_wines(newmask)) {
        wider = *newmask;
        sigaddset(&wider, SIGQUIT);
        newmask = &wider;
    }
    return real_sigmask(how, newmask, oldmask);
}
