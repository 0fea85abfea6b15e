"""Everything in pipelines/."""

import os
import re
import signal
import subprocess
from pathlib import Path

import numpy
import pytest
import screen
from clips import encoded
from frameworks import skip_unless_runnable
from rig import CHECKOUT, RIG, clip, compile_c, native_ffmpeg, run, shell
from screen import QUARTERS, quarters

# The recorder takes no film, and is tested with screen capture.
SCRIPTS = sorted(path for path in (CHECKOUT / "pipelines").glob("*.cmd") if path.stem != "ffmpeg-record")
# What a script downloads, in pictures of the clip's: the decoder's with their padding, or 640x360.
DOWNLOADS = {"ffmpeg-checksums": 1.1, "ffmpeg-overlay": 1, "ffmpeg-scale": 3.3, "gst-save": 8.9}


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_runs_with_no_copy(script):
    skip_unless_runnable(script.read_text())
    Path("in.webm").symlink_to(clip())
    with screen.exclusive():
        result = run(script, "in.webm", warm=True).check()
    assert "route=direct" in result.text
    # The draws of that sink count, and are as many as its window needs.
    if "d3d11videosink" not in script.read_text():
        assert result.copies(12, "350x198") == DOWNLOADS.get(script.stem, 0)


def test_vulkansink_shows_the_video():
    with screen.showing(CHECKOUT / "pipelines/gst-play.cmd", quarters((4, QUARTERS))):
        width, height = screen.wait_for(QUARTERS)
        assert abs(width / height - 350 / 198) < 0.03


@pytest.mark.parametrize(("profile", "codec"), [("nvidia", "av1"), ("intel", "hevc"), ("amd", "h264")])
def test_the_rgb_example_gets_every_picture_in_one_pass(profile, codec):
    Path("Zoë's 映画.mkv").symlink_to(encoded(codec, "170x94"))
    result = run("d3d11vk-rgb", "Zoë's 映画.mkv", driver=profile, warm=True).check()
    assert result.text.count("170x94 RGBA, in view") == 12
    assert round(result.stats["copied_bytes"] / (12 * 170 * 94 * 4), 1) == 1 and result.stats["planar_imports"] == 0


def test_the_rgb_example_is_short_and_names_what_it_cannot_do():
    assert len((CHECKOUT / "pipelines/rgb.c").read_text().splitlines()) <= 80
    undecodable = clip("64x48", 2, 8, "testsrc2", "-pix_fmt", "yuv444p")
    for path, cause in (("none.mkv", "No such file"), (undecodable, "cannot be decoded with D3D11VA")):
        result = run("d3d11vk-rgb", path)
        assert result.status == 1 and cause in result.stderr, result.ending


@pytest.mark.parametrize("profile", ["amd", "hybrid"])
def test_the_engine_samples_video_on_its_own_device(profile):
    with screen.showing("--driver", profile, "d3d11vk-engine", quarters((3, QUARTERS))):
        screen.wait_for(QUARTERS)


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


def light(colours, transfer):
    """What an sRGB display gives for these colours, in BT.2020 and as `transfer` codes it."""
    to_bt2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]  # BT.2087
    nits = 203 * ((numpy.array(colours) / 255 + 0.055) / 1.055) ** 2.4 @ numpy.transpose(to_bt2020)
    if transfer == "smpte2084":
        power = (nits / 10000) ** (2610 / 16384)
        return ((3424 + 2413 * 32 * power) / (4096 + 2392 * 32 * power)) ** (2523 / 32)
    luminance = nits @ [0.2627, 0.6780, 0.0593] / 1000
    scene = nits / 1000 / luminance[:, None] ** (0.2 / 1.2)
    return numpy.where(scene <= 1 / 12, numpy.sqrt(3 * scene), 0.17883277 * numpy.log(abs(12 * scene - 0.28466892)) + 0.55991073)


@pytest.mark.parametrize(
    ("matrix", "levels", "transfer"),
    [("smpte170m", "pc", None), ("bt2020nc", "tv", "smpte2084"), ("bt2020nc", "pc", "arib-std-b67")],
)
def test_the_player_follows_the_streams_colour_description(matrix, levels, transfer):
    # Dark enough for tone mapping to leave them alone.
    colours = [(180, 70, 70), (70, 180, 70), (70, 70, 180), (180, 180, 70)]
    coded = light(colours, transfer) * 255 if transfer else colours
    with screen.showing("d3d11vk-player", quarters((30, coded), matrix=matrix, levels=levels, transfer=transfer)):
        screen.wait_for(colours)
        screen.xdotool("search --name 'd3d11vk player' windowfocus key Escape")


def test_the_player_plays_on_past_a_damaged_packet():
    later = QUARTERS[::-1]
    native_ffmpeg("-i", quarters((1, QUARTERS), (20, later)), "-c", "copy", "in.ivf")
    data = bytearray(Path("in.ivf").read_bytes())
    # After IVF's header, each packet has 12 bytes that begin with its size.
    second = 32 + 12 + int.from_bytes(data[32:36], "little")
    data[second + 12] = 0
    Path("in.ivf").write_bytes(data)
    assert shell("ffmpeg -xerror -c:v vp9 -i in.ivf -f null -").returncode
    with screen.showing("d3d11vk-player", "in.ivf"):
        screen.wait_for(later)
        screen.xdotool("search --name 'd3d11vk player' windowfocus key Escape")


def test_the_player_fails_if_it_can_decode_nothing():
    native_ffmpeg(*"-f lavfi -i testsrc2=64x64:d=0.1 -pix_fmt yuv444p -c:v libvpx-vp9 in.webm".split())
    with screen.exclusive():
        result = run("d3d11vk-player", "in.webm")
    assert result.status == 1 and "cannot decode any picture" in result.stderr, result.text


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
