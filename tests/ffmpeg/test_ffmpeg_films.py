"""Ordinary films and ordinary mistakes: orientation, shape, fields, damage and other decoders."""

import re
from pathlib import Path

import clips
import numpy
import pytest
from frameworks import DOWNLOAD, PROGRAMS, RAW, assert_same, ffmpeg, filtered, hardware, needs_filters
from rig import clip, decoded, joined, native_ffmpeg

needs_libplacebo = pytest.mark.needs("libplacebo-filter")

IN = "hwmap=derive_device=vulkan"
OUT = "hwmap=derive_device=d3d11va:reverse=1"
DOWN = "hwdownload,format=nv12"
# libplacebo's simplest shaders, which are the quickest to compile.
PLAIN = "libplacebo=dithering=none:upscaler=none:downscaler=none"


def short(depth=8):
    return clip("96x64", 2, depth)


@needs_filters
def test_a_phones_video_keeps_its_orientation():
    upright = clips.remuxed(short(), "mp4", before="-display_rotation 90")
    ffmpeg(f"{hardware(upright)} -vf {IN},scale_vulkan=scaler=nearest,{OUT} -c:v h264_nvenc out.mp4").check()
    shown = [native_ffmpeg("-i", each, *"-pix_fmt nv12 -f rawvideo -".split()) for each in ("out.mp4", upright)]
    assert_same(*shown)
    assert shown[0] != decoded(short())


@needs_libplacebo
@pytest.mark.parametrize(
    ("graph", "software"),
    [
        (f"{IN},crop=96:40:0:12,{PLAIN}", "crop=96:40:0:12"),
        (f"crop=96:40:0:12,{IN},{PLAIN}:rotate=1", "crop=96:40:0:12,transpose=clock"),
        (f"{IN},crop=80:40:8:12,{PLAIN}:rotate=3", "crop=80:40:8:12,transpose=cclock"),
    ],
)
def test_a_crop_or_a_turn_leaves_pixels_square(graph, software):
    result = filtered(short(), f"{graph},{DOWN},showinfo").check()
    assert re.findall(r" sar:(\S+)", result.stderr) == ["1/1"] * 2
    got, wanted = (numpy.frombuffer(each, "u1").astype(int) for each in (result.stdout, decoded(short(), "nv12", "-vf", software)))
    luma = len(wanted) // 3
    assert len(got) == len(wanted) and abs(got - wanted)[:luma].mean() < 1


@needs_libplacebo
def test_libplacebo_loses_no_frame_when_the_graph_is_made_anew():
    stream = joined([short(), clip("70x38", 2), short()])
    result = filtered(stream, f"{IN},{PLAIN},{DOWN}").check()
    assert len(result.stdout) == len(decoded(stream))


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_automatic_hwaccel_is_d3d11va(program):
    result = ffmpeg(f"-hwaccel auto -i {short()} -pix_fmt nv12 {RAW}", program).check()
    assert_same(result.stdout, decoded(short()))
    assert result.stats["texture_slices"]


@pytest.mark.parametrize(("machine", "pixels"), [("intel", "yuv420p"), ("default", "yuv444p")])
def test_av1_that_the_gpu_cannot_decode_is_decoded_in_software(machine, pixels):
    path = clips.encoded("av1", "96x64", 4, options=f"-pix_fmt {pixels}")
    result = filtered(path, f"{IN},hwdownload", driver=machine).check()
    assert_same(result.stdout, decoded(path, pixels))
    assert "uploading" in result.stderr


def test_a_feature_that_the_hevc_decoder_lacks_ends_nothing():
    data = bytearray(clips.encoded("hevc", "96x64", 24, params="repeat-headers=1", suffix="hevc").read_bytes())
    # In the second VPS, this bit says that the base layer is in the stream.
    data[data.rindex(b"\0\0\1\x40\x01") + 5] ^= 0x08
    Path("in.hevc").write_bytes(data)
    software = ffmpeg(f"-i in.hevc -pix_fmt nv12 {RAW}").check()
    assert_same(filtered(Path("in.hevc"), DOWNLOAD).check().stdout, software.stdout)


@needs_filters
@pytest.mark.parametrize(("graph", "warnings"), [("hflip_vulkan", 1), ("bwdif_vulkan", 0)])
def test_interlaced_video_that_stays_combed_is_warned_of(graph, warnings):
    log = filtered(short(), f"setfield=tff,{IN},{graph},{DOWN}").check().stderr
    assert log.count("will look combed") == warnings


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_download_needs_no_format_and_takes_any(program):
    assert_same(filtered(short(10), f"{IN},hwdownload", program=program).check().stdout, decoded(short(10), "p010le"))
    # The conversion dithers.
    assert_same(filtered(short(10), DOWNLOAD, program=program).check().stdout, decoded(short(10)), tolerance=2)


@pytest.mark.parametrize("device", ["d3d11va=dx,rout=planes", "vulkan=vk,rout=planes"])
def test_a_mistyped_option_is_named(device):
    assert "option rout is unknown" in filtered(short(), DOWNLOAD, f"-init_hw_device {device}").check().stderr
