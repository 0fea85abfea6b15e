# shellcheck shell=bash
# Messages, locks and resumable steps. Progress goes to standard error: standard output
# belongs to the program that the rig runs.

say() { printf 'rig: %s\n' "$*" >&2; }

# Under `test` or `demo`, a run's standard error belongs to its program too.
progress() {
    if [[ -p ${D3D11VK_RIG_PROGRESS:-} ]]; then say "$@" 2>"$D3D11VK_RIG_PROGRESS"; else say "$@"; fi
}

die() {
    say "error: $*"
    exit 1
}

# Prints the lines of a file that are neither blank nor comments.
entries() { grep -Ev '^[[:space:]]*(#|$)' "$1"; }

# Prints a short key for what it reads.
digest() { sha256sum | cut -c1-16; }

# locked NAME COMMAND...: runs the command while no other rig holds that lock.
locked() {
    local name=$1 fd
    shift
    mkdir -p "$CACHE/locks"
    exec {fd}>"$CACHE/locks/$name"
    if ! flock -n "$fd"; then
        progress "waiting for another rig ($name)"
        flock "$fd"
    fi
    "$@" {fd}>&-
    exec {fd}>&-
}

STAMPS=$CACHE/stamps
LOGS=$CACHE/logs

is_done() { [[ -f $STAMPS/$1 && $(<"$STAMPS/$1") == "$2" ]]; }

# Compilers spend up to a quarter of their time on page faults.
use_huge_pages() { export GLIBC_TUNABLES=glibc.malloc.hugetlb=1; }

# logged NAME LOG COMMAND...: runs the command quietly, and shows the log's end if it fails.
# What it cost is added to $CACHE/logs/times.
logged() {
    local name=$1 log=$2 status real user system
    shift 2
    # Not in a condition, which would turn errexit off inside the command.
    set +e
    (
        set -e
        unset D3D11VK_RIG_PROGRESS STEP
        use_huge_pages
        TIMEFORMAT='rig: seconds, real, user and system: %0R %0U %0S'
        time "$@"
    ) >"$log" 2>&1 </dev/null
    status=$?
    set -e
    if ((status != 0)); then
        tail -n 40 "$log" >&2
        die "$name failed; the whole log is $log"
    fi
    read -r real user system < <(sed -n '$s/.*system: //p' "$log")
    mkdir -p "$CACHE/logs"
    echo "$name real=$real cpu=$((user + system))" >>"$CACHE/logs/times"
    ((real < 20)) || progress "$name: done in $real s"
}

# step NAME KEY COMMAND...: runs the command unless it has already finished with this key.
# The stamp is written last, so an interrupted step runs again.
step() {
    local name=$1 key=$2 log=$LOGS/$1.log
    shift 2
    is_done "$name" "$key" && return
    mkdir -p "$STAMPS" "$LOGS"
    rm -f "$STAMPS/$name"
    progress "${STEP:+$STEP: }$name (log: $log)"
    logged "$name" "$log" "$@"
    printf '%s' "$key" >"$STAMPS/$name"
}

# task NAME COMMAND...: a step that always runs.
task() {
    progress "$1 (log: $WORK/$1.log)"
    logged "$1" "$WORK/$1.log" "${@:2}"
}
