"""Screen capture: FFmpeg's own ddagrab on the stand-in's desktop, and the recorder in pipelines/."""

import re
from pathlib import Path

import numpy
import pytest
from colour import BT709_TO_BT2020, SDR_WHITE, to_light, to_signal, to_yuv
from frameworks import RAW, assert_same, ffmpeg
from rig import CHECKOUT, SOAK, native_ffmpeg, run, shell

pytestmark = pytest.mark.needs("libplacebo-filter")

IN = "hwmap=derive_device=vulkan"
MACHINES = ["nvidia", "intel", "amd", "hybrid"]
RECORDER = CHECKOUT / "pipelines/ffmpeg-record.cmd"
# In cd/m²: scRGB's 1.0, and the white of windows on the stand-in's HDR desktop.
SCRGB_UNIT, HDR_DESKTOP_WHITE = 80, 240
PATCH = 16
WINDOWS = numpy.array([(255, 255, 255), (128, 128, 128), (0, 0, 0), (40, 40, 40), (200, 60, 50), (30, 90, 220)]) / 255
# Two highlights, and a green that BT.709 lacks.
HIGHLIGHTS = numpy.array([(500,) * 3, (1000,) * 3, numpy.linalg.solve(BT709_TO_BT2020, (20, 200, 20))])


def desktop(pictures: numpy.ndarray) -> dict[str, str]:
    pictures.tofile("desktop")
    return {"STANDIN_DESKTOP": f"{pictures.shape[2]}x{pictures.shape[1]}:desktop"}


def noise(frames: int, hdr: bool) -> numpy.ndarray:
    values = numpy.random.default_rng(1).uniform(-1 if hdr else 0, 256, (frames, 38, 70, 4))
    return values.astype("<f2" if hdr else "u1")


def still_desktop(light: numpy.ndarray, hdr: bool) -> dict[str, str]:
    """A row of square patches."""
    colours = light / SCRGB_UNIT if hdr else (to_signal(light, "srgb")[:, ::-1] * 255).round()
    row = numpy.c_[colours, numpy.full(len(light), 1 if hdr else 255)].astype("<f2" if hdr else "u1")
    return desktop(row[None, None].repeat(PATCH, 2).repeat(PATCH, 1))


def windows(hdr: bool) -> numpy.ndarray:
    return to_light(WINDOWS, "srgb") * (HDR_DESKTOP_WHITE / SDR_WHITE if hdr else 1)


