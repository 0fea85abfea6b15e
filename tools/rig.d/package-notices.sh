# shellcheck shell=bash
# The zip's licences, its record of what it was built from, and the archive of those sources.

# Debian's packages of which something ends up in the zip.
DEBIAN_PARTS=(libz-mingw-w64 gcc-mingw-w64-base mingw-w64-common lib{fast-float,ffmpeg-nvenc,vulkan}-dev)
# Not git's list: the checkout may be no clone, and a patch counts whether it is committed or not.
OUR_SOURCES=(.ci .clang-format .clang-tidy .gitattributes .github .gitignore COPYING README.md core docs
    elements hwctx meson.build meson.options pipelines players plugin tests tools)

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

# ffmpeg_setting NAME: a string in the config.h of the zip's FFmpeg.
ffmpeg_setting() { sed -n "s/^#define FFMPEG_$1 \"\(.*\)\"/\1/p" "$FFMPEG_HOME/tree/config.h"; }

add_ffmpeg_licences() {
    local texts=(COPYING.LGPLv2.1 LICENSE.md)
    case $(ffmpeg_setting LICENSE) in
    'LGPL version 2.1 or later') ;;
    'LGPL version 3 or later') texts+=(COPYING.{L,}GPLv3) ;;
    'GPL version 2 or later') texts+=(COPYING.GPLv2) ;;
    'GPL version 3 or later') texts+=(COPYING.GPLv3) ;;
    *) die "this FFmpeg is $(ffmpeg_setting LICENSE), so no zip is made of it" ;;
    esac
    add_licence "ffmpeg-${FFMPEG_VERSIONS[-1]}" "${texts[@]}"
    [[ -z $OWN_FFMPEG_PREFIX ]] || cp -rL "$OWN_FFMPEG_PREFIX/licences" "$STAGE/licences/added"
}

add_licences() {
    local name
    add_ffmpeg_licences
    add_licence glib LICENSES/LGPL-2.1-or-later.txt
    add_licence libffi LICENSE
    add_licence pcre2 LICENCE.md
    for name in gstreamer gst-base gst-good gst-bad; do add_licence "$name" COPYING; done
    for name in dav1d fribidi harfbuzz libass; do add_licence "$name" COPYING; done
    add_licence freetype LICENSE.TXT docs/FTL.TXT
    ! has_part gst-libav || add_licence gst-libav COPYING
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
    for name in "${DEBIAN_PARTS[@]}"; do
        cp "/usr/share/doc/$name/copyright" "$STAGE/licences/$name.txt"
    done
}

