# shellcheck shell=bash
# mpv with our driver.

LUA=$CACHE/prefix/lua
VULKAN_IMPORTS=$CACHE/prefix/vulkan-imports
MPV=$WORK/mpv/prefix
# mpv refuses libraries that are older than its headers. With the stock ones, it runs on either.
if lacks_source ffmpeg-9.0; then MPV_FFMPEG=$FFMPEG stock=; else MPV_FFMPEG=$WORK/stock-9.0/prefix stock=stock-9.0; fi

# static_library PREFIX NAME VERSION INCLUDE_FOLDER: of the current folder's objects.
static_library() {
    mkdir -p "$1/lib/pkgconfig"
    "$HOST-ar" rcs "$1/lib/lib$2.a" ./*.o
    printf 'Name: %s\nDescription:\nVersion: %s\nCflags: -I%s\nLibs: -L%s/lib -l%s\n' "$2" "$3" "$4" "$1" "$2" \
        >"$1/lib/pkgconfig/$2.pc"
}

# mpv's on-screen controller is a Lua script, and 5.2 is the newest Lua that mpv takes.
build_lua() {
    enter_source lua
    rm -rf "$LUA" src/lua{,c}.c
    "$HOST-gcc" -O1 -DLUA_COMPAT_ALL -c src/*.c
    install -D -m 644 -t "$LUA/include" src/{lua,luaconf,lualib,lauxlib}.h
    static_library "$LUA" lua52 "$(sed -n 's/^V= //p' Makefile).0" "$LUA/include"
}

build_vulkan-imports() {
    mkdir -p "$VULKAN_IMPORTS"
    cd "$VULKAN_IMPORTS" || return
    "$HOST-gcc" -O1 -I"$SDK/include" -c "$RIG_DIR/vulkan_imports.c"
    static_library "$VULKAN_IMPORTS" vulkan "$(pkg-config --modversion vulkan)" "$SDK/include"
}

# mpv 0.40 still uses three names that FFmpeg 8 has dropped.
mpv_flags() {
    local name
    for name in ARIB_PROFILE_A ARIB_PROFILE_C UNKNOWN; do
        [[ ${FFMPEG_VERSIONS[-1]} == 7.1 ]] || printf -- '-DFF_PROFILE_%s=AV_PROFILE_%s ' "$name" "$name"
    done
}

# It is LGPL, as the rest of the zip is. All the work on pixels is done in its libraries.
build_mpv() {
    local home=${MPV%/*} search key
    search=$(printf '%s/lib/pkgconfig:' "$PREFIX" "$MPV_FFMPEG" "$LIBPLACEBO" "$LIBASS" "$LUA" "$VULKAN_IMPORTS")$SDK/lib/pkgconfig
    export PKG_CONFIG_LIBDIR=$search
    key=$({ find "$CHECKOUT"/players/{apply,mpv} -type f -exec sha256sum {} + | sort && source_files mpv; } | digest)
    once "$home/patched" "$key" patched_tree mpv "$home" "$CHECKOUT/players/apply" mpv
    key=$({ declare -f build_mpv mpv_flags && cat "$MPV_FFMPEG"/lib/pkgconfig/*.pc; } | digest)
    once "$home/configured" "$key $search" \
        meson setup --reconfigure --clearcache "$home/build" "$home/tree" --prefix "$MPV" \
        --cross-file "$SDK/cross.ini" --wrap-mode=nodownload -Dpkg_config_path="$search" \
        -Ddebug=false -Doptimization=1 -Dc_args="$(mpv_flags)" -Dc_link_args=-static-libgcc \
        -Dauto_features=disabled -Dgpl=false -Dlibmpv=false -Dbuild-date=false -Dlua=lua52 \
        -D{vulkan,gl,gl-win32,d3d-hwaccel,d3d11vk,wasapi,win32-threads,vector}=enabled
    meson install -C "$home/build" --only-changed
    cp "$CHECKOUT/players/mpv/mpv.conf" "$MPV/bin"
}

recipe lua lua sdk static_library
recipe vulkan-imports - sdk static_library "$RIG_DIR/vulkan_imports.c"
part mpv mpv "helper libplacebo libass lua vulkan-imports $stock" players
program mpv mpv "$MPV/bin/mpv.exe"
