"""The zip's GStreamer, with the films that people have."""

import os
from pathlib import Path

import numpy
import pytest
import screen
from rig import SOAK, native_ffmpeg, run
from screen import QUARTERS, quarters
from zipped import on_path, unpacked

pytestmark = pytest.mark.skipif("D3D11VK_RIG_GSTREAMER" in os.environ, reason="only the rig's own GStreamer gets these plugins")
PITCH = 440
SAMPLES = "audioconvert ! audioresample ! audio/x-raw,format=S16LE,channels=1,rate=8000 ! filesink location=out.pcm"
FILMS = ["mp4 libx264 aac", "mpg mpeg2video mp2"]
FILMS += SOAK * ["webm libvpx-vp9 libopus", "ts mpeg2video ac3", "avi mpeg4 libmp3lame", "mov libx264 pcm_s16le"]
FILMS += SOAK * [f"mkv libx264 {sound}" for sound in ("eac3", "dca", "flac")]


def film(suffix, video, sound):
    sources = f"-f lavfi -i testsrc2=s=176x144:r=25:d=1 -f lavfi -i sine={PITCH}:r=48000:d=1"
    native_ffmpeg(*f"{sources} -c:v {video} -c:a {sound} -ac 2 -strict experimental film.{suffix}".split())
    return f"film.{suffix}"


def play(*words):
    with screen.exclusive():
        return run(unpacked() / "bin/gst-play-1.0.exe", "--no-interactive", "--videosink=d3d11vksink", *words, env=on_path(), warm=True)


@pytest.mark.parametrize("kind", FILMS)
def test_gst_play_plays_a_film_with_its_sound(kind):
    result = play(f"--audiosink={SAMPLES}", film(*kind.split())).check()
    assert "ERROR" not in result.text and "WARNING" not in result.text, result.text
    assert "libx264" not in kind or result.copies(25, "176x144") == 0
    samples = numpy.fromfile("out.pcm", "<i2")
    assert abs(len(samples) / 8000 - 1) < 0.1
    assert abs(abs(numpy.fft.rfft(samples)).argmax() * 8000 / len(samples) - PITCH) < 5


@pytest.mark.skipif(not SOAK, reason="this runs with --soak")
def test_gst_play_shows_an_interlaced_film_whose_sound_and_subtitles_it_cannot_decode():
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:00,300\nWords\n")
    sources = "-f lavfi -i testsrc2=s=176x144:d=0.4 -f lavfi -i sine=d=0.4 -i words.srt"
    native_ffmpeg(*f"{sources} -c:v libx264 -flags +ildct+ilme -c:a libvorbis film.mkv".split())
    result = play("film.mkv").check()
    assert "No decoder available for type 'audio/x-vorbis" in result.text and "Reached end" in result.text, result.text
    assert "ERROR" not in result.text and "route=copy" not in result.text, result.text


def test_the_playbin_example_shows_mpeg2(monkeypatch):
    native_ffmpeg("-i", quarters((4, QUARTERS)), *"-c:v mpeg2video -q 1 -r 5 film.mkv".split())
    for name, value in on_path().items():
        monkeypatch.setenv(name, value)
    with screen.showing(unpacked() / "examples/gst-playbin.cmd", "film.mkv"):
        screen.wait_for(QUARTERS)


def test_the_playbin_example_names_a_decoder_that_it_lacks():
    native_ffmpeg(*"-f lavfi -i testsrc2=s=176x144:d=0.2 -c:v libtheora film.mkv".split())
    run(unpacked() / "examples/gst-playbin.cmd", "film.mkv", env=on_path(), timeout=40).check_fails("Theora")
