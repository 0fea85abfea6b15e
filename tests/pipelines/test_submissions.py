"""How many submissions the frameworks' hand-offs add to each frame."""

import pytest
from frameworks import RGBA, decoder, ffmpeg, hardware, launch, needs_filters
from rig import clip

IN = "hwmap=derive_device=vulkan"
OUT = "hwmap=derive_device=d3d11va:reverse=1"
SHORT, LONG = 20, 60


def each_frame(play):
    """Start-up cancels out. The first run pays for the proofs."""
    _, short, long = (play(clip("176x144", frames)).check().stats["submits"] for frames in (SHORT, SHORT, LONG))
    return (long - short) / (LONG - SHORT)


@needs_filters
@pytest.mark.parametrize(
    ("program", "profile", "graph", "filters"),
    [
        ("ffmpeg", "default", f"{IN},scale_vulkan=96:64,{OUT}", 1),
        ("ffmpeg", "queue-families", f"{IN},hflip_vulkan,vflip_vulkan,{OUT}", 2),
        ("ffmpeg", "planar-reset", f"{IN},scale_vulkan=96:64,{OUT}", 1),
        ("ffmpeg-7.1-filters", "default", f"{IN},hflip_vulkan,{OUT}", 1),
    ],
)
def test_a_vulkan_filter_takes_both_hand_offs_into_its_own_submission(program, profile, graph, filters):
    def play(path):
        return ffmpeg(f"{hardware(path)} -vf {graph} -f null -", program, driver=profile)

    # A pool of FFmpeg's own submits once for each image that it adds.
    assert filters <= each_frame(play) < filters + 0.25


def test_another_consumer_of_ffmpegs_frames_pays_one_submission():
    # On a busy machine the timer may take a few releases, in either run.
    assert 0.5 < each_frame(lambda path: ffmpeg(f"{hardware(path)} -vf {IN}:layered=1 -f null -")) < 1.5


@pytest.mark.parametrize("profile", ["default", "planar-reset"])
def test_the_converter_takes_both_hand_offs_into_its_own_submission(profile):
    line = f"d3d11vkimport ! queue ! d3d11vkconvert ! '{RGBA}' ! d3d11vkexport ! fakesink"
    assert each_frame(lambda path: launch(f"{decoder(path)} ! {line}", driver=profile)) == 1


def test_behind_a_tee_the_import_adds_one_submission():
    line = "d3d11vkimport ! tee ! d3d11vkconvert ! fakesink"
    assert 1.5 < each_frame(lambda path: launch(f"{decoder(path)} ! {line}")) < 2.5
