"""Our patches change nothing for a command that a stock FFmpeg handles well."""

import random
import shlex
from pathlib import Path

import clips
import pytest
from frameworks import ffmpeg
from rig import SOAK, clip, joined

pytestmark = pytest.mark.needs("stock-9.0")

SIZE = "96x64"
TEXTURES = "-hwaccel d3d11va -hwaccel_output_format d3d11"
# How a stream is decoded, and what is then done with it.
WAYS = {
    "software": ("", "-vf scale=48:32"),
    "downloaded": ("-hwaccel d3d11va", "-pix_fmt nv12"),
    "textures": (TEXTURES, "-vf hwdownload,format=nv12"),
    "encoded": (TEXTURES, "-c:v h264_nvenc"),
}


def bare(codec):
    if codec == "vp9":
        return clips.remuxed(clip(SIZE, 24), "ivf")
    repeated = "" if codec == "av1" else "repeat-headers=1"
    return clips.encoded(codec, SIZE, 24, params=repeated, suffix=clips.BARE[codec])


def assert_as_stock(path, way):
    before, after = WAYS[way]
    # Threads would make the concealment of damage differ from run to run.
    line = f"-threads 1 {before} -i {shlex.quote(str(path))} {after} -fps_mode passthrough -f framemd5 -"
    ours, stock = ffmpeg(line), ffmpeg(line, "ffmpeg-stock")
    assert (ours.status, ours.stdout) == (stock.status, stock.stdout), ours.ending
    assert "d3d11vk: " not in ours.stderr
    for count in ("violations", "texture_slices", "shared_textures", "vulkan_instances", "copied_bytes"):
        assert ours.stats.get(count) == stock.stats.get(count), count
    return stock


UNUSUAL = {
    "odd": lambda: clip("71x39", 3),
    "cropped": lambda: clips.cropped("h264", 16, 8, 2, 6),
    "interlaced": lambda: clips.encoded("h264", SIZE, 4, options="-flags +ildct+ilme", filters="setfield=tff"),
    "turned": lambda: clips.remuxed(clip(SIZE, 3), "mp4", before="-display_rotation 90"),
    "resized": lambda: joined([clip(SIZE, 3), clip("70x38", 3)]),
    "4:4:4": lambda: clip(SIZE, 3, 8, "testsrc2", "-pix_fmt", "yuv444p"),
}
FEW = [("cropped", "textures"), ("turned", "downloaded"), ("resized", "textures")]


@pytest.mark.parametrize(("stream", "way"), [(stream, way) for stream in UNUSUAL for way in WAYS] if SOAK else FEW)
def test_an_unusual_stream(stream, way):
    stock = assert_as_stock(UNUSUAL[stream](), way)
    assert stock.status == 0 or (stream, way) not in FEW


@pytest.mark.parametrize("seed", range(4 if SOAK else 1))
@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1"])
def test_a_damaged_stream(codec, seed):
    """Flipped bits, in the headers of the second key frame too, and then a sudden end."""
    source, chance = bare(codec), random.Random(seed)
    data = bytearray(source.read_bytes())
    headers = data.rfind(b"\0\0\1\x40" if codec == "hevc" else b"\0\0\1\x67")
    for at in [*chance.sample(range(len(data) // 3, len(data)), 4), headers + chance.randrange(5, 24)][: 4 + (headers > 0)]:
        data[at] ^= 1 << chance.randrange(8)
    path = Path(f"damaged{source.suffix}")
    path.write_bytes(data[: len(data) * 9 // 10])
    # A picture that is not decoded shows its texture's last one. Which that is would depend on
    # timing, if textures went on to another thread.
    assert b"\n0, " in assert_as_stock(path, "downloaded").stdout
