"""d3d11vkconvert against a reference in floating point."""

from pathlib import Path

import numpy
import pytest
from colour import as_bytes, clip_as_rgba, to_rgba, waves
from frameworks import BACK, assert_same, decoder, launched
from rig import clip, decoded

SIZE = (64, 48)
FORMATS = {8: "NV12", 10: "P010_10LE", 16: "P016_LE"}
# GStreamer's numbers for the matrices.
MATRICES = {"bt709": 3, "bt601": 4, "bt2020": 6}


def output(name, size):
    return f"'video/x-raw(memory:VulkanImage),format={name},width={size[0]},height={size[1]}'"


def convert(picture, caps, name="RGBA", size=SIZE):
    Path("in.raw").write_bytes(picture)
    caps = f"video/x-raw,width={SIZE[0]},height={SIZE[1]},framerate=1/1,{caps}"
    line = f"multifilesrc location=in.raw num-buffers=1 ! {caps} ! rawvideoparse use-sink-caps=true ! d3d11upload ! d3d11vkimport ! d3d11vkconvert ! {output(name, size)}"
    return launched(f"{line} ! {BACK}")[1]


@pytest.mark.parametrize(
    ("depth", "matrix", "full", "site", "size"),
    [
        (8, "bt601", False, "mpeg2", SIZE),
        (8, "bt601", True, "jpeg", (128, 100)),
        (8, "bt709", False, "cosited", (33, 21)),
        (8, "bt709", True, "mpeg2", SIZE),
        (10, "bt2020", False, "cosited", SIZE),
        (10, "bt2020", True, "jpeg", (128, 100)),
        (16, "bt709", False, "mpeg2", SIZE),
    ],
)
def test_matrix_range_site_and_scale(depth, matrix, full, site, size):
    picture = waves(*SIZE, depth)
    colours = f"colorimetry=(string){2 - full}:{MATRICES[matrix]}:5:1,chroma-site={site}"
    got = convert(picture, f"format={FORMATS[depth]},{colours}", size=size)
    assert_same(got, as_bytes(to_rgba(picture, SIZE, size, matrix, full, site, depth)), 2)
    other_site = "cosited" if site == "jpeg" else "jpeg"
    with pytest.raises(AssertionError):
        assert_same(got, as_bytes(to_rgba(picture, SIZE, size, matrix, full, other_site, depth)), 2)


def unpack(raw, name):
    if name == "RGB10A2_LE":
        words = numpy.frombuffer(raw, "<u4")
        return numpy.stack([(words >> s & 1023) / 1023 for s in (0, 10, 20)] + [(words >> 30) / 3], -1)
    if name == "RGBA64_LE":
        return numpy.frombuffer(raw, "<u2").reshape(-1, 4) / 65535
    return numpy.frombuffer(raw, "u1").reshape(-1, 4)[:, ["RGBA".index(c) for c in name]] / 255


@pytest.mark.parametrize(("name", "error"), [("BGRA", 2 / 255), ("RGB10A2_LE", 2 / 1023), ("RGBA64_LE", 2 / 1023)])
def test_output_formats(name, error):
    picture = waves(*SIZE, 10)
    got = unpack(convert(picture, "format=P010_10LE,colorimetry=bt709,chroma-site=mpeg2", name), name)
    assert abs(got - to_rgba(picture, SIZE, SIZE, "bt709", depth=10).reshape(-1, 4)).max() <= error


@pytest.mark.parametrize("name", ["RGB10A2_LE", "RGBA64_LE"])
def test_the_stock_download_reads_deep_rgb(name):
    start = f"{decoder(clip(depth=10))} ! d3d11vkimport ! d3d11vkconvert ! {output(name, SIZE)}"
    assert_same(launched(f"{start} ! vulkandownload")[1], launched(f"{start} ! {BACK}")[1])


@pytest.mark.parametrize(("name", "size"), [("RGBA", 4), ("BGRA", 4), ("RGB10A2_LE", 4), ("RGBA64_LE", 8)])
def test_rgb_input(name, size):
    picture = numpy.random.default_rng(1).bytes(SIZE[0] * SIZE[1] * size)
    assert_same(convert(picture, f"format={name}"), as_bytes(unpack(picture, name)), 1)


@pytest.mark.parametrize(("size", "depth"), [((350, 198), 8), ((351, 199), 10)])
def test_nothing_bleeds_in_from_a_decoders_padding(size, depth):
    path, large = clip(f"{size[0]}x{size[1]}", 3, depth, "testsrc2", "-colorspace", "bt709"), (800, 450)
    _, got = launched(f"{decoder(path)} ! d3d11vkimport ! d3d11vkconvert ! {output('RGBA', large)} ! {BACK}")
    raw = decoded(path, "nv12" if depth == 8 else "p010le")
    assert_same(got, clip_as_rgba(raw, size, large, matrix="bt709", site="jpeg", depth=depth), 2)


def test_a_crop_with_an_offset_is_all_that_is_shown():
    picture = waves(*SIZE)
    Path("in.raw").write_bytes(picture)
    source = "filesrc location=in.raw ! rawvideoparse format=nv12 width=64 height=48 colorimetry=bt709"
    line = f"{source} ! d3d11upload ! videocrop left=10 top=6 right=14 bottom=12 ! d3d11vkimport"
    _, got = launched(f"{line} ! vulkandownload")
    luma, chroma = numpy.split(numpy.frombuffer(picture, "u1").reshape(-1, 64), [48])
    assert_same(got, luma[6:36, 10:50].tobytes() + chroma[3:18, 10:50].tobytes())
