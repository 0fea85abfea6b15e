# shellcheck shell=bash
# The Wine prefix, and the Wine and X servers that stay up between runs.

WINE=/usr/lib/wine/wine64
WINESERVER=/usr/lib/wine/wineserver
IDLE_SECONDS=300

wine_environment() {
    export WINEPREFIX=$WORK/wine WINEDEBUG=${WINEDEBUG:--all} XDG_RUNTIME_DIR=$WORK
    # A crash would start the debugger, which waits for ever.
    export WINEDLLOVERRIDES='winedbg.exe,mscoree,mshtml,winemenubuilder.exe=;d3d11,dxgi,mfplat,vulkan-1=n'
    export VK_DRIVER_FILES=$WORK/first-adapter.json DXVK_CONFIG='dxgi.hideNvidiaGpu = False'
    export DXVK_LOG_LEVEL=${DXVK_LOG_LEVEL:-none} DXVK_LOG_PATH=none DXVK_STATE_CACHE=disable
    export MESA_SHADER_CACHE_DIR=$WORK/shaders
    unset WAYLAND_DISPLAY
}

make_wine_prefix() {
    rm -rf "$WINEPREFIX"
    env -u DISPLAY timeout 300 "$WINE" wineboot --init
    timeout 60 "$WINESERVER" --wait
    touch "$WINEPREFIX/made"
}

# The stand-in driver goes where Windows keeps a real one.
ensure_wine_prefix() {
    local system=$WORK/wine/drive_c/windows/system32 adapter
    wine_environment
    # The loader lists a driver once, so each adapter is a copy.
    for adapter in "$WORK"/{first,second}-adapter; do
        cp -u --remove-destination "$WORK/driver/liblavapipe.so" "$adapter.so"
        sed "s|\"library_path\": \"[^\"]*\"|\"library_path\": \"$adapter.so\"|" \
            /usr/share/vulkan/icd.d/lvp_icd.json >"$adapter.json"
    done
    [[ -f $WINEPREFIX/made ]] || task wine-prefix make_wine_prefix
    ln -sf "$WORK"/driver/{standin,d3d11,dxgi,vulkan-1,mfplat,mfplat_wine,nvcuda,nvEncodeAPI64}.dll "$system"
    ln -sf "$DXVK/bin/dxgi.dll" "$system/dxgi_dxvk.dll"
    ln -sf "$DXVK/bin/d3d11.dll" "$system/d3d11_dxvk.dll"
}

# use_stock_driver dxvk|wined3d FOLDER: moves to a new prefix there, which has only Debian's own
# D3D11 and Vulkan. Links to the usual prefix's files make that quick.
use_stock_driver() {
    local windows=$2/drive_c/windows order=b name
    mkdir -p "$windows"
    cp -a "$WINEPREFIX"/{*.reg,.update-timestamp,dosdevices} "$2"
    cp -al "$WINEPREFIX"/drive_c/windows/{system32,winsxs} "$windows"
    find "$windows/system32" -lname "$CACHE/*" -delete
    ln -s "$WINE_DLLS"/{d3d11,dxgi,vulkan-1}.dll "$windows/system32"
    if [[ $1 == dxvk ]]; then
        order=n
        for name in d3d11 dxgi; do ln -sf "/usr/lib/dxvk/wine64/$name.dll.so" "$windows/system32/$name.dll"; done
    fi
    export WINEPREFIX=$2 WINEDLLOVERRIDES="${WINEDLLOVERRIDES%%;*};d3d11,dxgi=$order" \
        WINE_D3D_CONFIG=renderer=vulkan VK_DRIVER_FILES=/usr/share/vulkan/icd.d/lvp_icd.json
}

is_idle() { [[ ! -f $WORK/used ]] || (($(date +%s) - $(stat -c %Y "$WORK/used") > IDLE_SECONDS)); }

# Runs for as long as the servers do, holding the lock `servers`. Each run shares `in-use`.
keep_servers() {
    local x_server display
    exec 8>"$WORK/in-use"
    mkdir -p "$WORK/screen"
    exec {display}< <(exec Xvfb -displayfd 3 -screen 0 1280x800x24 -nolisten tcp -noreset \
        -fbdir "$WORK/screen" 3>&1 >&2 9>&-)
    x_server=$!
    read -r -u "$display" DISPLAY
    export DISPLAY=:$DISPLAY
    "$WINESERVER" --kill 9>&- || true
    "$WINESERVER" --persistent 9>&-
    # One program that stays keeps Wine's desktop process from starting anew for every run.
    timeout 120 "$WINE" wineboot 9>&-
    "$WINE" winecfg 9>&- &
    timeout 30 xdotool search --sync --onlyvisible --name 'Wine configuration' windowunmap 9>&- || true
    echo "$DISPLAY" >"$WORK/display"
    until is_idle && flock -n 8; do sleep 1 9>&-; done
    rm -f "$WORK/display"
    "$WINESERVER" --kill || true
    kill "$x_server"
}

start_servers() {
    local tries
    exec 9>"$WORK/servers"
    if flock -n 9; then
        rm -f "$WORK/display"
        # Detached, and with none of the caller's files open, so that no pipe waits for it.
        (
            set -m
            cd /
            for fd in /proc/self/fd/*; do
                fd=${fd##*/}
                ((fd < 3 || fd == 9)) || exec {fd}>&-
            done
            keep_servers &
        ) >"$WORK/servers.log" 2>&1 </dev/null
    fi
    exec 9>&-
    for ((tries = 0; tries < 1500; tries++)); do
        [[ ! -s $WORK/display ]] || return 0
        sleep 0.1
    done
    die "the Wine and X servers did not start; see $WORK/servers.log"
}

ensure_servers() {
    wine_environment
    exec 8>"$WORK/in-use"
    flock -s 8
    touch "$WORK/used"
    { flock 7 && start_servers 7>&-; } 7>"$WORK/starting"
    DISPLAY=$(<"$WORK/display")
    export DISPLAY
}

command_stop() {
    rm -f "$WORK/used"
    [[ ! -f $WORK/servers ]] || flock -w 30 "$WORK/servers" true || die "a program is still running"
}
