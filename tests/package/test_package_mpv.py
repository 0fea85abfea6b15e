"""`mpv film.mkv` from the zip, judged by what the screen shows."""

import re
import shutil
import time
from pathlib import Path

import colour
import numpy
import pytest
import screen
from clips import HDR_X265
from mpv import playing
from rig import PATIENT, SOAK, native_ffmpeg, run
from test_package import BARE, programs  # noqa: F401

pytestmark = pytest.mark.needs("mpv")
soak_only = pytest.mark.skipif(not SOAK, reason="this runs with --soak")
# In cd/m². Each is well inside BT.709's gamut.
LIGHTS = numpy.array([(20, 20, 20), (100, 100, 100), (90, 50, 30), (950, 950, 950)], float)
FITTED = colour.recoloured(colour.to_signal(LIGHTS, "pq"), ("pq", "bt2020"), ("bt1886", "bt709")) * 255
# The reference leaves black at 0, and libplacebo fits HLG by its own gamma. mpv's defaults are 60 off.
FITTED_WITHIN = 12


def watching(folder, *films, config="", env=None, **how):
    return playing(*films, program=folder / "mpv.exe", config=config, env=BARE["env"] | (env or {}), **how)


def film(name="film.mkv", options="-c:v libx264 -qp 4", colours=screen.QUARTERS, **how):
    native_ffmpeg("-i", screen.quarters((1, colours), **how), *options.split(), name)
    return name


def hdr_film(curve):
    signals, hevc = colour.to_signal(LIGHTS, curve), "-c:v libx265 -preset ultrafast -qp 4 -x265-params log-level=0:pools=1"
    transfer, options = {"pq": ("smpte2084", f"{hevc}:{HDR_X265}"), "hlg": ("arib-std-b67", hevc)}[curve]
    return film(f"{curve}.mkv", options, signals * 255, matrix="bt2020nc", transfer=transfer)


def window():
    """The pixels of mpv's window, and its place."""
    found = screen.xdotool("search --sync --onlyvisible --name ' - mpv$' getwindowgeometry --shell")
    x, y, width, height = (int(re.search(rf"^{name}=(\d+)", found, re.M)[1]) for name in ("X", "Y", "WIDTH", "HEIGHT"))
    return screen.grab()[y : y + height, x : x + width], x, y


def assert_shows(colours, within=3):
    """Looks at each quarter, above where the controller may be."""
    deadline = time.monotonic() + 60
    while True:
        pixels = window()[0]
        height, width = pixels.shape[:2]
        got = numpy.array([pixels[int(height * y), int(width * x)] for y in (0.25, 0.6) for x in (0.25, 0.75)])
        if abs(got - colours).max() <= within:
            return
        assert time.monotonic() < deadline, (got, colours)
        time.sleep(0.3)


def assert_plays(mpv, *wanted):
    """Goes through the playlist, with a decoder and the arguments of assert_shows for each film."""
    for index, (decoder, *picture) in enumerate(wanted):
        if index:
            mpv.settle("playlist-next")
        assert mpv.get("hwdec-current") == decoder
        assert_shows(*picture)


@pytest.mark.parametrize(
    ("machine", "copies"),
    [("nvidia", 1), *(pytest.param(*each, marks=soak_only) for each in [("amd", 0), ("intel", 1), ("hybrid", 1)])],
)
def test_with_no_options_it_uses_the_bridge_and_fits_hdr_to_an_sdr_display(programs, machine, copies):
    """NVIDIA offers an HDR surface even so."""
    with watching(programs, hdr_film("pq"), film(), hdr_film("hlg"), driver=machine) as mpv:
        assert_plays(mpv, ("d3d11va", FITTED, 6), ("d3d11va", screen.QUARTERS), ("d3d11va", FITTED, FITTED_WITHIN))
    text = mpv.result.check().text
    assert set(re.findall(r"copies=(\d)", text)) == {str(copies)} and mpv.result.stats["gpu_resets"] == 0
    assert "LittleCMS" not in text


def test_an_hdr_display_gets_hdr10_up_to_its_peak(programs):
    peak = 600
    scene = colour.hlg_scene(colour.to_signal(LIGHTS, "hlg"))
    # BT.2100's system gamma for that peak.
    hlg = peak * scene * (scene @ [0.2627, 0.678, 0.0593])[..., None] ** (0.2 + 0.42 * numpy.log10(peak / 1000))
    pq, hlg = (colour.to_signal(light, "pq") * 255 for light in (colour.bt2390(LIGHTS, 1000, peak), hlg))
    with watching(programs, hdr_film("pq"), film(), hdr_film("hlg"), driver="amd+hdr-desktop") as mpv:
        assert_plays(mpv, ("d3d11va", pq), ("d3d11va", screen.QUARTERS), ("d3d11va", hlg))
    assert set(re.findall(r"copies=(\d)", mpv.result.check().text)) == {"0"}
    assert not mpv.result.stats.get("dozen_devices")


