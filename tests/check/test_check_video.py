"""d3d11vk-check --video."""

import json
import shutil
from pathlib import Path

import pytest
from clips import cropped, encoded, hdr10, remuxed
from rig import PREFIX, run

QUICKLY = ("--format", "NV12", "--size", "64x48")


def checked(path, program="d3d11vk-check", **how):
    """The run, and what it says of the video."""
    result = run(program, "--json", *QUICKLY, "--video", path, **how)
    return result, json.loads(result.stdout)["adapters"][0]["video"]


@pytest.mark.parametrize(
    ("make", "profile", "stream", "route"),
    [
        (lambda: cropped("h264", 6, 10, 18, 4), "default", "h264 360x210 6,10", "direct"),
        (hdr10, "planar-reset", "hevc 352x200 0,0", "planes"),
        (lambda: encoded("rav1e", "351x199"), "single-textures", "av1 351x199 0,0", "direct"),
    ],
    ids=["h264", "hevc", "av1"],
)
def test_it_compares_the_chosen_route_with_an_unshared_decode(make, profile, stream, route):
    path = make()
    result, video = checked(shutil.copy(path, f"мой film 100%{path.suffix}"), driver=profile)
    assert result.check().stats["gpu_resets"] == 0
    assert f"{video['codec']} {video['size']} {video['offset']}" == stream
    assert video["unshared"]["pool"]["misc_flags"] == 0
    assert bool(video["in_vulkan"]["pool"]["misc_flags"]) == (route == "direct")
    assert video["in_vulkan"]["route"] == route and "All 12 pictures" in video["result"]["how"]


def test_share_flags_that_disturb_the_decoder_are_dropped_for_good():
    env = {"STANDIN_SHARING_DISTURBS": "1", "D3D11VK_VERDICTS": "verdicts"}
    result, video = checked(encoded("h264"), env=env)
    result.check()
    assert video["shared"]["pictures"]["reason"] == "12 of 12 pictures are wrong, from number 0"
    assert "Share flags disturb" in video["result"]["how"] and "route=copy" in video["result"]["how"]

    _, video = checked(encoded("h264"), env=env)
    assert video["in_vulkan"]["pictures"]["passes"] and video["in_vulkan"]["pool"]["misc_flags"] == 0


def test_a_route_that_spoils_the_video_is_named_and_so_is_one_that_does_not():
    env = {"D3D11VK_VERDICTS": "verdicts", "STANDIN_SHARING_DISTURBS": "imported"}
    result, video = checked(encoded("h264"), env=env)
    result.check_fails("does not reach Vulkan by route=direct")
    assert video["shared"]["pictures"]["passes"] and "D3D11VK_ROUTE=planes" in video["result"]["reason"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "nothing.mkv", "the file cannot be read: No such file"),
        (lambda: encoded("h264", frames=1, depth=10), "Direct3D has no decoder for this video: h264, yuv420p10le"),
        (lambda: remuxed(encoded("h264"), "mkv", after="-bsf:v filter_units=remove_types=1|5"), "no picture came out"),
    ],
    ids=["missing", "high-10", "no-pictures"],
)
def test_a_file_that_cannot_be_compared_is_a_failure_with_its_cause(make, cause):
    result = run("d3d11vk-check", *QUICKLY, "--video", make(), driver="intel").check_fails(cause)
    assert "You need do nothing more" not in result.text


@pytest.mark.needs("helper")
def test_without_ffmpeg_it_starts_and_names_what_is_missing():
    for path in [*PREFIX.glob("bin/*d3d11vk*.dll"), *PREFIX.glob("bin/d3d11vk-[cp][hr]*.exe")]:
        shutil.copy(path, ".")
    result, video = checked(encoded("h264"), Path("d3d11vk-check.exe"), env={"D3D11VK_RIG_BARE": "1"})
    result.check_fails("--video needs FFmpeg's libraries")
    assert "avcodec-" in video["result"]["reason"] and video["result"]["tried"] is False
