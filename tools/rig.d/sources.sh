# shellcheck shell=bash
# Downloads the manifest's sources with the machine's own apt, and unpacks them.

# source_apt SUITE ARG...: apt-get on a private state that knows one suite's sources.
source_apt() {
    local state=$CACHE/apt/$1
    shift
    apt-get -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=/dev/null \
        -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state/cache" \
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "$@"
}

download_source() {
    local name=$1 package=$2 suite=$3 version=$4 state=$CACHE/apt/$3 folder=$CACHE/sources/$1 uri
    uri=$(mirror)
    mkdir -p "$state/lists/partial" "$state/cache"
    echo "deb-src [signed-by=$ROOT$KEYRING] $uri $suite main" >"$state/sources.list"
    rm -rf "$folder"
    mkdir -p "$folder"
    cd "$folder" || return
    if ! { source_apt "$suite" update &&
        source_apt "$suite" source --only-source --download-only --tar-only "$package"; }; then
        die "cannot download the source of $name (package $package, Debian $suite)"
    fi
    compgen -G "${package}_$version*.orig.tar.*" >/dev/null ||
        die "Debian $suite no longer has $package $version, but: $(ls); update tools/rig.d/manifest"
}

have_source() { [[ -f $CACHE/stamps/source-$1 ]]; }

# Debian's testing suite moves on, and the rig can do without what comes from there.
declare -A OPTIONAL_SOURCES=(
    [ffmpeg-9.0]='FFmpeg 7.1 takes its place, and the Vulkan and libplacebo filters are left out'
    [libplacebo]="FFmpeg's libplacebo filter and mpv are left out"
)

# Whether a source was asked for in vain.
lacks_source() { [[ -f $CACHE/apt/$1.missing ]] && ! have_source "$1"; }

report_lacking_sources() {
    local name
    for name in "${!OPTIONAL_SOURCES[@]}"; do
        ! lacks_source "$name" || progress "the source of $name cannot be had: ${OPTIONAL_SOURCES[$name]}"
    done
}

# After a failure it waits an hour before it asks again, so that warm runs stay quick.
try_source() {
    local marker=$CACHE/apt/$1.missing
    if is_done "source-$1" "$*" || [[ -n $(find "$marker" -mmin -60 2>/dev/null) ]]; then return; fi
    mkdir -p "${marker%/*}"
    step "source-$1" "$*" download_source "$@" &
    wait "$!" || touch "$marker"
}

ensure_sources() {
    local name package suite version
    while read -r name package suite version; do
        if [[ -v OPTIONAL_SOURCES[$name] ]]; then
            try_source "$name" "$package" "$suite" "$version"
        else
            step "source-$name" "$name $package $suite $version" \
                download_source "$name" "$package" "$suite" "$version"
        fi
    done < <(entries "$RIG_DIR/manifest")
}

# unpack NAME FOLDER: a fresh copy of a source, as its authors released it.
unpack() {
    local tarball
    rm -rf "$2"
    mkdir -p "$2"
    for tarball in "$CACHE/sources/$1"/*.orig.tar.{gz,xz,bz2}; do
        [[ ! -f $tarball ]] || tar -xf "$tarball" -C "$2" --strip-components=1 --no-same-owner
    done
}
