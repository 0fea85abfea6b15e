"""Measures real programs beside their best stock way. docs/performance.md gives the method."""

import os
import re
import resource
import statistics
import tempfile
from collections.abc import Callable

from clips import hdr10
from mpv import OPTIONS
from rig import HWACCEL, Run, run

SIZE, FRAMES, ROUNDS = "1920x1080", 12, 3
# How often the long run repeats the film. A software GPU is slow to map tones.
REPEATS = {"mpv": 30, "transcode": 1}
TONE_MAP = "libplacebo=format=nv12:tonemapping=bt.2390:colorspace=bt709:color_primaries=bt709:color_trc=bt709"
NAMED = "-init_hw_device d3d11va=dx -init_hw_device vulkan=vk@dx -filter_hw_device vk".split()
Command = Callable[[str, int], list[str]]


def playing(decoder: str) -> Command:
    options = [*OPTIONS, "--keep-open=no", "--untimed", "--profile=fast", "--vo=gpu-next", f"--hwdec={decoder}"]
    return lambda film, repeats: ["mpv", *options, f"--loop-file={repeats}", film]


def transcoding(graph: str) -> Command:
    options = ["-vf", graph, "-c:v", "h264_nvenc", "-f", "null", "-"]
    start = ["ffmpeg", "-nostdin", "-nostats", *NAMED, *HWACCEL]
    return lambda film, repeats: [*start, "-stream_loop", str(repeats), "-i", film, *options]


COMMANDS = {
    "mpv": playing("d3d11va"),
    "mpv stock": playing("d3d11va-copy"),
    "transcode": transcoding(f"hwmap=derive_device=vulkan,{TONE_MAP},hwmap=derive_device=d3d11va:reverse=1"),
    "transcode stock": transcoding(
        f"hwdownload,format=p010le,hwupload,{TONE_MAP},hwdownload,format=nv12,hwupload=derive_device=d3d11va"
    ),
}


def play(name: str, repeats: int, *options: str) -> Run:
    result = run(*COMMANDS[name](str(hdr10(SIZE, FRAMES)), repeats), options=options, timeout=1200).check()
    if re.search("software decoding|uploading", result.text):
        raise SystemExit(f"D3D11 did not decode the film:\n{result.text}")
    return result


def cpu_seconds(name: str, repeats: int) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    play(name, repeats, "--unchecked")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def milliseconds(name: str) -> float:
    repeats = REPEATS[name.split()[0]]
    return (cpu_seconds(name, repeats) - cpu_seconds(name, 0)) / (repeats * FRAMES) * 1e3


def megabytes(name: str) -> float:
    """The driver counts only while it checks. The first run pays for proofs and shaders."""
    _, short, long = (play(name, repeats).stats.get("copied_bytes", 0) for repeats in (0, 0, 1))
    return (long - short) / FRAMES / 1e6


def main() -> None:
    moved = {name: megabytes(name) for name in COMMANDS}
    rounds = [{name: milliseconds(name) for name in COMMANDS} for _ in range(ROUNDS)]
    costs = {name: [each[name] for each in rounds] for name in COMMANDS}
    print(f"\nEach frame of {SIZE} HDR10 HEVC: CPU milliseconds (median, least, most), and MB moved")
    for name, each in costs.items():
        print(f"{name:38} {statistics.median(each):10.1f} {min(each):10.1f} {max(each):10.1f} {moved[name]:9.2f}")
    for name in REPEATS:
        print(f"{name}_vs_stock={statistics.median(costs[f'{name} stock']) / statistics.median(costs[name]):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
