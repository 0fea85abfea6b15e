"""Tiny films of each kind that people have, and independent checks of what they are converted to."""

import json
import shlex
import subprocess
from pathlib import Path

import colour
import numpy
from clips import HDR_TAGS, HDR_X265, encoded, remuxed
from rig import SOAK, native_ffmpeg

WIDTH, HEIGHT, FRAMES = 192, 96, 6
SIZE = f"{WIDTH}x{HEIGHT}"
BT709 = "setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709:range=tv"
AWKWARD = "-y 100% l'été; [a=b], ^&(x) %PATH%"
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
# A white box on the right half, on the third and fourth pictures.
ASS = f"""[Script Info]
ScriptType: v4.00+
PlayResX: {WIDTH}
PlayResY: {HEIGHT}
YCbCr Matrix: None
[V4+ Styles]
Format: Name, Fontname, PrimaryColour, Outline, Alignment
Style: Default,DejaVu Sans,&H00FFFFFF,0,7
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.08,0:00:00.16,Default,,0,0,0,,{{\\pos(0,0)\\p1}}m 96 0 l 192 0 192 96 96 96
"""


def native(line):
    return native_ffmpeg(*shlex.split(line))


def plain(codec="h264", size=SIZE, filters="null", **how):
    return encoded(codec, size, FRAMES, filters=f"{filters},{BT709}", **how)


def smooth(codec, tags, depth=10, **how):
    """Pale colours, which any tone mapper and any chroma filter treat much alike."""
    picture = "geq=lum='(60+70*X/W+N)*pow(2,{0})':cb='(116+24*Y/H)*pow(2,{0})':cr='(140-24*Y/H)*pow(2,{0})'"
    pixels = "yuv420p10" if depth == 10 else "yuv420p"
    return encoded(codec, SIZE, FRAMES, depth, filters=f"format={pixels},{picture.format(depth - 8)},{tags}", **how)


def probed(path):
    command = "ffprobe -v error -show_streams -show_chapters -of json".split()
    return json.loads(subprocess.run([*command, f"file:{path}"], capture_output=True, check=True).stdout)


def times(path):
    command = "ffprobe -v error -select_streams V:0 -show_entries frame=pts_time -of json".split()
    frames = json.loads(subprocess.run([*command, f"file:{path}"], capture_output=True, check=True).stdout)["frames"]
    return numpy.array([float(frame["pts_time"]) for frame in frames])


def pictures(path, filters="null", pixels="yuv420p"):
    """As a player shows them: turned, and with the container's crop."""
    options = ["-map", "0:V:0", "-vf", filters, "-fps_mode", "passthrough", "-pix_fmt", pixels, "-f", "rawvideo", "-"]
    return numpy.frombuffer(native_ffmpeg("-i", f"file:{path}", *options), "<u2" if "10" in pixels else "u1").astype(int)


def assert_close(got, wanted, mean=0.0):
    assert got.shape == wanted.shape and wanted.std() > 10 and abs(got - wanted).mean() <= mean


def like(filters="null", mean=0.0, shape="2:1", rate=1):
    def check(film, result):
        video = probed(result)["streams"][0]
        assert video["display_aspect_ratio"] == shape and "rotation" not in json.dumps(video).replace('"rotation": 0', "")
        assert_close(pictures(result), pictures(film, filters), mean)
        got, wanted = times(result), times(film)
        assert numpy.allclose(got[::rate] - got[0], wanted - wanted[0], atol=0.001)

    return check


def mapped_from(curve, depth=10):
    def check(film, result):
        video = probed(result)["streams"][0]
        assert {video[key] for key in ("color_space", "color_transfer", "color_primaries")} == {"bt709"}
        raw = native_ffmpeg("-i", film, *f"-frames 1 -pix_fmt {'p010le' if depth == 10 else 'nv12'} -f rawvideo -".split())
        rgb = colour.to_rgba(raw, (WIDTH, HEIGHT), (WIDTH, HEIGHT), "bt2020", depth=depth)
        wanted = colour.to_yuv(colour.recoloured(rgb, (curve, "bt2020"), ("bt1886", "bt709")))
        got, untouched = (pictures(each, pixels="nv12")[: len(wanted)] for each in (result, film))
        # The two differ in where they put black and the knee.
        assert abs(got - wanted).mean() < min(6, abs(untouched - wanted).mean() / 2)

    return check


