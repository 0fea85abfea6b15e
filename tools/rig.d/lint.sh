# shellcheck shell=bash
# Layout, static analysis and types. The compiler's own warnings are errors in every build.

# sources PATTERN...: the checkout's files of those names.
sources() {
    local pattern
    for pattern; do
        find "$CHECKOUT" \( -name .git -o -type d -name 'build*' \) -prune -o -name "$pattern" -print
    done
}

drop_counts() { sed -E '/^[0-9]+ warnings? generated|Processing file/d'; }

# tidy OPTION...: checks the files that it reads, one a line.
tidy() {
    xargs -d '\n' -r -n 4 -P "$(nproc)" sh -c 'clang-tidy --quiet "$@" 2>&1' clang-tidy \
        --extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-error "$@" | drop_counts
}

# Without the precompiled header, so that a missing #include shows.
tidy_build() {
    mkdir -p "$1/tidy"
    sed "s|-include$PRELUDE||" "$1/compile_commands.json" >"$1/tidy/compile_commands.json"
    sed -n 's|^ *"file": "\(.*\)",|\1|p' "$1/compile_commands.json" | (cd "$1" && xargs -d '\n' realpath) |
        grep -F "$CHECKOUT/" | sort -u | tidy -p "$1/tidy"
}

# FFmpeg's makefiles build these, so their flags are written down here.
tidy_extension() {
    local tree=${FFMPEG%/prefix}/tree folder
    for folder in libavutil libavfilter; do
        clang-tidy --quiet "$CHECKOUT/hwctx/src/$folder"/*.c -- --target="$HOST" -std=c17 \
            -D_WIN32_WINNT=0x0a00 -DHAVE_AV_CONFIG_H -Wall -Wno-unused-function -iquote "$tree/$folder" \
            -isystem "$tree" -isystem "$SDK/include" -I "$CHECKOUT/core/include" 2>&1 |
            drop_counts || return
    done
}

# Each is built inside its player's tree, or by a test.
tidy_players() {
    local mpv=${MPV%/*} placebo=${LIBPLACEBO%/*}/tree
    local options=("--config-file=$CHECKOUT/.clang-tidy" --header-filter=none)
    ! is_left_out mpv || return 0
    echo "$mpv/tree/video/out/hwdec/hwdec_d3d11vk.c" | tidy "${options[@]}" -p "$mpv/build" || return
    # That check misreads libplacebo's own hash function.
    echo "$placebo/src/vulkan/gpu_pad.c" |
        tidy "${options[@]}" --checks=-clang-analyzer-core.UndefinedBinaryOperatorResult -p "$placebo/_build" || return
    clang-tidy --quiet "$CHECKOUT"/tests/players/*.c -- --target="$HOST" "${PROJECT_FLAGS[@]}" -Wall \
        -isystem{"$SDK","$PREFIX","$FFMPEG","$LIBPLACEBO"}/include 2>&1 | drop_counts
}

ACTIONLINT=$CACHE/prefix/actionlint

# Debian lacks it. This runs outside the root, where the machine's micromamba is.
install_actionlint() {
    [[ ! -x $ACTIONLINT/bin/actionlint ]] && command -v micromamba >/dev/null || return 0
    mkdir -p "$LOGS"
    rm -rf "$ACTIONLINT"
    timeout 300 micromamba create --yes --prefix "$ACTIONLINT" --override-channels --channel conda-forge \
        actionlint >"$LOGS/actionlint.log" 2>&1 || say "micromamba failed; see $LOGS/actionlint.log"
}

lint_workflows() {
    if [[ ! -x $ACTIONLINT/bin/actionlint ]]; then
        say "actionlint was skipped: it needs micromamba, and conda-forge within reach"
        return
    fi
    say "actionlint"
    "$ACTIONLINT/bin/actionlint" "$CHECKOUT"/.github/workflows/*.yml
}

command_lint() {
    local files generators status=0
    mapfile -t files < <(sources '*.[ch]')
    if [[ ${1:-} == --fix ]]; then
        clang-format -i "${files[@]}"
        return
    fi
    say "clang-format"
    clang-format --dry-run --Werror "${files[@]}"
    say "layers"
    python3 "$RIG_DIR/layers.py" "$CHECKOUT"
    say "shellcheck"
    shellcheck -x -a "$CHECKOUT"/{tools/rig,hwctx/apply,players/apply,.ci/*}
    lint_workflows
    say "mypy"
    mapfile -t generators < <(sources 'generate_*.py')
    MYPYPATH=$CHECKOUT/tests/python mypy --strict --follow-imports silent --cache-dir /dev/null --no-error-summary \
        "$CHECKOUT"/tools/*.py "$RIG_DIR"/*.py "${generators[@]}" "$CHECKOUT"/tests/bench/*.py \
        "$CHECKOUT"/tests/python/{rig,demo}.py
    ensure_built
    say "clang-tidy"
    use_huge_pages
    tidy_build "$BUILD/build" || status=1
    tidy_build "$WORK/driver" || status=1
    tidy_extension || status=1
    tidy_players || status=1
    ((status == 0)) || die "clang-tidy has findings"
    say "lint is clean"
}
