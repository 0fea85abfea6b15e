# shellcheck shell=bash
# What all recipes share: the toolchain, the prefixes and ways to build.

HOST=x86_64-w64-mingw32
SDK=$CACHE/prefix/sdk
DXVK=$CACHE/prefix/dxvk
STOCK=$CACHE/prefix/stock
GSTREAMER=$CACHE/prefix/gstreamer
DAV1D=$CACHE/prefix/dav1d
NVCODEC=$CACHE/prefix/nvcodec
WINE_DLLS=/usr/lib/x86_64-linux-gnu/wine/x86_64-windows

# Each checkout, with each GStreamer, has a folder of its own in the cache.
GSTREAMER_IN_USE=${D3D11VK_RIG_GSTREAMER:-$GSTREAMER}
WORK=$CACHE/work/$(echo "$CHECKOUT" | digest)
BUILD=$WORK/project-$(echo "$GSTREAMER_IN_USE" | digest)
PREFIX=$BUILD/prefix
if lacks_source ffmpeg-9.0; then
    FFMPEG_VERSIONS=(7.1) FFMPEG_HOME=$WORK/ffmpeg-7.1-full
else
    FFMPEG_VERSIONS=(7.1 9.0) FFMPEG_HOME=$WORK/ffmpeg-9.0
fi
FFMPEG=$FFMPEG_HOME/prefix
export D3D11VK_RIG_WORK=$WORK D3D11VK_RIG_BUILD=$BUILD D3D11VK_RIG_CACHE=$CACHE
export D3D11VK_RIG_FFMPEG="${FFMPEG_VERSIONS[*]}"

# The Vulkan headers get a folder of their own: /usr/include would bring Linux's C library along.
build_sdk() {
    rm -rf "$SDK"
    mkdir -p "$SDK/include" "$SDK/lib/pkgconfig"
    cp -r /usr/include/{vulkan,vk_video,spirv} "$SDK/include"
    # windows.h includes this, and the compiler's own is a quarter of the time that it takes to parse.
    printf '#include <%s>\n' x86gprintrin.h emmintrin.h >"$SDK/include/x86intrin.h"
    cd "$SDK/lib" || return
    gendef "$WINE_DLLS/vulkan-1.dll"
    "$HOST-dlltool" -d vulkan-1.def -l libvulkan-1.a
    # GStreamer expects the layout of the Vulkan SDK.
    ln -s include "$SDK/Include"
    ln -s lib "$SDK/Lib"
    cat >pkgconfig/vulkan.pc <<END
Name: vulkan
Description: The Vulkan loader
Version: $(pkg-config --modversion vulkan)
Cflags: -I$SDK/include
Libs: -L$SDK/lib -lvulkan-1
END
    cat >"$SDK/cross.ini" <<END
[binaries]
c = '$HOST-gcc'
cpp = '$HOST-g++'
ar = '$HOST-ar'
strip = '$HOST-strip'
windres = '$HOST-windres'
pkg-config = 'pkg-config'

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'

[properties]
needs_exe_wrapper = true
END
}

# Unpacks a source into the scratch folder and goes there.
enter_source() {
    unpack "$1" "$CACHE/scratch/$1"
    cd "$CACHE/scratch/$1" || return
}

# meson_install PREFIX OPTION...: builds the current folder.
meson_install() {
    local prefix=$1
    shift
    export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig VK_SDK_PATH=$SDK
    meson setup _build --cross-file "$SDK/cross.ini" --prefix "$prefix" --libdir lib \
        --wrap-mode=nodownload -Dauto_features=disabled -Ddebug=false -Doptimization=1 \
        -Dc_args="-I$prefix/include -I$SDK/include" -Dcpp_args="-I$prefix/include -I$SDK/include" \
        -Dc_link_args="-L$prefix/lib" -Dcpp_link_args="-L$prefix/lib" "$@"
    meson install -C _build --strip
}

FFMPEG_CROSS=(--target-os=mingw32 --arch=x86_64 "--cross-prefix=$HOST-" --pkg-config=pkg-config
    --disable-everything --disable-autodetect --disable-doc --disable-debug --enable-w32threads
    --enable-d3d11va --enable-vulkan "--extra-cflags=-I$SDK/include")

# Not the root's own key, so that one more package in it rebuilds nothing.
toolchain_key() { { "$HOST-gcc" --version && pkg-config --modversion vulkan; } | digest; }

# patched_tree SOURCE HOME COMMAND...: keeps HOME/tree equal to a fresh source that the command,
# given its folder, has patched. Only what differs is copied, so that little is compiled again.
patched_tree() {
    unpack "$1" "$2/fresh"
    "${@:3}" "$2/fresh"
    rsync -rlp --checksum "$2/fresh/" "$2/tree/"
    rm -rf "$2/fresh"
}

# once STAMP KEY COMMAND...: within a part, runs the command unless it has finished with this key.
once() {
    [[ $(cat "$1" 2>/dev/null) != "$2" ]] || return 0
    rm -f "$1"
    "${@:3}"
    mkdir -p "${1%/*}"
    echo "$2" >"$1"
}

recipe sdk - ''
