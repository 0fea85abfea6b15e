# shellcheck shell=bash
# FFmpeg with our patches: the full one of the zip, a small 7.1 for the demo and the tests, and 8.1 for --soak.

# With this folder first on the path, a program has the full FFmpeg with an unpatched libplacebo.
STOCK_LIBPLACEBO_DLLS=$WORK/ffmpeg-stock-libplacebo/bin

configure_ffmpeg() {
    local prefix search=''
    for prefix in "$PREFIX" "$SDK" "$DAV1D" "$NVCODEC" "$LIBASS" "$ONEVPL" "$LIBPLACEBO"; do
        search+=$prefix/lib/pkgconfig:
    done
    PKG_CONFIG_LIBDIR=$search ./configure "$@"
}

# prepare_ffmpeg VERSION HOME OPTION...: patches and configures HOME/tree, and goes there.
prepare_ffmpeg() {
    local version=$1 home=$2 key
    set -- "${FFMPEG_CROSS[@]}" --enable-libd3d11vk --enable-shared --disable-static "${@:3}"
    key=$(find "$CHECKOUT"/hwctx/{apply,src,patches} -type f -print0 | sort -z | xargs -0 cat |
        cat - <(source_files "ffmpeg-$version") | digest)
    once "$home/patched" "$key" patched_tree "ffmpeg-$version" "$home" "$CHECKOUT/hwctx/apply"
    cd "$home/tree" || return
    key=$(cat configure <(echo "$*") | digest)
    once "$home/configured" "$key" configure_ffmpeg "$@" --prefix="$home/prefix"
}

# make_ffmpeg VERSION HOME OPTION...
make_ffmpeg() {
    local home=$2
    prepare_ffmpeg "$@"
    make -j"$(nproc)"
    if [[ ! -s $home/installed || -n $(find . \( -name '*.dll' -o -name '*.exe' \) -newer "$home/installed") ]]; then
        make install-libs install-headers install-progs
        cp "$home/configured" "$home/installed"
    fi
}

# The small one is there to drive D3D11's decoders, and so is made quick to build.
SMALL_FFMPEG=(--disable-x86asm --optflags=-O1 --disable-{ffprobe,swresample,network}
    '--enable-filter=crop,format,hwdownload,hwmap,hwupload,null,scale,setparams,setpts,showinfo,split,trim')

build_ffmpeg-7.1() {
    make_ffmpeg 7.1 "$WORK/ffmpeg-7.1" "${SMALL_FFMPEG[@]}" --enable-protocol=file,pipe,fd \
        --enable-{decoder,parser}=av1,h264,hevc,vp9 --enable-hwaccel={av1,h264,hevc,vp9}'_d3d11va*' \
        --enable-{decoder,encoder}=rawvideo,wrapped_avframe --enable-bsf=extract_extradata \
        --enable-demuxer=av1,avi,flv,h264,hevc,ivf,matroska,mov,mpegps,mpegts,obu,rawvideo \
        --enable-muxer=framemd5,null,rawvideo
}

# complete_glslang HOME: configure asks for these libraries, but our glslang does not call them.
complete_glslang() {
    local name
    mkdir -p "$1/lib"
    for name in SPVRemapper SPIRV-Tools{,-opt}; do "$HOST-ar" rc "$1/lib/lib$name.a"; done
}

