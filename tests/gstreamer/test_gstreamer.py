"""d3d11vkimport and d3d11vkexport among stock elements, with gst-launch."""

import hashlib
import re
from pathlib import Path

import pytest
import screen
from colour import clip_as_rgba
from frameworks import BACK, RGBA, ROUTES, SOME_PROFILES, assert_same, decoder, launch, launched, needs_vectors, skip_unless_runnable, skip_without_d3d11_shaders
from rig import PATIENT, SOAK, VECTORS, clip, decoded, gstreamer_version, joined, run

DOWNLOAD = "d3d11vkimport ! vulkandownload"
CONVERT = f"d3d11vkimport ! d3d11vkconvert ! '{RGBA}'"
SAVE = "filesink location=out.raw"
SIZE = (360, 200)


def small(frames=12):
    return clip("360x200", frames, 8, "testsrc2", "-colorspace", "bt709")


def with_no_copy(line, frames=12, downloads=1):
    """Runs a pipeline that ends in files of RGBA. The driver sees no copy but their downloads."""
    result = launch(line, warm=True).check()
    assert result.copies(frames, "360x200") == round(downloads * 4 / 1.5, 1), result.text
    assert_same(Path("out.raw").read_bytes(), as_rgba(small(frames)), 2)


def as_rgba(path):
    return clip_as_rgba(decoded(path), SIZE, SIZE, matrix="bt709", site="jpeg")


@needs_vectors
@pytest.mark.parametrize("name", ["test-25fps", "show-existing-frame", "show-existing-frame2"])
def test_public_streams_match_their_checksums(name):
    sums = [line.split()[0] for line in (VECTORS / f"{name}.md5").read_text().splitlines()]
    _, raw = launched(f"{decoder(VECTORS / f'{name}.ivf')} ! {DOWNLOAD}")
    size = len(raw) // len(sums)
    assert [hashlib.md5(raw[i : i + size]).hexdigest() for i in range(0, len(raw), size)] == sums


@pytest.mark.parametrize("profile", ROUTES)
def test_pictures_are_exact_on_the_expected_route(profile):
    result, raw = launched(f"{decoder(small())} ! {DOWNLOAD}", driver=profile)
    assert_same(raw, decoded(small()))
    assert all(text in result.text for text in ROUTES[profile]), result.text
    assert "one Vulkan copy" in result.text


@pytest.mark.parametrize("profile", ROUTES)
def test_nv12_and_p010_are_exact_through_import_convert_and_export(profile):
    # On NVIDIA the stock decoder takes nothing under 128x128.
    parts = [clip("136x132", 4), clip("136x132", 4, 10)]
    line = "d3d11vkimport ! d3d11vkconvert ! 'video/x-raw(memory:VulkanImage),format={NV12,P010_10LE}'"
    result, raw = launched(f"{decoder(joined(parts))} ! {line} ! {BACK}", driver=profile)
    assert_same(raw, decoded(parts[0]) + decoded(parts[1], "p010le"))
    assert "one Vulkan copy" not in result.text


@pytest.mark.parametrize(("size", "frames"), [("16x16", 12), ("1920x1080", 12), ("8192x4320", 1)])
def test_sizes_are_exact(size, frames):
    path = clip(size, frames)
    assert_same(launched(f"{decoder(path)} ! {DOWNLOAD}")[1], decoded(path))


@pytest.mark.parametrize("profile", ["default", "single-textures", "nt-only", "kmt-only"])
def test_converting_imports_each_texture_once_and_copies_nothing(profile):
    # The first run pays for the proof.
    _, short, long = (
        launch(f"{decoder(clip('1920x1080' if SOAK else '640x360', frames))} ! {CONVERT} ! fakesink", driver=profile).check().stats
        for frames in (12, 12, 40)
    )
    assert long["copied_bytes"] == short["copied_bytes"]
    assert 1 <= long["imports"] <= (20 if profile == "single-textures" else 1)


@pytest.mark.parametrize("route", ["copy", "planes", "packed", "system"])
def test_the_property_chooses_the_route(route):
    result, raw = launched(f"{decoder(small())} ! d3d11vkimport route={route} ! vulkandownload")
    assert_same(raw, decoded(small()))
    assert f"route={route}" in result.text


@pytest.mark.parametrize("middle", ["", "d3d11vkconvert ! 'video/x-raw(memory:VulkanImage),format=NV12' !"], ids=["stock", "convert"])
def test_a_stream_that_steps_down_loses_no_picture(middle):
    line = f"{decoder(small())} ! d3d11vkimport ! {middle} vulkandownload"
    result, raw = launched(line, driver="single-textures", options=("--fault", "import:3"), env=PATIENT)
    assert_same(raw, decoded(small()))
    assert re.search("route=direct.*route=planes", result.text, re.S), result.text


