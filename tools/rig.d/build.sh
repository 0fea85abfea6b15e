# shellcheck shell=bash
# Builds the checkout: the stand-in driver, the project, and FFmpeg with our patches.

# The options that meson.build gives the compiler, as far as a precompiled header has to match them.
PROJECT_FLAGS=(-std=c11 -O2 -D_FILE_OFFSET_BITS=64 -DCOBJMACROS -DCONST_VTABLE -D_WIN32_WINNT=0x0a00
    -D_CRT_SECURE_NO_WARNINGS -D__USE_MINGW_ANSI_STDIO=1)

# Each checkout, with each GStreamer, has a folder of its own in the cache.
choose_work_folder() {
    GSTREAMER_IN_USE=${D3D11VK_RIG_GSTREAMER:-$GSTREAMER}
    WORK=$CACHE/work/$(echo "$CHECKOUT" | digest)
    BUILD=$WORK/project-$(echo "$GSTREAMER_IN_USE" | digest)
    PREFIX=$BUILD/prefix
    PRELUDE=$CACHE/prelude/prelude.h
    QUICK="-include$PRELUDE -Wno-invalid-pch"
    FFMPEG_VERSIONS=(7.1)
    ! have_source ffmpeg-9.0 || FFMPEG_VERSIONS+=(9.0)
    FFMPEG=$WORK/ffmpeg-${FFMPEG_VERSIONS[-1]}/prefix
    export D3D11VK_RIG_WORK=$WORK D3D11VK_RIG_BUILD=$BUILD D3D11VK_RIG_CACHE=$CACHE
    export D3D11VK_RIG_FFMPEG="${FFMPEG_VERSIONS[*]}" D3D11VK_RIG_QUICK=$QUICK
    export D3D11VK_RIG_FLAGS="${PROJECT_FLAGS[*]}"
}

# task NAME COMMAND...: a step that is incremental by itself, and so always runs.
task() {
    local log=$WORK/$1.log start=$SECONDS name=$1
    shift
    say "building $name"
    logged "$name" "$log" "$@"
    ((SECONDS - start < 20)) || say "$name: done in $((SECONDS - start)) s"
}

# Parsing Windows' headers is most of the time that our small files take to compile. GCC uses
# this where the options are the project's, and otherwise the header itself.
precompile_headers() {
    rm -rf "${PRELUDE%/*}"
    mkdir "${PRELUDE%/*}"
    echo '#include <d3d11_4.h>' >"$PRELUDE"
    "$HOST-gcc" "${PROJECT_FLAGS[@]}" -isystem "$SDK/include" -x c-header "$PRELUDE" -o "$PRELUDE.gch"
}

build_driver() {
    [[ -f $WORK/driver/build.ninja ]] ||
        PKG_CONFIG_LIBDIR=$STOCK-7.1/lib/pkgconfig meson setup "$WORK/driver" "$CHECKOUT/tests/rig" \
            --cross-file "$SDK/cross.ini" -Dsdk="$SDK" -Doptimization=1 -Ddebug=false \
            -Dpkg_config_path="$STOCK-7.1/lib/pkgconfig"
    PKG_CONFIG_LIBDIR=$STOCK-7.1/lib/pkgconfig meson compile -C "$WORK/driver"
}

# Patched FFmpeg needs the core, and the benchmark and tests need that FFmpeg: hence two passes.
build_project() {
    local ffmpeg=disabled search=$GSTREAMER_IN_USE/lib/pkgconfig:$FFMPEG/lib/pkgconfig
    export PKG_CONFIG_LIBDIR=$SDK/lib/pkgconfig
    [[ ! -f $FFMPEG/lib/pkgconfig/libavformat.pc ]] || ffmpeg=enabled
    if [[ $(cat "$BUILD/configured" 2>/dev/null) != "$ffmpeg $search" ]]; then
        meson setup --reconfigure --clearcache "$BUILD/build" "$CHECKOUT" --prefix "$PREFIX" \
            --cross-file "$SDK/cross.ini" --libdir lib --werror -Doptimization=2 -Ddebug=false \
            -Dc_args="$QUICK" -Dauto_features=enabled -Dffmpeg="$ffmpeg" -Dpkg_config_path="$search"
        echo "$ffmpeg $search" >"$BUILD/configured"
    fi
    meson install -C "$BUILD/build" --only-changed
}

