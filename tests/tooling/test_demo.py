"""tools/rig demo FILE, on the files that people have."""

import shlex
import shutil
from pathlib import Path

import pytest
from clips import encoded, hdr10, remuxed
from rig import RIG, clip, native_ffmpeg, shell


def demo(name):
    return shell(f"'{RIG}' demo {shlex.quote(str(name))}")


def check_verifies(name, frames):
    result = demo(name)
    assert result.returncode == 0 and result.stdout.count(f" {frames} of {frames} frames verified") == 2, result.stdout
    assert Path("d3d11vk-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("make", "container", "codecs", "name"),
    [
        (lambda: encoded("h264", options="-color_range pc"), "mp4", "-c:a aac -c:s mov_text", "-it's \"my\" film: 100%d [é].mp4"),
        (hdr10, "matroska", "-c:a ac3 -c:s ass", "фильм ! $HOME"),
        (lambda: encoded("av1", "351x199"), "webm", "-c:a libopus -c:s webvtt", "wrong.avi"),
    ],
    ids=["h264", "hevc", "av1"],
)
def test_a_film_with_sound_and_subtitles_under_any_name(make, container, codecs, name):
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:00,400\nHello\n")
    streams = f"-f lavfi -i sine=d=0.5 -i words.srt -map 1 -map 2 -map 0 -c:v copy {codecs} -f {container}"
    native_ffmpeg("-i", make(), *streams.split(), "film")
    shutil.move("film", name)
    check_verifies(name, 12)


def test_a_recording_that_starts_in_the_middle_of_an_open_group():
    path = encoded("h264", frames=36, params="open-gop=1:min-keyint=12:bframes=4:tff=1", filters="interlace", suffix="ts")
    packets = path.read_bytes()
    Path("cut.ts").write_bytes(packets[len(packets) // 188 // 6 * 188 :])
    check_verifies("cut.ts", 24)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "nothing.mp4", "there is no file"),
        (lambda: encoded("h264", frames=1, depth=10), "is h264 yuv420p10le; the rig decodes"),
        (lambda: clip("64x64", 1, 8, "testsrc2", "-pix_fmt", "yuv444p"), "is vp9 yuv444p; the rig decodes"),
        (lambda: remuxed(encoded("h264"), "mkv", after="-bsf:v filter_units=remove_types=1|5"), "is not a video"),
    ],
    ids=["missing", "high-10", "4-4-4", "no-pictures"],
)
def test_what_cannot_be_decoded_is_named(make, cause):
    result = demo(make())
    assert result.returncode == 1 and cause in result.stdout and "Traceback" not in result.stdout, result.stdout