def test_the_direct_route_fails_rather_than_copies():
    start = f"{decoder(small())} ! d3d11vkimport route=direct"
    launch(f"{start} ! d3d11vkconvert ! fakesink").check()
    launch(f"{start} ! d3d11vkconvert ! fakesink", driver="no-array-sharing").check_fails("not shareable")
    launch(f"{start} ! vulkandownload ! fakesink").check_fails("route=direct: downstream")


def test_the_size_may_change_in_mid_stream():
    parts = [small(), clip("160x96"), clip("640x360")]
    _, raw = launched(f"{decoder(joined(parts))} ! d3d11vkimport ! {BACK}")
    assert_same(raw, b"".join(map(decoded, parts)))


@pytest.mark.parametrize("between", ["", "tee ! queue !", "( identity ) !", "d3d11vkconvert !"])
def test_a_new_size_is_refused_where_it_would_crash_the_stock_download(between):
    parts = [clip("160x96"), small()]
    line = f"{decoder(joined(parts))} ! d3d11vkimport ! {between} vulkandownload ! filesink location=out.raw"
    if gstreamer_version() < (1, 28):
        launch(line).check_fails("from 160x96 to 360x200, which vulkandownload cannot follow")
    else:
        launch(line).check()
        assert "convert" in between or Path("out.raw").read_bytes() == b"".join(map(decoded, parts))


@pytest.mark.parametrize("depth", [8, 10])
def test_a_warning_comes_exactly_when_the_stock_download_shears(depth):
    path, back = clip(depth=depth), f"videoconvert ! video/x-raw,format={'RGBA64_LE' if depth > 8 else 'RGBA'}"
    result, raw = launched(f"{decoder(path)} ! {DOWNLOAD} ! {back}")
    _, wanted = launched(f"{decoder(path)} ! d3d11download ! video/x-raw ! {back}")
    assert ("shears NV12 that is 350 wide" in result.text) == (raw != wanted)
    assert depth == 8 or raw == wanted


