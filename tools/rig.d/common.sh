# shellcheck shell=bash
# Messages, locks and resumable steps. Progress goes to standard error: standard output
# belongs to the program that the rig runs.

say() { printf 'rig: %s\n' "$*" >&2; }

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
        say "waiting for another rig ($name)"
        flock "$fd"
    fi
    "$@" {fd}>&-
    exec {fd}>&-
}

is_done() { [[ -f $CACHE/stamps/$1 && $(<"$CACHE/stamps/$1") == "$2" ]]; }

# logged NAME LOG COMMAND...: runs the command quietly, and shows the log's end if it fails.
logged() {
    local name=$1 log=$2 status
    shift 2
    # Not in a condition, which would turn errexit off inside the command.
    set +e
    (
        set -e
        "$@"
    ) >"$log" 2>&1 </dev/null
    status=$?
    set -e
    if ((status != 0)); then
        tail -n 40 "$log" >&2
        die "$name failed; the whole log is $log"
    fi
}

# step NAME KEY COMMAND...: runs the command unless it has already finished with this key.
# The stamp is written last, so an interrupted step runs again.
step() {
    local name=$1 key=$2 log=$CACHE/logs/$1.log start=$SECONDS
    shift 2
    is_done "$name" "$key" && return
    mkdir -p "$CACHE/stamps" "$CACHE/logs"
    rm -f "$CACHE/stamps/$name"
    say "$name: started (log: $log)"
    logged "$name" "$log" "$@"
    printf '%s' "$key" >"$CACHE/stamps/$name"
    say "$name: done in $((SECONDS - start)) s"
}

# side_by_side FIRST SECOND ARG...: runs two functions at once, and fails if either does.
side_by_side() {
    local first second status=0
    "$1" "${@:3}" &
    first=$!
    "$2" "${@:3}" &
    second=$!
    wait "$first" || status=1
    wait "$second" || status=1
    return "$status"
}
