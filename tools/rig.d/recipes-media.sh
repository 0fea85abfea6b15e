# shellcheck shell=bash
# The recipes of the libraries that FFmpeg and mpv link.

GLSLANG=$CACHE/prefix/glslang
ICONV=$CACHE/prefix/iconv
LIBASS=$CACHE/prefix/libass
ONEVPL=$CACHE/prefix/onevpl
STOCK_LIBPLACEBO=$CACHE/prefix/stock-libplacebo
LIBPLACEBO=$WORK/libplacebo/prefix

# cmake_install PREFIX OPTION...: builds the current folder.
cmake_install() {
    cmake -B _build -G Ninja -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 \
        -DCMAKE_C_COMPILER="$HOST-gcc" -DCMAKE_CXX_COMPILER="$HOST-g++" -DCMAKE_RC_COMPILER="$HOST-windres" \
        -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE="-O1 -DNDEBUG -isystem $SDK/include" \
        -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_INSTALL_PREFIX="$1" "${@:2}"
    cmake --build _build --parallel "$(nproc)" --target install
}

build_dav1d() {
    enter_source dav1d
    meson_install "$DAV1D" -Ddefault_library=static -Doptimization=2 -Db_ndebug=true -Dtrim_dsp=true \
        -Denable_tools=false -Denable_tests=false
}

# NVENC's headers get a folder of their own, as Vulkan's do.
build_nvcodec() {
    rm -rf "$NVCODEC"
    mkdir -p "$NVCODEC/include" "$NVCODEC/lib/pkgconfig"
    cp -r /usr/include/ffnvcodec "$NVCODEC/include"
    sed "s|^prefix=.*|prefix=$NVCODEC|" /usr/share/pkgconfig/ffnvcodec.pc >"$NVCODEC/lib/pkgconfig/ffnvcodec.pc"
}

# For subtitles that are not in UTF-8. GLib's source holds win-iconv, which is one file with no header.
build_iconv() {
    enter_source glib
    mkdir -p "$ICONV"/{include,lib}
    { echo '#include <stddef.h>' && grep -E '^(typedef void\* iconv_t|[a-z_]+ iconv(_open|_close)?\(.*);' glib/win_iconv.c; } \
        >"$ICONV/include/iconv.h"
    "$HOST-gcc" -O1 -c glib/win_iconv.c
    "$HOST-ar" rcs "$ICONV/lib/libiconv.a" win_iconv.o
}

build_freetype() {
    enter_source freetype
    meson_install "$LIBASS" -Ddefault_library=static -Doptimization=2 -Dzlib=internal
}

build_fribidi() {
    enter_source fribidi
    meson_install "$LIBASS" -Ddefault_library=static -Ddocs=false -Dbin=false -Dtests=false
}

# As one file, which is how it is quickest to build. Its users only shape text, with FreeType's glyphs.
build_harfbuzz() {
    enter_source harfbuzz
    "$HOST-g++" -Os -DNDEBUG -fno-exceptions -fno-rtti -fno-threadsafe-statics -I"$SDK/include" \
        -DHAVE_FREETYPE -I"$LIBASS/include/freetype2" \
        -DHB_NO_{BITMAP,BUFFER_SERIALIZE,BUFFER_VERIFY,CFF,COLOR,DRAW,MATH,META,PAINT,STYLE} -c src/harfbuzz.cc
    rm -f "$LIBASS/lib/libharfbuzz.a"
    "$HOST-ar" rcs "$LIBASS/lib/libharfbuzz.a" harfbuzz.o
    install -D -m 644 -t "$LIBASS/include/harfbuzz" src/hb*.h
    cat >"$LIBASS/lib/pkgconfig/harfbuzz.pc" <<END
Name: harfbuzz
Description: Text shaping
Version: $(sed -n 's/^#define HB_VERSION_STRING "\(.*\)"/\1/p' src/hb-version.h)
Requires: freetype2
Cflags: -I$LIBASS/include/harfbuzz
Libs: -L$LIBASS/lib -lharfbuzz
END
}

build_libass() {
    enter_source libass
    PKG_CONFIG_LIBDIR=$LIBASS/lib/pkgconfig ./configure --host="$HOST" --prefix="$LIBASS" --disable-shared \
        --disable-dependency-tracking CFLAGS="-O2 -I$SDK/include"
    make -j"$(nproc)" install
}

# Intel's dispatcher, which finds the QSV runtime in the driver.
build_onevpl() {
    enter_source onevpl
    # These macros are for an old MSVC, and break MinGW's own headers.
    sed -i 's/^#if _MSC_VER < 1400/#if 0/' dispatcher/windows/mfx_dispatcher_defs.h
    cmake_install "$ONEVPL" -DBUILD_TOOLS=OFF -DBUILD_PREVIEW=OFF -DINSTALL_EXAMPLE_CODE=OFF \
        -DCMAKE_SHARED_LINKER_FLAGS=-static
    sed -i 's/ -lstdc++//' "$ONEVPL/lib/pkgconfig/vpl.pc"
}

