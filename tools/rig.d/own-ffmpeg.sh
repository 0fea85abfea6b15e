# shellcheck shell=bash
# What a user adds to the zip's FFmpeg. docs/install.md describes the two variables.

OWN_FFMPEG_OPTIONS=()
OWN_FFMPEG_PREFIX=''

read_own_ffmpeg_prefix() {
    [[ -d $1/include ]] ||
        die "D3D11VK_FFMPEG_PREFIX is $1, which has no folder include. The rig cannot see what is under /usr"
    OWN_FFMPEG_PREFIX=$(readlink -f "$1")
    [[ $OWN_FFMPEG_PREFIX != *[[:space:]]* ]] || die "FFmpeg's configure cannot take the space in $OWN_FFMPEG_PREFIX"
    [[ -d $1/licences ]] || die "put the licences of what is in $1 into $1/licences: they go into the zip"
    export D3D11VK_FFMPEG_PREFIX=$OWN_FFMPEG_PREFIX
    OWN_FFMPEG_OPTIONS+=("--extra-cflags=-I$OWN_FFMPEG_PREFIX/include" "--extra-ldflags=-L$OWN_FFMPEG_PREFIX/lib"
        "--env=PKG_CONFIG_PATH=$OWN_FFMPEG_PREFIX/lib/pkgconfig")
}

read_own_ffmpeg_options() {
    local words
    words=$(xargs -r printf '%s\n' <<<"$1") || die "D3D11VK_FFMPEG_OPTIONS has a quote that is not closed"
    [[ -n $words ]] || return 0
    ! grep -qx -e --enable-nonfree <<<"$words" || die "an FFmpeg with --enable-nonfree may not be passed on, so no zip is made of it"
    mapfile -t -O "${#OWN_FFMPEG_OPTIONS[@]}" OWN_FFMPEG_OPTIONS <<<"$words"
}

[[ -z ${D3D11VK_FFMPEG_PREFIX:-} ]] || read_own_ffmpeg_prefix "$D3D11VK_FFMPEG_PREFIX"
[[ -z ${D3D11VK_FFMPEG_OPTIONS:-} ]] || read_own_ffmpeg_options "$D3D11VK_FFMPEG_OPTIONS"
SETTINGS['full-ffmpeg']=${OWN_FFMPEG_OPTIONS[*]}
