"""The zip, unpacked as a user would."""

import os
import re
import shlex
from pathlib import Path

import numpy
import pytest
from frameworks import DOWNLOAD, assert_same, decoder, filtered
from rig import CHECKOUT, HOST, clip, decoded, native_ffmpeg, run, shell
from zipped import BARE, unpacked

TRANSCODE = (
    "-hwaccel d3d11va -hwaccel_output_format d3d11 -i film.mkv -vf hwmap=derive_device=vulkan,"
    "libplacebo=format=nv12:tonemapping=bt.2390:colorspace=bt709:color_primaries=bt709:color_trc=bt709,"
    "hwmap=derive_device=d3d11va:reverse=1 -c:v h264_nvenc -c:a aac -c:s mov_text out.mp4"
)
WORDS = "Ça se lit"
PITCH = 440
FRAMES = 25
# Every Windows 10 has these. Any other DLL would keep a program from starting on some machine.
SYSTEM_DLLS = """advapi32 avrt bcrypt crypt32 d3d11 dnsapi dsound dwmapi dxgi gdi32 imm32 iphlpapi kernel32 msvcrt ncrypt ntdll
    ole32 oleaut32 opengl32 pathcch secur32 shcore shell32 shlwapi user32 uxtheme version winmm ws2_32""".split()


@pytest.fixture(scope="module")
def programs():
    return unpacked() / "bin"


@pytest.fixture
def ffmpeg(programs):
    return lambda line: run(programs / "ffmpeg.exe", "-nostdin", "-hide_banner", *shlex.split(line), **BARE).check()


@pytest.fixture
def film():
    """A second of 10-bit video, with AC-3 sound and SubRip subtitles."""
    Path("words.srt").write_text(f"1\n00:00:00,000 --> 00:00:00,900\n{WORDS}\n")
    native_ffmpeg(
        *f"-f lavfi -i gradients=s=350x198:r=25:d=1:seed=1:speed=0.05:c0=0xb04030:c1=0x3080b0 -f lavfi -i sine={PITCH}:d=1".split(),
        *"-i words.srt -vf scale=out_color_matrix=bt709,setparams=color_primaries=bt709:color_trc=bt709".split(),
        *"-pix_fmt yuv420p10 -c:v libvpx-vp9 -lossless 1 -deadline realtime -cpu-used 8 -c:a ac3 film.mkv".split(),
    )
    return Path("film.mkv")


def pictures(path):
    return native_ffmpeg("-i", path, *"-map 0:v -fps_mode passthrough -pix_fmt yuv420p -f rawvideo -".split())


def assert_sounds(path, seconds=1):
    samples = numpy.frombuffer(native_ffmpeg("-i", path, *"-ac 1 -ar 8000 -f s16le -".split()), "<i2")
    assert abs(len(samples) / 8000 - seconds) < 0.15
    assert abs(abs(numpy.fft.rfft(samples)).argmax() * 8000 / len(samples) - PITCH) < 5


def test_the_zip_runs_the_main_job_from_a_folder_with_spaces_and_accents(programs):
    names = " ".join(map(str, programs.parent.rglob("*")))
    for wanted in "bin/libd3d11vk-0.dll bin/d3d11vk-prove.exe d3d11vk-bench.exe gst-play.cmd TRIALS-ONLY".split():
        assert wanted in names
    assert not re.search(r"/(standin|d3d11|dxgi|vulkan-1|d3d11_dxvk|nvcuda|nvEncodeAPI64)\.dll", names)

    path, ffmpeg = clip("360x200"), programs / "ffmpeg.exe"
    assert_same(filtered(path, DOWNLOAD, program=ffmpeg, **BARE).check().stdout, decoded(path))
    line = f"{decoder(path)} ! d3d11vkimport ! vulkandownload ! filesink location=out.raw"
    assert "route=direct" in run(programs / "gst-launch-1.0.exe", *line.split(), **BARE).check().text
    assert_same(Path("out.raw").read_bytes(), decoded(path))
    elements = run(programs / "gst-inspect-1.0.exe", "d3d11vk", **BARE).check().text
    assert ("d3d11vkplacebo" in elements) == ("libplacebo-" in names)
    checked = run(programs / "d3d11vk-check.exe", driver="nvidia", **BARE).check().text
    assert checked.startswith("Your PC is ready. ") and re.search("Decodes: +H.264, HEVC, 10-bit HEVC, VP9, AV1\n", checked)

    for codec in ("h264", "hevc", "vp9", "av1", "mpeg2video"):
        assert "d3d11va" in run(ffmpeg, "-hide_banner", "-h", f"decoder={codec}", **BARE).check().text


@pytest.mark.needs("libplacebo-filter")
def test_one_command_turns_a_film_into_an_mp4_that_plays(ffmpeg, film):
    assert "route=direct" in ffmpeg(TRANSCODE).text
    assert Path("out.mp4").read_bytes()[4:8] == b"ftyp"
    # Both are BT.709, so tone mapping leaves only dither and the resampling of chroma.
    assert_same(pictures("out.mp4"), pictures(film), tolerance=3)
    assert_sounds("out.mp4")
    assert WORDS in native_ffmpeg(*"-i out.mp4 -f srt -".split()).decode()