def turned(options):
    return lambda: remuxed(plain(), "mp4", before=options)


def broadcast():
    fields = "-flags +ilme+ildct -top 1 -c:v mpeg2video -q 2"
    native(f"-f lavfi -i testsrc2={SIZE}:r=50:d=0.24 -vf interlace=lowpass=0,setdar=16/9,{BT709} {fields} broadcast.ts")
    return Path("broadcast.ts")


def variable_rate():
    return plain(filters="settb=1/1000,setpts='N*N*7+N*20'", options="-fps_mode passthrough -enc_time_base 1/1000")


def made(name, options, size=SIZE):
    def make():
        native(f"-f lavfi -i gradients={size}:r=25:d=0.24:seed=1:c0=0xb04030:c1=0x3080b0 {options} {name}")
        return Path(name)

    return make


def cropped():
    bare = plain(size="224x128", params="bframes=0", suffix="h264")
    return remuxed(bare, "mp4", after="-bsf:v h264_metadata=crop_left=6:crop_top=10:crop_right=18:crop_bottom=18")


def changing_size():
    parts = [smooth("h264", f"{BT709},scale={size}", 8, params="bframes=0", suffix="h264") for size in (SIZE, "96x48")]
    Path("both.h264").write_bytes(b"".join(part.read_bytes() for part in parts))
    native("-r 25 -i both.h264 -c copy both.avi")
    return Path("both.avi")


HLG = HDR_TAGS.replace("smpte2084", "arib-std-b67")
WIDE = HDR_TAGS.replace("smpte2084", "bt2020-10")
# For each film, how to make it and what its result has to be.
FILMS = {
    AWKWARD: (plain, like()),
    "phone": (turned("-display_rotation -90"), like(shape="1:2")),
    "hdr10": (lambda: smooth("hevc", HDR_TAGS, params=HDR_X265), mapped_from("pq")),
    "broadcast": (broadcast, like("bwdif", 1.5, "16:9", rate=2)),
    "old/variable": (variable_rate, like()),
    "av1": (lambda: plain("av1"), like()),
}
if SOAK:
    FILMS |= {
        "hlg": (lambda: smooth("hevc", HLG), mapped_from("hlg")),
        "wide": (lambda: smooth("hevc", WIDE), mapped_from("bt1886")),
        "ten bits": (lambda: smooth("hevc", BT709), like(mean=0.6)),
        "full range": (lambda: smooth("h264", BT709.replace("=tv", "=pc"), 8), like("scale=out_range=tv", 0.6)),
        "cropped": (cropped, like()),
        "two sizes": (changing_size, lambda film, result: assert_close(pictures(result), pictures(film), 1)),
        "prores": (made("prores.mov", "-c:v prores -c:a pcm_s16le"), like(mean=1)),
        "divx": (made("divx.avi", "-f lavfi -i sine=d=0.24 -c:v mpeg4 -c:a libmp3lame"), like()),
        "camera": (made("camera.avi", "-c:v mjpeg -pix_fmt yuvj422p"), like("scale=out_range=tv", 1)),
        "odd": (made("odd.mkv", "-pix_fmt bgr0 -c:v ffv1", "191x97"), like("crop=190:96:0:0,scale=out_color_matrix=bt709", 1, "95:48")),
        "left": (turned("-display_rotation 90"), like(shape="1:2")),
        "upside down": (turned("-display_rotation 180"), like()),
        "mirrored": (turned("-display_hflip"), like()),
        "flipped": (turned("-display_vflip"), like()),
        "selfie": (turned("-display_rotation 90 -display_hflip"), like(shape="1:2")),
        "other selfie": (turned("-display_rotation -90 -display_hflip"), like(shape="1:2")),
    }


def assert_box_is_burnt_in(film, result):
    got, wanted = (pictures(each).reshape(-1, HEIGHT * 3 // 2, WIDTH)[:, :HEIGHT] for each in (result, film))
    wanted[2:4, :, WIDTH // 2 :] = 235
    assert got.shape == wanted.shape and abs(got - wanted).mean(axis=(1, 2)).max() < 1
    assert numpy.allclose(numpy.diff(times(result)), numpy.diff(times(film)), atol=0.001)
    assert [each["codec_type"] for each in probed(result)["streams"]] == ["video"]
