# shellcheck shell=bash
# Runs one Windows program, and judges it by what the driver and the validation layer report.

MACHINES=(default nvidia intel amd hybrid warp)
TRAITS=(basic-render coarse-timers dead-fence denies-timelines dozen first-device-fails hdr-desktop
    imports-refused internal-queues kmt-only late-decoding listed-twice no-array-sharing no-av1
    no-decoder-views no-fence no-hdr10 no-sharing no-storage no-win32-memory nt-only nv-only
    planar-compressed planar-device-lost planar-garbage planar-refused planar-reset
    planar-video-only queue-families quiet-polls rgba-only single-textures small-arrays
    stale-imports storage-needs-uav two-adapters two-displays unordered-views zero-type-bits)
PROFILES=("${MACHINES[@]}" "${TRAITS[@]}")
STOCK_DRIVERS=(dxvk wined3d)
FAULTS=(call vulkan-lost d3d-lost stuck-fence late-fence late-submit crash import reset reset-in-use
    d3d-hang foreign-reset removal)
RULES_BROKEN=86
DEFAULT_TIMEOUT=600
MINGW_DLLS=("/usr/lib/gcc/$HOST/14-win32" "/usr/$HOST/lib")

windows_paths() {
    local IFS=';' paths=("${@/#/Z:}")
    echo "${paths[*]}"
}

# A program from outside the cache, such as an unpacked zip, has to bring its own libraries.
library_environment() {
    [[ -z ${D3D11VK_RIG_BARE:-} ]] || return 0
    WINEPATH=$(windows_paths "$PREFIX/bin" "$FFMPEG/bin" "$MPV/bin" "$GSTREAMER_IN_USE/bin" "${MINGW_DLLS[@]}")
    export WINEPATH GST_PLUGIN_PATH=Z:$PREFIX/lib/gstreamer-1.0 GST_REGISTRY_FORK=no
    # GStreamer's registry remembers the adapters and their decoders, so each profile has its own.
    export GST_REGISTRY=${GST_REGISTRY:-Z:$BUILD/$1-registry.bin}
}

validation_environment() {
    export VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation STANDIN_VALIDATION_LOG=$1
    export VK_KHRONOS_VALIDATION_DEBUG_ACTION=VK_DBG_LAYER_ACTION_LOG_MSG
    export VK_KHRONOS_VALIDATION_REPORT_FLAGS=error XDG_CACHE_HOME=$WORK/shaders
}

# standin_environment PROFILE FOLDER
standin_environment() {
    [[ -n ${STANDIN_UNCHECKED:-} ]] || validation_environment "$2/validation"
    export STANDIN_PROFILE=$1 STANDIN_REPORT=Z:$2/report LD_PRELOAD=$WORK/driver/libhost.so
}

is_stock() { [[ " ${STOCK_DRIVERS[*]} " == *" $1 "* ]]; }

check_profile() {
    local names name
    ! is_stock "$1" || return 0
    IFS=+ read -ra names <<<"$1"
    [[ " ${PROFILES[*]} " == *" ${names[0]:-} "* ]] ||
        die "there is no driver profile $1; choose from: ${PROFILES[*]}"
    for name in "${names[@]:1}"; do
        [[ " ${TRAITS[*]} " == *" $name "* ]] || die "there is no trait $name; choose from: ${TRAITS[*]}"
    done
}

# What a profile needs below Wine: a second lavapipe to list, or more queue families.
profile_environment() {
    [[ ! $1 =~ amd|hybrid|two-adapters|dozen|first-device-fails ]] ||
        VK_DRIVER_FILES+=:$WORK/second-adapter.json
    [[ ! $1 =~ nvidia|hybrid|queue-families ]] || export STANDIN_FAMILIES=1
}

# Prints the findings in a run's folder, less those that stock programs cause without us.
findings() {
    local folder=$1 command=$2 rule scope known=()
    while read -r rule scope _; do
        [[ ! $command =~ $scope ]] || known+=(-e "[ $rule ]")
    done < <(entries "$CHECKOUT/tests/rig/known-violations")
    {
        sed -n 's/^violation //p' "$folder/report"
        awk '/^Validation Error: / {sub(/^Validation Error: /, ""); getline text; print $0 " " text}' \
            "$folder/validation"
    } | grep -vF -e '[ no rule ]' "${known[@]}" || true
}

write_stats() {
    echo "violations=$(wc -l <"$1/findings")"
    awk 'BEGIN {sum["gpu_resets"] = sum["submits"] = sum["faults"] = sum["provers"] = 0}
        $1 == "count" {sum[$2] += $3}
        END {for (key in sum) printf "%s=%.0f\n", key, sum[key]}' "$1/report" | sort
}

command_run() {
    local profile=default stats='' limit=$DEFAULT_TIMEOUT program words command folder status=0
    while [[ ${1:-} == --* ]]; do
        [[ $1 == --unchecked || $# -ge 2 ]] || die "$1 needs a value"
        case $1 in
        --driver) profile=$2 ;;
        --stats) stats=$2 ;;
        --timeout) limit=$2 ;;
        --fault)
            [[ " ${FAULTS[*]} " == *" ${2%%:*} "* && $2 =~ ^([^:]*|late-[a-z]*:[1-9][0-9]*):[1-9][0-9]*$ ]] ||
                die "a fault is KIND:N, with one of: ${FAULTS[*]}"
            export STANDIN_FAULT=$2
            ;;
        --unchecked)
            export STANDIN_UNCHECKED=1
            shift
            continue
            ;;
        *) die "run has no option $1" ;;
        esac
        shift 2
    done
    (($#)) || die "run needs a program"
    check_profile "$profile"

    ensure_program "$@"
    program=$(find_program "$1")
    words=("$program" "${@:2}")
    command=$*
    if [[ $program == *.cmd ]]; then
        words=(cmd /c "Z:${program//\//\\}" "${@:2}")
        command=$(<"$program")
    fi
    ensure_servers
    library_environment "$profile"
    folder=$(mktemp -d "$WORK/run.XXXXXX")
    touch "$folder/report" "$folder/validation"
    if is_stock "$profile"; then use_stock_driver "$profile" "$folder/wine"; else profile_environment "$profile"; fi
    (
        is_stock "$profile" || standin_environment "$profile" "$folder"
        exec timeout --foreground --kill-after 2 "$limit" "$WINE" "${words[@]}" 8>&-
    ) || status=$?
    ! is_stock "$profile" || "$WINESERVER" --kill || true
    touch "$WORK/used"

    findings "$folder" "$command" >"$folder/findings"
    [[ -z $stats ]] || write_stats "$folder" >"$stats"
    ((status != 124)) || say "$1 was ended after $limit s"
    if [[ -s $folder/findings ]]; then
        say "rules were broken:"
        awk '!seen[$2]++' "$folder/findings" | cut -c1-900 >&2
        ((status != 0)) || status=$RULES_BROKEN
    fi
    rm -rf "$folder"
    return "$status"
}
