# shellcheck shell=bash
# Cross-builds what the project depends on. Each recipe installs into a prefix of its own group,
# and is keyed on its own text, its sources and the groups that it builds on.

HOST=x86_64-w64-mingw32
SDK=$CACHE/prefix/sdk
DXVK=$CACHE/prefix/dxvk
STOCK=$CACHE/prefix/stock
GSTREAMER=$CACHE/prefix/gstreamer
WINE_DLLS=/usr/lib/x86_64-linux-gnu/wine/x86_64-windows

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

# recipe NAME SOURCE BASE [FILE...]: BASE is the key of what it builds on. Sets KEY to its own.
recipe() {
    local name=$1 source=$2 base=$3
    shift 3
    KEY=$({
        echo "$base"
        declare -f "build_$name"
        [[ $name != stock-* ]] || declare -f stock_ffmpeg
        [[ $source == - ]] || ls "$CACHE/sources/$source"
        cat /dev/null "$@"
    } | digest)
    step "$name" "$KEY" "build_$name"
    rm -rf "${CACHE:?}/scratch/$source"
}

# Not the root's own key, so that one more package in it rebuilds nothing.
toolchain_key() { { "$HOST-gcc" --version && pkg-config --modversion vulkan; } | digest; }

# Two chains side by side, since configure scripts leave a core idle.
ensure_dependencies() {
    recipe sdk - "$(toolchain_key)"
    side_by_side build_driver_parts build_gstreamer_parts "$KEY"
}
