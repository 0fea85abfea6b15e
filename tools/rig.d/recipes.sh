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

build_dxvk() {
    enter_source dxvk
    tar -xf "$CACHE"/sources/dxvk/*orig-libdisplay-info.tar.* --strip-components=1 \
        -C subprojects/libdisplay-info --no-same-owner
    patch -p1 <"$RIG_DIR/dxvk.patch"
    # A unity build is several times quicker, and only this subproject cannot take one.
    sed -i "/_library(/,/^)/s/^)/override_options: ['unity=off'])/" \
        subprojects/libdisplay-info/meson.build
    meson_install "$DXVK" -Denable_d3d8=false -Denable_d3d9=false -Denable_d3d10=false \
        --unity=on -Dunity_size=24
}

FFMPEG_CROSS=(--target-os=mingw32 --arch=x86_64 "--cross-prefix=$HOST-" --pkg-config=pkg-config
    --disable-everything --disable-autodetect --disable-doc --disable-debug --enable-w32threads
    --enable-d3d11va --enable-vulkan "--extra-cflags=-I$SDK/include")

# stock_ffmpeg VERSION: small static libraries with no patch of ours. The tests of the helper for
# players link them, and those of 7.1 are also the software decoder inside the stand-in driver.
stock_ffmpeg() {
    enter_source "ffmpeg-$1"
    ./configure "${FFMPEG_CROSS[@]}" --prefix="$STOCK-$1" --disable-all --enable-avcodec \
        --enable-avformat --enable-decoder=vp9 --enable-parser=vp9 --enable-protocol=file \
        --enable-demuxer=ivf,matroska --enable-hwaccel='vp9_d3d11va*' --optflags=-O1
    make -j"$(nproc)" install
}

build_stock-7.1() { stock_ffmpeg 7.1; }

# It decodes nothing in software, and the assembly is slow to build.
build_stock-9.0() {
    FFMPEG_CROSS+=(--disable-x86asm)
    stock_ffmpeg 9.0
}

build_libffi() {
    enter_source libffi
    autoreconf -fi
    ./configure --host="$HOST" --prefix="$GSTREAMER" --disable-static --disable-docs \
        --disable-multi-os-directory --disable-symvers
    make -j"$(nproc)" install
}

build_pcre2() {
    enter_source pcre2
    ./configure --host="$HOST" --prefix="$GSTREAMER" --disable-static CFLAGS=-O1
    make -j"$(nproc)" install-libLTLIBRARIES install-nodist_includeHEADERS install-pkgconfigDATA
}

build_glib() {
    enter_source glib
    "$HOST-gcc" -O1 -c "$RIG_DIR/libintl.c"
    "$HOST-ar" rcs "$GSTREAMER/lib/libintl.a" libintl.o
    cp "$RIG_DIR/libintl.h" "$GSTREAMER/include"
    # Nothing here uses the introspection library, and it is slow to build.
    sed -i "/^subdir('girepository')/d; /^subdir('fuzzing')/d" meson.build
    meson_install "$GSTREAMER" -Dtests=false -Dnls=disabled -Dintrospection=disabled
}

# gstreamer_module SOURCE FEATURE...
gstreamer_module() {
    local options=() feature
    enter_source "$1"
    for feature in "${@:2}"; do options+=("-D$feature=enabled"); done
    meson_install "$GSTREAMER" "${options[@]}"
}

build_gstreamer() { gstreamer_module gstreamer tools check coretracers; }

build_gst-base() {
    gstreamer_module gst-base app playback rawparse typefind videoconvertscale videotestsrc
}

build_gst-good() { gstreamer_module gst-good isomp4 matroska multifile videocrop; }

build_gst-bad() { gstreamer_module gst-bad d3d11 debugutils ivfparse videoparsers vulkan; }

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

build_driver_parts() {
    recipe dxvk dxvk "$1" "$RIG_DIR/dxvk.patch"
    recipe stock-7.1 ffmpeg-7.1 "$1"
    ! have_source ffmpeg-9.0 || recipe stock-9.0 ffmpeg-9.0 "$1"
}

build_gstreamer_parts() {
    local name
    recipe libffi libffi "$1"
    recipe pcre2 pcre2 "$KEY"
    recipe glib glib "$KEY" "$RIG_DIR"/libintl.[ch]
    for name in gstreamer gst-base gst-good gst-bad; do recipe "$name" "$name" "$KEY"; done
}

# Two chains side by side, since configure scripts leave a core idle.
ensure_dependencies() {
    recipe sdk - "$(root_key)"
    side_by_side build_driver_parts build_gstreamer_parts "$KEY"
}
