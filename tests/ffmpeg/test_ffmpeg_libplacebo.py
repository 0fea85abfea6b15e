"""The libplacebo filter gives the same pictures from mapped frames as from uploaded ones."""

import functools
import math
import re
from pathlib import Path

import numpy
import pytest
from frameworks import RAW, assert_same, ffmpeg, filtered, hardware
from rig import clip, decoded, native_ffmpeg

pytestmark = pytest.mark.needs("libplacebo-filter")

STOCK, PATCHED = "ffmpeg-stock-libplacebo", "ffmpeg"
IN = "hwmap=derive_device=vulkan"
OUT = "hwmap=derive_device=d3d11va:reverse=1"
PIXELS = {8: "nv12", 10: "p010le"}
# Padded both ways. A scaler that is wider than a pixel reads past the edge if it can.
SIZE = "106x58"
SCALE = "libplacebo=w=160:h=88:dithering=none:upscaler=catmull_rom:sigmoid=0:disable_linear=1"


def source(depth, size=SIZE):
    return clip(size, 2, depth)


def luma(raw, pixels, width, height):
    """The first picture's, on a scale of 255."""
    samples = numpy.frombuffer(raw, "u1" if pixels == "nv12" else "<u2")[: width * height]
    return samples.reshape(height, width) / (1 if pixels == "nv12" else 256)


@functools.cache
def uploaded(depth, size=SIZE):
    path, pixels = source(depth, size), PIXELS[depth]
    Path("in.raw").write_bytes(decoded(path, pixels))
    line = f"-init_hw_device vulkan -f rawvideo -pix_fmt {pixels} -s {size} -i in.raw"
    graph = f"setparams=range=tv,hwupload,{SCALE},hwdownload,format={pixels}"
    result = ffmpeg(f"{line} -vf {graph} {RAW}", STOCK, warm=True).check()
    # Two black pictures would be equal too.
    scaled = decoded(path, "nv12", "-vf", "scale=160:88")
    assert abs(luma(result.stdout, pixels, 160, 88) - luma(scaled, "nv12", 160, 88)).mean() < 2
    return result


def check_round_trip(program, depth, size=SIZE, out=OUT, padding=0, **how):
    graph = f"{IN},{SCALE},{out},hwdownload,format={PIXELS[depth]}"
    result = filtered(source(depth, size), graph, program=program, warm=True, **how).check()
    got, wanted = (numpy.frombuffer(each, "u1" if depth == 8 else "<u2").astype(int) for each in (result.stdout, uploaded(depth, size).stdout))
    # Coordinates in a padded image round otherwise than in a plain one.
    allowed = 0 if program == STOCK else 1 if depth == 8 else 64
    assert len(got) == len(wanted) and abs(got - wanted).max() <= allowed
    logged = {way: int(copies) for copies, way in re.findall(r"copies=(\d) for (\w+)", result.stderr)}
    # The driver must have seen no more. The reference has an upload, and a copy may take in padding.
    area = math.prod(map(int, size.split("x")))
    counted = result.copies(2, size, depth, less=uploaded(depth, size)) + 1 - round(padding / area, 1)
    assert round(counted, 1) <= 1.25 * (logged["reading"] + logged["writing"] * 160 * 88 / area)
    return logged


@pytest.mark.parametrize(
    ("route", "depth", "copies"),
    [("auto", 8, (1, 0)), ("auto", 10, (1, 0)), ("planes", 8, (1, 1)), ("planes", 10, (1, 1)), ("packed", 10, (2, 2)), ("system", 10, (2, 2))],
)
@pytest.mark.own_ffmpeg
def test_a_stock_libplacebo_gets_ordinary_images(route, depth, copies):
    got = check_round_trip(STOCK, depth, env={"D3D11VK_ROUTE": route})
    assert got["reading"] <= copies[0] and got["writing"] <= copies[1]


@pytest.mark.own_ffmpeg
def test_a_stock_libplacebo_takes_a_texture_that_is_ordinary_already():
    assert check_round_trip(STOCK, 8, "112x64", driver="single-textures") == {"reading": 0, "writing": 0}


@pytest.mark.own_ffmpeg
def test_a_stock_libplacebo_is_not_given_a_layer_to_write():
    assert check_round_trip(STOCK, 8, out=f"{OUT}:extra_hw_frames=8")["writing"] == 1


@pytest.mark.parametrize(("depth", "profile"), [(8, "default"), (10, "default"), (8, "queue-families"), (8, "no-storage")])
def test_our_libplacebo_needs_no_copy(depth, profile):
    assert check_round_trip(PATCHED, depth, driver=profile) == {"reading": 0, "writing": 0}


