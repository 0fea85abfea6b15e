# shellcheck shell=bash
# The zip for Windows. It holds the binaries that the tests run, less their symbols.

# add_licence SOURCE FILE...: takes licence texts from a source's own tarball.
add_licence() {
    local tarball file
    mkdir -p "$STAGE/licences/$1"
    tarball=$(compgen -G "$CACHE/sources/$1/*.orig.tar.[gxb]*[z2]")
    for file in "${@:2}"; do
        tar -xOf "$tarball" --wildcards --no-wildcards-match-slash --occurrence "*/$file" \
            >"$STAGE/licences/$1/${file##*/}"
    done
}

add_licences() {
    local name
    add_licence "ffmpeg-${FFMPEG_VERSIONS[-1]}" COPYING.LGPLv2.1 LICENSE.md
    add_licence glib LICENSES/LGPL-2.1-or-later.txt
    add_licence libffi LICENSE
    add_licence pcre2 LICENCE.md
    for name in gstreamer gst-base gst-good gst-bad; do add_licence "$name" COPYING; done
    cp "$CHECKOUT/COPYING" "$STAGE/licences/d3d11vk.txt"
    for name in libz-mingw-w64 gcc-mingw-w64-base mingw-w64-common; do
        cp "/usr/share/doc/$name/copyright" "$STAGE/licences/$name.txt"
    done
}

# Adds those of the compiler's libraries that something in the zip needs.
add_runtime() {
    local name folder
    for name in $(find "$STAGE" -name '*.dll' -exec "$HOST-objdump" -p {} + | sed -n 's/.*DLL Name: //p' | sort -u); do
        for folder in "${MINGW_DLLS[@]}"; do
            [[ ! -f $folder/$name ]] || cp "$folder/$name" "$STAGE/bin"
        done
    done
}

fill_stage() {
    local gstreamer
    gstreamer=$(sed -n 's/^Version: //p' "$GSTREAMER_IN_USE/lib/pkgconfig/gstreamer-1.0.pc")
    rm -rf "$STAGE"
    mkdir -p "$STAGE/examples"
    cp -r "$PREFIX"/{bin,include,lib} "$CHECKOUT"/{README.md,docs} "$STAGE"
    cp -r "$CHECKOUT"/pipelines/* "$STAGE/examples"
    cp "$FFMPEG"/bin/*.{exe,dll} "$GSTREAMER_IN_USE"/bin/{*.dll,gst-launch-1.0.exe,gst-inspect-1.0.exe} "$STAGE/bin"
    cp "$GSTREAMER_IN_USE"/lib/gstreamer-1.0/*.dll "$STAGE/lib/gstreamer-1.0"
    add_runtime
    add_licences
    find "$STAGE" \( -name '*.dll' -o -name '*.exe' \) -exec "$HOST-strip" {} +
    # shellcheck disable=SC2016 # pkg-config expands it
    sed -i 's|^prefix=.*|prefix=${pcfiledir}/../..|' "$STAGE"/lib/pkgconfig/*.pc
    cat >"$STAGE/GSTREAMER-$gstreamer-FOR-TRIALS-ONLY.txt" <<END
The GStreamer $gstreamer in this folder is for trials only. It has few plugins and gets no security
updates. docs/install.md says how to use d3d11vk with a GStreamer of your own.

FFmpeg ${FFMPEG_VERSIONS[-1]}, GStreamer and their libraries were built from Debian's source packages, which
tools/rig.d/manifest in d3d11vk's source lists. FFmpeg has the patches in hwctx/ there.
END
}

make_zip() {
    fill_stage
    cd "${STAGE%/*}" || return
    zip -qr "$1.part" "${STAGE##*/}"
    mv "$1.part" "$1"
}

command_package() {
    ensure_built zip
    STAGE=$BUILD/d3d11vk-$(sed -n 's/^Version: //p' "$PREFIX/lib/pkgconfig/d3d11vk.pc")-win64
    locked package task package make_zip "$STAGE.zip"
    echo "$STAGE.zip"
}

group zip tools bench
