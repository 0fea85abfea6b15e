"""mpv with our driver. The reference is the same mpv decoding in software."""

import os
import random
import re
import shutil
import time
from pathlib import Path

import clips
import numpy
import pytest
import screen
from frameworks import SOME_PROFILES, assert_same
from mpv import OPTIONS, playing
from rig import ERROR_STATUSES, SOAK, WORK, clip, joined, made_once, run, stock_ffmpeg

pytestmark = pytest.mark.needs("mpv")
OUTPUTS = ["gpu", "gpu-next"]
HARDWARE = "--hwdec=d3d11va"
DIRECT = "route=direct handle=nt sync=fence copies=0"
# Padded both ways, in every codec.
SIZE = "170x94"
FAST = ["--profile=fast", "--start=0.2"]


def mean_difference(one, other):
    return abs(numpy.frombuffer(one, "u1").astype(int) - numpy.frombuffer(other, "u1")).mean()


def assert_as_in_software(mpv, kinds=("window",)):
    """Switches the decoder and back, at the current frame."""
    assert mpv.get("hwdec-current") == "d3d11va"
    got = [mpv.screenshot(kind) for kind in kinds]
    layout = mpv.get("video-params/hw-pixelformat")
    mpv.settle("set", "hwdec", "no")
    assert mpv.get("hwdec-current") == "no"
    # mpv rounds three planes to half floats as it merges them, which it need not do for two.
    assert mean_difference(got[0], mpv.screenshot(kinds[0])) < 0.5
    mpv.settle("set", "vf", f"format={layout}")
    for picture, kind in zip(got, kinds):
        assert len(set(picture)) > 50
        assert_same(picture, mpv.screenshot(kind))
    mpv.settle("set", "vf", "")
    mpv.settle("set", "hwdec", "auto")


def routes(text):
    return set(re.findall(r"route=\w+ handle=\w+ sync=\w+ copies=\d", text))


def software_picture():
    def make(path):
        with playing(*FAST, clip(SIZE)) as mpv:
            path.write_bytes(mpv.screenshot())

    return made_once(f"mpv-{os.getppid()}.rgb", make).read_bytes()


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_playlist_of_every_codec_looks_as_in_software_and_is_not_copied(output):
    files = [clips.encoded("h264", SIZE), clips.hdr10(SIZE), clips.encoded("av1", SIZE), clip("171x95")]
    with playing(f"--vo={output}", "--hwdec=auto", "--start=0.2", *files) as mpv:
        for index in range(len(files)):
            if index:
                mpv.settle("playlist-next")
            assert mpv.get("video-params/gamma") == ("pq" if index == 1 else "bt.1886")
            assert_as_in_software(mpv, ("window", "video"))
    text = mpv.result.check().text
    assert routes(text) == {DIRECT} and "is copied" not in text, text


@pytest.mark.needs("ffmpeg-stock-libplacebo")
def test_a_stock_libplacebo_costs_one_copy():
    wanted = software_picture()
    # Windows looks for a DLL beside the program first.
    shutil.copy(WORK / "mpv/prefix/bin/mpv.exe", ".")
    for library in (WORK / "ffmpeg-stock-libplacebo/bin").glob("*.dll"):
        Path(library.name).symlink_to(library)
    with playing(HARDWARE, *FAST, clip(SIZE), program="mpv.exe") as mpv:
        assert_same(mpv.screenshot(), wanted)
    assert "route=copy handle=nt sync=fence copies=1" in mpv.result.check().text


@pytest.mark.needs("stock-9.0")
def test_a_stock_ffmpeg_needs_no_copy():
    shutil.copy(WORK / "mpv/prefix/bin/mpv.exe", ".")
    stock_ffmpeg("9.0")
    with playing("--hwdec=auto", "--msg-level=cplayer=v", *FAST, clips.hdr10(SIZE), program="mpv.exe") as mpv:
        assert_as_in_software(mpv)
    text = mpv.result.check().text
    assert routes(text) == {DIRECT} and "is copied" not in text, text
    # The patches raise the minor version, and mpv would name that beside its headers'.
    assert re.search(r"libavutil +61\.1\.\d+\n", text), text


