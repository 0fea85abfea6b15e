"""Command lines of ffmpeg and gst-launch that many tests share."""

import functools
import re
import shlex
from pathlib import Path

import numpy
import pytest
from rig import FFMPEG_VERSIONS, HWACCEL, IMPORT, SOAK, VECTORS, Run, gstreamer_version, run

NO_FILTERS = "the Vulkan filters need the source of FFmpeg 9.0"
needs_filters = pytest.mark.skipif("9.0" not in FFMPEG_VERSIONS, reason=NO_FILTERS)
needs_vectors = pytest.mark.skipif(
    not VECTORS.is_dir(), reason="the public streams are not in ../shared/vectors"
)

# What a test gets when it asks for `ffmpeg`.
FFMPEG = "ffmpeg"
PROGRAMS = ["ffmpeg", "ffmpeg-7.1"]
DOWNLOAD = f"{IMPORT},hwdownload,format=nv12"
RAW = "-noautoscale -fps_mode passthrough -f rawvideo -"
BACK = "d3d11vkexport ! d3d11download ! video/x-raw"
RGBA = "video/x-raw(memory:VulkanImage),format=RGBA"

# For each profile, how a decoder's frames are expected to travel, and why.
ROUTES = {
    "default": ("route=direct handle=nt sync=fence copies=0", ""),
    "single-textures": ("route=direct handle=nt sync=fence copies=0", ""),
    "nt-only": ("route=direct handle=nt sync=fence copies=0", ""),
    "kmt-only": ("route=direct handle=kmt sync=fence copies=0", ""),
    "nv-only": ("route=direct handle=nt sync=fence copies=0", ""),
    "no-fence": ("route=direct handle=nt sync=cpu copies=0", "no fence"),
    "no-storage": ("route=direct handle=nt sync=fence copies=0", ""),
    "two-adapters": ("route=direct handle=nt sync=fence copies=0", ""),
    "no-array-sharing": ("route=copy handle=nt sync=fence copies=1", "not shareable"),
    "zero-type-bits": ("route=system handle=none sync=cpu copies=2", "memory type"),
    "planar-garbage": ("route=planes handle=nt sync=fence copies=1", "wrong pixels"),
    "planar-device-lost": ("route=planes handle=nt sync=fence copies=1", "device was lost"),
    "no-sharing": ("route=system handle=none sync=cpu copies=2", "external_memory_win32"),
    "planar-reset": ("route=planes handle=nt sync=fence copies=1", "d3d11vk-check --try-direct"),
    "planar-video-only": ("route=planes handle=nt sync=fence copies=1", "d3d11vk-check --try-direct"),
    "planar-compressed": ("route=planes handle=nt sync=fence copies=1", "wrong pixels"),
    "dead-fence": ("route=direct handle=nt sync=cpu copies=0", "no fence"),
    "small-arrays": ("route=planes handle=nt sync=fence copies=1", "vkAllocateMemory"),
    "rgba-only": ("route=packed handle=nt sync=fence copies=2", "not shareable"),
    "queue-families": ("route=direct handle=nt sync=fence copies=0", ""),
}


# One for each route, for the CPU's waits and for several queues. Each framework has tests that take all.
SOME_PROFILES = list(ROUTES) if SOAK else ["default", "no-fence", "no-array-sharing", "planar-reset", "rgba-only", "no-sharing", "queue-families"]


def ffmpeg(line: str, program: str = "ffmpeg", **how) -> Run:
    return run(FFMPEG if program == "ffmpeg" else program, "-nostdin", "-hide_banner", "-nostats", *shlex.split(line), **how)


@functools.cache
def vulkan_filters(program: str) -> set[str]:
    """Those that take input."""
    return set(re.findall(r"(\w+_vulkan) +V+->", ffmpeg("-filters", program).check().text))


def skip_without_v360(graph: str) -> None:
    if "v360" in graph and FFMPEG != "ffmpeg" and "v360_vulkan" not in vulkan_filters(FFMPEG):
        pytest.skip("v360_vulkan is new in FFmpeg 9.0")


def hardware(path: Path) -> str:
    return shlex.join([*HWACCEL, "-i", str(path)])


def filtered(path: Path, graph: str, before: str = "", after: str = "", **how) -> Run:
    """The raw pictures of a clip that D3D11 decodes into a graph."""
    return ffmpeg(f"{before} {hardware(path)} -vf {shlex.quote(graph)} {after} {RAW}", **how)


def launch(line: str, **how) -> Run:
    return run("gst-launch-1.0", *shlex.split(line), **how)


def decoder(path: Path) -> str:
    return f"filesrc location={shlex.quote(str(path))} ! parsebin ! d3d11vp9dec"


def launched(line: str, **how) -> tuple[Run, bytes]:
    """Runs a pipeline into a file."""
    result = launch(f"{line} ! filesink location=out.raw", **how).check()
    return result, Path("out.raw").read_bytes()


def skip_without_d3d11_shaders() -> None:
    if gstreamer_version() >= (1, 24) and launch("d3d11testsrc num-buffers=1 ! fakesink").status:
        pytest.skip("Wine cannot compile the shaders of this GStreamer's stock d3d11 elements")


def skip_unless_runnable(command: str) -> None:
    if "_vulkan" in command and "9.0" not in FFMPEG_VERSIONS:
        pytest.skip(NO_FILTERS)
    if "d3d11videosink" in command:
        skip_without_d3d11_shaders()


def assert_same(got: bytes, wanted: bytes, tolerance: int = 0) -> None:
    assert len(got) == len(wanted) > 0, f"{len(got)} bytes, not {len(wanted)}"
    a, b = (numpy.frombuffer(each, "u1").astype(int) for each in (got, wanted))
    errors = abs(a - b)
    worst, wrong = int(errors.max()), int((errors > tolerance).sum())
    assert worst <= tolerance, f"{wrong} samples differ by up to {worst}, the first at {(errors > tolerance).argmax()}"
