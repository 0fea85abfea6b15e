"""The stand-in's NVENC under FFmpeg's own h264_nvenc. driver/nvenc.c trips its rules."""

from pathlib import Path

import numpy
from rig import BUILD, native_ffmpeg, run


def played(path):
    return native_ffmpeg("-xerror", "-i", path, *"-fps_mode passthrough -pix_fmt nv12 -f rawvideo -".split())


def test_a_texture_that_is_reused_early_spoils_its_picture():
    run(BUILD / "tests/driver-test.exe", "nvenc_reuse_a_texture_early").check()
    got, given = (
        numpy.frombuffer(data, "u1").reshape(4, -1) for data in (played("out.h264"), Path("given.nv12").read_bytes())
    )
    assert (got == given).all(axis=1).tolist() == [True, False, True, True]
