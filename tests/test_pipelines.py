"""Everything in pipelines/."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
import screen
from frameworks import skip_unless_runnable
from rig import CHECKOUT, RIG, clip, compile_c, native_ffmpeg, run

SCRIPTS = sorted((CHECKOUT / "pipelines").glob("*.cmd"))
QUARTERS = [(200, 40, 40), (40, 200, 40), (40, 40, 200), (200, 200, 40)]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_runs_with_no_copy(script):
    skip_unless_runnable(script.read_text())
    Path("in.webm").symlink_to(clip())
    with screen.exclusive():
        text = run(script, "in.webm").check().text
    assert "route=direct" in text and not re.search("copies=[12]", text), text


def quarters(*parts):
    """A clip of coloured quarters, from (seconds, colours) parts. 350x198 is padded both ways."""
    frames = b"".join(
        b"".join(bytes(colours[row]) * 176 + bytes(colours[row + 1]) * 174 for row in [0] * 100 + [2] * 98) * (5 * seconds)
        for seconds, colours in parts
    )
    Path("in.rgb").write_bytes(frames)
    native_ffmpeg(
        *"-f rawvideo -pix_fmt rgb24 -s 350x198 -r 5 -i in.rgb -vf scale=out_color_matrix=bt709".split(),
        *"-pix_fmt yuv420p -colorspace bt709 -c:v libvpx-vp9 -lossless 1 -cpu-used 8 -g 5 in.webm".split(),
    )
    return "in.webm"


def test_vulkansink_shows_the_video():
    with screen.showing(CHECKOUT / "pipelines/gst-play.cmd", quarters((4, QUARTERS))):
        width, height = screen.wait_for(QUARTERS)
        assert abs(width / height - 350 / 198) < 0.03


def test_the_player_shows_resizes_and_seeks():
    later = QUARTERS[::-1]
    # With no window manager, only another Windows program can resize it.
    Path("resize.c").write_text('int main() { return !MoveWindow(FindWindowA("player", 0), 9, 9, 900, 500, 0); }')
    compile_c("resize.exe", "resize.c")
    with screen.showing("d3d11vk-player", quarters((10, QUARTERS), (30, later))):
        before = screen.wait_for(QUARTERS)
        window = "search --name 'd3d11vk player' windowfocus"
        screen.xdotool(f"{window} key space")
        run("resize.exe").check()
        screen.xdotool(f"{window} key Right key Right")
        after = screen.wait_for(later)
        screen.xdotool(f"{window} key Left key Left key Left key Left")
        screen.wait_for(QUARTERS)
        screen.xdotool(f"{window} key Escape")
    assert after[0] > before[0] + 200 and after[1] > before[1] + 50


@pytest.mark.parametrize("program", ["d3d11vk-player", "d3d11vk-appsink"])
def test_a_missing_file_is_an_error(program):
    result = run(program, "missing.webm")
    assert result.status == 1 and re.search("No such file|not found", result.stderr), result.text


def test_the_appsink_reads_the_meta():
    text = run("d3d11vk-appsink", clip()).check().text
    layers = re.findall(r"350x198 at 0,0 in layer (\d+) of a 352x208 image", text)
    assert len(layers) == 12 and len(set(layers)) > 1, text


@pytest.mark.parametrize("way", ["duplicate", "inherit", "name"])
@pytest.mark.parametrize("api", ["d3d11", "vulkan"])
def test_a_second_process_sees_exact_frames(api, way):
    assert "saw 300 exact frames" in run("d3d11vk-producer", api, way).check().text


def process_of_this_test(name):
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if (folder / "cwd").readlink() == Path.cwd() and (folder / "comm").read_text().startswith(name[:15]):
                return int(folder.name)
        except OSError:
            continue
    raise AssertionError(f"{name} is not running")


@pytest.mark.parametrize("victim", ["d3d11vk-producer", "d3d11vk-consumer"])
@pytest.mark.parametrize(("api", "way"), [("d3d11", "duplicate"), ("d3d11", "name"), ("vulkan", "inherit")])
def test_killing_either_process_leaves_the_other_with_an_error(victim, api, way):
    command = [RIG, "run", "--timeout", "60", "d3d11vk-producer", api, way, "1000000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as pair:
        assert "opened the frames" in pair.stdout.readline()
        os.kill(process_of_this_test(victim), signal.SIGKILL)
        # The pipes close only when both have ended.
        _, errors = pair.communicate(timeout=50)
    assert re.search("error: cannot .*(producer|consumer|mutex)", errors), errors
