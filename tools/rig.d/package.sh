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

has_part() {
    local PLAN=()
    plan zip
    [[ " ${PLAN[*]} " == *" $1 "* ]]
}

add_licences() {
    local name
    add_licence "ffmpeg-${FFMPEG_VERSIONS[-1]}" COPYING.LGPLv2.1 LICENSE.md
    add_licence glib LICENSES/LGPL-2.1-or-later.txt
    add_licence libffi LICENSE
    add_licence pcre2 LICENCE.md
    for name in gstreamer gst-base gst-good gst-bad; do add_licence "$name" COPYING; done
    for name in dav1d fribidi harfbuzz libass; do add_licence "$name" COPYING; done
    add_licence freetype LICENSE.TXT docs/FTL.TXT
    add_licence onevpl LICENSE
    if has_part libplacebo; then
        add_licence libplacebo LICENSE
        add_licence glslang LICENSE.txt
    fi
    if has_part mpv; then
        add_licence mpv Copyright LICENSE.LGPL
        add_licence lua doc/readme.html
    fi
    cp "$CHECKOUT/COPYING" "$STAGE/licences/d3d11vk.txt"
    for name in libz-mingw-w64 gcc-mingw-w64-base mingw-w64-common lib{fast-float,ffmpeg-nvenc,vulkan}-dev; do
        cp "/usr/share/doc/$name/copyright" "$STAGE/licences/$name.txt"
    done
}

# Adds those of the compiler's libraries that something in the zip needs.
add_runtime() {
    local name folder
    for name in $(find "$STAGE" \( -name '*.dll' -o -name '*.exe' \) -exec "$HOST-objdump" -p {} + | sed -n 's/.*DLL Name: //p' | sort -u); do
        for folder in "${MINGW_DLLS[@]}"; do
            [[ ! -f $folder/$name ]] || cp "$folder/$name" "$STAGE/bin"
        done
    done
}

add_notices() {
    local gstreamer name
    gstreamer=$(sed -n 's/^Version: //p' "$GSTREAMER_IN_USE/lib/pkgconfig/gstreamer-1.0.pc")
    cat >"$STAGE/GSTREAMER-$gstreamer-FOR-TRIALS-ONLY.txt" <<END
The GStreamer $gstreamer in this folder is for trials only. It has few plugins and gets no security
updates. docs/install.md says how to use d3d11vk with a GStreamer of your own.
END
    {
        cat <<END
d3d11vk, and FFmpeg, mpv and GStreamer as they are built here, are under the LGPL, version 2.1 or
later. This folder has their licences, and those of the libraries in them.
Portions of this software are copyright The FreeType Project (www.freetype.org). All rights reserved.

They were built by tools/rig in d3d11vk's source, with the patches in hwctx/ and players/ there,
from these files of Debian's archive:

END
        for name in "$STAGE"/licences/*/; do source_files "$(basename "$name")"; done
    } >"$STAGE/licences/README.txt"
}

fill_stage() {
    rm -rf "$STAGE" "$STAGE.root"
    meson install -C "$BUILD/build" --no-rebuild --destdir "$STAGE.root"
    mv "$STAGE.root$PREFIX" "$STAGE"
    rm -r "$STAGE.root"
    cp -r "$CHECKOUT"/{README.md,COPYING,docs} "$STAGE"
    cp -r "$CHECKOUT/pipelines" "$STAGE/examples"
    cp "$FFMPEG"/bin/*.{exe,dll} "$GSTREAMER_IN_USE"/bin/{*.dll,gst-{launch,inspect,play}-1.0.exe} "$STAGE/bin"
    cp "$GSTREAMER_IN_USE"/lib/gstreamer-1.0/*.dll "$STAGE/lib/gstreamer-1.0"
    ! has_part mpv || cp "$MPV"/bin/mpv.{exe,com,conf} "$STAGE/bin"
    add_runtime
    add_licences
    add_notices
    find "$STAGE" \( -name '*.dll' -o -name '*.exe' -o -name '*.com' \) -exec "$HOST-strip" {} +
    # shellcheck disable=SC2016 # pkg-config expands it
    sed -i 's|^prefix=.*|prefix=${pcfiledir}/../..|' "$STAGE"/lib/pkgconfig/*.pc
}

make_zip() {
    fill_stage
    cd "${STAGE%/*}" || return
    rm -f "$1.part"
    zip -qr "$1.part" "${STAGE##*/}"
    mv "$1.part" "$1"
}

command_package() {
    ensure_built zip
    STAGE=$BUILD/d3d11vk-$(sed -n 's/^Version: //p' "$PREFIX/lib/pkgconfig/d3d11vk.pc")-win64
    locked package task package make_zip "$STAGE.zip"
    echo "$STAGE.zip"
}

if [[ -v KIND[mpv] ]] && ! is_left_out mpv; then ZIP_PARTS=(products mpv); else ZIP_PARTS=(products); fi
[[ -n ${D3D11VK_RIG_GSTREAMER:-} ]] || ZIP_PARTS+=(gst-assrender)
group zip "${ZIP_PARTS[@]}"
