# shellcheck shell=bash
# What it takes to build against the zip: headers, import libraries and pkg-config files.

GLIB_MODULES=(glib gobject gmodule)
GSTREAMER_MODULES=(base app audio tag video d3d11 vulkan)

# add_libraries PREFIX PKG_CONFIG_NAME...: the libraries are DLLs, so what they need privately is dropped.
# So is GLib's libintl, which is the rig's stub, and an option that is MinGW's default and unknown to MSVC.
add_libraries() {
    local prefix=$1 name file words word library
    for name in "${@:2}"; do
        file=$STAGE/lib/pkgconfig/$name.pc
        sed -E "/^(Libs|Requires)\.private:/d; s/ -(lintl|mms-bitfields)//; s|$prefix|\${prefix}|g" \
            "$prefix/lib/pkgconfig/$name.pc" >"$file"
        read -ra words <<<"$(sed -n 's/^Libs://p' "$file")"
        for word in "${words[@]}"; do
            for library in "$prefix/lib/lib${word#-l}"{.dll,}.a; do [[ ! -f $library ]] || cp "$library" "$STAGE/lib"; done
        done
    done
}

add_gstreamer_development() {
    local from=$GSTREAMER_IN_USE name names=(gstreamer-1.0 "${GLIB_MODULES[@]/%/-2.0}" gmodule-no-export-2.0)
    cp "$from"/include/gstreamer-1.0/gst/*.h "$STAGE/include/gstreamer-1.0/gst"
    for name in "${GSTREAMER_MODULES[@]}"; do
        cp -r "$from/include/gstreamer-1.0/gst/$name" "$STAGE/include/gstreamer-1.0/gst"
        names+=("gstreamer-$name-1.0")
    done
    rsync -r --exclude=gio "$from/include/glib-2.0" "$STAGE/include"
    (cd "$from" && cp -r --parents lib/{glib-2.0,gstreamer-1.0}/include "$STAGE")
    add_libraries "$from" "${names[@]}"
}

# The helpers' static libraries call MinGW's C runtime, so MSVC gets them as DLLs.
add_helper_dlls() {
    local name links=(-ld3d11vk -lavcodec -lavutil)
    for name in av placebo; do
        [[ -f $STAGE/lib/libd3d11vk-$name.a ]] || continue
        "$HOST-gcc" -shared -static-libgcc -o "$STAGE/bin/libd3d11vk-$name-0.dll" -L"$STAGE/lib" \
            -Wl,--whole-archive "$STAGE/lib/libd3d11vk-$name.a" -Wl,--no-whole-archive "${links[@]}"
        add_msvc_library "d3d11vk-$name" "$STAGE/bin/libd3d11vk-$name-0.dll"
        links+=("$STAGE/bin/libd3d11vk-$name-0.dll" -lplacebo)
    done
}

# with_imports NAME: that DLL and those in the zip that it needs, however indirectly.
with_imports() {
    local names=("$1") index name
    for ((index = 0; index < ${#names[@]}; index++)); do
        for name in $(imports "$STAGE/bin/${names[index]}"); do
            [[ ! -f $STAGE/bin/$name || " ${names[*]} " == *" $name "* ]] || names+=("$name")
        done
    done
    echo "${names[*]}"
}

# add_msvc_library NAME DLL: MinGW's import libraries are not safe with Microsoft's linker.
add_msvc_library() {
    gendef - "$2" >"$STAGE/exports.def"
    llvm-dlltool -m i386:x86-64 -d "$STAGE/exports.def" -D "${2##*/}" -l "$STAGE/lib/$1.lib"
    rm "$STAGE/exports.def"
    [[ ! $1 =~ ^(av|d3d11vk|placebo) ]] ||
        echo "set(dlls_of_$1 $(with_imports "${2##*/}"))" >>"$STAGE/lib/cmake/d3d11vk/d3d11vk-bundled.cmake"
}

add_development_files() {
    local library name
    rsync -r --exclude='*.hpp' --exclude='*.cppm' "$SDK"/include/{vulkan,vk_video} "$FFMPEG"/include/* "$STAGE/include"
    add_libraries "$SDK" vulkan
    for library in "$FFMPEG"/lib/pkgconfig/*.pc; do add_libraries "$FFMPEG" "$(basename "$library" .pc)"; done
    if has_part libplacebo; then
        cp -r "$LIBPLACEBO/include/libplacebo" "$STAGE/include"
        add_libraries "$LIBPLACEBO" libplacebo
    fi
    add_gstreamer_development
    # shellcheck disable=SC2016 # pkg-config expands it
    sed -i -e '1i prefix=${pcfiledir}/../..' -e '/^prefix=/d' "$STAGE"/lib/pkgconfig/*.pc

    for library in "$STAGE"/lib/*.dll.a; do
        name=$(basename "$library" .dll.a)
        add_msvc_library "${name#lib}" "$STAGE/bin/$("$HOST-dlltool" --identify "$library")"
    done
    add_msvc_library vulkan-1 "$WINE_DLLS/vulkan-1.dll"
    add_helper_dlls
}
