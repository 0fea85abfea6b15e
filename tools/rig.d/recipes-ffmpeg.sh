# shellcheck shell=bash
# FFmpeg with our patches.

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

configure_ffmpeg() {
    PKG_CONFIG_LIBDIR=$PREFIX/lib/pkgconfig:$SDK/lib/pkgconfig ./configure "$@"
}

# make_ffmpeg VERSION HOME OPTION...
make_ffmpeg() {
    local version=$1 home=$2 key
    shift 2
    key=$(cat "$CHECKOUT"/hwctx/{apply,src/*/*,patches/"$version"/*} <(ls "$CACHE/sources/ffmpeg-$version") | digest)
    once "$home/patched" "$key" patched_tree "ffmpeg-$version" "$home" "$CHECKOUT/hwctx/apply"
    cd "$home/tree" || return
    key=$(cat configure <(echo "$*") | digest)
    once "$home/configured" "$key" configure_ffmpeg "$@" --prefix="$home/prefix"
    make -j"$(nproc)"
    if [[ ! -s $home/installed || -n $(find . \( -name '*.dll' -o -name '*.exe' \) -newer "$home/installed") ]]; then
        make install-libs install-headers install-progs
        echo "$key" >"$home/installed"
    fi
}

build_ffmpeg_version() {
    local options
    mapfile -t options < <(ffmpeg_options "$1")
    make_ffmpeg "$1" "$WORK/ffmpeg-$1" "${options[@]}"
}

build_ffmpeg-7.1() { build_ffmpeg_version 7.1; }
build_ffmpeg-9.0() { build_ffmpeg_version 9.0; }

part ffmpeg-9.0 ffmpeg-9.0 core hwctx/apply hwctx/src hwctx/patches
part ffmpeg-7.1 ffmpeg-7.1 core hwctx/apply hwctx/src hwctx/patches
group ffmpeg "ffmpeg-${FFMPEG_VERSIONS[-1]}"
program ffmpeg ffmpeg "$FFMPEG/bin/ffmpeg.exe"
program ffmpeg-7.1 ffmpeg-7.1 "$WORK/ffmpeg-7.1/prefix/bin/ffmpeg.exe"