add_notices() {
    local gstreamer licence
    gstreamer=$(sed -n 's/^Version: //p' "$GSTREAMER_IN_USE/lib/pkgconfig/gstreamer-1.0.pc")
    licence=$(ffmpeg_setting LICENSE)
    cat >"$STAGE/GSTREAMER-$gstreamer-FOR-TRIALS-ONLY.txt" <<END
The GStreamer $gstreamer in this folder is for trials only. It has few plugins and gets no security
updates. docs/install.md says how to use d3d11vk with a GStreamer of your own.
END
    {
        echo "d3d11vk, GStreamer, GLib, libplacebo and mpv as it is built here are under the LGPL version 2.1 or later."
        echo "FFmpeg as it is built here is under the $licence."
        [[ $licence != GPL* ]] || cat <<END
So whatever loads FFmpeg's DLLs is, as a whole, under the $licence too: mpv, d3d11vk's tools,
examples and helpers, GStreamer's libav plugin, and any program that you link with them.
END
        [[ -z $OWN_FFMPEG_PREFIX ]] || echo "The folder 'added' is for the libraries that this zip's builder added to FFmpeg."
        cat <<END
This folder has their licences, and those of the other libraries and headers in the zip.
Portions of this software are copyright The FreeType Project (www.freetype.org). All rights reserved.

Their sources, with our patches and the scripts that build them, are in ${SOURCE_ARCHIVE##*/}.
Whoever passes this zip on has to offer that archive with it. BUILT-FROM.txt lists what is in it.
END
    } >"$STAGE/licences/README.txt"
}

# The manifest's names for the sources of the zip.
zip_sources() {
    local PLAN=() name
    plan zip
    for name in "${PLAN[@]}"; do echo "${SOURCE[$name]}"; done | grep -vx -e - | sort -u
}

describe_commit() {
    local git=(git -C "$CHECKOUT") commit
    if [[ -e $CHECKOUT/.git ]] && commit=$("${git[@]}" rev-parse HEAD 2>/dev/null); then
        [[ -z $("${git[@]}" status --porcelain -- "${OUR_SOURCES[@]}") ]] || commit+=', with changes'
        echo "$commit"
    elif [[ -f $CHECKOUT/COMMIT ]]; then
        echo "$(sed 's/,.*//' "$CHECKOUT/COMMIT"), from a source archive that may have been changed"
    else
        echo 'unknown, since the checkout is no git clone'
    fi
}

# The same files give the same archive. It builds as a checkout does.
make_source_archive() {
    local top=$WORK/d3d11vk-$VERSION-source name
    rm -rf "$top"
    mkdir -p "$top/upstream"
    (cd "$CHECKOUT" && rsync -rlp --ignore-missing-args --exclude=__pycache__ --exclude='build*/' "${OUR_SOURCES[@]}" "$top")
    describe_commit >"$top/COMMIT"
    for name in $(zip_sources); do
        check_source "$name"
        ln -s "$CACHE/sources/$name" "$top/upstream"
    done
    [[ ! -d $OWN_FFMPEG_PREFIX/sources || -z $OWN_FFMPEG_PREFIX ]] || ln -s "$OWN_FFMPEG_PREFIX/sources" "$top/upstream/added"
    tar -cf "$1" --dereference --hard-dereference --sort=name --mtime=2020-01-01UTC --owner=0 --group=0 \
        --numeric-owner --mode=go=rX -C "$WORK" "${top##*/}"
    rm -r "$top"
}

# meson_options BUILD_FOLDER
meson_options() { sed -n '/^\[options\]/,/^$/s/^\([^ ]*\) = /    -D\1=/p' "$1/meson-private/cmd_line.txt"; }

add_record() {
    local name
    {
        echo "d3d11vk $VERSION"
        echo "Commit: $(describe_commit)"
        echo "Source archive: $(<"$SOURCE_ARCHIVE.sha256")"
        echo "Compiler: $("$HOST-gcc" --version | sed -n 1p)"
        [[ -z ${D3D11VK_RIG_GSTREAMER:-} ]] || echo "GStreamer and GLib: the builder's own, whose sources are not in the archive"
        printf '\nSources, which are in upstream/ in that archive, with their SHA-256:\n'
        for name in $(zip_sources); do
            hash_source "$name" | sed 's/^/    /'
            ! has_moved_on "$name" || echo "        This $name is not the version that tools/rig.d/manifest pins."
        done
        printf "\nDebian's own builds of the compiler, its libraries and some headers:\n"
        # shellcheck disable=SC2016 # dpkg-query expands the fields
        dpkg-query --admindir="$ROOT/var/lib/dpkg" -Wf '    ${Package} ${Version}\n' "${DEBIAN_PARTS[@]}"
        printf "\nFFmpeg's configure options:\n"
        ffmpeg_setting CONFIGURATION | sed 's/^/    /; s/ \(--[a-z]\)/ \n    \1/2g'
        printf "\nd3d11vk's Meson options:\n"
        meson_options "$BUILD/build"
        if has_part mpv; then
            printf "\nmpv's Meson options:\n"
            meson_options "${MPV%/*}/build"
        fi
        printf '\nThe options of the other libraries are in tools/rig.d/recipes*.sh, in the archive.\n'
    } >"$STAGE/BUILT-FROM.txt"
}