@pytest.mark.parametrize("profile", SOME_PROFILES)
def test_every_driver_plays(profile):
    wanted = software_picture()
    with playing(HARDWARE, *FAST, clip(SIZE), driver=profile) as mpv:
        assert mpv.get("hwdec-current") == "d3d11va"
        assert_same(mpv.screenshot(), wanted)
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        assert mpv.get("hwdec-current") == "d3d11va"
    assert "route=" in mpv.result.check().text
    assert profile == "planar-device-lost" or mpv.result.stats["gpu_resets"] == 0


def test_a_redraw_copies_nothing_again():
    def copied(redraws):
        with playing(HARDWARE, *FAST, "--vo=gpu-next", clip(SIZE), driver="intel") as mpv:
            [picture] = {mpv.screenshot() for _ in range(redraws)}
        assert mean_difference(picture, wanted) < 2
        # Less each screenshot's own download.
        return mpv.result.check().stats["copied_bytes"] - redraws * len(picture) // 3 * 4

    wanted = software_picture()
    copied(1)  # may include a proof
    assert copied(5) == copied(1)


@pytest.mark.parametrize(
    ("machine", "route"), [("nvidia", "direct"), *SOAK * [(each, "auto") for each in ("amd", "nvidia", "intel", "hybrid")]]
)
def test_the_machines_show_the_picture_of_a_software_decoder(machine, route):
    wanted, settings = software_picture(), {"D3D11VK_ROUTE": route, "D3D11VK_VERDICTS": "verdicts"}
    with playing(HARDWARE, *FAST, "--msg-level=vo=trace", clip(SIZE), driver=machine, env=settings) as mpv:
        assert mpv.get("hwdec-current") == "d3d11va"
        assert_same(mpv.screenshot(), wanted)
    stats = mpv.result.check().stats
    assert stats["gpu_resets"] == stats.get("dozen_devices", 0) == 0
    assert bool(stats.get("padded_textures")) == (route == "direct")
    assert bool(stats.get("shared_decoder_textures")) == (route == "direct" or machine == "amd")
    assert re.search(r"d3d11vk\].*signals .*\d", mpv.result.text), "the trace is missing"


