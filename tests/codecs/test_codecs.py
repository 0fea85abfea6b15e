"""H.264, HEVC and AV1 through both frameworks, against software decoders."""

import hashlib
import re
from pathlib import Path

import pytest
from clips import BARE, cropped, encoded, gstreamer_decoder, hdr10, remuxed
from field_pictures import field_pictures
from frameworks import BACK, RAW, assert_same, ffmpeg, hardware, launch, needs_vectors
from rig import BUILD, FFMPEG_VERSIONS, IMPORT, SOAK, VECTORS, Run, decoded, gstreamer_version, joined, probe, run

FRAMEWORKS = ["ffmpeg", "gstreamer"]
ROUTES = ["direct", "copy", "planes", "packed", "system"]
DRIVERS = ["default", "single-textures"]
LOGGED = {"STANDIN_DECODER_LOG": "1"}
# Motion, and detail that keeps coming back, so that encoders use all their references.
BUSY = "rotate=n*0.02,noise=alls=12"


def pyramid(codec):
    return encoded(codec, frames=36, params="keyint=36:bframes=7:b-pyramid=" + ("normal" if codec == "h264" else "1"))


def most_references(codec):
    # A picture of HEVC may use only 8.
    params = "ref=16:bframes=2" if codec == "h264" else "ref=8:bframes=0"
    return encoded(codec, frames=40, params=f"keyint=40:{params}", filters=BUSY)


def open_groups(codec):
    return encoded(codec, frames=48, params="open-gop=1:min-keyint=12:bframes=4")


def hidden_frames():
    return encoded("av1", frames=48, options="-g 24 -cpu-used 6")


CLIPS = {
    "h264-pyramid": lambda: pyramid("h264"),
    "hevc-pyramid": lambda: pyramid("hevc"),
    "h264-16-references": lambda: most_references("h264"),
    "hevc-8-references": lambda: most_references("hevc"),
    "h264-open-groups": lambda: open_groups("h264"),
    "hevc-open-groups": lambda: open_groups("hevc"),
    "h264-mbaff": lambda: encoded("h264", params="tff=1", filters="interlace"),
    "h264-top-fields": lambda: field_pictures(True),
    "h264-bottom-fields": lambda: field_pictures(False),
    "h264-cropped": lambda: cropped("h264", 6, 10, 18, 4),
    "hevc-cropped": lambda: cropped("hevc", 34, 2, 6, 20, depth=10),
    "h264-slices-and-matrices": lambda: encoded("h264", params="slices=3:cqm=jvt:weightp=2:cabac=0", filters="fade=in:0:12"),
    "hevc-slices-and-matrices": lambda: encoded("hevc", params="slices=3:ctu=16:scaling-list=default:tskip=1:weightb=1:deblock=2,-1"),
    "hevc-main-10": hdr10,
    "av1-hidden-frames": hidden_frames,
    "av1-tiles-and-segments": lambda: encoded("av1", params="tile-columns=1:tile-rows=1:aq-mode=1:enable-qm=1", filters=BUSY),
    "av1-grain": lambda: encoded("av1", params="film-grain-test=1"),
    "av1-10-bit-grain": lambda: encoded("svt-av1", frames=24, depth=10, params="film-grain=20", filters="noise=alls=20:allf=t"),
}


def thinned(cases, first_turn=0):
    """Each case in both frameworks. Routes and drivers take turns, and --soak has every one for each."""
    ways = [(ROUTES[i % len(ROUTES)], DRIVERS[i % len(DRIVERS)]) for i in range(len(ROUTES) * len(DRIVERS))]
    return pytest.mark.parametrize(
        ("case", "framework", "route", "driver"),
        [
            (case, framework, *way)
            for turn, case in enumerate(cases, first_turn)
            for offset, framework in enumerate(FRAMEWORKS)
            for way in (ways if SOAK else [ways[(turn + 3 * offset) % len(ways)]])
        ],
    )


def pixels_of(path: Path) -> str:
    return "p010le" if "10" in probe(path, "pix_fmt")["pix_fmt"] else "nv12"


def reference(path: Path) -> bytes:
    return decoded(path, pixels_of(path))


def played(framework: str, path: Path, before: str = "", between: str = "", **how) -> tuple[Run, bytes]:
    """The pictures that come back from Vulkan."""
    if framework == "gstreamer":
        result = launch(f"{gstreamer_decoder(path)} ! d3d11vkimport ! {between} {BACK} ! filesink location=out.raw", **how)
        return result.check(), Path("out.raw").read_bytes()
    graph = f"{IMPORT},{between}hwdownload,format={pixels_of(path)}"
    result = ffmpeg(f"{before} {hardware(path)} -vf {graph} {RAW}", program=framework, **how)
    return result.check(), result.stdout


def scripted(framework: str, path: Path, script: str, held: int = 0, **how) -> tuple[Run, bytes]:
    """The same, from the players in tests/codecs."""
    start = [path, "out.raw", str(held)] if framework == "ffmpeg" else [f"{gstreamer_decoder(path)} ! d3d11vkimport ! {BACK}", "out.raw"]
    result = run(BUILD / f"tests/codecs/codecs-{framework}.exe", *start, *script.split(), **how)
    return result.check(), Path("out.raw").read_bytes()


def way(route: str, driver: str) -> dict:
    # By name, `direct` would refuse a consumer that needs a copy.
    return {"driver": driver, "env": LOGGED | {"D3D11VK_ROUTE": "auto" if route == "direct" else route}}


def pools(result: Run) -> list[dict[str, int]]:
    """What the stand-in says of each decoder that was used."""
    lines = re.findall(r"standin: decoder: (.*)", result.stderr)
    return [{key: int(value) for key, value in re.findall(r"(\w+)=(\d+)", line)} for line in lines]


