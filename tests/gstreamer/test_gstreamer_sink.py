"""d3d11vksink, by what is on the screen and by what its swapchain is given."""

import random
import re
import subprocess
from pathlib import Path

import numpy
import pytest
import screen
from clips import HDR_TAGS, HDR_X265, remuxed
from colour import pq_light, to_signal
from frameworks import decoder, launch
from presents import HDR10, RECORDING, RGB10A2, SRGB, presents
from rig import BUILD, CACHE, CHECKOUT, GSTREAMER, RIG, SOAK, clip, made_once, native_ffmpeg, run, shell
from screen import QUARTERS, quarters

MACHINES = ["nvidia", "intel", "amd", "hybrid"]
# The rig builds a renderer of subtitles only for its own GStreamer.
HAS_SUBTITLES = GSTREAMER == CACHE / "prefix/gstreamer"
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
HUES = dict(zip("rgby", QUARTERS))
SDR = "scale=out_color_matrix=bt709,format=yuv420p,setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709"
H264 = "-c:v libx264 -preset veryfast -qp 4"
HEVC = f"-c:v libx265 -preset ultrafast -qp 4 -x265-params log-level=0:pools=1:{HDR_X265}"
# In cd/m². Each is well inside BT.709's gamut.
LIGHTS = numpy.array([(20, 20, 20), (100, 100, 100), (90, 50, 30), (950, 950, 950)], float)
SUBTITLE = r"""[Script Info]
ScriptType: v4.00+
PlayResX: 320
PlayResY: 180
[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, Outline, Alignment
Style: Default,DejaVu Sans,30,&H00FFFFFF,0,2
[Events]
Format: Layer, Start, End, Style, Text
Dialogue: 0,0:00:00.00,0:00:09.00,Default,A subtitle
"""


