"""Transcodes through Vulkan into each machine's encoders, which wait only for work on their input."""

import shutil
from pathlib import Path

import pytest
from frameworks import assert_same, ffmpeg, hardware, needs_filters
from rig import SOAK, WORK, clip, decoded

pytestmark = needs_filters

GRAPH = "hwmap=derive_device=vulkan,hflip_vulkan,hwmap=derive_device=d3d11va:reverse=1"
MF = "-hw_encoding 1"
NVIDIA = [("h264_nvenc", 8), ("hevc_nvenc", 8), ("hevc_nvenc", 10)]
OTHERS = [("h264_mf", 8), ("hevc_mf", 8)]
ADAPTERS = {("nvidia", 0): NVIDIA, ("intel", 0): OTHERS, ("amd", 0): OTHERS, ("hybrid", 0): OTHERS, ("hybrid", 1): NVIDIA}
ALL = [
    (machine, adapter, encoder, depth, route)
    for (machine, adapter), encoders in ADAPTERS.items()
    for encoder, depth in encoders
    for route in ("auto", "direct", "copy", "planes", "packed", "system")
    # To name these two is consent, and they reset Intel's GPU.
    if route not in ("direct", "copy") or encoders is NVIDIA or machine == "amd"
]
SOME = [
    ("amd", 0, "h264_mf", 8, "auto"),
    ("intel", 0, "h264_mf", 8, "auto"),
    ("nvidia", 0, "hevc_nvenc", 10, "direct"),
    ("hybrid", 1, "h264_nvenc", 8, "auto"),
]


@pytest.mark.parametrize(("machine", "adapter", "encoder", "depth", "route"), ALL if SOAK else SOME)
def test_no_encoder_reads_early_or_loses_a_texture(machine, adapter, encoder, depth, route):
    # More frames than any pool has, so that each texture is used again.
    path, pixels = clip("70x38", 40, depth), "yuv420p" if depth == 8 else "yuv420p10le"
    line = f"-hwaccel_device {adapter} {hardware(path)} -vf {GRAPH} -c:v {encoder} {MF * ('mf' in encoder)} out.mp4"
    env = {} if route == "auto" else {"D3D11VK_ROUTE": route, "D3D11VK_VERDICTS": "verdicts"}
    assert ffmpeg(line, driver=machine, env=env).check().stats["gpu_resets"] == 0
    assert_same(decoded(Path("out.mp4"), pixels), decoded(path, pixels, "-vf", "hflip"))


def test_media_foundation_is_not_told_that_ten_bits_are_eight():
    line = f"{hardware(clip('70x38', 3, 10))} -vf {GRAPH} -c:v h264_mf {MF} out.mp4"
    ffmpeg(line, driver="amd").check_fails("must be nv12")


@pytest.mark.needs("stock-9.0")
@pytest.mark.own_ffmpeg
def test_without_our_patch_media_foundation_loses_its_textures():
    # Windows looks for a DLL beside the program first.
    shutil.copy(WORK / "ffmpeg-9.0/prefix/bin/ffmpeg.exe", ".")
    [library] = (WORK / "stock-9.0/prefix/bin").glob("avcodec-*.dll")
    Path(library.name).symlink_to(library)
    graph = "format=nv12,hwupload"
    line = f"-init_hw_device d3d11va -i '{clip('70x38', 40)}' -vf {graph} -c:v h264_mf {MF} out.mp4"
    ffmpeg(line, driver="amd").check()
    assert "rig-encoder-input-changed" in ffmpeg(f"-y {line}", "ffmpeg.exe", driver="amd").stderr
