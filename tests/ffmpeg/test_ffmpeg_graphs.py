"""Whole graphs: their devices, software decoders, crops, colours, and what is refused."""

import re
from pathlib import Path

import pytest
from frameworks import DOWNLOAD, PROGRAMS, RAW, assert_same, ffmpeg, filtered, hardware, needs_filters
from rig import FFMPEG_VERSIONS, clip, decoded, native_ffmpeg
from vp9_resize import resized_between_key_frames

IN = "hwmap=derive_device=vulkan"
OUT = "hwmap=derive_device=d3d11va:reverse=1"
NAMED = "-init_hw_device d3d11va=dx -init_hw_device vulkan=vk@dx -filter_hw_device vk"
DOWN = "hwdownload,format=nv12"
CROP = "crop=200:100:50:40"


def short():
    return clip(frames=3)


def overlaid(devices, upload):
    graph = f"[0]{IN}[m];[1]format=nv12,{upload}[s];[m][s]overlay_vulkan=x=16:y=32,{DOWN}"
    return ffmpeg(f"{devices} {hardware(short())} -i {clip('64x48', 3)} -filter_complex '{graph}' {RAW}")


@needs_filters
def test_all_filters_derive_the_same_vulkan_device():
    result = overlaid("-init_hw_device d3d11va=dx", "hwupload=derive_device=vulkan").check()
    pasted = ("-i", clip("64x48", 3), "-filter_complex", "overlay=16:32")
    assert_same(result.stdout, native_ffmpeg("-i", short(), *pasted, *"-pix_fmt nv12 -f rawvideo -".split()))


@needs_filters
def test_frames_of_two_devices_in_one_filter_are_refused_and_both_are_named():
    devices = "-init_hw_device d3d11va=dx -init_hw_device d3d11va=other -filter_hw_device other -hwaccel_device dx"
    result = overlaid(devices, "hwupload=derive_device=vulkan").check_fails("two Vulkan devices")
    named = re.findall(r'Parsed_(hwmap|hwupload)_\d has ".+?" @ (\w+)', result.stderr)
    assert [name for name, _ in named] == ["hwmap", "hwupload"] and named[0][1] != named[1][1]


def four_four_four():
    return clip("350x198", 3, 8, "testsrc2", "-pix_fmt", "yuv444p")


@pytest.mark.parametrize(("program", "devices"), [("ffmpeg", ""), ("ffmpeg", NAMED), ("ffmpeg-7.1", NAMED)])
def test_what_is_decoded_in_software_is_uploaded(program, devices):
    result = filtered(four_four_four(), f"{IN},hwdownload,format=yuv444p", devices, program=program).check()
    assert_same(result.stdout, decoded(four_four_four(), "yuv444p"))
    assert "uploading: the frames are yuv444p" in result.stderr


@pytest.mark.parametrize("option", ["upload=0", "mode=read+direct"])
def test_uploading_can_be_forbidden(option):
    ffmpeg(f"{NAMED} {hardware(four_four_four())} -vf {IN}:{option} -f null -").check_fails("forbids uploading")


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("profile", ["default", "no-sharing"])
def test_downloaded_frames_are_uploaded_if_that_is_asked_for(program, profile):
    """FFmpeg has Vulkan use a frame's own memory if the driver can, and a buffer between if not."""
    result = ffmpeg(f"-hwaccel d3d11va -i {clip()} -vf {IN}:upload=1,{DOWN} {RAW}", program, driver=profile).check()
    assert_same(result.stdout, decoded(clip()))


def test_frames_that_are_stored_bottom_up_are_uploaded():
    result = filtered(four_four_four(), f"vflip,{IN},hwdownload,format=yuv444p").check()
    assert_same(result.stdout, decoded(four_four_four(), "yuv444p", "-vf", "vflip"))


@pytest.mark.parametrize(
    ("program", "graph"),
    [
        *((program, f"{CROP},{IN}") for program in PROGRAMS),
        *((program, f"{IN},{CROP}") for program in PROGRAMS),
        ("ffmpeg", f"{IN},{CROP},{OUT}"),
        pytest.param("ffmpeg", f"{CROP},{IN},hflip_vulkan,hflip_vulkan", marks=needs_filters),
        pytest.param("ffmpeg", f"{IN},{CROP},scale_vulkan=scaler=nearest,scale_vulkan=scaler=nearest", marks=needs_filters),
        pytest.param("ffmpeg", f"{IN},hflip_vulkan,hflip_vulkan,{CROP},{OUT}", marks=needs_filters),
    ],
)
def test_a_crop_shows_the_part_that_was_asked_for(program, graph):
    result = filtered(short(), f"{graph},{DOWN}", program=program).check()
    assert_same(result.stdout, decoded(short(), "nv12", "-vf", CROP))


@needs_filters
@pytest.mark.parametrize(
    ("graph", "cause"),
    [(f"{IN},{CROP},hflip_vulkan", "hflip_vulkan would ignore this crop"), (f"{IN},vflip", "vflip does not work on vulkan")],
)
def test_a_filter_that_would_give_a_wrong_picture_is_refused(graph, cause):
    filtered(short(), f"{graph},{DOWN}").check_fails(cause)


@needs_filters
@pytest.mark.parametrize("size", ["64:48", "32:24"])
def test_captured_bgra_keeps_its_colours(size):
    """As from ddagrab: D3D11 textures that say that their colour space is RGB."""
    Path("in.raw").write_bytes(bytes([30, 60, 220, 255]) * 64 * 48)
    graph = f"setparams=colorspace=gbr,hwupload,{IN},scale_vulkan={size}:format=nv12,{DOWN}"
    got = ffmpeg(f"-init_hw_device d3d11va -f rawvideo -pix_fmt bgra -s 64x48 -i in.raw -vf {graph} {RAW}").check()
    source = "-f rawvideo -pix_fmt bgra -s 64x48 -i in.raw".split()
    wanted = native_ffmpeg(*source, *f"-vf scale={size}:out_color_matrix=bt709 -pix_fmt nv12 -f rawvideo -".split())
    assert_same(got.stdout, wanted, tolerance=1)


@pytest.mark.parametrize("program", PROGRAMS)
def test_vp9_that_changes_size_between_key_frames_is_an_error(program):
    path = resized_between_key_frames()
    result = filtered(path, DOWNLOAD, program=program).check_fails("size has changed between key frames")
    assert decoded(path).startswith(result.stdout)


@pytest.mark.parametrize(("program", "profile"), [("ffmpeg", "default"), ("ffmpeg", "single-textures"), ("ffmpeg-7.1", "default")])
def test_a_command_without_vulkan_gets_the_pool_of_a_stock_ffmpeg(program, profile):
    result = filtered(short(), DOWN, "-threads 1", program=program, driver=profile).check()
    assert_same(result.stdout, decoded(short()))
    # 4 to work in, 8 references, and the program's queue.
    assert result.stats["texture_slices"] == 12 + (8 if program == "ffmpeg-7.1" or "9.0" not in FFMPEG_VERSIONS else 2)
    assert not result.stats.get("shared_textures") and not result.stats.get("vulkan_instances")


def test_a_graph_in_a_file_counts_as_a_mention_of_vulkan():
    Path("graph").write_text(DOWNLOAD)
    result = ffmpeg(f"{hardware(short())} -/vf graph {RAW}").check()
    assert "route=direct" in result.stderr and result.stats["shared_textures"] and result.stats["vulkan_instances"]