def record(machine: str, hdr: bool, light: numpy.ndarray, mode: str, script: Path = RECORDER) -> tuple[numpy.ndarray, str]:
    """Y'CbCr at the middle of each patch of each frame, and how the stream is described."""
    driver = machine + "+hdr-desktop" * hdr
    result = run(script, "out.mkv", mode, "0.2", driver=driver, env=still_desktop(light, hdr)).check()
    assert result.stats["gpu_resets"] == 0
    width, deep = PATCH * len(light), mode == "hdr"
    raw = native_ffmpeg("-i", "out.mkv", "-pix_fmt", "p010le" if deep else "nv12", "-f", "rawvideo", "-")
    rows = (numpy.frombuffer(raw, "<u2") >> 6 if deep else numpy.frombuffer(raw, "u1")).reshape(-1, PATCH * 3 // 2, width)
    luma, chroma = rows[:, PATCH // 2, PATCH // 2 :: PATCH], rows[:, PATCH * 5 // 4]
    entries = "stream=codec_name,color_range,color_space,color_transfer,color_primaries"
    described = shell(f"ffprobe -v error -show_entries {entries} -of csv=p=0 out.mkv").stdout.strip()
    return numpy.stack([luma, chroma[:, PATCH // 2 :: PATCH], chroma[:, PATCH // 2 + 1 :: PATCH]], -1), described


def as_yuv(signals: numpy.ndarray, **how) -> numpy.ndarray:
    return numpy.array([to_yuv(numpy.tile(each, (2, 2, 1)), **how)[3:] for each in signals])


@pytest.mark.parametrize(
    ("machine", "hdr"), [(each, hdr) for i, each in enumerate(MACHINES) for hdr in (False, True) if SOAK or hdr == (i != 2)]
)
def test_the_desktop_reaches_vulkan_exactly_and_with_no_copy(machine, hdr):
    pictures = noise(12, hdr)
    how = {"driver": machine + "+hdr-desktop" * hdr, "env": desktop(pictures), "warm": True}
    capture, download = "ddagrab=output_fmt=auto:framerate=200,trim=end_frame=12", f"hwdownload,format={'rgbaf16' if hdr else 'bgra'}"
    stock, ours = (
        ffmpeg(f"-filter_complex {capture},{way}{download} -fps_mode passthrough {RAW}", **how).check()
        for way in ("", f"{IN},format=vulkan,")
    )
    assert stock.stdout == ours.stdout == pictures.tobytes()
    assert ours.stats["imports"] > 0 and ours.stats["gpu_resets"] == 0
    assert ours.copies(12, "70x38", less=stock) == 0


def test_a_desktop_that_stands_still_is_repeated():
    pictures = noise(2, hdr=False)
    line = f"-filter_complex ddagrab=framerate=100,{IN},hwdownload,format=bgra -frames:v 8 -fps_mode passthrough {RAW}"
    assert ffmpeg(line, driver="intel", env=desktop(pictures)).check().stdout == pictures[[0] + [1] * 7].tobytes()


@pytest.mark.parametrize(
    ("machine", "hdr"), [(each, hdr) for i, each in enumerate(MACHINES) for hdr in (False, True) if SOAK or (i, hdr) == (3, False)]
)
@pytest.mark.own_ffmpeg
def test_an_sdr_recording_has_the_colours_of_the_windows(machine, hdr):
    got, described = record(machine, hdr, windows(hdr), "sdr")
    assert described == "h264,tv,bt709,iec61966-2-1,bt709"
    assert abs(got - as_yuv(WINDOWS)).max() <= 2, got[0]


@pytest.mark.own_ffmpeg
def test_the_manuals_recipe_records_the_same():
    manual = (CHECKOUT / "docs/ffmpeg.md").read_text()
    blocks = (re.search(rf"# {title}\n.*?```cmd\n(.*?)```", manual, re.S)[1] for title in ("Recipes", "Screen capture"))
    Path("recipe.cmd").write_text("".join(blocks), newline="\r\n")
    got, _ = record("nvidia", True, windows(True), "sdr", Path("recipe.cmd"))
    assert abs(got - as_yuv(WINDOWS)).max() <= 2, got[0]


@pytest.mark.own_ffmpeg
def test_an_sdr_recording_keeps_highlights_apart():
    got, _ = record("amd", True, numpy.r_[windows(True), HIGHLIGHTS[:2]], "sdr")
    white, grey, black, *_, bright, brightest = got[0, :, 0].astype(int)
    assert black <= 18 and abs(grey - 126) < 12 and 190 < white < bright - 10 and bright < brightest, got[0]


@pytest.mark.parametrize(
    ("machine", "hdr"), [(each, hdr) for i, each in enumerate(MACHINES) for hdr in (False, True) if SOAK or (i, hdr) in ((0, True), (2, False))]
)
@pytest.mark.own_ffmpeg
def test_an_hdr_recording_is_as_bright_as_the_desktop(machine, hdr):
    light = numpy.r_[windows(hdr), HIGHLIGHTS] if hdr else windows(hdr)
    got, described = record(machine, hdr, light, "hdr")
    assert described == f"{'hevc' if machine == 'nvidia' else 'ffv1'},tv,bt2020nc,smpte2084,bt2020"
    wanted = as_yuv(to_signal(light @ BT709_TO_BT2020.T, "pq"), matrix="bt2020", depth=10)
    assert abs(got - wanted).max() <= 3, (got[0], wanted.round())


@pytest.mark.parametrize("curve", ["srgb", "pq"])
@pytest.mark.parametrize("geometry", ["w=48:h=8", "w=192:h=32:crop_x=0.5:crop_w=95"] if SOAK else ["w=48:h=8"])
def test_a_scaled_hdr_desktop_keeps_its_brightness(curve, geometry):
    transfer = {"srgb": "iec61966-2-1", "pq": "smpte2084"}[curve]
    graph = f"ddagrab=output_fmt=auto,{IN},libplacebo={geometry}:format=x2bgr10le:color_trc={transfer},hwdownload,format=x2bgr10le"
    got = ffmpeg(f"-filter_complex {graph} -frames:v 1 {RAW}", driver="nvidia+hdr-desktop", env=still_desktop(windows(True), True))
    width = int(geometry.split(":")[0][2:])
    step = width // len(WINDOWS)
    middles = numpy.frombuffer(got.check().stdout, "<u4")[step // 2 : width : step, None] >> [0, 10, 20] & 1023
    wanted = WINDOWS if curve == "srgb" else to_signal(windows(True), "pq")
    assert abs(middles / 1023 - wanted).max() < 0.02, middles


def test_linear_light_from_elsewhere_is_not_taken_for_scrgb():
    numpy.ones((16, 16, 4), "<f2").tofile("in.raw")
    marks = {"": SDR_WHITE, "metadata=add:lavfi.scrgb.sdr_white:80,": SCRGB_UNIT}
    for mark, white in marks.items():
        graph = f"setparams=color_trc=linear:color_primaries=bt709,{mark}libplacebo=format=rgba64le:color_trc=smpte2084"
        got = ffmpeg(f"-f rawvideo -pix_fmt rgbaf16le -s 16x16 -i in.raw -vf {graph} {RAW}").check().stdout
        assert abs(numpy.frombuffer(got, "<u2")[0] / 65535 - to_signal(white, "pq")) < 0.003


def test_eight_bits_of_an_hdr_desktop_are_clipped():
    how = {"driver": "hdr-desktop", "env": still_desktop(numpy.array([(240, 80, 0), (0, 0, 17.27)]), True)}
    got = ffmpeg(f"-filter_complex ddagrab,hwdownload,format=bgra -frames:v 1 {RAW}", **how).check().stdout
    assert_same(got, (bytes([0, 255, 255, 255]) * PATCH + bytes([128, 0, 0, 255]) * PATCH) * PATCH)


def test_the_desktop_is_only_on_the_first_adapter():
    ffmpeg("-init_hw_device d3d11va:1 -filter_complex ddagrab -f null -", driver="hybrid").check_fails("not supported")


@pytest.mark.own_ffmpeg
def test_the_recorder_explains_itself_and_overwrites_nothing():
    for words in ([], ["out.mkv", "bright"]):
        assert (result := run(RECORDER, *words)).status == 2 and "Usage" in result.stderr
    Path("out.mkv").write_text("precious")
    assert "already exists" in run(RECORDER, "out.mkv", "sdr", "0.1").stderr
    assert Path("out.mkv").read_text() == "precious"
