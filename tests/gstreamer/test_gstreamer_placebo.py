"""d3d11vkplacebo against a reference in floating point, and against FFmpeg's libplacebo filter."""

import shutil
from pathlib import Path

import numpy
import pytest
from clips import encoded, gstreamer_decoder, hdr10, remuxed
from colour import as_bytes, clip_as_rgba, pq_light, to_rgba, to_yuv, waves
from frameworks import BACK, assert_same, decoder, filtered, launch, launched
from rig import CACHE, IMPORT, SOAK, clip, decoded, native_ffmpeg, run

pytestmark = pytest.mark.needs("placebo-element")

SIZE = (64, 48)
FAST = "d3d11vkplacebo preset=fast"
STOCK = CACHE / "prefix/stock-libplacebo/bin"
INVERT = "//!HOOK MAIN\n//!BIND HOOKED\nvec4 hook() { return vec4(1.0 - HOOKED_tex(HOOKED_pos).rgb, 1.0); }\n"
SWAP = "//!HOOK MAIN\n//!BIND HOOKED\nvec4 hook() { return HOOKED_tex(HOOKED_pos).gbra; }\n"


def soak(*values):
    return pytest.param(*values, marks=pytest.mark.skipif(not SOAK, reason="only with --soak"))


def output(fields):
    return f"'video/x-raw(memory:VulkanImage),{fields}'"


def raw(picture, fields, upload="d3d11upload ! d3d11vkimport"):
    Path("in.raw").write_bytes(picture)
    caps = f"video/x-raw,width={SIZE[0]},height={SIZE[1]},framerate=1/1,{fields}"
    return f"multifilesrc location=in.raw num-buffers=1 ! {caps} ! rawvideoparse use-sink-caps=true ! {upload}"


def branches(source, lines, **how):
    """What each line makes of one source, in one process."""
    ends = (f"t. ! queue ! {line} ! filesink location={i}.raw" for i, line in enumerate(lines))
    launch(f"{source} ! tee name=t {' '.join(ends)}", **how).check()
    return [Path(f"{i}.raw").read_bytes() for i in range(len(lines))]


def noise():
    return numpy.random.default_rng(1).integers(1, 256, (SIZE[1], SIZE[0], 4), "u1")


