# shellcheck shell=bash
# The recipes of what the stand-in driver is made of.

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

# Small static libraries with no patch of ours. They decode inside the stand-in driver, and the tests
# of the helper for players link them.
build_stock-7.1() {
    enter_source ffmpeg-7.1
    ./configure "${FFMPEG_CROSS[@]}" --prefix="$STOCK-7.1" --disable-all --enable-avcodec \
        --enable-avformat --enable-decoder=vp9,h264,hevc --enable-parser=vp9 --enable-protocol=file \
        --enable-demuxer=ivf,matroska --enable-hwaccel='vp9_d3d11va*' --optflags=-O1
    make -j"$(nproc)" install
}

recipe dxvk dxvk sdk "$RIG_DIR/dxvk.patch"
recipe stock-7.1 ffmpeg-7.1 sdk

build_codecs-ffmpeg() { project_targets tests/codecs/codecs-ffmpeg.exe; }
build_codecs-gstreamer() { project_targets tests/codecs/codecs-gstreamer.exe; }
part codecs-ffmpeg - helper .
part codecs-gstreamer - plugin .