def test_scaling_to_one_size_lets_the_stock_download_follow_a_change():
    line = f"{decoder(joined([clip('160x96'), small()]))} ! d3d11vkimport ! d3d11vkconvert"
    _, raw = launched(f"{line} ! '{RGBA},width=360,height=200' ! vulkandownload")
    assert_same(raw[len(raw) // 2 :], as_rgba(small()), 2)


@pytest.mark.parametrize(
    "start",
    [
        "filesrc location={} ! decodebin3 !",
        "filesrc location={} ! decodebin !",
        "filesrc location={} ! parsebin ! d3d11vp9dec ! queue ! tee ! queue !",
    ],
)
def test_the_decoders_own_textures_arrive(start):
    with_no_copy(f"{start.format(small())} {CONVERT} ! vulkandownload ! {SAVE}")


def test_playbin3_hands_over_the_decoders_own_textures():
    sink = "d3d11vkimport ! d3d11vkconvert ! vulkandownload ! filesink location=out.raw"
    with_no_copy(f"playbin3 uri=file:///Z:{small()} 'video-sink={sink}'")


@pytest.mark.parametrize(
    "start",
    [
        "tee !",
        "tee name=t ! queue ! fakesink t. ! queue !",
        "tee name=t ! queue ! d3d11videosink sync=false t. ! queue !",
    ],
    ids=["tee", "fakesink", "d3d11videosink"],
)
def test_a_tee_costs_no_copy_even_when_the_pool_is_full(start):
    skip_unless_runnable(start)
    slow = "queue max-size-buffers=200 max-size-bytes=0 max-size-time=0 ! identity sleep-time=15000"
    with screen.exclusive():
        result, raw = launched(f"{decoder(small(30))} ! {start} {slow} ! {CONVERT} ! vulkandownload")
    assert_same(raw, as_rgba(small(30)), 2)
    assert result.text.count("route=direct") == result.text.count("route=") and "360x200" not in result.text, result.text


@pytest.mark.parametrize("playbin", ["playbin", "playbin3"])
def test_a_playbins_video_filter_gets_the_decoders_own_textures(playbin):
    ours = "video-filter=d3d11vkimport ! d3d11vkconvert ! d3d11vkexport"
    sink = "video-sink=d3d11download ! video/x-raw ! filesink location=out.raw"
    with_no_copy(f"{playbin} uri=file:///Z:{small()} '{ours}' '{sink}'")


def test_a_deep_queue_makes_the_decoder_wait():
    queue = "queue max-size-buffers=200 max-size-bytes=0 max-size-time=0"
    line = f"d3d11vkimport ! {queue} ! identity sleep-time=15000 ! d3d11vkconvert ! vulkandownload"
    with_no_copy(f"{decoder(small(60))} ! {line} ! {SAVE}", 60)


def test_a_tee_serves_a_stock_element_and_ours():
    stock = "vulkandownload ! queue ! filesink location=stock.raw"
    ours = "d3d11vkconvert ! queue ! vulkandownload"
    _, raw = launched(f"{decoder(small())} ! d3d11vkimport ! tee name=t ! {stock} t. ! {ours}")
    assert_same(raw, as_rgba(small()), 2)
    assert_same(Path("stock.raw").read_bytes(), decoded(small()))


def test_a_tee_shares_the_decoders_textures_between_threads():
    branch = "queue ! d3d11vkconvert ! vulkandownload"
    first = f"{branch} ! filesink location=first.raw"
    with_no_copy(f"{decoder(small())} ! d3d11vkimport ! tee name=t ! {first} t. ! {branch} ! {SAVE}", downloads=2)
    assert Path("first.raw").read_bytes() == Path("out.raw").read_bytes()


def test_the_stock_converter_sees_what_it_would_from_an_upload():
    end = f"vulkancolorconvert ! '{RGBA}' ! vulkandownload"
    _, uploaded = launched(f"{decoder(small())} ! d3d11download ! video/x-raw ! vulkanupload ! {end}")
    assert_same(launched(f"{decoder(small())} ! d3d11vkimport ! {end}")[1], uploaded)


@pytest.mark.parametrize(
    "start",
    [
        "d3d11testsrc pattern=checkers-8 num-buffers=3 ! 'video/x-raw(memory:D3D11Memory),format=BGRA,width=64,height=48'",
        "videotestsrc pattern=colors num-buffers=3 ! video/x-raw,format=NV12,width=64,height=48 ! d3d11upload",
        "videotestsrc pattern=colors num-buffers=3 ! video/x-raw,format=I420,width=64,height=48 ! d3d11upload ! "
        "d3d11convert ! 'video/x-raw(memory:D3D11Memory),format=RGBA'",
    ],
    ids=["d3d11testsrc", "d3d11upload", "d3d11convert"],
)
def test_stock_d3d11_elements_upstream(start):
    if "d3d11upload" not in start.split(" ! ")[-1]:
        skip_without_d3d11_shaders()
    _, wanted = launched(f"{start} ! d3d11download ! video/x-raw")
    assert_same(launched(f"{start} ! {DOWNLOAD}")[1], wanted)


def test_another_format_is_refused_by_name():
    line = "videotestsrc ! d3d11upload ! 'video/x-raw(memory:D3D11Memory),format=I420' ! d3d11vkimport"
    launch(f"{line} ! fakesink").check_fails("I420")


def test_colour_hdr_and_field_order_pass_through():
    fields = {
        "colorimetry": "bt2100-pq",
        "interlace-mode": "interleaved",
        "field-order": "bottom-field-first",
        "content-light-level": "1000:400",
        "mastering-display-info": "35400:14600:8500:39850:6550:2300:15635:16450:10000000:1",
    }
    caps = ",".join(f"{key}=(string){value}" for key, value in fields.items())
    source = f"videotestsrc num-buffers=1 ! 'video/x-raw,format=NV12,{caps}'"
    text = launch(f"-v {source} ! d3d11upload ! d3d11vkimport ! d3d11vkexport ! fakesink").check().text
    last = [line for line in text.splitlines() if "fakesink0.GstPad:sink: caps" in line][-1]
    assert all(f"{key}=(string){value}" in last for key, value in fields.items()), last


@pytest.mark.parametrize("profile", SOME_PROFILES)
def test_the_round_trip_is_exact(profile):
    start = f"{decoder(small())} ! {CONVERT}"
    result, raw = launched(f"{start} ! {BACK}", driver=profile)
    assert_same(raw, launched(f"{start} ! vulkandownload")[1])
    assert "for writing" in result.text and "one Vulkan copy" not in result.text


def test_the_stock_converter_renders_into_the_export_pool():
    start = f"videotestsrc pattern=ball num-buffers=5 ! video/x-raw,format=NV12 ! vulkanupload ! vulkancolorconvert ! '{RGBA}'"
    result, raw = launched(f"{start} ! d3d11vkexport route=direct ! d3d11download ! video/x-raw", warm=True)
    stock, wanted = launched(f"{start} ! vulkandownload", warm=True)
    assert_same(raw, wanted)
    assert result.copies(5, "320x240", less=stock) == 0


@pytest.mark.parametrize(("depth", "pixels"), [(8, "nv12"), (10, "p010le")])
def test_export_copies_once_when_upstream_declines(depth, pixels):
    path = clip("384x200", 12, depth)
    result, raw = launched(f"{decoder(path)} ! d3d11vkimport ! {BACK}")
    assert_same(raw, decoded(path, pixels))
    assert result.text.count("one Vulkan copy") == 1


@pytest.mark.parametrize("element", ["d3d11vkimport", "d3d11vkexport"])
def test_inspect_describes_every_property(element):
    text = run("gst-inspect-1.0", element).check().text
    assert all(re.search(rf"^  {name} +: \w.{{20}}", text, re.M) for name in ("adapter", "route", "stats"))