def test_matrix_range_site_depth_and_borders():
    # Faint enough for no colour to be clipped.
    picture = (numpy.frombuffer(waves(*SIZE, 10), "<u2") // 128 * 64 + 2**14).astype("<u2").tobytes()
    source = raw(picture, "format=P010_10LE,colorimetry=(string)1:6:5:1,chroma-site=cosited")
    wanted = ["format=BGRA,width=128,height=96", "format=RGB10A2_LE", "format=P010_10LE,colorimetry=bt709,width=80,height=48,pixel-aspect-ratio=1/1"]
    large, deep, boxed = branches(source, [f"{FAST} ! {output(fields)} ! {BACK}" for fields in wanted])

    def reference(size, site="cosited"):
        return to_rgba(picture, SIZE, size, "bt2020", True, site, 10)

    words = numpy.frombuffer(deep, "<u4").reshape(48, 64, 1)
    assert abs((words >> numpy.array([0, 10, 20]) & 1023) / 1023 - reference(SIZE)[..., :3]).max() < 2 / 1023
    assert_same(large, as_bytes(reference((128, 96))[..., [2, 1, 0, 3]]), 2)
    with pytest.raises(AssertionError):
        assert_same(large, as_bytes(reference((128, 96), "jpeg")[..., [2, 1, 0, 3]]), 2)
    rows = numpy.frombuffer(boxed, "<u2").reshape(72, 80) / 64
    assert abs(rows[:, 8:72].ravel() - to_yuv(reference(SIZE), site="cosited", depth=10)).max() < 2
    borders = numpy.delete(rows, range(8, 72), 1)
    assert abs(borders[:48] - 64).max() < 1 and abs(borders[48:] - 512).max() < 1


TURNS = {
    "identity": lambda a: a,
    "90r": lambda a: numpy.rot90(a, -1),
    "180": lambda a: numpy.rot90(a, 2),
    "90l": numpy.rot90,
    "horiz": numpy.fliplr,
    "vert": numpy.flipud,
    "ul-lr": lambda a: a.swapaxes(0, 1),
    "ur-ll": lambda a: numpy.rot90(a, 2).swapaxes(0, 1),
}


def test_each_direction_of_a_crop_with_alpha():
    picture = noise()
    source = raw(picture.tobytes(), "format=BGRA") + " ! videocrop left=10 top=5 right=14 bottom=13"
    got = branches(source, [f"{FAST} video-direction={name} ! {BACK}" for name in TURNS])
    for each, turn in zip(got, TURNS.values()):
        assert_same(each, turn(picture[5:35, 10:50]).tobytes())


def test_between_stock_elements_with_two_shaders():
    Path("invert.glsl").write_text(INVERT)
    Path("swap.glsl").write_text(SWAP)
    picture = noise()
    source = raw(picture.tobytes(), "format=RGBx", "vulkanupload")
    _, got = launched(f"{source} ! {FAST} shader='invert.glsl;swap.glsl' ! {output('format=RGBx')} ! vulkandownload")
    assert_same(got, numpy.dstack([255 - picture[..., [1, 2, 0]], numpy.full((48, 64), 255, "u1")]).tobytes(), 1)


def test_hdr_is_mapped_to_the_display_in_the_caps():
    greys = numpy.ones((48, 64, 4))
    greys[..., :3] = numpy.linspace(0.1, 0.9, 64)[:, None]
    display = "mastering-display-info=(string)34000:16000:13250:34500:7500:3000:15635:16450:{}0000:1".format
    start = raw((greys * 65535).astype("<u2").tobytes(), "format=RGBA64_LE,colorimetry=(string)1:1:14:7", f"video/x-raw,{display(4000)} ! d3d11upload ! d3d11vkimport")
    lines = [f"{FAST} ! {output(fields)} ! {BACK}" for fields in ("format=RGBA64_LE", f"format=RGBA64_LE,{display(600)}")]
    kept, mapped = (numpy.frombuffer(each, "<u2")[1:256:4] / 65535 for each in branches(start, lines))
    assert abs(kept - greys[0, :, 1]).max() < 0.001
    assert (numpy.diff(mapped) > 0).all() and 500 < pq_light(mapped[-1]) < 610


def test_a_phones_clip_is_turned_once():
    path = remuxed(encoded("h264", "96x64", 2, params="bframes=0"), "mp4", "-display_rotation 90")
    turn = f"{FAST} video-direction=auto ! {output('format=NV12')}"
    _, got = launched(f"{gstreamer_decoder(path)} ! d3d11vkimport ! {turn} ! {turn} ! {BACK}")
    upright = native_ffmpeg("-i", path, *"-pix_fmt nv12 -f rawvideo -".split())
    assert_same(lumas(got, 64, 96), lumas(upright, 64, 96), 1)


def lumas(pictures, width, height):
    return numpy.frombuffer(pictures, "u1").reshape(-1, height * 3 // 2, width)[:, :height].tobytes()


def test_shrinking_does_not_alias():
    stripes = numpy.zeros((48, 64, 4), "u1") + 255
    stripes[:, ::2, :3] = 0
    lines = [f"{element} ! {output('width=13,height=10')} ! {BACK}" for element in ("d3d11vkplacebo", "d3d11vkconvert")]
    ours, bilinear = (numpy.frombuffer(each, "u1").reshape(10, 13, 4)[:, 1:-1, 0] for each in branches(raw(stripes.tobytes(), "format=RGBx"), lines))
    assert numpy.ptp(ours) <= 8 and numpy.ptp(bilinear) > 100


def test_debanding_fills_in_the_steps_of_a_gradient():
    steps = (100 + numpy.arange(64) // 16).astype("u1")[None, :, None].repeat(48, 0).repeat(4, 2)
    lines = [f"{FAST} {how} ! {output('format=RGBA64_LE')} ! {BACK}" for how in ("deband=true options=deband_grain=0", "")]
    smooth, plain = (numpy.frombuffer(each, "<u2").reshape(48, 64, 4)[..., 1].mean(0) / 257 for each in branches(raw(steps.tobytes(), "format=RGBx"), lines))
    assert abs(plain - steps[0, :, 1]).max() < 0.01 and abs(smooth - plain).max() < 1
    assert numpy.diff(smooth).max() < 0.5


def interlaced(order):
    filters = f"tinterlace=interleave_{order},setfield={order[0]}ff,{TAGS}"
    return encoded("h264", "96x64", 4, params=f"{order[0]}ff=1", filters=filters, options="-flags +ildct")


TAGS = "setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709:range=tv"
SDR = "colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv"
CLIPS = {
    "sdr": lambda: encoded("h264", "100x60", 2, filters=TAGS),
    "hdr": lambda: hdr10("96x64", 3),
    "top": lambda: interlaced("top"),
    "bottom": lambda: interlaced("bottom"),
}


@pytest.mark.parametrize(
    ("source", "properties", "fields", "theirs", "options"),
    [
        ("hdr", "", "width=48,height=32,colorimetry=bt709", f"w=48:h=32:{SDR}", "preset=default"),
        ("top", "preset=fast deinterlace=bwdif fields=all", "framerate=25/1", "deinterlace=bwdif:send_fields=1", "preset=fast,deinterlace=yes"),
        ("sdr", "upscaler=spline36 shader=invert.glsl", "width=160,height=96", "w=160:h=96:custom_shader_path=invert.glsl", "preset=default,upscaler=spline36"),
        soak("bottom", "preset=fast", "interlace-mode=progressive", "deinterlace=yadif", "preset=fast,deinterlace=yes"),
        soak("sdr", "preset=high-quality", "width=160,height=96", "w=160:h=96", "preset=high_quality"),
        soak("hdr", "tone-mapping=bt2390 gamut-mapping=darken", "colorimetry=bt709", SDR, "preset=default,tone_mapping=bt2390,gamut_mapping=darken"),
    ],
    ids=["tone-mapped", "bwdif", "shader", "yadif", "high-quality", "bt2390"],
)
def test_pictures_are_those_of_ffmpegs_filter(source, properties, fields, theirs, options):
    Path("invert.glsl").write_text(INVERT)
    path = CLIPS[source]()
    element = f"d3d11vkplacebo {properties} options=dither=no ! {output(f'format=NV12,{fields}')}"
    start = gstreamer_decoder(path)
    if source == "bottom":
        # The stock decoder marks this stream's frames as top field first.
        Path("in.raw").write_bytes(decoded(path))
        caps = "video/x-raw,format=NV12,width=96,height=64,framerate=25/2,colorimetry=bt709,chroma-site=mpeg2,interlace-mode=interleaved,field-order=bottom-field-first"
        start = f"multifilesrc location=in.raw num-buffers=1 ! {caps} ! rawvideoparse use-sink-caps=true ! d3d11upload"
    _, got = launched(f"{start} ! d3d11vkimport ! {element} ! {BACK}")
    options = f"{options},frame_mixer=none,dither=no".replace(",", "\\:")
    graph = f"{IMPORT},libplacebo=format=nv12:{theirs}:extra_opts='{options}',hwdownload,format=nv12"
    assert_same(got, filtered(path, graph).check().stdout, 1)


def test_each_field_becomes_a_frame_in_its_turn():
    path = interlaced("top")
    lines = [f"{FAST} {how} ! {output('format=NV12')} ! {BACK}" for how in ("fields=all", "deinterlace=none")]
    fields, untouched = (numpy.frombuffer(lumas(each, 96, 64), "u1").reshape(-1, 64, 96) for each in branches(f"{gstreamer_decoder(path)} ! d3d11vkimport", lines))
    frames = numpy.frombuffer(lumas(decoded(path), 96, 64), "u1").reshape(-1, 64, 96)
    assert_same(untouched.tobytes(), frames.tobytes(), 1)
    assert_same(fields[0::2, 0::2].tobytes(), frames[:, 0::2].tobytes(), 1)
    assert_same(fields[1::2, 1::2].tobytes(), frames[:, 1::2].tobytes(), 1)
    assert abs(fields[0::2].astype(int) - frames).max() > 30


def use_stock_libplacebo():
    """Windows looks in the current folder before it looks on the path."""
    for library in STOCK.glob("*.dll"):
        shutil.copy(library, ".")


@pytest.mark.needs("stock-libplacebo")
@pytest.mark.parametrize("stock", [False, True])
def test_nothing_bleeds_in_from_a_decoders_padding(stock):
    if stock:
        use_stock_libplacebo()
    path, large = clip("71x39", 3, 10, "testsrc2", "-colorspace", "bt709"), (142, 78)
    result, got = launched(f"{decoder(path)} ! d3d11vkimport ! {FAST} ! {output('format=RGBA,width=142,height=78')} ! {BACK}")
    assert result.text.count("WARNING: from element") == stock
    wanted = clip_as_rgba(decoded(path, "p010le"), (71, 39), large, matrix="bt709", depth=10)
    assert_same(got, wanted, 2)


@pytest.mark.needs("stock-libplacebo")
@pytest.mark.parametrize(
    ("driver", "stock", "copies"),
    [("amd", False, 0), ("amd", True, 1), ("nvidia", False, 2), soak("intel", False, 2), soak("hybrid", False, 2), soak("no-fence", False, 0)],
)
def test_copies(driver, stock, copies):
    if stock:
        use_stock_libplacebo()
    # A stock libplacebo can read the first slice of a pool, unless that is padded.
    width, height = (136, 120) if stock else (144, 128)
    path = clip(f"{width}x{height}", 12)
    result, got = launched(f"{decoder(path)} ! d3d11vkimport ! {FAST} ! {output('format=NV12')} ! {BACK}", driver=driver, warm=True)
    assert_same(lumas(got, width, height), lumas(decoded(path), width, height), 1)
    assert result.copies(12, f"{width}x{height}") == copies + 1


@pytest.mark.parametrize(
    ("properties", "shader", "causes"),
    [
        ("options=deband=yes,debnad_radius=8", "", ["Unrecognized option 'debnad_radius'"]),
        ("shader=missing.glsl", "", ["the shader missing.glsl cannot be read"]),
        ("shader=my.glsl", INVERT.replace("1.0 -", "unheard_of -"), ["the shader my.glsl cannot be run", "unheard_of"]),
        soak("shader=my.glsl", "void main() {}", ["the shader my.glsl is not in mpv's format"]),
        soak("options=deband_radius=wide", "", ["deband_radius", "wide"]),
        soak(f"fields=all ! {output('framerate=7/1')}", "", ["cannot become 7/1"]),
    ],
    ids=["option", "path", "glsl", "header", "value", "rate"],
)
def test_a_mistake_is_an_error_that_names_it(properties, shader, causes):
    Path("my.glsl").write_text(shader)
    result = launch(f"{raw(noise().tobytes(), 'format=RGBA')} ! {FAST} {properties} ! {BACK} ! filesink location=out.raw")
    for cause in causes:
        result.check_fails(cause)
    assert not Path("out.raw").read_bytes()


@pytest.mark.parametrize("fault", ["vulkan-lost:30", soak("d3d-lost:6")])
def test_a_lost_device_is_an_error(fault):
    line = f"{decoder(clip('144x128', 12))} ! d3d11vkimport ! {FAST} ! {BACK} ! filesink location=out.raw"
    launch(line).check()
    result = launch(line, options=("--fault", fault)).check_fails("ERROR: from element")
    assert result.stats["faults"]


@pytest.mark.needs("stock-libplacebo")
def test_the_other_elements_need_no_libplacebo():
    for library in STOCK.glob("*.dll"):
        Path(library.name).write_text("not a library")
    listed = run("gst-inspect-1.0", "d3d11vk", env={"GST_REGISTRY": "registry.bin"}).check().text
    assert "d3d11vkconvert" in listed and "d3d11vkplacebo" not in listed