build_glslang() {
    enter_source glslang
    # One file asks for this before it includes the header, which is too late in a unity build.
    sed -i '1i #define SPV_ENABLE_UTILITY_CODE' SPIRV/spirv.hpp
    cmake_install "$GLSLANG" -DENABLE_{OPT,HLSL,GLSLANG_BINARIES,SPVREMAPPER}=OFF -DBUILD_EXTERNAL=OFF \
        -DGLSLANG_TESTS=OFF -DENABLE_PCH=OFF -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=12
}

# Debian 13's Vulkan headers know these only by their earlier names.
promoted_vulkan_names() {
    local name
    for name in VK_STRUCTURE_TYPE_{PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES,SWAPCHAIN_PRESENT_{FENCE,MODES_CREATE}_INFO}_ \
        VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_ VkPhysicalDeviceSwapchainMaintenance1Features \
        VkSwapchainPresent{Fence,ModesCreate}Info; do
        echo "#define ${name}KHR ${name}EXT"
    done
    echo '#define VK_KHR_SURFACE_MAINTENANCE_1_EXTENSION_NAME "VK_KHR_surface_maintenance1"'
    echo '#define VK_KHR_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME "VK_KHR_swapchain_maintenance1"'
}

# adapt_libplacebo FOLDER: for our headers, and our glslang's place.
adapt_libplacebo() {
    promoted_vulkan_names >>"$1/src/vulkan/common.h"
    sed -i "s|find_library('glslang[a-z-]*',|& dirs: '$GLSLANG/lib',|" "$1/src/glsl/meson.build"
}

# configure_libplacebo PREFIX OPTIMIZATION: the current folder, as a DLL that needs no other of ours.
configure_libplacebo() {
    local flags="-I$SDK/include -I$GLSLANG/include -I$PWD/_rig"
    rm -rf _build _rig
    mkdir _rig
    ln -s /usr/include/fast_float _rig
    "$HOST-gcc" -O1 -I"$SDK/include" -c "$RIG_DIR/vulkan_loader.c" -o _rig/loader.o
    "$HOST-ar" rcs _rig/libvulkan-1.a _rig/loader.o
    sed "s|^Libs: .*|Libs: $PWD/_rig/libvulkan-1.a|" "$SDK/lib/pkgconfig/vulkan.pc" >_rig/vulkan.pc
    printf "[binaries]\ndlltool = '%s'\n" "$HOST-dlltool" >_rig/cross.ini
    PKG_CONFIG_LIBDIR=$PWD/_rig meson setup _build --cross-file "$SDK/cross.ini" --cross-file _rig/cross.ini \
        --prefix "$1" --libdir lib --wrap-mode=nodownload -Dauto_features=disabled -Ddebug=false \
        -Doptimization="$2" -Ddemos=false -D{vulkan,vk-proc-addr,glslang,dovi}=enabled -Dprefer_static=true \
        -Dvulkan-sdk="$GLSLANG" -Dvulkan-registry=/usr/share/vulkan/registry/vk.xml -Dpkg_config_path="$PWD/_rig" \
        -Dc_args="$flags" -Dcpp_args="$flags" -Dcpp_link_args="-static -L$GLSLANG/lib"
}

# Only tests use it, so it is made quick to build.
build_stock-libplacebo() {
    enter_source libplacebo
    adapt_libplacebo .
    configure_libplacebo "$STOCK_LIBPLACEBO" 1
    meson install -C _build --strip
}

patch_libplacebo() {
    "$CHECKOUT/players/apply" libplacebo "$1"
    adapt_libplacebo "$1"
}

build_libplacebo() {
    local home=${LIBPLACEBO%/*} key
    key=$({ echo "${KEYS[glslang]}" && declare -f configure_libplacebo && cat "$RIG_DIR/vulkan_loader.c"; } | digest)
    patched_tree libplacebo "$home" patch_libplacebo
    cd "$home/tree" || return
    once "$home/configured" "$key" configure_libplacebo "$LIBPLACEBO" 2
    meson install -C _build --only-changed --strip
}

recipe dav1d dav1d sdk
recipe nvcodec - sdk
recipe iconv glib sdk
recipe freetype freetype sdk
recipe fribidi fribidi sdk
recipe harfbuzz harfbuzz freetype
recipe libass libass 'harfbuzz fribidi'
recipe onevpl onevpl sdk cmake_install
recipe glslang glslang sdk cmake_install
recipe stock-libplacebo libplacebo glslang promoted_vulkan_names adapt_libplacebo configure_libplacebo \
    "$RIG_DIR/vulkan_loader.c"
part libplacebo libplacebo glslang players/apply players/libplacebo tools/rig.d/vulkan_loader.c