def check_way(result: Run, route: str, driver: str) -> None:
    assert f"route={route}" in result.text, result.text
    assert pools(result) and all((pool["slices"] == 1) == (driver != "default") for pool in pools(result))


@needs_vectors
@thinned(["h264.h264", "h264-interlaced.h264", "hevc.h265", "hevc-bear.h265", "av1.ivf"])
def test_public_streams_match_their_checksums(case, framework, route, driver):
    path = VECTORS / "codecs" / case
    sums = path.with_suffix(".md5").read_text().split()
    result, raw = played(framework, path, **way(route, driver))
    size = len(raw) // len(sums)
    assert [hashlib.md5(raw[i : i + size]).hexdigest() for i in range(0, len(raw), size)] == sums
    check_way(result, route, driver)


@thinned(CLIPS)
def test_pictures_are_exact(case, framework, route, driver):
    path = CLIPS[case]()
    result, raw = played(framework, path, **way(route, driver))
    assert_same(raw, reference(path))
    assert [pool["faulty"] for pool in pools(result)] == [0]
    if "cropped" not in case:
        check_way(result, route, driver)
    if "16-references" in case:
        assert pools(result)[0]["used"] >= 16


@thinned(["h264", "hevc", "av1"], first_turn=5)
def test_size_and_depth_may_change_in_mid_stream(case, framework, route, driver):
    shapes = [("352x200", 8), ("160x96", 8 if case == "h264" else 10), ("640x360", 8)]
    parts = [encoded(case, size, 6, depth, suffix=BARE[case]) for size, depth in shapes]
    path = joined(parts) if case == "av1" else Path(f"joined.{case}")
    if case != "av1":
        path.write_bytes(b"".join(part.read_bytes() for part in parts))
    result, raw = scripted(framework, path, "all", held=4, **way(route, driver))
    assert_same(raw, b"".join(map(reference, parts)))
    check_way(result, route, driver)


@thinned(["h264", "hevc", "av1"], first_turn=9)
def test_seeks_show_the_right_pictures(case, framework, route, driver):
    path = hidden_frames() if case == "av1" else open_groups(case)
    steps = [(25, 3), (24, 2), (3, 14), (37, 11), (13, 1), (12, 20), (0, 2)]
    whole = reference(path)
    size = len(whole) // 48
    script = " ".join(f"{first}+{count}" for first, count in steps)
    result, raw = scripted(framework, path, script, held=2, **way(route, driver))
    assert_same(raw, b"".join(whole[first * size : (first + count) * size] for first, count in steps))
    check_way(result, route, driver)


@thinned(["h264-16-references", "hevc-8-references", "av1-hidden-frames"], first_turn=7)
def test_a_consumer_may_hold_frames(case, framework, route, driver):
    path = CLIPS[case]()
    if framework == "ffmpeg":
        between = "reverse,reverse,"
    else:
        # On this route the decoder waits for a consumer that has not announced what it holds.
        held = 5 if (route, driver) == ("direct", "default") else 30
        between = f"queue min-threshold-buffers={held} max-size-buffers=0 max-size-bytes=0 max-size-time=0 !"
    assert_same(played(framework, path, between=between, **way(route, driver))[1], reference(path))


@pytest.mark.parametrize(
    ("case", "program", "driver"),
    [
        ("h264-16-references", "ffmpeg", "default"),
        ("hevc-8-references", "ffmpeg", "default"),
        ("av1-hidden-frames", "ffmpeg", "single-textures"),
        ("hevc-pyramid", "ffmpeg-7.1", "default"),
        ("h264-top-fields", "ffmpeg-7.1", "single-textures"),
    ],
)
def test_16_threads_and_a_loop(case, program, driver):
    path = CLIPS[case]()
    loops = int(path.suffix == ".mkv")
    result, raw = played(program, path, f"-threads 16 -stream_loop {loops}", **way("direct", driver))
    assert_same(raw, reference(path) * (1 + loops))
    check_way(result, "direct", driver)


@pytest.mark.parametrize(("framework", "slices"), [("ffmpeg", (22, 30)), ("gstreamer", (20, 26))])
def test_a_pool_gains_only_the_spare_slices(framework, slices):
    """The figures of docs/codecs.md."""
    path = hdr10("3840x2160", 2) if SOAK else hdr10()
    if framework == "ffmpeg":
        stock = ffmpeg(f"-init_hw_device d3d11va=dx:0,share=none -threads 1 {hardware(path)} -f null -", env=LOGGED)
    else:
        stock = launch(f"{gstreamer_decoder(path)} ! video/x-raw ! fakesink", env=LOGGED)
    [alone], [ours] = pools(stock.check()), pools(played(framework, path, "-threads 1", env=LOGGED)[0])
    # The stock pools of other versions have other sizes.
    documented = "9.0" in FFMPEG_VERSIONS if framework == "ffmpeg" else gstreamer_version() < (1, 24)
    less = 0 if documented else slices[0] - alone["slices"]
    assert (alone["slices"] + less, ours["slices"] + less) == slices


@pytest.mark.parametrize("framework", FRAMEWORKS)
@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_a_lost_picture_breaks_no_rule_and_heals_at_the_next_key_frame(framework, codec):
    path = encoded(codec, frames=24, params="open-gop=0")
    _, raw = played(framework, remuxed(path, "mkv", after="-bsf:v 'noise=drop=eq(n\\,1)'"))
    second_group = len(reference(path)) // 2
    assert_same(raw[-second_group:], reference(path)[-second_group:])