def painted(name, size, colours, filters, options, seconds=1):
    """A film of coloured quarters."""

    def make(path):
        picture = numpy.array(colours).reshape(2, 2, 3).repeat(size[1] // 2, 0).repeat(size[0] // 2, 1)
        Path("in.rgb").write_bytes((picture * 257).round().astype("<u2").tobytes())
        source = f"-stream_loop -1 -f rawvideo -pix_fmt rgb48le -s {size[0]}x{size[1]} -r 5 -t {seconds} -i in.rgb"
        native_ffmpeg(*source.split(), *options.split(), "-vf", filters, path)

    return made_once(f"sink-{name}", make)


def in_hues(hues):
    return [HUES[hue] for hue in hues]


def hdr_film(name, signals):
    return painted(name, (256, 144), signals * 255, f"scale=out_color_matrix=bt2020,format=yuv420p10,{HDR_TAGS}", HEVC)


def portrait_film():
    """Stored on its side, as a phone does. Upright, its quarters are "bryg"."""
    return remuxed(painted("lying.mp4", (240, 136), QUARTERS, SDR, H264), "mp4", before="-display_rotation -90")


def films():
    """The arguments of the tests in C, as player.h describes them."""
    pq = to_signal(numpy.array([(20, 150, 10), (150, 15, 4), (140, 150, 12), (6, 3, 150)], float), "pq")
    interlaced = painted("fields.mkv", (192, 160), in_hues("ybgr"), f"{SDR},setfield=tff,setsar=4/3", f"{H264} -flags +ildct")
    return [
        f"{painted('plain.webm', (350, 198), QUARTERS, SDR, '-c:v libvpx-vp9 -lossless 1 -deadline realtime')},350,198,rgby,sdr",
        f"{hdr_film('hues.mkv', pq)},256,144,gryb,hdr",
        f"{portrait_film()},{'136,240,bryg' if has_placebo() else '240,136,rgby'},sdr",
        f"{interlaced},256,160,ybgr,sdr",
        f"{painted('raw.mkv', (160, 120), in_hues('rbgy'), SDR, '-c:v rawvideo')},160,120,rbgy,sdr",
    ]


def application(name, *arguments, **how):
    paths = [f"Z:{film}" for film in films()]
    with screen.exclusive():
        return run(BUILD / "tests/gstreamer-test.exe", name, *paths, *arguments, **how).check()


def has_placebo():
    return run("gst-inspect-1.0", "d3d11vkplacebo").status == 0


def shown(command, colours):
    """What a player prints that has shown those colours, and the screen at that time."""
    with screen.exclusive(), subprocess.Popen(
        [RIG, "run", "--timeout", "120", *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as player:
        screen.SHOWING[:] = [player]
        try:
            size = screen.wait_for(colours)
            picture = screen.grab()
        finally:
            text, _ = player.communicate()
            print(text, player.returncode)
    assert player.returncode == 0 and "CRITICAL" not in text, text
    return size, picture


def played(*paths, driver):
    """Pictures that gst-play presents. It skips a file that fails, and still exits with 0."""
    with screen.exclusive():
        words = ["gst-play-1.0", "--no-interactive", "--videosink=d3d11vksink", *(f"Z:{Path(path).resolve()}" for path in paths)]
        result = run(*words, driver=driver, env=RECORDING, timeout=300).check()
    assert result.stats["gpu_resets"] == 0 and result.text.count("ERROR ") == 2 * sum(not Path(path).exists() for path in paths), result.text
    return [each for each in presents() if each.rgb.any()]


@pytest.mark.needs("placebo-element", *["gst-assrender"] * HAS_SUBTITLES)
@pytest.mark.parametrize("machine", MACHINES)
def test_gst_play_shows_a_playlist(machine):
    # The bar moves with each field, so that a picture of two fields has rows of two kinds.
    bar = "-f lavfi -i color=gray:224x128:r=10:d=1,geq=lum='if(between(X-20*N,8,23),235,60)':cb=128:cr=128,interlace=lowpass=0"
    broadcast = made_once("sink-bar.ts", lambda path: native_ffmpeg(*f"{bar} {H264} -flags +ildct".split(), path))
    Path("in.ass").write_text(SUBTITLE)
    attached = f"-i in.ass -attach {FONT} -metadata:s:t mimetype=font/ttf {H264}"
    subtitled = painted("subtitled.mkv", (320, 180), QUARTERS, SDR, attached, seconds=3)
    signals = to_signal(LIGHTS, "pq")
    pictures = played(hdr_film("lights.mkv", signals), portrait_film(), "missing.mkv", broadcast, subtitled, driver=f"{machine}+two-displays")
    hdr, portrait, fields, words = ([each for each in pictures if each.size == size] for size in [(256, 144), (136, 240), (224, 128), (320, 180)])

    assert hdr and portrait and fields and words and len(hdr + portrait + fields + words) == len(pictures)
    assert all(each.colour_space == SRGB for each in pictures)
    for each in hdr:
        check_tone_mapped(each)
    assert all(abs(each.quarters * 255 - in_hues("bryg")).max() <= 3 for each in portrait)
    assert all(abs(numpy.diff(each.rgb[4:-4], axis=0)).max() < 0.1 and each.rgb.max() > 0.9 for each in fields)
    assert all(abs(each.quarters[:2] * 255 - QUARTERS[:2]).max() <= 3 for each in words)
    if HAS_SUBTITLES:
        assert max((each.rgb[135:].min(-1) > 0.95).sum() for each in words) > 300


def check_tone_mapped(picture):
    """No two tone curves agree. Shown as they are, white would be 0.75, and orange's red 1.3 times its blue."""
    dark, middle, orange, bright = picture.quarters
    assert picture.colour_space == SRGB and not any(picture.metadata)
    assert all(numpy.ptp(grey) < 0.02 for grey in (dark, middle, bright))
    assert 0.2 < dark[0] < 0.42 and 0.45 < middle[0] < 0.78 and bright[0] > 0.93, picture.quarters
    assert orange[0] / orange[2] > 1.5 and orange[0] > orange[1] > orange[2], orange


@pytest.mark.needs("placebo-element")
def test_hdr10_is_fitted_to_an_hdr_display():
    hlg = to_signal(LIGHTS, "hlg") * 255
    tags = "scale=out_color_matrix=bt2020,format=yuv420p10," + HDR_TAGS.replace("smpte2084", "arib-std-b67")
    playlist = [hdr_film("lights.mkv", to_signal(LIGHTS, "pq")), portrait_film()]
    playlist.append(painted("hlg.webm", (200, 144), hlg, tags, "-c:v libvpx-vp9 -lossless 1 -deadline realtime"))
    pictures = {each.size: each for each in played(*playlist, driver="hdr-desktop")}
    assert (pictures[136, 240].colour_space, pictures[136, 240].metadata) == (SRGB, [0] * 5)
    for size, metadata in [((256, 144), [34000, 600, 1, 600, 400]), ((200, 144), [35400, 600, 1, 0, 0])]:
        picture = pictures[size]
        light = pq_light(picture.quarters)
        assert (picture.format, picture.colour_space, picture.metadata) == (RGB10A2, HDR10, metadata)
        assert 480 < light[3].min() <= light[3].max() < 620 and abs(light[:3] / LIGHTS[:3] - 1).max() < 0.3, light


def test_hdr10_that_the_display_can_show_is_left_as_it_is():
    signals = to_signal(LIGHTS, "pq")
    film = painted("dim.mkv", (256, 144), signals * 255, f"scale=out_color_matrix=bt2020,format=yuv420p10,{HDR_TAGS}", HEVC.replace("1000,400", "500,200"))
    picture = played(film, driver="hdr-desktop")[-1]
    assert (picture.colour_space, picture.metadata) == (HDR10, [34000, 1000, 1, 500, 200])
    assert abs(picture.quarters - signals)[:3].max() * 1023 <= 3


def test_hdr_is_tone_mapped_where_the_swapchain_refuses_it():
    """The container names only the matrix, which parsers prefer to all that the stream says."""
    tags = "scale=out_color_matrix=bt2020,format=yuv420p10,setparams=colorspace=bt2020nc"
    film = painted("untagged.mkv", (256, 144), to_signal(LIGHTS, "pq") * 255, tags, HEVC, seconds=3)
    check_tone_mapped(played(film, driver="hdr-desktop+no-hdr10")[-1])


@pytest.mark.parametrize(("machine", "copies"), [("amd", 0), ("intel", 1)])
def test_only_the_route_copies(machine, copies):
    with screen.exclusive():
        short, long = (launch(f"{decoder(clip(frames=frames))} ! d3d11vksink sync=false", driver=machine, warm=True).check() for frames in (2, 12))
    assert long.copies(10, "352x208", less=short) == copies


def test_frames_in_system_memory_are_shown():
    # GStreamer takes raw rows to be padded to 4 bytes, which FFmpeg does not do.
    tags = "scale=352:198:flags=neighbor,setsar=1,setparams=color_primaries=bt709:color_trc=bt709"
    native_ffmpeg("-i", quarters((3, QUARTERS)), *f"-vf {tags} -sws_flags neighbor -pix_fmt uyvy422 -c:v rawvideo in.mkv".split())
    size, _ = shown(["gst-launch-1.0", "playbin", f"uri=file:///Z:{Path('in.mkv').resolve()}", "video-sink=d3d11vksink"], QUARTERS)
    assert size == (352, 198)


@pytest.mark.needs("gstreamer-test")
def test_an_application_gets_the_picture_and_a_subtitle_in_its_window():
    size, picture = shown([BUILD / "tests/gstreamer-test.exe", "the_sink_serves_an_application", quarters((1, QUARTERS))], QUARTERS)
    # The window is at 100,60, and twice the video's size.
    assert size == (700, 396) and picture[363:417, 303:597].min() >= 250 and abs(picture[350, 303] - QUARTERS[2]).max() <= 4


def test_its_own_window():
    application("its_own_window_is_a_players", timeout=300)


def test_two_sinks_in_an_applications_window():
    application("two_sinks_share_a_window_and_move_to_another", timeout=300)


@pytest.mark.parametrize("name", ["the_picture_follows_its_window_between_displays", "the_converter_stands_in_for_libplacebo"])
def test_displays(name):
    application(name, driver="two-displays", timeout=300)


def test_a_player_survives_its_viewer():
    whole = clip(frames=5).read_bytes()
    Path("cut.webm").write_bytes(whole[: len(whole) // 2])
    Path("noise.webm").write_bytes(whole[:1000] + random.Random(1).randbytes(len(whole)))
    application("a_player_survives_its_viewer", "1", "1000" if SOAK else "13", driver="amd+two-displays", timeout=3600 if SOAK else 300)


def test_a_lost_device_is_an_error():
    with screen.exclusive():
        launch("videotestsrc num-buffers=30 ! d3d11vksink", options=("--fault", "removal:12")).check_fails("device")


@pytest.mark.parametrize("caps", ["video/x-raw,format=Y444_12LE", "video/x-raw,format=RGB,width=33,height=17", "video/x-raw,format=GRAY8"])
def test_any_format_is_taken(caps):
    with screen.exclusive():
        launch(f"videotestsrc num-buffers=2 pattern=white ! {caps} ! d3d11vksink sync=false", env=RECORDING).check()
    rgb = presents()[0].rgb
    # The source gives grey video its limited range's white.
    assert abs(rgb[len(rgb) // 2, rgb.shape[1] // 2] * 255 - (235 if "GRAY" in caps else 255)).max() <= 2


def test_the_usual_properties_are_there():
    text = run("gst-inspect-1.0", "d3d11vksink").check().text
    names = "adapter route sync async qos max-lateness ts-offset last-sample force-aspect-ratio pixel-aspect-ratio show-preroll-frame stats"
    assert all(re.search(rf"^  {name} *: \w", text, re.M) for name in names.split()), text
    assert "GstVideoOverlay" in text and "GstNavigation" in text


def test_no_broken_rule_is_excused_after_our_elements_alone():
    line = "gst-launch-1.0 filesrc location=vulkansink.mkv ! decodebin3 ! d3d11vkimport ! d3d11vkplacebo ! d3d11vkconvert ! d3d11vkexport ! d3d11vksink"
    entries = re.findall(r"^[^#\s]\S+ (\S+)", (CHECKOUT / "tests/rig/known-violations").read_text(), re.M)
    assert entries and not [pattern for pattern in entries if shell('[[ $LINE =~ $PATTERN ]]', LINE=line, PATTERN=pattern).returncode == 0]
