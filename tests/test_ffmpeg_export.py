"""Mapping Vulkan frames back to D3D11 with the ffmpeg program."""

import pytest
from frameworks import RAW, ROUTES, assert_same, ffmpeg, filtered, hardware, needs_filters
from rig import IMPORT, clip, decoded

SCALE = "hwmap=derive_device=vulkan,scale_vulkan="
REVERSE = "hwmap=derive_device=d3d11va:reverse=1,format=d3d11"
FORWARD = "hwmap=derive_device=d3d11va,format=d3d11"


def check_round_trip(path, size, back, pixels="nv12", **how):
    result = filtered(path, f"{SCALE}{size},{back},hwdownload,format={pixels}", **how).check()
    direct = filtered(path, f"{SCALE}{size},hwdownload,format={pixels}").check()
    assert_same(result.stdout, direct.stdout)
    return result.stderr


@needs_filters
@pytest.mark.parametrize("profile", ROUTES)
def test_the_round_trip_is_exact(profile):
    assert "for writing" in check_round_trip(clip(), "200:120", REVERSE, driver=profile)


@needs_filters
def test_ten_bits_make_the_round_trip():
    log = check_round_trip(clip(depth=10), "200:120", REVERSE, "p010le")
    assert "copies=0 for writing P010" in log


@needs_filters
def test_reverse_mapping_copies_nothing():
    line = f"{hardware(clip(frames=30))} -vf {SCALE}200:120,{REVERSE}"
    _, short, long = (ffmpeg(f"{line} -frames {n} -f null -").check().stats for n in (1, 10, 30))
    assert long["copied_bytes"] == short["copied_bytes"]


@needs_filters
@pytest.mark.parametrize(("size", "back"), [("200:120", FORWARD), ("201:121", REVERSE)])
def test_frames_that_vulkan_allocated_take_one_logged_copy(size, back):
    assert "route=copy copies=1" in check_round_trip(clip(), size, back)


@needs_filters
def test_direct_mode_refuses_that_copy():
    graph = f"{SCALE}200:120,hwmap=derive_device=d3d11va:mode=read+direct,format=d3d11"
    ffmpeg(f"{hardware(clip())} -vf {graph} -f null -").check_fails("reverse=1")


@pytest.mark.parametrize("program", ["ffmpeg", "ffmpeg-7.1"])
@pytest.mark.parametrize("back", [REVERSE, FORWARD])
def test_uploaded_frames_reach_d3d11(program, back):
    graph = f"format=nv12,hwupload,format=vulkan,{back},hwdownload,format=nv12"
    result = ffmpeg(f"-init_hw_device vulkan -i {clip()} -vf {graph} {RAW}", program).check()
    assert_same(result.stdout, decoded(clip()))


@pytest.mark.parametrize("program", ["ffmpeg", "ffmpeg-7.1"])
def test_a_mapping_can_be_undone(program):
    result = filtered(clip(), f"{IMPORT},{FORWARD},hwdownload,format=nv12", program=program).check()
    assert_same(result.stdout, decoded(clip()))