@pytest.mark.parametrize("depth", [8, 10])
def test_our_libplacebo_reads_and_writes_nvidias_padded_textures(depth):
    consent = {"D3D11VK_ROUTE": "direct", "D3D11VK_VERDICTS": "verdicts"}
    # hwdownload fetches all of a texture.
    padding = 512 * 128 - 160 * 88
    assert check_round_trip(PATCHED, depth, padding=padding, driver="nvidia", env=consent) == {"reading": 0, "writing": 0}


@pytest.mark.parametrize(("program", "copies"), [(PATCHED, 0), (STOCK, 1)])
def test_the_driver_counts_the_copies_that_are_logged(program, copies):
    lines = (f"{hardware(clip('112x64', frames))} -vf {IN},{SCALE},{OUT} -f null -" for frames in (2, 8))
    short, long = (ffmpeg(line, program, warm=True).check() for line in lines)
    assert long.copies(6, "112x64", less=short) == copies


def test_our_libplacebo_takes_an_image_for_each_plane():
    assert check_round_trip(PATCHED, 10, driver="planar-garbage") == {"reading": 1, "writing": 1}


@pytest.mark.parametrize("program", [STOCK, PATCHED])
def test_an_odd_size_keeps_its_edge(program):
    check_round_trip(program, 10, "105x57")


@pytest.mark.parametrize("graph", [f"crop=48:32:20:10,{IN}", f"{IN},crop=48:32:20:10"])
def test_a_crop_is_honoured(graph):
    got = filtered(source(8), f"{graph},libplacebo=dithering=none,hwdownload,format=nv12").check().stdout
    wanted = decoded(source(8), "nv12", "-vf", "crop=48:32:20:10")
    assert abs(luma(got, "nv12", 48, 32) - luma(wanted, "nv12", 48, 32)).mean() < 1


@pytest.mark.parametrize(("program", "to", "back"), [(STOCK, "bgra", ""), (PATCHED, "bgra", f"{OUT},"), (PATCHED, "rgba", "")])
def test_captured_bgra_keeps_its_colours(program, to, back):
    Path("in.raw").write_bytes(bytes([30, 60, 220, 255]) * 64 * 48)
    graph = f"hwupload,{IN},libplacebo=format={to}:dithering=none,{back}hwdownload,format={to}"
    line = f"-init_hw_device d3d11va -f rawvideo -pix_fmt bgra -s 64x48 -i in.raw -vf {graph} {RAW}"
    pixel = [30, 60, 220, 255] if to == "bgra" else [220, 60, 30, 255]
    assert_same(ffmpeg(line, program).check().stdout, bytes(pixel) * 64 * 48, tolerance=1)


@pytest.mark.parametrize("entry", ["null", "hwupload=derive_device=vulkan"])
def test_subtitles_with_alpha_are_burnt_in(entry):
    """Clear at the top, solid red in the middle, half-clear white at the bottom."""
    rows = [(0, 0, 0, 0)] * 16 + [(0, 0, 255, 255)] * 16 + [(255, 255, 255, 128)] * 16
    Path("text.raw").write_bytes(b"".join(bytes(row) * 64 for row in rows))
    native_ffmpeg(*"-f lavfi -i color=0x404040:64x48 -frames 1 -c:v libvpx-vp9 -lossless 1 grey.webm".split())
    graph = f"[0]{IN}[v];[1]{entry}[s];[v][s]libplacebo=inputs=2:format=nv12:colorspace=bt709:range=tv:disable_linear=1,{OUT},hwdownload,format=nv12"
    inputs = f"-init_hw_device d3d11va {hardware(Path('grey.webm'))} -f rawvideo -pix_fmt bgra -s 64x48 -i text.raw"
    got = luma(ffmpeg(f"{inputs} -filter_complex '{graph}' {RAW}").check().stdout, "nv12", 64, 48)
    grey, red, white = 16 + 219 * 64 / 255, 16 + 219 * 0.2126, 235
    assert [got[row, 32] for row in (8, 24, 40)] == pytest.approx([grey, red, (grey + white) / 2], abs=4)


def test_another_device_than_that_of_the_frames_is_refused():
    before = "-init_hw_device vulkan=vk:0 -filter_hw_device vk"
    filtered(source(8), f"{IN},libplacebo,hwdownload,format=nv12", before, driver="two-adapters").check_fails("two Vulkan devices")
