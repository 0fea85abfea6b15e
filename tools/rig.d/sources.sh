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

source_key() { entries "$RIG_DIR/manifest" | awk -v name="$1" '$1 == name {$1 = $1; print}'; }

ensure_sources() {
    local name package suite version
    while read -r name package suite version; do
        step "source-$name" "$name $package $suite $version" \
            download_source "$name" "$package" "$suite" "$version"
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
