"""The stand-in's encoders under FFmpeg's own. nvenc.c and mf.c trip their rules."""

from pathlib import Path

import numpy
import pytest
from frameworks import assert_same, ffmpeg, hardware
from rig import BUILD, clip, decoded, native_ffmpeg, probe, run

UPLOAD = "-init_hw_device d3d11va"
COLOURS = "color_primaries,color_transfer,color_space,sample_aspect_ratio"
HDR = {"color_primaries": "bt2020", "color_transfer": "smpte2084", "color_space": "bt2020nc", "sample_aspect_ratio": "2:1"}


def played(path, pixels="nv12"):
    return native_ffmpeg("-xerror", "-i", path, *f"-fps_mode passthrough -pix_fmt {pixels} -f rawvideo -".split())


@pytest.mark.parametrize(("api", "machine"), [("nvenc", "nvidia"), ("mf", "amd")])
def test_a_texture_that_is_reused_early_spoils_its_picture(api, machine):
    run(BUILD / "tests/driver-test.exe", f"{api}_reuse_a_texture_early", driver=machine).check()
    got, given = (
        numpy.frombuffer(data, "u1").reshape(4, -1) for data in (played("out.h264"), Path("given.nv12").read_bytes())
    )
    assert (got == given).all(axis=1).tolist() == [True, False, True, True]
    # FFmpeg tells Media Foundation nothing of these.
    assert api != "mf" or probe(Path("out.h264"), COLOURS) == HDR


# The decoder pads its slices. The larger size has more blocks than HEVC's coder has states.
@pytest.mark.parametrize(
    ("encoder", "machine", "size", "depth"),
    [
        ("h264_nvenc", "nvidia", "70x38", 8),
        ("hevc_nvenc", "nvidia", "350x198", 10),
        ("h264_mf -hw_encoding 1", "amd", "70x38", 8),
        ("hevc_mf -hw_encoding 1", "intel", "70x38", 8),
    ],
)
def test_a_decoders_slices_become_a_lossless_mp4(encoder, machine, size, depth):
    path, pixels = clip(size, 20, depth), "yuv420p" if depth == 8 else "yuv420p10le"
    ffmpeg(f"-extra_hw_frames 16 {hardware(path)} -c:v {encoder} out.mp4", driver=machine).check()
    assert probe(Path("out.mp4"), "pix_fmt") == {"pix_fmt": pixels}
    assert_same(played("out.mp4", pixels), decoded(path, pixels))


def test_media_foundation_takes_system_memory():
    path = clip("70x38", 6)
    ffmpeg(f"-i '{path}' -pix_fmt nv12 -c:v h264_mf -hw_encoding 1 out.mkv", driver="intel").check()
    assert_same(played("out.mkv"), decoded(path))


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_the_stream_carries_its_colours_and_its_aspect(codec):
    path = clip("70x38", 3)
    graph = "format=nv12,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc,hwupload"
    ffmpeg(f"{UPLOAD} -i '{path}' -vf {graph} -aspect 70:19 -c:v {codec}_nvenc out.{codec}").check()
    assert_same(played(f"out.{codec}"), decoded(path))
    assert probe(Path(f"out.{codec}"), COLOURS) == HDR


def test_rgb_is_converted():
    source = "-f lavfi -i color=0xe04010:s=64x48:d=0.08,format=bgra"
    ffmpeg(f"{UPLOAD} {source} -vf hwupload -c:v h264_nvenc out.mp4").check()
    assert_same(played("out.mp4"), native_ffmpeg(*f"{source} -pix_fmt nv12 -f rawvideo -".split()), tolerance=1)


@pytest.mark.parametrize(
    ("encoder", "machine", "depth", "cause"),
    [
        ("h264_nvenc", "nvidia", 10, "10 bit encode not supported"),
        ("h264_nvenc", "hybrid", 8, "no encode device"),
        ("h264_mf -hw_encoding 1", "nvidia", 8, "could not find any MFT"),
    ],
)
def test_what_a_chip_lacks_is_refused(encoder, machine, depth, cause):
    ffmpeg(f"{hardware(clip('70x38', 3, depth))} -c:v {encoder} out.mp4", driver=machine).check_fails(cause)
