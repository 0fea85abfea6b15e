# shellcheck shell=bash
# The zip for Windows. It holds the binaries that the tests run, less their symbols.

has_part() {
    local PLAN=()
    plan zip
    [[ " ${PLAN[*]} " == *" $1 "* ]]
}

# imports FILE...: the names of the DLLs that they load.
imports() { llvm-readobj --needed-libs "$@" | sed -n 's/^  //p' | sort -u; }

# add_needed FOLDER...: adds those of their DLLs that something in the zip needs.
add_needed() {
    local files name folder added=''
    mapfile -t files < <(find "$STAGE" -name '*.dll' -o -name '*.exe')
    for name in $(imports "${files[@]}"); do
        for folder; do
            [[ -f $STAGE/bin/$name || ! -f $folder/$name ]] || { cp "$folder/$name" "$STAGE/bin" && added=1; }
        done
    done
    [[ -z $added ]] || add_needed "$@"
}

add_programs() {
    cp "$FFMPEG"/bin/*.{exe,dll} "$GSTREAMER_IN_USE"/bin/gst-{launch,inspect,play}-1.0.exe "$STAGE/bin"
    cp "$GSTREAMER_IN_USE"/lib/gstreamer-1.0/*.dll "$STAGE/lib/gstreamer-1.0"
    ! has_part gst-libav || cp "$GST_PLAYBACK"/*.dll "$GST_LIBAV"/*.dll "$STAGE/lib/gstreamer-1.0"
    ! has_part mpv || cp "$MPV"/bin/mpv.{exe,com,conf} "$STAGE/bin"
    add_needed "$GSTREAMER_IN_USE/bin" ${OWN_FFMPEG_PREFIX:+"$OWN_FFMPEG_PREFIX/bin"} "${MINGW_DLLS[@]}"
}

add_examples() {
    cp -r "$CHECKOUT/pipelines" "$STAGE/examples"
    rm "$STAGE/examples/meson.build"
    # So that they build with no Vulkan SDK.
    glslc -O -mfmt=c "$STAGE/examples/player/picture.comp" -o "$STAGE/examples/player/picture.comp.inc"
}

fill_stage() {
    rm -rf "$STAGE" "$STAGE.root"
    meson install -C "$BUILD/build" --no-rebuild --quiet --destdir "$STAGE.root"
    mv "$STAGE.root$PREFIX" "$STAGE"
    rm -r "$STAGE.root" "$STAGE"/{bin,lib/gstreamer-1.0}/*.dll.a
    add_programs
    add_development_files
    add_examples
    cp -r "$CHECKOUT"/{README.md,COPYING,docs} "$STAGE"
    python3 "$RIG_DIR/manual.py" "$CHECKOUT" "$STAGE" "${SOURCE_ARCHIVE##*/}"
    add_licences
    add_notices
    add_record
    find "$STAGE" \( -name '*.dll' -o -name '*.exe' -o -name '*.com' \) -exec "$HOST-strip" {} +
}

# publish FILE: puts FILE.part in its place, with its hash beside it.
publish() {
    mv "$1.part" "$1"
    (cd "${1%/*}" && sha256sum "${1##*/}") >"$1.sha256"
}

make_zip() {
    make_source_archive "$SOURCE_ARCHIVE.part"
    publish "$SOURCE_ARCHIVE"
    fill_stage
    cd "${STAGE%/*}" || return
    rm -f "$STAGE.zip.part"
    zip -qr "$STAGE.zip.part" "${STAGE##*/}"
    publish "$STAGE.zip"
}

# Within one run of the tests, the zip is made once.
make_zip_once() {
    is_checked package || task package make_zip
    [[ ! -d ${D3D11VK_RIG_SESSION:-} ]] || echo made >"$D3D11VK_RIG_SESSION/package"
}

command_package() {
    ensure_built zip
    VERSION=$(sed -n 's/^Version: //p' "$PREFIX/lib/pkgconfig/d3d11vk.pc")
    STAGE=$BUILD/d3d11vk-$VERSION-win64 SOURCE_ARCHIVE=$BUILD/d3d11vk-$VERSION-source.tar
    locked package make_zip_once
    progress "beside the zip are ${SOURCE_ARCHIVE##*/}, which goes with it, and the SHA-256 of each"
    echo "$STAGE.zip"
}

if [[ -v KIND[mpv] ]] && ! is_left_out mpv; then ZIP_PARTS=(products mpv); else ZIP_PARTS=(products); fi
[[ -n ${D3D11VK_RIG_GSTREAMER:-} ]] || ZIP_PARTS+=(gst-assrender gst-libav)
group zip "${ZIP_PARTS[@]}"
