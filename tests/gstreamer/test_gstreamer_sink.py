"""d3d11vksink, by what is on the screen."""

import re
import subprocess
from pathlib import Path

import numpy
import pytest
import screen
from clips import HDR_X265
from colour import recoloured, to_signal
from frameworks import launch
from rig import BUILD, RIG, native_ffmpeg, run
from screen import QUARTERS, quarters


def shown(command, colours):
    """What a player prints that has shown those colours."""
    with screen.exclusive(), subprocess.Popen(
        [RIG, "run", "--timeout", "120", *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as player:
        screen.SHOWING[:] = [player]
        size = screen.wait_for(colours)
        picture = screen.grab()
        text, _ = player.communicate()
    assert player.returncode == 0 and "CRITICAL" not in text, text
    assert abs(size[0] / size[1] - 350 / 198) < 0.03
    return text, picture


def playing(player, name):
    path = Path(name).resolve()
    if player == "gst-play":
        return ["gst-play-1.0", "--no-interactive", "--videosink=d3d11vksink", f"Z:{path}"]
    return ["gst-launch-1.0", player, f"uri=file:///Z:{path}", "video-sink=d3d11vksink"]


@pytest.mark.parametrize("player", ["playbin3", "playbin", "gst-play"])
def test_a_player_shows_the_decoders_own_textures(player, monkeypatch):
    monkeypatch.setenv("GST_DEBUG", "d3d11vk:4")
    path = quarters((3, QUARTERS))
    text, _ = shown(playing(player, path), QUARTERS)
    assert "route=direct" in text and "352x208" in text and set(re.findall(r"copies=(\d+)", text)) == {"0"}, text


@pytest.mark.parametrize(("player", "pixels"), [("playbin3", "yuv420p"), ("playbin", "uyvy422")])
def test_frames_in_system_memory_are_shown(player, pixels):
    # GStreamer takes raw rows to be padded to 4 bytes, which FFmpeg does not do.
    tags = "scale=352:198:flags=neighbor,setsar=1,setparams=color_primaries=bt709:color_trc=bt709"
    native_ffmpeg("-i", quarters((3, QUARTERS)), *f"-vf {tags} -sws_flags neighbor -pix_fmt {pixels} -c:v rawvideo in.mkv".split())
    text, _ = shown(playing(player, "in.mkv"), QUARTERS)
    assert "route=direct" in text and set(re.findall(r"copies=(\d+)", text)) == {"0"}, text


def with_only_a_matrix_in_the_container(path):
    tags = "setparams=color_primaries=unknown:color_trc=unknown"
    native_ffmpeg("-i", path, *f"-vf {tags} -c:v libx265 -preset ultrafast -qp 4 -x265-params log-level=0:{HDR_X265} in.mkv".split())
    return "in.mkv"


@pytest.mark.parametrize(
    ("curve", "transfer", "rewrite"),
    [("pq", "smpte2084", str), ("hlg", "arib-std-b67", str), ("pq", "smpte2084", with_only_a_matrix_in_the_container)],
)
def test_hdr_is_shown_with_its_tones_mapped(curve, transfer, rewrite):
    signals = to_signal(numpy.array([(300, 60, 30), (30, 90, 30), (20, 20, 60), (900, 800, 300)], float), curve)
    path = rewrite(quarters((3, signals * 255), matrix="bt2020nc", transfer=transfer))
    wanted = (recoloured(signals, (curve, "bt2020"), ("srgb", "bt709")) * 255).round()
    text, _ = shown(playing("playbin3", path), wanted)
    assert "route=direct" in text and "HDR is cut" not in text, text


@pytest.mark.needs("gstreamer-test")
def test_an_application_gets_the_picture_and_a_subtitle_in_its_window():
    path = quarters((1, QUARTERS))
    _, picture = shown([BUILD / "tests/gstreamer-test.exe", "the_sink_serves_an_application", path], QUARTERS)
    # The window is at 100,60, and twice the video's size.
    assert picture[363:417, 303:597].min() >= 250 and abs(picture[350, 303] - QUARTERS[2]).max() <= 4


@pytest.mark.parametrize("caps", ["video/x-raw,format=Y444_12LE", "video/x-raw,format=RGB,width=33,height=17", "video/x-raw,format=GRAY8"])
def test_any_format_is_taken(caps):
    with screen.exclusive():
        launch(f"videotestsrc num-buffers=2 ! {caps} ! d3d11vksink sync=false").check()


def test_the_usual_properties_are_there():
    text = run("gst-inspect-1.0", "d3d11vksink").check().text
    names = "adapter route sync async qos max-lateness ts-offset last-sample force-aspect-ratio show-preroll-frame stats"
    assert all(re.search(rf"^  {name} *: \w", text, re.M) for name in names.split()), text
    assert "GstVideoOverlay" in text and "GstNavigation" in text
