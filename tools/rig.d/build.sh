# shellcheck shell=bash
# The parts that come from the checkout's own Meson projects: the stand-in driver and the product.

# The options that meson.build gives the compiler, as far as a precompiled header has to match them.
PROJECT_FLAGS=(-std=c11 -O2 -D_FILE_OFFSET_BITS=64 -DCOBJMACROS -DCONST_VTABLE -D_WIN32_WINNT=0x0a00
    -D_CRT_SECURE_NO_WARNINGS -D__USE_MINGW_ANSI_STDIO=1)
PRELUDE=$CACHE/prelude/prelude.h
QUICK="-include$PRELUDE -Wno-invalid-pch"
export D3D11VK_RIG_QUICK=$QUICK D3D11VK_RIG_FLAGS="${PROJECT_FLAGS[*]}"

# Parsing Windows' headers is most of the time that our small files take to compile. GCC uses
# this where the options are the project's, and otherwise the header itself, which is empty for
# Meson's many checks.
build_prelude() {
    rm -rf "${PRELUDE%/*}"
    mkdir "${PRELUDE%/*}"
    printf '#ifdef CONST_VTABLE\n#include <d3d11_4.h>\n#endif\n' >"$PRELUDE"
    "$HOST-gcc" "${PROJECT_FLAGS[@]}" -isystem "$SDK/include" -x c-header "$PRELUDE" -o "$PRELUDE.gch"
}

build_driver() {
    local search=$STOCK-7.1/lib/pkgconfig:$DAV1D/lib/pkgconfig:$NVCODEC/lib/pkgconfig
    export PKG_CONFIG_LIBDIR=$search
    once "$WORK/driver/configured" "${KEYS[stock-7.1]} $search" \
        meson setup --reconfigure --clearcache "$WORK/driver" "$CHECKOUT/tests/rig" \
        --cross-file "$SDK/cross.ini" -Dsdk="$SDK" -Doptimization=1 -Ddebug=false -Dpkg_config_path="$search"
    ninja -C "$WORK/driver"
    # GStreamer remembers which decoders the driver offered.
    rm -f "$WORK"/project-*/*registry.bin
}

build_wine() { ensure_wine_prefix; }

# There is one build folder, which knows of a framework once that has been built.
configure_project() {
    local ffmpeg=disabled gstreamer=disabled search=$NVCODEC/lib/pkgconfig
    if [[ -n ${D3D11VK_RIG_GSTREAMER:-} || -f $CACHE/stamps/gst-bad ]]; then
        gstreamer=enabled search+=:$GSTREAMER_IN_USE/lib/pkgconfig
    fi
    if [[ -f $FFMPEG_HOME/installed ]]; then
        ffmpeg=enabled search+=:$FFMPEG/lib/pkgconfig:$LIBPLACEBO/lib/pkgconfig
    fi
    once "$BUILD/configured" "$search $([[ $ffmpeg == disabled ]] || cat "$FFMPEG_HOME/installed")" \
        meson setup --reconfigure --clearcache "$BUILD/build" "$CHECKOUT" --prefix "$PREFIX" \
        --cross-file "$SDK/cross.ini" --libdir lib --werror -Doptimization=2 -Ddebug=false \
        -Dc_args="$QUICK" -Dauto_features=enabled -Dffmpeg="$ffmpeg" -Dgstreamer="$gstreamer" \
        -Dpkg_config_path="$search"
}

configure_and_build() {
    export PKG_CONFIG_LIBDIR=$SDK/lib/pkgconfig
    configure_project
    python3 "$RIG_DIR/targets.py" "$BUILD/build" "$@"
}

# project_targets PATTERN...: builds and installs those files of the build folder.
project_targets() { locked "${WORK##*/}-meson" configure_and_build "$@"; }

build_core() { project_targets 'core/*' '*/d3d11vk-prove.exe'; }
build_tools() { project_targets 'tools/check/*' '*/d3d11vk-check.exe' '*/d3d11vk-producer.exe' '*/d3d11vk-consumer.exe'; }
build_plugin() { project_targets 'plugin/*' '*/d3d11vk-appsink.exe'; }
# The plugin again, once there is a libplacebo for it to find.
build_placebo-element() { build_plugin; }
build_helper() { project_targets 'hwctx/*' 'tools/*' '*/d3d11vk-'{rgb,engine,player}.exe; }
build_bench() { project_targets 'tests/bench/*'; }
build_products() { project_targets {core,plugin,hwctx,tools,pipelines,tests/bench}'/*'; }
build_core-test() { project_targets 'tests/core-test.exe'; }
build_driver-test() { project_targets 'tests/driver-test.exe'; }
build_gstreamer-test() { project_targets 'tests/gstreamer-test.exe' 'tests/clip*'; }
build_ffmpeg-test() { project_targets 'tests/ffmpeg-test.exe' 'tests/clip*'; }
build_project() { project_targets '*'; }

recipe prelude - sdk
part driver - 'stock-7.1 dav1d nvcodec' tests/rig
part wine - 'dxvk driver' tools/rig.d/wine.sh
part core - 'prelude nvcodec' core meson.build meson.options tools/meson.build tools/prove
part tools - core .
if [[ -n ${D3D11VK_RIG_GSTREAMER:-} ]]; then part plugin - core .; else part plugin - 'gst-modules core' .; fi
part placebo-element libplacebo 'plugin libplacebo-filter' .
part helper - ffmpeg .
part bench - 'plugin helper' .
part products - 'tools bench' .
part core-test - core .
part driver-test - core .
part gstreamer-test - plugin .
part ffmpeg-test - helper .
part project - 'products core-test driver-test gstreamer-test ffmpeg-test' .