def test_it_writes_hls_and_joins_files(programs, ffmpeg, film):
    ffmpeg("-i film.mkv -sn -vf fps=10,pad=384:216 -c:v mpeg2video -g 5 -af volume=2 -c:a aac -hls_time 0.5 out.m3u8")
    ffmpeg("-i out.m3u8 -c:v copy -c:a flac part.mkv")
    Path("list").write_text("file part.mkv\n" * 2)
    ffmpeg("-f concat -i list -c:v copy -c:a ac3 out.ts")
    assert len(pictures("out.ts")) == 20 * 384 * 216 * 3 // 2
    assert_sounds("out.ts", seconds=2.05)
    probed = run(programs / "ffprobe.exe", *"-v error -show_entries stream=codec_name -of csv out.ts".split(), **BARE)
    assert "mpeg2video" in probed.check().text and "ac3" in probed.text


def test_it_burns_in_subtitles_of_another_encoding_as_a_native_ffmpeg_does(ffmpeg):
    Path("words.srt").write_text(f"1\n00:00:00,000 --> 00:00:01,000\n{WORDS}\n", encoding="cp1252")
    Path("fonts").mkdir()
    Path("fonts/font.ttf").write_bytes(Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf").read_bytes())
    style = r"force_style=FontName=DejaVu Sans\,FontSize=60"
    line = f"-f lavfi -i color=black:320x180 -vf 'subtitles=words.srt:charenc=cp1252:fontsdir=fonts:{style}' -frames 1"
    ffmpeg(f"{line} ours.png")
    native_ffmpeg(*shlex.split(line), "native.png")
    ours, native = (numpy.frombuffer(pictures(name), "u1")[: 320 * 180] > 128 for name in ("ours.png", "native.png"))
    assert native.sum() > 500 and (ours != native).sum() < native.sum() / 20


def test_its_ffmpeg_is_optimised_and_under_the_lgpl(ffmpeg):
    assert "Lesser General Public" in ffmpeg("-L").text
    options = ffmpeg("-buildconf").text
    assert "-O2" in options and not re.search("disable-(x86)?asm|enable-(gpl|nonfree|version3)", options)


@pytest.mark.needs("libplacebo-filter")
def test_its_ffmpeg_has_every_listed_component(ffmpeg):
    """configure drops a component in silence when something that it needs is missing."""
    built = (Path(os.environ["D3D11VK_RIG_WORK"]) / "ffmpeg-9.0/tree/config_components.h").read_text()
    for kind, *names in map(str.split, re.findall(r"^\w.*", (CHECKOUT / "tools/rig.d/ffmpeg-components").read_text(), re.M)):
        patterns = {name: f"CONFIG_{name}_{kind} 1".upper().replace("*", r"\w+") for name in names}
        assert [name for name in names if not re.search(patterns[name], built)] in ([], ["av1_vulkan"])
    encoders, filters = ffmpeg("-encoders").text.split(), ffmpeg("-filters").text.split()
    assert {f"{codec}_{maker}" for codec in ("h264", "hevc") for maker in ("nvenc", "mf", "qsv", "vulkan")} < {*encoders}
    assert {"ddagrab", "libplacebo", "scale_vulkan", "subtitles"} < {*filters}


def imports_of(path):
    dump = shell(f"{HOST}-objdump -p {shlex.quote(str(path))} | grep 'DLL Name'").stdout
    return set(re.findall(r"dll name: (\S+)", dump.lower()))


def test_each_program_finds_its_dlls_and_ffmpeg_needs_no_vulkan(programs):
    files = {path.name.lower(): imports_of(path) for path in programs.parent.rglob("*") if path.suffix in (".exe", ".dll")}
    known = {*files, "vulkan-1.dll", *(f"{name}.dll" for name in SYSTEM_DLLS)}
    assert {(file, name) for file in files for name in files[file] - known if not name.startswith("api-ms-")} == set()

    loaded = ["ffmpeg.exe"]
    for name in loaded:
        loaded += files.get(name, set()) - {*loaded}
    assert "libd3d11vk-0.dll" in loaded and "vulkan-1.dll" not in loaded


@pytest.mark.needs("mpv")
def test_its_mpv_plays_with_sound(programs, film):
    mpv = programs / "mpv.exe"
    assert "wasapi" in run(mpv, "--ao=help", **BARE).check().text and mpv.with_suffix(".com").exists()
    options = "--no-config --vo=image --vo-image-format=png --ao=pcm --ao-pcm-file=out.wav --untimed --framedrop=no"
    run(mpv, *options.split(), film, **BARE).check()
    assert len(list(Path().glob("*.png"))) == FRAMES
    assert_sounds("out.wav")
