# shellcheck shell=bash
# mpv with our driver.

MPV=$WORK/mpv/prefix
# mpv refuses libraries that are older than its headers. With the stock ones, it runs on either.
if lacks_source ffmpeg-9.0; then MPV_FFMPEG=$FFMPEG stock=; else MPV_FFMPEG=$WORK/stock-9.0/prefix stock=stock-9.0; fi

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
    search=$(printf '%s/lib/pkgconfig:' "$PREFIX" "$MPV_FFMPEG" "$LIBPLACEBO" "$LIBASS")$SDK/lib/pkgconfig
    export PKG_CONFIG_LIBDIR=$search
    key=$({ find "$CHECKOUT"/players/{apply,mpv} -type f -exec sha256sum {} + | sort && source_files mpv; } | digest)
    once "$home/patched" "$key" patched_tree mpv "$home" "$CHECKOUT/players/apply" mpv
    key=$({ declare -f build_mpv mpv_flags && cat "$MPV_FFMPEG"/lib/pkgconfig/*.pc; } | digest)
    once "$home/configured" "$key $search" \
        meson setup --reconfigure --clearcache "$home/build" "$home/tree" --prefix "$MPV" \
        --cross-file "$SDK/cross.ini" --wrap-mode=nodownload -Dpkg_config_path="$search" \
        -Ddebug=false -Doptimization=1 -Dc_args="$(mpv_flags)" -Dc_link_args=-static-libgcc \
        -Dauto_features=disabled -Dgpl=false -Dlibmpv=false -Dbuild-date=false -Dlua=disabled -Dgl=disabled \
        -D{vulkan,d3d-hwaccel,d3d11vk,wasapi,win32-threads,vector}=enabled
    meson install -C "$home/build" --only-changed
}

part mpv mpv "helper libplacebo libass $stock" players
program mpv mpv "$MPV/bin/mpv.exe"
