# shellcheck shell=bash
# The recipes of the libraries that FFmpeg and mpv link.

LIBPLACEBO=$WORK/libplacebo/prefix

build_dav1d() {
    enter_source dav1d
    meson_install "$DAV1D" -Ddefault_library=static -Doptimization=2 -Db_ndebug=true -Dtrim_dsp=true \
        -Denable_tools=false -Denable_tests=false
}

# NVENC's headers get a folder of their own, as Vulkan's do.
build_nvcodec() {
    rm -rf "$NVCODEC"
    mkdir -p "$NVCODEC/include" "$NVCODEC/lib/pkgconfig"
    cp -r /usr/include/ffnvcodec "$NVCODEC/include"
    sed "s|^prefix=.*|prefix=$NVCODEC|" /usr/share/pkgconfig/ffnvcodec.pc >"$NVCODEC/lib/pkgconfig/ffnvcodec.pc"
}

recipe dav1d dav1d sdk
recipe nvcodec - sdk
