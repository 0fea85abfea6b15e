"""d3d11vkconvert against a reference in floating point."""

from pathlib import Path

import numpy
import pytest
from colour import as_bytes, clip_as_rgba, recoloured, sample, to_rgba, to_yuv, waves
from frameworks import BACK, assert_same, decoder, launch, launched
from rig import clip, decoded, native_ffmpeg

SIZE = (64, 48)
FORMATS = {8: "NV12", 10: "P010_10LE", 16: "P016_LE"}
# GStreamer's numbers for the matrices.
MATRICES = {"bt709": 3, "bt601": 4, "bt2020": 6}


def output(name, size):
    return f"'video/x-raw(memory:VulkanImage),format={name},width={size[0]},height={size[1]}'"


def converting(picture, caps):
    Path("in.raw").write_bytes(picture)
    # The parser drops these.
    metadata = "".join(f",{field}" for field in caps.split(",") if field.startswith(("mastering", "content")))
    caps = f"video/x-raw,width={SIZE[0]},height={SIZE[1]},framerate=1/1,{caps}"
    return f"multifilesrc location=in.raw num-buffers=1 ! {caps} ! rawvideoparse use-sink-caps=true ! video/x-raw{metadata} ! d3d11upload ! d3d11vkimport ! d3d11vkconvert"


def convert(picture, caps, name="RGBA", size=SIZE):
    return launched(f"{converting(picture, caps)} ! {output(name, size)} ! {BACK}")[1]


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


