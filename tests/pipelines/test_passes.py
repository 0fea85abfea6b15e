"""The manual's table of copies on the four machines, as the driver counts their bytes."""

import re
from pathlib import Path

import pytest
import screen
from clips import encoded, gstreamer_decoder
from frameworks import RGBA, assert_same, ffmpeg, hardware, launch, needs_filters
from mpv import OPTIONS
from rig import CHECKOUT, decoded, run
from verdicts import OWN_CACHE

# H.264 adds no padding to it, and NVIDIA's needs some both ways.
SIZE, FRAMES = "320x192", 12
# Each is the column of the table, the profile, the adapter and the encoder.
MACHINES = {
    "amd": ("AMD", "amd", 0, "h264_mf -hw_encoding 1"),
    "nvidia": ("NVIDIA", "nvidia", 0, "h264_nvenc"),
    "nvidia-consent": ("NVIDIA, after `--try-direct`", "nvidia", 0, "h264_nvenc"),
    "intel": ("Intel", "intel", 0, "h264_mf -hw_encoding 1"),
    "hybrid-0": ("Intel", "hybrid", 0, "h264_mf -hw_encoding 1"),
    "hybrid-1": ("NVIDIA", "hybrid", 1, "h264_nvenc"),
}
PASSES = {
    "Converting": {"AMD": 0, "NVIDIA": 2, "NVIDIA, after `--try-direct`": 0, "Intel": 2},
    "Playing": {"AMD": 0, "NVIDIA": 1, "NVIDIA, after `--try-direct`": 0, "Intel": 1},
}


def prepared(machine):
    """The options of a run there."""
    how = {"driver": MACHINES[machine][1]}
    if machine.endswith("consent"):
        how["env"] = OWN_CACHE
        run("d3d11vk-check", "--try-direct", "--size", "64x48", "--format", "NV12", **how).check()
    return how | {"warm": True}


def test_the_readme_gives_the_same_table():
    text = (CHECKOUT / "README.md").read_text()
    heading, *rows = (
        [cell.strip() for cell in line.strip("|").split("|")]
        for line in re.findall(r"^\| (?:Copies|Converting|Playing).*", text, re.M)
    )
    assert {row[0].split(",")[0]: dict(zip(heading[1:], map(int, row[1:]))) for row in rows} == PASSES


@needs_filters
@pytest.mark.parametrize("machine", MACHINES)
def test_converting(machine):
    column, _, adapter, encoder = MACHINES[machine]
    film = encoded("h264", SIZE, FRAMES)
    graph = "hwmap=derive_device=vulkan,hflip_vulkan,hwmap=derive_device=d3d11va:reverse=1"
    line = f"-y -hwaccel_device {adapter} {hardware(film)} -vf {graph} -c:v {encoder} out.mp4"
    result = ffmpeg(line, **prepared(machine)).check()
    assert_same(decoded(Path("out.mp4")), decoded(film, "nv12", "-vf", "hflip"))
    assert (result.copies(FRAMES, SIZE), result.stats["gpu_resets"]) == (PASSES["Converting"][column], 0)


@pytest.mark.parametrize("machine", MACHINES)
def test_playing_in_gstreamer(machine):
    column, _, adapter, _ = MACHINES[machine]
    source = gstreamer_decoder(encoded("h264", SIZE, FRAMES))
    how = prepared(machine)
    if adapter:
        source = source.replace("d3d11h264dec", f"d3d11h264device{adapter}dec")
    result = launch(f"{source} ! d3d11vkimport ! d3d11vkconvert ! {RGBA} ! fakesink", **how).check()
    assert (result.copies(FRAMES, SIZE), result.stats["gpu_resets"]) == (PASSES["Playing"][column], 0)


@pytest.mark.parametrize("machine", [name for name in MACHINES if not name.startswith("hybrid")])
def test_playing_in_mpv(machine):
    how = prepared(machine)
    options = [*OPTIONS, "--keep-open=no", "--untimed", "--profile=fast", "--vo=gpu-next", "--hwdec=d3d11va"]
    with screen.exclusive():
        short, long = (run("mpv", *options, encoded("h264", SIZE, n * FRAMES), **how).check() for n in (1, 3))
    assert "Using hardware decoding (d3d11va)" in long.text and long.stats["gpu_resets"] == 0
    assert long.copies(2 * FRAMES, SIZE, less=short) == PASSES["Playing"][MACHINES[machine][0]]