@soak_only
def test_an_hdr_display_with_no_hdr_surface_is_not_too_dark(programs):
    with watching(programs, hdr_film("pq"), driver="hdr-desktop+no-hdr10") as mpv:
        assert_shows(FITTED, 6)
    mpv.result.check()


def test_a_film_that_the_gpu_cannot_decode_is_played_in_software(programs):
    av1, other = film("av1.mkv", "-c:v libaom-av1 -cpu-used 8 -crf 4"), screen.QUARTERS[::-1]
    with watching(programs, av1, film(colours=other), driver="intel") as mpv:
        assert_plays(mpv, ("no", screen.QUARTERS), ("d3d11va", other))
    assert "copies=1" in mpv.result.check().text and mpv.result.stats["gpu_resets"] == 0


@soak_only
def test_where_no_allowed_route_works_the_gpu_still_decodes(programs):
    with watching(programs, film(), driver="no-sharing", env={"D3D11VK_ROUTE": "direct"}) as mpv:
        assert_plays(mpv, ("d3d11va-copy", screen.QUARTERS))
    mpv.result.check()


@soak_only
def test_playback_goes_on_when_the_d3d11_device_is_lost(programs):
    last = screen.QUARTERS[::-1]
    source = screen.quarters((6, screen.QUARTERS), (1, last))
    with watching(programs, source, "--keep-open", "--framedrop=no", options=("--fault", "d3d-lost:20"), env=PATIENT) as mpv:
        mpv.do("set", "pause", "no")
        mpv.until(lambda: mpv.get("eof-reached"))
        # mpv passes over a decoder too that is first given several frames whose references are gone.
        assert mpv.get("hwdec-current") in ("d3d11va-copy", "no")
        assert_shows(last)
    assert mpv.result.check().stats["faults"]


def test_the_users_own_config_wins_and_the_controller_is_drawn_and_obeys(programs):
    # The first is a common line, for an API that this mpv lacks. Wine has no Arial.
    config = "gpu-api=d3d11\nhwdec=no\nosd-font=DejaVu Sans\n"
    with watching(programs, film(), "--loop", config=config) as mpv:
        assert (mpv.get("hwdec-current"), mpv.get("current-vo")) == ("no", "gpu-next")

        def bar():
            """Whether the bottom is shaded, and how much white there is on it."""
            bottom = window()[0][-15:]
            return numpy.median(bottom.max(-1)) < 150, (bottom.min(-1) > 150).sum()

        screen.xdotool("mousemove 0 0")
        assert_shows(screen.QUARTERS)
        mpv.until(lambda: bar() == (False, 0))
        pixels, x, y = window()
        play = f"mousemove {x + 50} {y + len(pixels) - 6} sleep 0.1 mousemove {x + 5} {y + len(pixels) - 4}"
        mpv.until(lambda: not screen.xdotool(play) and bar()[0] and bar()[1] > 50)
        screen.xdotool("click 1")
        mpv.until(lambda: mpv.get("pause") is False)
        screen.xdotool("mousemove 0 0")
    mpv.result.check()


@pytest.fixture
def without_vulkan(programs):
    """Windows looks for a DLL beside the program first, and this one cannot be loaded."""
    shutil.copytree(programs, "bin", copy_function=lambda old, new: Path(new).hardlink_to(old))
    Path("bin/vulkan-1.dll").write_text("no library")
    return Path("bin")


def test_without_vulkan_it_says_so_and_draws_with_opengl(without_vulkan):
    with watching(without_vulkan, hdr_film("pq"), film()) as mpv:
        assert mpv.get("current-gpu-context") == "win"
        assert_plays(mpv, ("d3d11va-copy", FITTED, FITTED_WITHIN), ("d3d11va-copy", screen.QUARTERS))
    assert "Vulkan cannot be used" in mpv.result.check().text


def test_with_no_graphics_driver_it_names_what_is_missing(programs):
    """Windows then has only OpenGL 1.1."""
    env = BARE["env"] | {"VK_LOADER_DRIVERS_DISABLE": "*", "MESA_GL_VERSION_OVERRIDE": "1.1"}
    with screen.exclusive():
        result = run(programs / "mpv.exe", film(), env=env)
    assert "OpenGL 2.1" in result.check_fails("Vulkan cannot be used. Install the driver").text
