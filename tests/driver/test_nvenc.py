"""The stand-in's NVENC under FFmpeg's own h264_nvenc. driver/nvenc.c trips its rules."""

from pathlib import Path

import numpy
from rig import BUILD, HWACCEL, clip, decoded, native_ffmpeg, run, shell

UPLOAD = ["-init_hw_device", "d3d11va"]


def played(path):
    return native_ffmpeg("-xerror", "-i", path, *"-fps_mode passthrough -pix_fmt nv12 -f rawvideo -".split())


def test_a_texture_that_is_reused_early_spoils_its_picture():
    run(BUILD / "tests/driver-test.exe", "nvenc_reuse_a_texture_early").check()
    got, given = (
        numpy.frombuffer(data, "u1").reshape(4, -1) for data in (played("out.h264"), Path("given.nv12").read_bytes())
    )
    assert (got == given).all(axis=1).tolist() == [True, False, True, True]


def test_a_decoders_slices_become_a_lossless_mp4():
    path = clip("70x38", 20)
    run("ffmpeg", *HWACCEL, "-extra_hw_frames", "16", "-i", path, "-c:v", "h264_nvenc", "out.mp4").check()
    assert played("out.mp4") == decoded(path)


def test_the_stream_carries_its_colours_and_its_aspect():
    path = clip("70x38", 3)
    graph = "format=nv12,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc,hwupload"
    words = ["-vf", graph, "-aspect", "70:19", "-c:v", "h264_nvenc", "out.h264"]
    run("ffmpeg", *UPLOAD, "-i", path, *words).check()
    assert played("out.h264") == decoded(path)
    found = shell("ffprobe out.h264").stdout
    assert "bt2020nc/bt2020/smpte2084" in found and "SAR 2:1" in found, found


def test_rgb_is_converted():
    source = ["-f", "lavfi", "-i", "color=0xe04010:s=64x48:d=0.08,format=bgra"]
    run("ffmpeg", *UPLOAD, *source, "-vf", "hwupload", "-c:v", "h264_nvenc", "out.mp4").check()
    wanted = native_ffmpeg(*source, *"-pix_fmt nv12 -f rawvideo -".split())
    got, wanted = (numpy.frombuffer(data, "u1").astype(int) for data in (played("out.mp4"), wanted))
    assert abs(got - wanted).max() <= 1


def test_ten_bits_are_refused_as_the_chip_refuses_them():
    result = run("ffmpeg", *HWACCEL, "-i", clip("70x38", 3, 10), "-c:v", "h264_nvenc", "out.mp4")
    result.check_fails("10 bit encode not supported")
