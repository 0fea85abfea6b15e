"""Measures real programs beside their best stock way. docs/performance.md gives the method."""

import os
import re
import resource
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from clips import hdr10
from mpv import OPTIONS
from rig import HWACCEL, Run, run

SIZE, SHORT, LONG, ROUNDS = "1920x1080", 8, 32, 3
TONE_MAP = "libplacebo=format=nv12:tonemapping=bt.2390:colorspace=bt709:color_primaries=bt709:color_trc=bt709"
NAMED = "-init_hw_device d3d11va=dx -init_hw_device vulkan=vk@dx -filter_hw_device vk".split()
Command = Callable[[Path], list[str]]


def playing(decoder: str) -> Command:
    options = [*OPTIONS, "--keep-open=no", "--untimed", "--profile=fast", "--vo=gpu-next", f"--hwdec={decoder}"]
    return lambda film: ["mpv", *options, str(film)]


def transcoding(graph: str) -> Command:
    options = ["-vf", graph, "-c:v", "h264_nvenc", "-f", "null", "-"]
    return lambda film: ["ffmpeg", "-nostdin", "-nostats", *NAMED, *HWACCEL, "-i", str(film), *options]


COMMANDS = {
    "mpv": playing("d3d11va"),
    "mpv stock": playing("d3d11va-copy"),
    "transcode": transcoding(f"hwmap=derive_device=vulkan,{TONE_MAP},hwmap=derive_device=d3d11va:reverse=1"),
    "transcode stock": transcoding(
        f"hwdownload,format=p010le,hwupload,{TONE_MAP},hwdownload,format=nv12,hwupload=derive_device=d3d11va"
    ),
}


def play(command: Command, frames: int, *options: str) -> Run:
    result = run(*command(hdr10(SIZE, frames)), options=options, timeout=1200).check()
    if re.search("software decoding|uploading", result.text):
        raise SystemExit(f"D3D11 did not decode the film:\n{result.text}")
    return result


def cpu_seconds(command: Command, frames: int) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    play(command, frames, "--unchecked")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def megabytes(command: Command) -> float:
    """The driver counts only while it checks. The first run pays for proofs and shaders."""
    _, short, long = (play(command, frames).stats.get("copied_bytes", 0) for frames in (SHORT, SHORT, LONG))
    return (long - short) / (LONG - SHORT) / 1e6


def main() -> None:
    moved = {name: megabytes(command) for name, command in COMMANDS.items()}
    costs: dict[str, list[float]] = {name: [] for name in COMMANDS}
    for _ in range(ROUNDS):
        for name, command in COMMANDS.items():
            costs[name].append((cpu_seconds(command, LONG) - cpu_seconds(command, SHORT)) / (LONG - SHORT) * 1e3)
    print(f"\nEach frame of {SIZE} HDR10 HEVC: CPU milliseconds (median, least, most), and MB moved")
    for name, each in costs.items():
        print(f"{name:38} {statistics.median(each):10.1f} {min(each):10.1f} {max(each):10.1f} {moved[name]:9.2f}")
    for name in ("mpv", "transcode"):
        print(f"{name}_vs_stock={statistics.median(costs[f'{name} stock']) / statistics.median(costs[name]):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
