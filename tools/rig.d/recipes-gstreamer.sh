# shellcheck shell=bash
# The recipes of GStreamer and what it needs.

# Only the zip has the plugins in these, so that the tests' pipelines have no software decoder to fall back on.
GST_PLAYBACK=$CACHE/prefix/gst-playback
GST_LIBAV=$WORK/gst-libav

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
    gstreamer_module gst-base app overlaycomposition playback rawparse subparse tools typefind \
        videoconvertscale videotestsrc
}

build_gst-good() { gstreamer_module gst-good isomp4 matroska multifile videocrop; }

build_gst-bad() {
    gstreamer_module gst-bad d3d11 debugutils ivfparse mpegtsdemux videoparsers vulkan
}

# compile_plugin FOLDER NAME ARGUMENT...: one plugin of the current source, with no wait for Meson's checks.
compile_plugin() {
    local found
    read -ra found < <(PKG_CONFIG_LIBDIR=$GSTREAMER/lib/pkgconfig pkg-config --cflags --libs gstreamer-{pbutils,tag,riff}-1.0)
    mkdir -p "$1"
    "$HOST-gcc" -O1 -w -shared -static-libgcc -o "$1/libgst$2.dll" -I"$SDK/include" -I"$GSTREAMER/include" \
        -D{PACKAGE,GETTEXT_PACKAGE}="\"${PWD##*/}\"" -DGST_PACKAGE_NAME='"GStreamer, as built for d3d11vk"' \
        -D{,PACKAGE_}VERSION="\"$(sed -n "s/^ *version *: '\([0-9.]*\)',/\1/p" meson.build | sed -n 1p)\"" \
        -DGST_PACKAGE_ORIGIN='"Unknown package origin"' -DGST_LICENSE='"LGPL"' "${@:3}" "${found[@]}"
}

# The one renderer of subtitles that needs no Pango. It is a part of its own, so that the other
# plugins need not wait for libass.
build_gst-assrender() {
    local libass
    enter_source gst-bad
    read -ra libass < <(PKG_CONFIG_LIBDIR=$LIBASS/lib/pkgconfig pkg-config --static --cflags --libs libass)
    compile_plugin "$GSTREAMER/lib/gstreamer-1.0" assrender ext/assrender/gstassrender.c "${libass[@]}"
}

# What playbin needs for a film's sound, and for older films.
build_gst-playback-base() {
    enter_source gst-base
    compile_plugin "$GST_PLAYBACK" audioconvert gst/audioconvert/*.c
    compile_plugin "$GST_PLAYBACK" audioresample gst/audioresample/gstaudioresample.c
    cp gst/volume/gstvolumeorc{-dist,}.h
    compile_plugin "$GST_PLAYBACK" volume -DDISABLE_ORC gst/volume/*.c
}

build_gst-playback-good() {
    enter_source gst-good
    compile_plugin "$GST_PLAYBACK" autodetect gst/autodetect/*.c
    compile_plugin "$GST_PLAYBACK" audioparsers gst/audioparsers/*.c
    compile_plugin "$GST_PLAYBACK" avi gst/avi/*.c
    cp gst/deinterlace/tvtime{-dist,}.h
    compile_plugin "$GST_PLAYBACK" deinterlace -DDISABLE_ORC -Igst/deinterlace gst/deinterlace/*.c \
        gst/deinterlace/tvtime/{tomsmocomp,greedy,greedyh,vfir,weavetff,weavebff,weave,linear,linearblend,scalerbob}.c
    compile_plugin "$GST_PLAYBACK" directsound sys/directsound/*.c -l{dsound,winmm,ole32}
}

build_gst-playback-bad() {
    enter_source gst-bad
    compile_plugin "$GST_PLAYBACK" mpegpsdemux gst/mpegdemux/*.c
}

# FFmpeg's decoders, for sound and for video that the GPU cannot decode. 1.22's plugin is too old for
# our FFmpeg, so this is 1.26's, less its other elements and what needs a newer GStreamer.
compile_gst_libav() {
    unpack gst-libav "$GST_LIBAV/gst-libav"
    cd "$GST_LIBAV/gst-libav" || return
    sed -i -E '/gst_ffmpeg(audenc|videnc|demux|mux|deinterlace|vidcmp)_register|gst_ffmpeg_cfg_init/d' ext/libav/gstav.c
    sed -i '/gstdsd\.h/d; /GRAY10_LE16/d' ext/libav/gstavcodecmap.c
    # FFmpeg 9.0 has dropped these raw formats.
    sed -i -E 's/AV_CODEC_ID_V(308|408|410)/AV_CODEC_ID_RAWVIDEO/' ext/libav/gstavviddec.c
    compile_plugin "$GST_LIBAV" libav ext/libav/gstav{,auddec,viddec,codecmap,utils}.c -DLIBAV_SOURCE='"system install"' \
        -Dgst_caps_features_new_static_str=gst_caps_features_new \
        '-DGST_DSD_MAKE_DSD_RATE_44x(n)=(n * 44100 / 8)' '-DGST_DSD_MAKE_DSD_RATE_48x(n)=(n * 48000 / 8)' \
        -I"$FFMPEG/include" -L"$FFMPEG/lib" -lav{format,codec,util}
}

build_gst-libav() {
    local key
    key=$({ declare -f compile_gst_libav && source_files gst-libav && cat "$FFMPEG"/include/*/version_major.h; } | digest)
    once "$GST_LIBAV/made" "$key ${KEYS[gst-playback-base]}" compile_gst_libav
}

recipe libffi libffi sdk
recipe pcre2 pcre2 libffi
recipe glib glib pcre2 "$RIG_DIR"/libintl.[ch]
recipe gstreamer gstreamer glib
recipe gst-base gst-base gstreamer
recipe gst-good gst-good gst-base
recipe gst-bad gst-bad gst-good
recipe gst-assrender gst-bad 'gst-bad libass' compile_plugin
for name in base good bad; do recipe "gst-playback-$name" "gst-$name" gst-base compile_plugin; done
part gst-libav gst-libav 'gst-playback-base gst-playback-good gst-playback-bad full-ffmpeg'
group gst-modules gst-bad
