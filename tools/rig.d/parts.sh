# shellcheck shell=bash
# The parts of the rig, and building those that a command needs, side by side.
#
# Any recipe file may declare a part, and then defines the function build_NAME. SOURCE is a name
# in the manifest or `-`, and NEEDS is a list of parts in one word. A part is built again when a
# part that it needs is.

declare -A KIND=() SOURCE=() NEEDS=() INPUTS=() KEYS=() PROGRAM_PART=() PROGRAM_PATH=()
# What else a part depends on, such as options from the environment.
declare -A SETTINGS=()
PARTS=() ON_REQUEST=()
LEFT_OUT_STATUS=77

declare_part() {
    local IFS=$'\n'
    PARTS+=("$2")
    KIND[$2]=$1 SOURCE[$2]=$3 NEEDS[$2]=$4 INPUTS[$2]="${*:5}"
}

# recipe NAME SOURCE NEEDS [FILE_OR_FUNCTION...]: a part that is built from nothing, once for all
# checkouts. It is keyed on the text of build_NAME and of what is listed.
recipe() { declare_part recipe "$@"; }

# part NAME SOURCE NEEDS [PATH...]: a part whose build is incremental, in $WORK. It runs when a
# file under those paths of the checkout has changed, or the file that declares it.
part() { declare_part part "$@" "${BASH_SOURCE[1]}"; }

# group NAME PART...: a name for several parts.
group() { declare_part group "$1" - "${*:2}"; }

# on_request PART...: these are not in `all`, so they are built only where they are named.
on_request() { ON_REQUEST+=("$@"); }

# program NAME PART PATH: what `tools/rig run NAME` builds and runs.
program() { PROGRAM_PART[$1]=$2 PROGRAM_PATH[$1]=$3; }

# plan PART...: adds the parts to PLAN, each after those that it needs.
plan() {
    local name
    for name; do
        [[ -v KIND[$name] ]] || die "there is no part $name; choose from: ${PARTS[*]}"
        [[ " ${PLAN[*]} " != *" $name "* ]] || continue
        # shellcheck disable=SC2086 # a list
        plan ${NEEDS[$name]}
        PLAN+=("$name")
    done
}

# Sets LACKED to a source that these parts need and that cannot be had, if there is one.
is_left_out() {
    local PLAN=() name
    plan "$@"
    for name in "${PLAN[@]}"; do
        LACKED=${SOURCE[$name]}
        ! lacks_source "$LACKED" || return 0
    done
    return 1
}

# Declares `all`: every part that is not left out, or only built on request.
declare_all() {
    local name parts=()
    [[ ! -v KIND[all] ]] || return 0
    for name in "${PARTS[@]}"; do
        [[ " ${ON_REQUEST[*]} " == *" $name "* ]] || is_left_out "$name" || parts+=("$name")
    done
    group all "${parts[@]}"
}

source_files() { [[ $1 == - ]] || ls "$CACHE/sources/$1"; }

recipe_inputs() {
    local name=$1 input files=()
    declare -f "build_$name"
    for input in "${@:2}"; do declare -f "$input" || files+=("$input"); done
    source_files "${SOURCE[$name]}"
    cat /dev/null "${files[@]}"
}

part_inputs() {
    printf '%s' "${SETTINGS[$1]:-}"
    source_files "${SOURCE[$1]}"
    cd "$CHECKOUT" || return
    # A folder that is not there yet is no error.
    find "${@:2}" \( -name .git -o -name docs -o -name 'build*' -type d \) -prune -o \
        -type f ! -name '*.md' ! -name '*.cmd' ! -path './tests/*.py' ! -name pytest.ini \
        \( ! -path './*' -o -path './*/*' -o -name 'meson*' \) -printf '%p %T@\n' 2>/dev/null || true
}

# Prints a part's key. Those of the parts that it needs are in KEYS.
key_of() {
    local name=$1 need bases=() inputs=()
    for need in ${NEEDS[$name]}; do bases+=("${KEYS[$need]}"); done
    [[ -z ${INPUTS[$name]} ]] || mapfile -t inputs <<<"${INPUTS[$name]}"
    {
        echo "${bases[*]:-$(toolchain_key)}"
        [[ ${KIND[$name]} == group ]] || "${KIND[$name]}_inputs" "$name" "${inputs[@]}"
    } | digest
}