ffmpeg_options() {
    local filters=buffer,buffersink,format,null,scale,hwmap,hwupload,hwdownload,split,crop,trim
    local hwaccels='vp9_d3d11va*' decoders=vp9,rawvideo,wrapped_avframe
    printf '%s\n' "${FFMPEG_CROSS[@]}"
    if [[ $1 == "${FFMPEG_VERSIONS[-1]}" ]]; then
        filters+=,setpts,setparams,setfield,showinfo,select,testsrc2,color,nullsink
        hwaccels='h264_d3d11va*,hevc_d3d11va*,vp9_d3d11va*,av1_d3d11va*,mpeg2_d3d11va*'
        decoders+=,h264,hevc,av1,mpeg2video
        printf '%s\n' --enable-parser=h264,hevc,av1,mpegvideo --enable-indev=lavfi \
            --enable-demuxer=mov,mpegts,avi,h264,hevc,obu,mpegvideo,yuv4mpegpipe \
            --enable-muxer=matroska,mp4,nut,yuv4mpegpipe --optflags=-O2
    else
        # This one is only tested, and so is made quick to build.
        printf '%s\n' --disable-x86asm --optflags=-O1
    fi
    [[ $1 == 7.1 ]] || printf '%s\n' --glslc=glslc '--enable-filter=*_vulkan'
    printf '%s\n' --enable-libd3d11vk --enable-shared --disable-static \
        --disable-ffprobe --disable-swresample --disable-network \
        --enable-protocol=file,pipe,fd --enable-parser=vp9 --enable-demuxer=ivf,matroska,rawvideo \
        --enable-muxer=rawvideo,framemd5,null --enable-encoder=rawvideo,wrapped_avframe \
        --enable-filter="$filters" --enable-decoder="$decoders" --enable-hwaccel="$hwaccels"
}

# Patches a fresh tree and copies only what differs, so that make rebuilds no more than it must.
build_ffmpeg() {
    local version=$1 home=$WORK/ffmpeg-$1 options key
    mapfile -t options < <(ffmpeg_options "$version")
    key=$(cat "$CHECKOUT"/hwctx/{apply,src/*/*,patches/"$version"/*} <(ls "$CACHE/sources/ffmpeg-$1") | digest)
    if [[ $(cat "$home/patched" 2>/dev/null) != "$key" ]]; then
        unpack "ffmpeg-$version" "$home/fresh"
        "$CHECKOUT/hwctx/apply" "$home/fresh"
        rsync -rlp --checksum "$home/fresh/" "$home/tree/"
        rm -rf "$home/fresh"
        echo "$key" >"$home/patched"
    fi
    cd "$home/tree" || return
    key=$(cat configure <(echo "${options[*]}") | digest)
    if [[ $(cat "$home/configured" 2>/dev/null) != "$key" ]]; then
        PKG_CONFIG_LIBDIR=$PREFIX/lib/pkgconfig:$SDK/lib/pkgconfig \
            ./configure "${options[@]}" --prefix="$home/prefix"
        echo "$key" >"$home/configured"
    fi
    make -j"$(nproc)"
    if [[ ! -f $home/installed || -n $(find . -name '*.dll' -newer "$home/installed") ]]; then
        make install-libs install-headers install-progs
        touch "$home/installed"
    fi
}

build_oldest_ffmpeg() { task ffmpeg-7.1 build_ffmpeg 7.1; }

build_newest_ffmpeg() { ! have_source ffmpeg-9.0 || task ffmpeg-9.0 build_ffmpeg 9.0; }

# Changes when any input of the build does.
checkout_state() {
    cd "$CHECKOUT" || return
    echo "${FFMPEG_VERSIONS[*]}"
    find . "$CACHE/stamps" \( -name .git -o -name docs -o -name 'build*' -type d \) -prune -o \
        -type f ! -name '*.md' ! -regex './tests/[^/]*py' ! -name '*.cmd' \
        \( -path './*/*' -o -name 'meson*' -o -path "$CACHE/*" \) -printf '%p %T@\n'
}

is_built() { [[ $(cat "$BUILD/state" 2>/dev/null) == "$(checkout_state | digest)" ]]; }

build_checkout() {
    local state
    ! is_built || return 0
    locked dependencies ensure_dependencies
    locked dependencies step prelude "$(toolchain_key)" precompile_headers
    state=$(checkout_state | digest)
    mkdir -p "$BUILD"
    task driver build_driver
    task project build_project
    side_by_side build_oldest_ffmpeg build_newest_ffmpeg
    task project build_project
    ensure_wine_prefix
    echo "$state" >"$BUILD/state"
}

ensure_built() {
    [[ -z ${D3D11VK_RIG_BUILT:-} ]] || return 0
    have_source ffmpeg-9.0 ||
        say "the source of FFmpeg 9.0 cannot be had: using 7.1, and leaving out the Vulkan filters"
    is_built || locked "$(basename "$WORK")" build_checkout
    export D3D11VK_RIG_BUILT=1
}