def cropped(raw, size, left, top, right, bottom):
    frames = numpy.frombuffer(raw, "u1").reshape(-1, size[1] * 3 // 2, size[0])[..., left : size[0] - right]
    luma, chroma = frames[:, top : size[1] - bottom], frames[:, size[1] + top // 2 : size[1] * 3 // 2 - bottom // 2]
    return numpy.hstack([luma, chroma]).tobytes()


CROP = "videocrop left=16 top=10 right=4 bottom=2"
NV12 = "d3d11vkconvert ! 'video/x-raw(memory:VulkanImage),format=NV12'"


@pytest.mark.parametrize(
    ("line", "profile"),
    [
        (f"{CROP} ! d3d11vkimport ! {CROP} ! {NV12} ! vulkandownload", "default"),
        (f"{CROP} ! d3d11vkimport ! {CROP} ! {NV12} ! vulkandownload", "planar-garbage"),
        (f"{CROP} ! d3d11vkimport ! {CROP} ! {BACK}", "default"),
        (f"d3d11vkimport ! {NV12} ! {CROP} ! {CROP} ! {BACK}", "default"),
        (f"d3d11vkimport ! {CROP} ! d3d11vkexport ! {CROP} ! d3d11vkimport ! vulkandownload", "default"),
    ],
    ids=["around-import", "around-import-on-planes", "before-export", "after-convert", "after-export"],
)
def test_crops_compose(line, profile):
    path = clip("360x200", 3)
    assert_same(launched(f"{decoder(path)} ! {line}", driver=profile)[1], cropped(decoded(path), (360, 200), 32, 20, 8, 4))


def samples_of(raw, depth):
    if depth == 8:
        return numpy.frombuffer(raw, "u1")
    assert not (numpy.frombuffer(raw, "<u2") & 63).any()
    return numpy.frombuffer(raw, "<u2") >> 6


@pytest.mark.parametrize(
    ("depth", "matrix", "full", "site", "size"),
    [(8, "bt709", False, "mpeg2", SIZE), (8, "bt601", True, "jpeg", (128, 100)), (10, "bt2020", False, "cosited", (36, 22))],
)
def test_yuv_output(depth, matrix, full, site, size):
    # Gradients, which resampling twice does not blur.
    y, x = numpy.mgrid[: SIZE[1], : SIZE[0]]
    picture = numpy.stack([x * 4, y * 5, 250 - x * 2 - y * 2, 255 + 0 * x], -1).astype("u1")
    colours = f"colorimetry=(string){2 - full}:{MATRICES[matrix]}:7:1,chroma-site={site}"
    got = convert(picture.tobytes(), "format=RGBA,colorimetry=sRGB", f"{FORMATS[depth]},{colours}", size)
    xs, ys = ((numpy.arange(new) + 0.5) * old / new - 0.5 for old, new in zip(SIZE, size))
    scaled = numpy.stack([sample(picture[..., i] / 255, xs, ys) for i in range(3)], -1)
    assert abs(samples_of(got, depth) - to_yuv(scaled, matrix, full, site, depth)).max() <= 1


def negotiated(line):
    text = launch(f"-v {line} ! fakesink name=end").check().text
    return [line for line in text.splitlines() if "end.GstPad:sink: caps" in line][-1], text


PQ = "format=P010_10LE,colorimetry=bt2100-pq,chroma-site=mpeg2,content-light-level=(string)4000:400"


@pytest.mark.parametrize(
    ("asked", "present", "absent", "warns"),
    [
        ("", ["format=(string)RGBA", "colorimetry=(string)1:1:14:7", "4000:400"], "NV12", True),
        (",format=NV12;video/x-raw(ANY),format=BGRA", ["format=(string)BGRA"], "NV12", True),
        (",format={NV12,P010_10LE}", ["P010_10LE", "bt2100-pq", "4000:400"], "NV12", False),
        (",format=RGB10A2_LE", ["colorimetry=(string)1:1:14:7"], "sRGB", False),
        (",format=NV12,colorimetry=bt709", ["colorimetry=(string)bt709"], "content-light-level", False),
        (",format=P010_10LE,colorimetry={bt709,bt2100-pq}", ["bt2100-pq"], "bt709", False),
    ],
)
def test_what_is_negotiated_for_hdr(asked, present, absent, warns):
    caps, text = negotiated(f"{converting(waves(*SIZE, 10), PQ)} ! 'video/x-raw(memory:VulkanImage){asked}'")
    assert all(each in caps for each in present) and absent not in caps, caps
    assert ("HDR is cut to the 8 bits" in text) == warns


# GStreamer's numbers, and zimg's names.
TRANSFERS = {"bt1886": (5, "bt709"), "srgb": (7, "iec61966-2-1"), "pq": (14, "smpte2084"), "hlg": (15, "arib-std-b67")}
PRIMARIES = {"bt709": (1, "bt709"), "bt2020": (7, "bt2020"), "p3": (11, "smpte432")}
SRGB, VIDEO, HDR10, HLG = ("srgb", "bt709"), ("bt1886", "bt709"), ("pq", "bt2020"), ("hlg", "bt2020")
MASTERING = "mastering-display-info=(string)35400:14600:8500:39850:6550:2300:15635:16450:20000000:1"


def recolour(source, target, fields=""):
    """Random colours and a grey ramp, and what d3d11vkconvert makes of them."""
    rgb = numpy.random.default_rng(2).random((SIZE[1], SIZE[0], 4))
    rgb[:4] = numpy.linspace(0, 1, 4 * SIZE[0]).reshape(4, -1, 1)
    words = (rgb * 65535).astype("<u2")
    names = (f"RGBA64_LE,colorimetry=(string)1:1:{TRANSFERS[t][0]}:{PRIMARIES[p][0]}" for t, p in (source, target))
    got = convert(words.tobytes(), f"format={next(names)}{fields}", next(names))
    return words[..., :3] / 65535, unpack(got, "RGBA64_LE").reshape(rgb.shape)[..., :3]


def assert_near(got, wanted):
    # Next to zero a power curve is so steep that a matrix's fifth digit shows.
    errors = abs(got - wanted)[numpy.maximum(got, wanted) > 0.06]
    assert errors.max() <= 3 / 255 and numpy.percentile(abs(got - wanted), 99.5) <= 1 / 255


@pytest.mark.parametrize(
    ("source", "target", "fields", "peak"),
    [
        (HDR10, SRGB, "", 1000),
        (HDR10, VIDEO, f",{MASTERING}", 2000),
        (HDR10, SRGB, f",{MASTERING},content-light-level=(string)600:200", 600),
        (HLG, VIDEO, "", 1000),
        (HDR10, HLG, ",content-light-level=(string)4000:400", 4000),
        (HLG, HDR10, "", 1000),
    ],
)
def test_tones_are_mapped_by_bt2390(source, target, fields, peak):
    rgb, got = recolour(source, target, fields)
    assert_near(got, recoloured(rgb, source, target, peak))
    assert abs(got - rgb).max() > 0.1


@pytest.mark.parametrize(("source", "target"), [(("bt1886", "bt2020"), VIDEO), (VIDEO, SRGB), (("srgb", "p3"), HDR10)])
def test_primaries_and_transfer_agree_with_zimg(source, target):
    rgb, got = recolour(source, target)
    rgb[..., [1, 2, 0]].transpose(2, 0, 1).astype("<f4").tofile("in.gbr")
    names = [table[each][1] for colours in (source, target) for table, each in zip((TRANSFERS, PRIMARIES), colours)]
    raw = native_ffmpeg(
        *f"-f rawvideo -pix_fmt gbrpf32le -s {SIZE[0]}x{SIZE[1]} -i in.gbr".split(),
        *"-vf zscale=tin={}:pin={}:t={}:p={}:min=gbr:m=gbr:npl=203:agamma=0 -f rawvideo -".format(*names).split(),
    )
    assert_near(got, numpy.frombuffer(raw, "<f4").reshape(3, *SIZE[::-1]).transpose(1, 2, 0)[..., [2, 0, 1]].clip(0, 1))


def test_an_hdr_picture_becomes_sdr_nv12_in_one_step():
    picture = waves(*SIZE, 10)
    got = convert(picture, PQ, "NV12,colorimetry=bt709")
    wanted = recoloured(to_rgba(picture, SIZE, SIZE, "bt2020", depth=10), HDR10, VIDEO, 4000)
    luma = slice(SIZE[0] * SIZE[1])
    assert abs(samples_of(got, 8) - to_yuv(wanted))[luma].max() <= 3


def test_a_conversion_that_there_is_none_for_is_refused():
    line = converting(waves(*SIZE), "format=NV12,colorimetry=(string)2:3:9:1")
    launch(f"{line} ! {output('RGBA,colorimetry=sRGB', SIZE)} ! fakesink").check_fails("logarithmic")
