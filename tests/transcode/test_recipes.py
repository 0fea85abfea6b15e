"""The recipes of docs/ffmpeg.md, run as a batch file, with sizes that suit a software GPU."""

import re
from pathlib import Path

import numpy
import pytest
from clips import HDR_TAGS, HDR_X265
from films import ASS, BT709, FONT, FRAMES, HEIGHT, WIDTH, assert_box_is_burnt_in, assert_close, broadcast
from films import native, pictures, probed, smooth
from rig import CHECKOUT, run
from zipped import on_path

pytestmark = pytest.mark.needs("libplacebo-filter")

SMALLER = {"h=720": "h=72", "h=360": "h=36", "1920:1080": f"{WIDTH}:{HEIGHT}", "w=320": "w=48", "fps=1/10": "fps=25"}


def block_under(heading):
    return re.search(rf"^#+ {heading}\n.*?^```cmd\n(.*?)^```", (CHECKOUT / "docs/ffmpeg.md").read_text(), re.M | re.S)[1]


def follow(recipe, video, more=""):
    native(f"-i {video} {more} -c:v copy film.mkv")
    text = block_under("Recipes") + block_under(recipe)
    for size, smaller in SMALLER.items():
        text = text.replace(size, smaller)
    Path("recipe.cmd").write_text(f"@echo off\n{text}", newline="\r\n")
    run("recipe.cmd", driver="nvidia", env=on_path(), timeout=400).check()


def test_scale():
    follow("Scale", smooth("hevc", BT709))
    assert_close(pictures("out.mp4"), pictures("film.mkv", "scale=-2:72"), 1)


def test_keep_hdr():
    follow("Keep HDR", smooth("hevc", HDR_TAGS, params=HDR_X265))
    assert probed("out.mp4")["streams"][0]["color_transfer"] == "smpte2084"
    assert_close(pictures("out.mp4", pixels="yuv420p10"), pictures("film.mkv", "scale=-2:72", "yuv420p10"), 2)


def test_deinterlace():
    follow("Deinterlace", broadcast())
    assert_close(pictures("out.mp4"), pictures("film.mkv", "bwdif"), 1.5)


def test_subtitles_on_a_video_that_starts_after_its_sound():
    Path("words.ass").write_text(ASS)
    more = f"-f lavfi -i sine=d=0.24 -i words.ass -c:a flac -bsf:v setts=pts=PTS+5:dts=DTS+5 -attach {FONT} -metadata:s:t mimetype=font/ttf"
    follow("Subtitles", smooth("h264", BT709, 8), more)
    native("-i out.mp4 -an -c copy video.mp4")
    assert_box_is_burnt_in("film.mkv", "video.mp4")


def test_an_hls_ladder():
    # ffmpeg lists no variant that is shorter than half a second.
    follow("An HLS ladder", smooth("h264", f"{BT709},setpts=5*PTS", 8, options="-r 5"), "-f lavfi -i sine=d=1.2")
    assert re.findall(r"RESOLUTION=(\w+)", Path("all.m3u8").read_text()) == ["144x72", "72x36"]
    for part, height in enumerate((72, 36)):
        assert_close(pictures(f"part{part}.m3u8"), pictures("film.mkv", f"scale=-2:{height}"), 1)
    assert native("-i part2.m3u8 -f s16le -")


def test_thumbnails():
    follow("Thumbnails", smooth("h264", BT709, 8))
    got, wanted = pictures("sheet.png", pixels="rgb24"), pictures("film.mkv", "scale=48:-2,format=rgb24,tile=4x4", "rgb24")
    assert_close(got, wanted, 1)
    assert numpy.count_nonzero(got.reshape(-1, 3).any(1)) == FRAMES * 48 * 24
