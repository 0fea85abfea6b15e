"""The manual's transcodes, as typed, into the stand-in's lossless NVENC; and what is refused."""

import re
import shlex
from pathlib import Path

import numpy
import pytest
from clips import hdr10
from frameworks import RAW, assert_same, ffmpeg, hardware, needs_filters
from rig import CHECKOUT, clip, decoded, joined, native_ffmpeg, probe, run

needs_libplacebo = pytest.mark.needs("libplacebo-filter")

IN = "hwmap=derive_device=vulkan"
OUT = "hwmap=derive_device=d3d11va:reverse=1"
MANUAL = (CHECKOUT / "docs/ffmpeg.md").read_text()
FIRST_COMMAND = re.search(r"^```cmd\n(.*?)^```", MANUAL, re.M | re.S)[1]
TRANSCODE = FIRST_COMMAND.replace("^\n", "").removeprefix("ffmpeg")


def film(video, *more):
    native_ffmpeg("-i", video, *"-f lavfi -i sine=d=0.3".split(), *more, *"-c:v copy -c:a ac3 film.mkv".split())


def pictures(raw, width, height):
    """The luma of each."""
    return numpy.frombuffer(raw, "u1").reshape(-1, height * 3 // 2, width)[:, :height].astype(int)


def from_uploaded_frames(command, program="ffmpeg"):
    """The command's tone mapping with an upload of ten bits and a download: three 8-bit pictures."""
    graph = f"format=p010le,hwupload,{re.search(r'libplacebo=[^,]*', command)[0]},hwdownload,format=nv12"
    return ffmpeg(f"-init_hw_device vulkan -i film.mkv -vf {graph} {RAW}", program, timeout=300, warm=True).check()


@needs_libplacebo
@pytest.mark.parametrize(("program", "copies_in"), [("ffmpeg", 0), ("ffmpeg-stock-libplacebo", 1)])
def test_an_hdr_film_is_tone_mapped_as_from_uploaded_frames(program, copies_in):
    film(hdr10("104x56", 8))
    result = ffmpeg(f"-y {TRANSCODE}", program, timeout=300, warm=True).check()
    reference = from_uploaded_frames(TRANSCODE, program)
    wanted = reference.stdout
    # Coordinates in a padded image round otherwise than in a plain one.
    assert_same(decoded(Path("out.mp4")), wanted, tolerance=int(program == "ffmpeg"))
    assert pictures(wanted, 104, 56).std() > 20
    assert result.copies(8, "104x56", less=reference) == 2 * copies_in - 3
    assert probe(Path("out.mp4"), "color_transfer") == {"color_transfer": "bt709"}, "or HDR metadata is left"
    assert native_ffmpeg(*"-i out.mp4 -vn -f s16le -".split())


@needs_libplacebo
def test_the_same_command_takes_what_d3d11va_cannot_decode():
    tags = "-color_primaries bt709 -color_trc bt709 -colorspace bt709".split()
    path = clip("104x56", 3, 8, "testsrc2", "-pix_fmt", "yuv444p", *tags)
    film(path)
    assert "uploading" in ffmpeg(TRANSCODE, timeout=300).check().stderr
    assert abs(pictures(decoded(Path("out.mp4")), 104, 56) - pictures(decoded(path), 104, 56)).mean() < 1


def changing_size():
    return hardware(joined([clip("70x38"), clip("140x76"), clip("70x38")]))


@needs_filters
def test_the_encoder_goes_on_when_the_graph_is_made_anew():
    graph = f"{changing_size()} -vf {IN},scale_vulkan=96:64"
    ffmpeg(f"{graph},{OUT} -c:v h264_nvenc -fps_mode passthrough out.mp4").check()
    assert_same(decoded(Path("out.mp4")), ffmpeg(f"{graph},hwdownload,format=nv12 {RAW}").check().stdout)


@needs_filters
@pytest.mark.parametrize(
    ("graph", "cause"),
    [(f"hflip_vulkan,{OUT}", "changed from 70x38 to 140x76"), (f"scale_vulkan=96:64,{OUT},crop=64:48", "would ignore the crop")],
)
def test_an_encoder_is_not_given_the_wrong_part_of_a_frame(graph, cause):
    ffmpeg(f"{changing_size()} -vf {shlex.quote(f'{IN},{graph}')} -c:v h264_nvenc out.mp4").check_fails(cause)


@needs_filters
def test_a_vulkan_video_encoder_refuses_imported_images():
    ffmpeg(f"{hardware(clip())} -vf {IN} -c:v h264_vulkan out.mp4").check_fails("put scale_vulkan before")


@pytest.mark.own_ffmpeg
@needs_libplacebo
@pytest.mark.parametrize(("row", "machine"), [("AMD", "amd"), ("NVIDIA", "nvidia"), ("NVIDIA, after .*?", "nvidia"), ("Intel", "intel")])
def test_the_manual_says_how_many_copies_each_gpu_makes(row, machine):
    # Large enough that the tables which libplacebo uploads once do not count.
    film(clip("320x192", 8))
    command, how = TRANSCODE, {"driver": machine, "timeout": 300}
    if machine != "nvidia":
        command = command.replace("-c:v h264_nvenc", re.search(r"Write `(.*?)` for `-c:v h264_nvenc`", MANUAL)[1])
    if "after" in row:
        how["env"] = {"D3D11VK_VERDICTS": "verdicts"}
        run("d3d11vk-check", *"--try-direct --size 64x48 --format NV12".split(), **how).check()
    copies = ffmpeg(f"-y {command}", warm=True, **how).check().copies(8, "320x192")
    assert copies == int(re.search(rf"^\| {row} \| (\d) \|", MANUAL, re.M)[1])