@pytest.mark.parametrize("output", OUTPUTS)
def test_seeking_stepping_looping_and_resizing(output):
    # A decoder that is chosen during playback starts between key frames, and mpv holds its errors against it.
    options = [f"--vo={output}", HARDWARE, "--profile=fast", "--hr-seek=yes", "--hwdec-software-fallback=20"]
    with playing(*options, clip(SIZE, 30)) as mpv:
        mpv.settle("seek", 0.6, "absolute")
        first = mpv.screenshot()
        time.sleep(60 if SOAK else 0)
        mpv.settle("seek", 0.4)
        assert mpv.screenshot() != first
        mpv.settle("seek", -0.32)
        mpv.settle("frame-back-step")
        mpv.settle("frame-back-step")
        assert_same(mpv.screenshot(), first)

        for name, value in {"video-sync": "display-resample", "interpolation": "yes", "loop-file": "inf"}.items():
            mpv.do("set", name, value)
        mpv.do("set", "display-fps-override", "60")
        mpv.events.clear()
        mpv.do("set", "pause", "no")
        mpv.do("set", "geometry", "300x170")
        mpv.until(lambda: "playback-restart" in mpv.events and mpv.get("osd-width") == 300)
        for decoder in ("no", "d3d11va"):
            mpv.do("set", "hwdec", decoder)
            mpv.until(lambda: mpv.get("hwdec-current") == decoder)
        mpv.do("set", "loop-file", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        mpv.do("set", "interpolation", "no")
        mpv.settle("seek", 0.4, "absolute")
        assert_as_in_software(mpv)
    assert "Mapping hardware" not in mpv.result.check().text


@pytest.mark.parametrize("output", OUTPUTS)
def test_the_size_changes_in_mid_stream(output):
    stream = joined([clip(SIZE, 5), clip("202x118", 5, 10), clip("128x64", 5)])
    with playing(f"--vo={output}", HARDWARE, "--profile=fast", stream) as mpv:
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        assert mpv.get("hwdec-current") == "d3d11va"
        got = mpv.screenshot("video")
        mpv.do("set", "hwdec", "no")
        mpv.settle("loadfile", str(stream))
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        assert_same(got, mpv.screenshot("video"))
    assert len(got) == 128 * 64 * 3 and mpv.result.check().text.count("route=direct") == 3


@pytest.mark.needs("stock-9.0")
@pytest.mark.parametrize(
    ("ffmpeg", "machine", "copies"), [("ours", "amd", "0"), *SOAK * [("ours", "nvidia", "1"), ("stock", "amd", "01")]]
)
def test_deinterlacing_adds_a_copy_only_with_a_stock_ffmpeg(ffmpeg, machine, copies):
    """D3D11's video processor does it, into textures that only our FFmpeg shares."""
    shutil.copy(WORK / "mpv/prefix/bin/mpv.exe", ".")
    if ffmpeg == "stock":
        stock_ffmpeg("9.0")
    source = clips.encoded("h264", "176x96", options="-flags +ildct+ilme", filters="setfield=tff", source="smptebars")
    with playing(HARDWARE, *FAST, source, program="mpv.exe", driver=machine) as mpv:
        woven = mpv.screenshot()
        mpv.do("set", "deinterlace", "yes")
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        assert mpv.get("deinterlace-active") and mpv.get("hwdec-current") == "d3d11va"
        assert mean_difference(mpv.screenshot(), woven) < 4
    assert set(re.findall(r"copies=(\d)", mpv.result.check().text)) == set(copies)


def test_the_window_shows_the_video_and_its_subtitles():
    magenta = (255, 0, 255)
    Path("fonts").mkdir()
    Path("fonts/font.ttf").symlink_to("/usr/share/fonts/truetype/dejavu/DejaVuSans-Bold.ttf")
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:09,000\nHHH\n")
    font = ["--sub-fonts-dir=fonts", "--sub-font=DejaVu Sans", "--sub-color=#ff00ff", "--sub-font-size=200"]
    with playing(HARDWARE, "--profile=fast", *font, screen.quarters((1, screen.QUARTERS))) as mpv:
        width, height = screen.wait_for(screen.QUARTERS)
        assert abs(width / height - 350 / 198) < 0.03
        assert not (screen.grab() == magenta).all(-1).any()
        mpv.do("sub-add", "words.srt")
        mpv.until(lambda: (screen.grab() == magenta).all(-1).sum() > 100)
    assert DIRECT in mpv.result.check().text


@pytest.mark.parametrize("seed", range(12 if SOAK else 2))
def test_quitting_at_any_moment(seed):
    chance = random.Random(seed)
    with playing(f"--vo={OUTPUTS[seed % 2]}", HARDWARE, "--profile=fast", "--loop-playlist", *[clip(SIZE)] * 2) as mpv:
        mpv.do("set", "pause", "no")
        for _ in range(6):
            time.sleep(chance.random() / 5)
            mpv.ask(*chance.choice([("seek", 0.2), ("playlist-next",), ("cycle-values", "hwdec", "no", "auto")]))
    mpv.result.check()


@pytest.mark.parametrize("fault", ["d3d-lost:20", "stuck-fence:20"])
def test_the_decoder_falls_back_when_the_bridge_ends(fault):
    warm_up = [*OPTIONS, HARDWARE, "--profile=fast", "--keep-open=no", "--frames=1", clip(SIZE, 60)]
    with screen.exclusive():
        run("mpv", *warm_up).check()
    with playing(HARDWARE, "--profile=fast", clip(SIZE, 60), options=("--fault", fault), env={"D3D11VK_TIMEOUT": "4000"}) as mpv:
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        assert mpv.get("hwdec-current") == "no"
        got = mpv.screenshot()
        mpv.settle("loadfile", str(clip(SIZE, 60)), "replace", -1, "hwdec=no,start=2.2")
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        assert_same(got, mpv.screenshot())
    assert re.search("lost|removed|has not signalled", mpv.result.check().text)


def test_a_lost_vulkan_device_is_named_and_ends_playback():
    command = [*OPTIONS, HARDWARE, "--profile=fast", "--keep-open=no", "--untimed", clip(SIZE, 60)]
    with screen.exclusive():
        run("mpv", *command).check()
        result = run("mpv", *command, options=("--fault", "vulkan-lost:20"), timeout=60)
    assert result.stats["faults"] and result.status in (0, *ERROR_STATUSES) and "Unhandled" not in result.text, result.ending
    assert re.search("DEVICE_LOST|device was lost", result.text), result.ending


def test_a_route_that_cannot_be_had_ends_in_software():
    with playing(HARDWARE, *FAST, clip(SIZE), driver="no-sharing", env={"D3D11VK_ROUTE": "direct"}) as mpv:
        assert mpv.get("hwdec-current") == "no"
        got = mpv.screenshot()
    assert_same(got, software_picture())
    assert "external_memory_win32" in mpv.result.check().text