# Another libavfilter for the small one. 7.1's Vulkan filters need glslang, which the demo does without.
# Windows looks for a DLL beside the program first.
build_ffmpeg-7.1-filters() {
    local home=$WORK/ffmpeg-7.1-filters small=$WORK/ffmpeg-7.1/prefix
    mkdir -p "$home/bin"
    complete_glslang "$home"
    prepare_ffmpeg 7.1 "$home" "${SMALL_FFMPEG[@]}" --enable-libglslang '--enable-filter=*_vulkan' \
        --extra-cflags="-I$GLSLANG/include" --extra-ldflags="-L$GLSLANG/lib -L$home/lib -L$small/lib"
    # This one file goes round FFmpeg's own layer for Windows' threads.
    sed -i 's|<pthread.h>|"libavutil/thread.h"|' libavfilter/vulkan_glslang.c
    make -j"$(nproc)" -o libavutil/avutil.dll -o libswscale/swscale.dll libavfilter/avfilter.dll
    install -C -t "$home/bin" "$small"/bin/*.{exe,dll}
    install -t "$home/bin" libavfilter/avfilter-*.dll
}

# What tests/ffmpeg uses, and no more.
build_ffmpeg-8.1() {
    local home=$WORK/ffmpeg-8.1
    complete_glslang "$home"
    # configure forgets that the metadata filter needs libavformat.
    local -x MAKEFLAGS='avfilter_FFLIBS=swscale\ avformat\ avcodec\ swresample\ avutil'
    make_ffmpeg 8.1 "$home" "${SMALL_FFMPEG[@]}" --enable-swresample --enable-protocol=file,pipe,fd --glslc=glslc \
        --enable-{ffnvcodec,mediafoundation,nvenc} --enable-lib{dav1d,glslang,placebo} --enable-indev=lavfi \
        --enable-{decoder,parser}=ac3,av1,h264,hevc,vp9 --enable-hwaccel={av1,h264,hevc,vp9}'_d3d11va*' \
        --enable-{decoder,encoder}=rawvideo,wrapped_avframe --enable-decoder=libdav1d --enable-bsf=extract_extradata \
        --enable-encoder=aac,h264_vulkan,{h264,hevc}_{mf,nvenc} --enable-demuxer=hevc,ivf,matroska,mov,rawvideo \
        --enable-muxer=framemd5,h264,matroska,mp4,null,rawvideo '--enable-filter=*_vulkan,ddagrab,libplacebo' \
        --enable-filter=aresample,concat,fps,interleave,metadata,reverse,select,setfield,testsrc2 \
        --extra-cflags="-I$GLSLANG/include" --extra-ldflags="-L$GLSLANG/lib -L$home/lib"
    cp -u "$LIBPLACEBO"/bin/*.dll "$home/prefix/bin"
}

build_full-ffmpeg() {
    local options=() kind names
    while read -r kind names; do
        options+=("--enable-$kind=${names// /,}")
    done < <(entries "$RIG_DIR/ffmpeg-components")
    [[ ${FFMPEG_VERSIONS[-1]} == 7.1 ]] || options+=(--glslc=glslc)
    [[ ${NEEDS[full-ffmpeg]} != *libplacebo* ]] || options+=(--enable-libplacebo)
    make_ffmpeg "${FFMPEG_VERSIONS[-1]}" "$FFMPEG_HOME" "${options[@]}" --optflags=-O2 \
        --enable-{ffnvcodec,iconv,mediafoundation,nvenc,schannel,zlib} \
        --enable-lib{ass,dav1d,freetype,fribidi,harfbuzz,vpl} \
        --extra-cflags="-I$ICONV/include" --extra-ldflags="-L$ICONV/lib -static-libgcc" --extra-libs=-liconv \
        "${OWN_FFMPEG_OPTIONS[@]}"
    cp -u "$ONEVPL"/bin/*.dll "$FFMPEG/bin"
    [[ ${NEEDS[full-ffmpeg]} != *libplacebo* ]] || cp -u "$LIBPLACEBO"/bin/*.dll "$FFMPEG/bin"
}

# libplacebo's helpers for FFmpeg are in its headers, so another libplacebo takes another libavfilter.
build_ffmpeg-stock-libplacebo() {
    local home=${STOCK_LIBPLACEBO_DLLS%/*} file
    mkdir -p "$home/bin"
    rsync -a --delete "$FFMPEG_HOME/tree" "$home"
    cd "$home/tree" || return
    grep -rlF --include='*.d' "$LIBPLACEBO" libavfilter | while read -r file; do rm "${file%.d}.o"; done
    make CC="$HOST-gcc -I$STOCK_LIBPLACEBO/include" LD="$HOST-gcc -L$STOCK_LIBPLACEBO/lib" libavfilter/avfilter.dll
    install -t "$home/bin" libavfilter/avfilter-*.dll "$FFMPEG/bin/ffmpeg.exe" "$STOCK_LIBPLACEBO"/bin/*.dll
}

# The full one with no patch of ours. In a copy of its tree, only what the patches touch
# is compiled again; all files include a version.h, but only one holds the number.
unpatch_ffmpeg() {
    local home=$WORK/stock-9.0
    rm -rf "$home"
    unpack ffmpeg-9.0 "$home/fresh"
    cp -a "$FFMPEG_HOME/tree" "$home"
    cd "$home/tree" || return
    rsync -rlp --checksum "$home/fresh/" .
    touch -r RELEASE lib*/version.h
    rm -r "$home/fresh" lib*/version.o lib*/*d3d11vk*
    make -j"$(nproc)" install-libs install-headers ffmpeg.exe DESTDIR="$home/staged"
    mv "$home/staged/$FFMPEG" "$home/prefix"
    mv ffmpeg.exe "$home/prefix/bin"
    sed -i "s|$FFMPEG|$home/prefix|" "$home"/prefix/lib/pkgconfig/*.pc
    cd "$home" && rm -r tree staged
}

build_stock-9.0() {
    local key
    key=$({ declare -f unpatch_ffmpeg && source_files ffmpeg-9.0 && cat "$FFMPEG_HOME/configured"; } | digest)
    once "$WORK/stock-9.0/made" "$key" unpatch_ffmpeg
}

# FFmpeg 7.1 is too old for our libplacebo.
if lacks_source ffmpeg-9.0 || lacks_source libplacebo; then libraries=; else libraries=libplacebo; fi
part full-ffmpeg "ffmpeg-${FFMPEG_VERSIONS[-1]}" "$libraries libass dav1d onevpl nvcodec iconv core" \
    hwctx/{apply,src,patches} tools/rig.d/ffmpeg-components
part ffmpeg-7.1 ffmpeg-7.1 core hwctx/{apply,src,patches}
part ffmpeg-stock-libplacebo ffmpeg-9.0 'full-ffmpeg stock-libplacebo'
part stock-9.0 ffmpeg-9.0 full-ffmpeg
part ffmpeg-7.1-filters ffmpeg-7.1 'ffmpeg-7.1 glslang'
part ffmpeg-8.1 ffmpeg-8.1 'libplacebo glslang dav1d nvcodec core' hwctx/{apply,src,patches}
on_request ffmpeg-8.1
group ffmpeg full-ffmpeg
declare_part group libplacebo-filter ffmpeg-9.0 'libplacebo full-ffmpeg'
program ffmpeg ffmpeg "$FFMPEG/bin/ffmpeg.exe"
program ffprobe ffmpeg "$FFMPEG/bin/ffprobe.exe"
program ffmpeg-7.1 ffmpeg-7.1 "$WORK/ffmpeg-7.1/prefix/bin/ffmpeg.exe"
program ffmpeg-7.1-filters ffmpeg-7.1-filters "$WORK/ffmpeg-7.1-filters/bin/ffmpeg.exe"
program ffmpeg-8.1 ffmpeg-8.1 "$WORK/ffmpeg-8.1/prefix/bin/ffmpeg.exe"
program ffmpeg-stock stock-9.0 "$WORK/stock-9.0/prefix/bin/ffmpeg.exe"
program ffmpeg-stock-libplacebo ffmpeg-stock-libplacebo "$STOCK_LIBPLACEBO_DLLS/ffmpeg.exe"