# Sets STAMPS and LOGS to the folders that hold a part's stamp and log.
choose_folders() {
    if [[ ${KIND[$1]} == recipe ]]; then
        STAMPS=$CACHE/stamps LOGS=$CACHE/logs
    else
        STAMPS=$BUILD/stamps LOGS=$WORK
    fi
}

is_stale() {
    local STAMPS LOGS
    choose_folders "$1"
    [[ ${KIND[$1]} != group ]] && ! is_checked "$1" && ! is_done "$1" "${KEYS[$1]}"
}

build_recipe() {
    step "$1" "${KEYS[$1]}" "build_$1"
    rm -rf "${CACHE:?}/scratch/${SOURCE[$1]}"
}

build_one() {
    local name=$1
    # A job in the background would otherwise ignore Ctrl-C, and so would its compilers.
    trap 'exit 130' INT
    choose_folders "$name"
    if [[ ${KIND[$name]} == recipe ]]; then
        # Recipes of one source share a scratch folder.
        locked "recipe-${SOURCE[$name]/#-/$name}" build_recipe "$name"
    else
        locked "${WORK##*/}-$name" step "$name" "${KEYS[$name]}" "build_$name"
    fi
}

is_ready() {
    local need
    for need in ${NEEDS[$1]}; do [[ -v FINISHED[$need] ]] || return 1; done
}

# build_plan STALE_PART...: runs as many parts at once as there are cores, since configure scripts
# and linkers use only one. After a failure, those that are running may finish.
build_plan() {
    local -A FINISHED=() running=()
    local waiting=("${PLAN[@]}") number=${D3D11VK_RIG_STEP:-0} total cores index name pid failed=''
    total=$((number + $#)) cores=$(nproc)
    while ((${#waiting[@]} + ${#running[@]})); do
        for index in "${!waiting[@]}"; do
            name=${waiting[index]}
            is_ready "$name" || continue
            if [[ " $* " != *" $name "* ]]; then
                FINISHED[$name]=1
            elif ((${#running[@]} < cores)); then
                ((++number))
                STEP="step $number of $total" build_one "$name" &
                running[$!]=$name
            else
                continue
            fi
            unset 'waiting[index]'
        done
        ((${#running[@]})) || continue
        wait -n -p pid "${!running[@]}" || failed=1 waiting=()
        FINISHED[${running[$pid]}]=1
        unset 'running[$pid]'
    done
    [[ -z $failed ]] || exit 1
}

# A command such as `test` runs the rig many times. Within it each part is checked once, so that
# those runs are quick and see one build; and their progress goes where the command's does.
start_session() {
    local progress
    [[ -z ${D3D11VK_RIG_SESSION:-} ]] || return 0
    D3D11VK_RIG_SESSION=$(mktemp -d "$WORK/session.XXXXXX")
    trap 'rm -rf "$D3D11VK_RIG_SESSION"' EXIT
    exec {progress}> >(cat >&2)
    export D3D11VK_RIG_SESSION D3D11VK_RIG_PROGRESS=/proc/$$/fd/$progress
}

is_checked() {
    local name
    for name; do [[ -s ${D3D11VK_RIG_SESSION:-/nonexistent}/$name ]] || return 1; done
}

# ensure_built [PART...]: all of them, if none is named.
ensure_built() {
    local PLAN=() stale=() name
    (($#)) || set -- all
    ! is_checked "$@" || return 0
    declare_all
    plan "$@"
    if is_left_out "$@"; then
        say "error: $* is left out: the source of $LACKED cannot be had"
        exit "$LEFT_OUT_STATUS"
    fi
    for name in "${PLAN[@]}"; do
        if is_checked "$name"; then
            KEYS[$name]=$(<"$D3D11VK_RIG_SESSION/$name")
        else
            KEYS[$name]=$(key_of "$name")
        fi
        ! is_stale "$name" || stale+=("$name")
    done
    ((${#stale[@]} == 0)) || build_plan "${stale[@]}"
    unset D3D11VK_RIG_STEP
    [[ -d ${D3D11VK_RIG_SESSION:-} ]] || return 0
    for name in "${PLAN[@]}"; do
        is_checked "$name" || echo "${KEYS[$name]}" >"$D3D11VK_RIG_SESSION/$name"
    done
}

# Prints how many steps it takes to build these parts from nothing.
count_steps() {
    local PLAN=() name count=0
    declare_all
    plan "$@"
    for name in "${PLAN[@]}"; do [[ ${KIND[$name]} == group ]] || ((++count)); done
    echo "$count"
}
