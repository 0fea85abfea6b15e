# shellcheck shell=bash
# The programs that `tools/rig run` knows, and the parts that each needs.

for name in check producer consumer; do program "d3d11vk-$name" tools "$PREFIX/bin/d3d11vk-$name.exe"; done
for name in launch inspect; do program "gst-$name-1.0" plugin "$GSTREAMER_IN_USE/bin/gst-$name-1.0.exe"; done
program d3d11vk-appsink plugin "$PREFIX/bin/d3d11vk-appsink.exe"
program d3d11vk-transcode helper "$PREFIX/bin/d3d11vk-transcode.exe"
for name in rgb engine player; do program "d3d11vk-$name" helper "$PREFIX/bin/d3d11vk-$name.exe"; done
program d3d11vk-bench bench "$PREFIX/bin/d3d11vk-bench.exe"

# Adds to WANTED the parts of the programs that a batch file names.
want_for_script() {
    local name text
    text=" $(<"$1") "
    for name in "${!PROGRAM_PART[@]}"; do
        [[ ! $text =~ [^[:alnum:]_-]"$name"[^[:alnum:]_-] ]] || WANTED+=("${PROGRAM_PART[$name]}")
    done
    [[ $text != *--video* ]] || WANTED+=(helper)
}

# want_for_program PROGRAM ARG...: sets WANTED to the parts that this command needs.
want_for_program() {
    WANTED=(wine core)
    case $1 in
    *.cmd) [[ ! -f $1 ]] || want_for_script "$1" ;;
    "$BUILD"/build/tests/*.exe)
        local name=${1##*/}
        if [[ -v KIND[${name%.exe}] ]]; then WANTED+=("${name%.exe}"); else WANTED+=(project); fi
        ;;
    *.exe) ;;
    *)
        if [[ -v PROGRAM_PART[$1] ]]; then
            WANTED=("${PROGRAM_PART[$1]}" wine)
        elif [[ $1 == gst-* ]]; then
            WANTED+=(plugin)
        elif [[ $1 == d3d11vk-* ]]; then
            WANTED+=(project)
        else
            die "there is no program $1"
        fi
        [[ $1 != d3d11vk-check || " $* " != *" --video"* ]] || WANTED+=(helper)
        ;;
    esac
}

ensure_program() {
    want_for_program "$@"
    ensure_built "${WANTED[@]}"
}

find_program() {
    local path
    case $1 in
    *.exe | *.cmd) path=$1 ;;
    gst-*) path=$GSTREAMER_IN_USE/bin/$1.exe ;;
    *) path=${PROGRAM_PATH[$1]:-$PREFIX/bin/$1.exe} ;;
    esac
    [[ -f $path ]] || die "there is no program $1"
    readlink -f "$path"
}
