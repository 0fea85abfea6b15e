# shellcheck shell=bash
# The recipes of GStreamer and what it needs.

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

# The one renderer of subtitles that needs no Pango. It is a part of its own, so that the other
# plugins need not wait for libass.
build_gst-assrender() {
    local found
    enter_source gst-bad
    read -ra found <<<"$(PKG_CONFIG_LIBDIR=$GSTREAMER/lib/pkgconfig pkg-config --cflags --libs gstreamer-video-1.0) \
        $(PKG_CONFIG_LIBDIR=$LIBASS/lib/pkgconfig pkg-config --static --cflags --libs libass)"
    "$HOST-gcc" -O1 -shared -static-libgcc -o "$GSTREAMER/lib/gstreamer-1.0/libgstassrender.dll" \
        -DPACKAGE='"gst-plugins-bad"' -DVERSION='"1.22"' -DGST_PACKAGE_NAME='"GStreamer Bad Plug-ins"' \
        -DGST_PACKAGE_ORIGIN='"Unknown package origin"' ext/assrender/gstassrender.c "${found[@]}"
}

recipe libffi libffi sdk
recipe pcre2 pcre2 libffi
recipe glib glib pcre2 "$RIG_DIR"/libintl.[ch]
recipe gstreamer gstreamer glib
recipe gst-base gst-base gstreamer
recipe gst-good gst-good gst-base
recipe gst-bad gst-bad gst-good
recipe gst-assrender gst-bad 'gst-bad libass'
group gst-modules gst-bad
