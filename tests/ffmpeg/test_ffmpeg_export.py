"""Mapping Vulkan frames back to D3D11 with the ffmpeg program."""

from pathlib import Path

import pytest
from frameworks import PROGRAMS, RAW, ROUTES, SOME_PROFILES, assert_same, ffmpeg, filtered, hardware, needs_filters
from rig import IMPORT, clip, decoded

SCALE = "hwmap=derive_device=vulkan,scale_vulkan="
REVERSE = "hwmap=derive_device=d3d11va:reverse=1,format=d3d11"
FORWARD = "hwmap=derive_device=d3d11va,format=d3d11"


def check_round_trip(path, size, back, pixels="nv12", **how):
    result = filtered(path, f"{SCALE}{size},{back},hwdownload,format={pixels}", warm=True, **how).check()
    direct = filtered(path, f"{SCALE}{size},hwdownload,format={pixels}").check()
    assert_same(result.stdout, direct.stdout)
    return result


@needs_filters
@pytest.mark.parametrize("profile", SOME_PROFILES)
def test_the_round_trip_is_exact(profile):
    assert "for writing" in check_round_trip(clip(), "200:120", REVERSE, driver=profile).stderr


@needs_filters
def test_ten_bits_make_the_round_trip():
    result = check_round_trip(clip(depth=10), "200:120", REVERSE, "p010le")
    assert result.copies(12, "200x120", 10) == 1, "the download"


@needs_filters
@pytest.mark.parametrize("profile", ["default", "storage-needs-uav"])
def test_reverse_mapping_copies_nothing(profile):
    line = f"{hardware(clip())} -vf {SCALE}200:120,{REVERSE} -f null -"
    assert ffmpeg(line, driver=profile, warm=True).check().copies(12, "200x120") == 0


@needs_filters
@pytest.mark.parametrize(("size", "back"), [("200:120", FORWARD), ("201:121", REVERSE)])
def test_frames_that_vulkan_allocated_take_one_logged_copy(size, back):
    result = check_round_trip(clip(), size, back)
    assert "route=copy copies=1" in result.stderr and result.copies(12, size.replace(":", "x")) == 2, "and the download"


@needs_filters
def test_direct_mode_refuses_that_copy():
    graph = f"{SCALE}200:120,hwmap=derive_device=d3d11va:mode=read+direct,format=d3d11"
    ffmpeg(f"{hardware(clip())} -vf {graph} -f null -").check_fails("reverse=1")


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("back", [REVERSE, FORWARD])
def test_uploaded_frames_reach_d3d11(program, back):
    graph = f"format=nv12,hwupload,format=vulkan,{back},hwdownload,format=nv12"
    result = ffmpeg(f"-init_hw_device vulkan -i {clip()} -vf {graph} {RAW}", program).check()
    assert_same(result.stdout, decoded(clip()))


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_mapping_can_be_undone(program):
    result = filtered(clip(), f"{IMPORT},{FORWARD},hwdownload,format=nv12", program=program).check()
    assert_same(result.stdout, decoded(clip()))


@needs_filters
@pytest.mark.parametrize("profile", ROUTES)
def test_ten_bits_go_both_ways_exactly(profile):
    path, graph = clip(frames=3, depth=10), f"{IMPORT},scale_vulkan=scaler=nearest,{REVERSE}"
    result = filtered(path, f"{graph},hwdownload,format=p010le", driver=profile).check()
    assert_same(result.stdout, decoded(path, "p010le"))
    assert "for reading P010" in result.stderr and "for writing P010" in result.stderr


@pytest.mark.parametrize(
    ("program", "profile"),
    [("ffmpeg-7.1", "no-array-sharing"), *(("ffmpeg", each) for each in ("no-array-sharing", "planar-garbage", "no-sharing"))],
)
def test_a_copy_of_a_decoders_frame_can_come_back(program, profile):
    result = filtered(clip(), f"{IMPORT},{FORWARD},hwdownload,format=nv12", program=program, driver=profile)
    assert_same(result.check().stdout, decoded(clip()))


@needs_filters
@pytest.mark.parametrize("graph", [f"reverse,{FORWARD}", f"{REVERSE},reverse"])
def test_frames_come_back_however_many_are_held(graph):
    path = clip("160x96", 60)
    result = filtered(path, f"{IMPORT},{graph},hwdownload,format=nv12").check()
    assert_same(result.stdout, decoded(path, "nv12", "-vf", "reverse"))


@needs_filters
@pytest.mark.parametrize(
    ("renders", "between"),
    [
        ("", "null"),
        ("hflip_vulkan,", "setpts=PTS,format=vulkan,setparams=range=tv,trim=end_frame=10"),
        ("hflip_vulkan,", "fps=50"),
        ("hflip_vulkan,", "split[a][b];[a][b]concat"),
    ],
)
def test_filters_that_touch_no_pixel_cost_no_copy(renders, between):
    result = filtered(clip(), f"{IMPORT},{renders}{between},{REVERSE},hwdownload,format=nv12", warm=True).check()
    software = f"{renders.replace('_vulkan', '')}{between.replace('=vulkan', '=nv12')}"
    assert_same(result.stdout, decoded(clip(), "nv12", "-vf", software))
    # The download has the padding too, which is a twentieth of a decoder's texture.
    assert result.copies(len(result.stdout) // (350 * 198 * 3 // 2), "350x198") == (1 if renders else 1.1)


@needs_filters
def test_a_frame_that_vulkan_still_reads_is_copied():
    graph = f"[0]{IMPORT},hflip_vulkan,split[a][b];[a]{REVERSE},hwdownload,format=nv12[c];[b]hflip_vulkan,hwdownload,format=nv12[d]"
    result = ffmpeg(f"{hardware(clip())} -filter_complex '{graph}' -map [d] -f rawvideo d.raw -map [c] {RAW}").check()
    assert_same(result.stdout, decoded(clip(), "nv12", "-vf", "hflip"))
    assert_same(Path("d.raw").read_bytes(), decoded(clip()))


@needs_filters
def test_a_pool_of_fixed_size_costs_no_further_copy():
    line = f"{hardware(clip())} -vf {IMPORT},hflip_vulkan,{REVERSE.replace(',', ':extra_hw_frames=8,')},hwdownload,format=nv12"
    fixed, growing = (
        ffmpeg(f"{each} {RAW}", driver="intel", warm=True).check() for each in (line, line.replace(":extra_hw_frames=8", ""))
    )
    assert_same(fixed.stdout, decoded(clip(), "nv12", "-vf", "hflip"))
    assert fixed.copies(12, "350x198", less=growing) == 0


@needs_filters
def test_a_decoders_frame_that_vulkan_goes_on_owning_comes_back_as_a_copy():
    graph = f"[0]{IMPORT},split[a][b];[a]{FORWARD},hwdownload,format=nv12[c];[b]reverse,hwdownload,format=nv12[d]"
    result = ffmpeg(f"{hardware(clip())} -filter_complex '{graph}' -map [d] -f rawvideo d.raw -map [c] {RAW}").check()
    assert_same(result.stdout, decoded(clip()))
    assert_same(Path("d.raw").read_bytes(), decoded(clip(), "nv12", "-vf", "reverse"))
