# shellcheck shell=bash
# Building as Microsoft's compiler does: clang-cl and lld-link, with Wine's headers and import
# libraries in place of the Windows SDK. That shows the ABI and our MSVC branches, but not cl.exe.

CLANG_CL=$CACHE/prefix/clang-cl

# As in a Visual Studio prompt, INCLUDE and LIB say where the SDK is.
write_clang_cl_tools() {
    local llvm=/usr/lib/llvm-19/bin wine=/usr/include/wine/wine tool
    for tool in 'clang-cl --target=x86_64-pc-windows-msvc -fuse-ld=lld' lld-link llvm-lib llvm-rc; do
        cat >"bin/${tool%% *}" <<END
#!/bin/sh
export INCLUDE='$CLANG_CL/include;$wine/msvcrt;$wine/windows' LIB='$CLANG_CL/lib'
PATH='$CLANG_CL/bin':\$PATH exec $llvm/$tool "\$@"
END
    done
    chmod +x bin/*
}

write_clang_cl_descriptions() {
    sed -e "s|^c = .*|c = '$CLANG_CL/bin/clang-cl'\nc_ld = '$CLANG_CL/bin/lld-link'|" \
        -e "s|^ar = .*|ar = '$CLANG_CL/bin/llvm-lib'|" -e '/^\(cpp\|windres\) =/d' "$SDK/cross.ini" >cross.ini
    # An empty folder, so that no package of Linux is found.
    echo "pkg_config_libdir = '$CLANG_CL/lib/pkgconfig'" >>cross.ini
    cat >toolchain.cmake <<END
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER "$CLANG_CL/bin/clang-cl")
set(CMAKE_LINKER "$CLANG_CL/bin/lld-link")
set(CMAKE_AR "$CLANG_CL/bin/llvm-lib")
set(CMAKE_RC_COMPILER "$CLANG_CL/bin/llvm-rc")
# Wine has no debugging C library, and this LLVM cannot merge manifests.
set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreadedDLL)
set(CMAKE_TRY_COMPILE_CONFIGURATION Release)
set(CMAKE_EXE_LINKER_FLAGS_INIT /manifest:no)
set(CMAKE_SHARED_LINKER_FLAGS_INIT /manifest:no)
END
}

build_clang-cl() {
    local library entry
    rm -rf "$CLANG_CL"
    mkdir -p "$CLANG_CL"/{bin,include,lib/pkgconfig}
    cd "$CLANG_CL" || return
    write_clang_cl_tools
    write_clang_cl_descriptions
    cat >include/windows.h <<END
#pragma once
#include_next <windows.h>
// Wine's lacks this.
long long _InterlockedExchange64(long long volatile *, long long);
#define InterlockedExchange64 _InterlockedExchange64
END
    echo '#include <d3d11_4.h>' >prelude.c
    # Wine's is -1.
    printf '#include_next <stdlib.h>\n#undef EXIT_FAILURE\n#define EXIT_FAILURE 1\n' >include/stdlib.h
    for library in "$WINE_DLLS"/lib*.a; do
        library=${library##*/lib}
        [[ $library == msvcrt* ]] || ln -s "$WINE_DLLS/lib$library" "lib/${library%.a}.lib"
    done
    # Wine's own start-up code runs no constructors, and its main() would hide a program's wmain().
    cp --remove-destination "$WINE_DLLS/libucrtbase.a" lib/ucrtbase.lib
    "$HOST-ar" d lib/ucrtbase.lib crt_{gccmain,main,wmain,winmain,wwinmain}.o
    for entry in shared main wmain wWinMain DllMain; do
        bin/clang-cl /c /O1 /GS- /Zl "-DENTRY_$entry" "/Fo$entry.obj" -- "$RIG_DIR/startup.c"
    done
    # The compiler asks for one of the first two, by /MD or /MT, and for the third.
    bin/llvm-lib /out:lib/msvcrt.lib ./*.obj
    ln -s msvcrt.lib lib/libcmt.lib
    bin/llvm-lib /out:lib/oldnames.lib /llvmlibempty
    rm ./*.obj
}

# As the workflow for Windows builds it, but for a precompiled header. Meson's own checks have other
# options than the project's, so that cannot be validated.
build_msvc() {
    local prelude=$WORK/msvc-prelude
    once "$prelude.made" "${KEYS[clang-cl]}" "$CLANG_CL/bin/clang-cl" /c /MD /O1 /std:c11 \
        "${PROJECT_FLAGS[@]:2}" -Xclang -emit-pch "/Fo$prelude.pch" -- "$CLANG_CL/prelude.c"
    "$CHECKOUT/.ci/windows" build "$WORK/msvc" msvc --cross-file "$CLANG_CL/cross.ini" --werror \
        -Doptimization=1 -Ddebug=false -Db_vscrt=md -Dc_args="-Xclang -include-pch -Xclang $prelude.pch -Xclang -fno-validate-pch"
}

recipe clang-cl - sdk "$RIG_DIR/startup.c" write_clang_cl_tools write_clang_cl_descriptions
part msvc - clang-cl . .ci/windows
