# shellcheck shell=bash
# Downloads the manifest's sources with the machine's own apt, checks them and unpacks them.

# source_apt SUITE PROGRAM ARG...: apt-get or apt-cache, on a private state that knows one suite's sources.
source_apt() {
    local state=$CACHE/apt/$1 program=$2
    shift 2
    "$program" -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=/dev/null \
        -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state/cache" \
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "$@"
}

# pins NAME: the hashes and names of a source's tarballs, if the manifest has them.
pins() {
    awk -v name="$1" '/^[^ #]/ {source = $1} /^ +[^ #]/ && source == name {print $1 "  " $2}' "$RIG_DIR/manifest"
}

hash_source() { (cd "$CACHE/sources/$1" && sha256sum -- *); }

# Whether a source's tarballs have other names than the manifest gives, as after a point release.
has_moved_on() {
    local name
    for name in $(pins "$1" | cut -d ' ' -f 3); do [[ -f $CACHE/sources/$1/$name ]] || return 0; done
    return 1
}

check_source() {
    local wanted name path found
    while read -r wanted name; do
        path=$CACHE/sources/$1/$name
        [[ -f $path ]] || continue
        found=$(sha256sum <"$path" | cut -d ' ' -f 1)
        [[ $found == "$wanted" ]] || die "$path has the SHA-256 $found, but tools/rig.d/manifest wants $wanted." \
            "Debian never changes a tarball, so this copy or that line is damaged. To download it again, delete" \
            "$CACHE/stamps/source-$1; if it comes the same, name another mirror in D3D11VK_MIRROR"
    done < <(pins "$1")
}

# download_from_debian NAME PACKAGE SUITE VERSION: into the current folder.
download_from_debian() {
    local name=$1 package=$2 suite=$3 version=$4 state=$CACHE/apt/$3 uri offered chosen
    local failure="cannot download the source of $name (package $package, Debian $suite)"
    uri=$(mirror)
    mkdir -p "$state/lists/partial" "$state/cache"
    echo "deb-src [signed-by=$ROOT$KEYRING] $uri $suite main" >"$state/sources.list"
    source_apt "$suite" apt-get update || die "$failure"
    offered=$(source_apt "$suite" apt-cache showsrc --only-source "$package" | sed -n 's/^Version: //p' | sort -V)
    [[ -n $offered ]] || die "$failure"
    # A suite can have several versions.
    chosen=$(grep -E "^([0-9]+:)?${version//./\\.}" <<<"$offered" | tail -n 1) || true
    [[ -n $chosen ]] ||
        die "Debian $suite no longer has $package $version, but: $(xargs <<<"$offered"); update tools/rig.d/manifest"
    source_apt "$suite" apt-get source --only-source --download-only --tar-only "$package=$chosen" || die "$failure"
}

# The archive of a zip's sources is a checkout that has their tarballs in upstream/.
download_source() {
    local folder=$CACHE/sources/$1
    # Another build may be reading it.
    if [[ -n $(pins "$1") && $(hash_source "$1" 2>/dev/null | sort) == "$(pins "$1" | sort)" ]]; then return; fi
    rm -rf "$folder"
    mkdir -p "$folder"
    cd "$folder" || return
    if compgen -G "$CHECKOUT/upstream/$1/$2_$4*" >/dev/null; then
        cp "$CHECKOUT/upstream/$1"/* .
    else
        download_from_debian "$@"
    fi
    check_source "$1"
}

have_source() { [[ -f $CACHE/stamps/source-$1 ]]; }

# Debian's testing and unstable suites move on, and the rig can do without what comes from there.
declare -A OPTIONAL_SOURCES=(
    [ffmpeg-9.0]='FFmpeg 7.1 takes its place, and the Vulkan and libplacebo filters are left out'
    [ffmpeg-8.1]='the tests of FFmpeg 8.1 are left out'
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
        ! have_source "$name" || ! has_moved_on "$name" ||
            progress "$name is not the version that tools/rig.d/manifest pins. To pin it, put this under its line:" \
                "$(echo && hash_source "$name" | sed 's/^/    /')"
    done < <(grep '^[^ #]' "$RIG_DIR/manifest")
}

# unpack NAME FOLDER: a fresh copy of a source, as its authors released it.
unpack() {
    local tarball
    check_source "$1"
    rm -rf "$2"
    mkdir -p "$2"
    for tarball in "$CACHE/sources/$1"/*.orig.tar.{gz,xz,bz2}; do
        [[ ! -f $tarball ]] || tar -xf "$tarball" -C "$2" --strip-components=1 --no-same-owner
    done
}
