"""Mapping a decoder's frames with the ffmpeg program."""

from pathlib import Path

import pytest
from frameworks import (
    DOWNLOAD,
    PROGRAMS,
    RAW,
    ROUTES,
    assert_same,
    ffmpeg,
    filtered,
    hardware,
    needs_filters,
    needs_vectors,
)
from rig import IMPORT, PATIENT, VECTORS, clip, decoded, joined, native_ffmpeg


@needs_vectors
@pytest.mark.parametrize(
    "name", ["test-25fps", "show-existing-frame", "show-existing-frame2", "resolution-change"]
)
def test_public_streams_match_their_checksums(name):
    output = "-noautoscale -fps_mode passthrough -f framemd5 -"
    result = ffmpeg(f"{hardware(VECTORS / f'{name}.ivf')} -vf {DOWNLOAD} {output}").check()
    sums = [line.split()[-1] for line in result.stdout.decode().splitlines() if line[0] != "#"]
    assert sums == [line.split()[0] for line in (VECTORS / f"{name}.md5").read_text().splitlines()]


@pytest.mark.parametrize("profile", ROUTES)
def test_pictures_are_exact_on_the_expected_route(profile):
    result = filtered(clip(), DOWNLOAD, driver=profile).check()
    assert_same(result.stdout, decoded(clip()))
    assert all(text in result.stderr for text in ROUTES[profile]), result.stderr


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(
    ("size", "depth"), [("16x16", 8), ("351x199", 8), ("351x199", 10), ("1920x1080", 8)]
)
def test_sizes_and_depths_are_exact(program, size, depth):
    path, pixels = clip(size, depth=depth), "nv12" if depth == 8 else "p010le"
    result = filtered(path, f"{IMPORT},hwdownload,format={pixels}", program=program).check()
    assert_same(result.stdout, decoded(path, pixels))
    assert "route=direct" in result.stderr


def test_the_largest_ordinary_size_is_exact():
    path = clip("8192x4320", 1)
    assert_same(filtered(path, DOWNLOAD).check().stdout, decoded(path))


@needs_filters
@pytest.mark.parametrize("profile", ["default", "single-textures", "nt-only", "kmt-only"])
def test_scaling_imports_each_texture_once_and_copies_nothing(profile):
    line = f"{hardware(clip('1920x1080', 40))} -vf hwmap=derive_device=vulkan,scale_vulkan=640:360"
    # The first run pays for the proof.
    first, short, long = (
        ffmpeg(f"{line} -frames {frames} -f null -", driver=profile).check().stats
        for frames in (1, 10, 40)
    )
    assert long["copied_bytes"] == short["copied_bytes"] <= first["copied_bytes"]
    assert 1 <= long["imports"] <= (20 if profile == "single-textures" else 1)


@needs_filters
@pytest.mark.parametrize("pixels", ["nv12", "p010le", "p016le", "bgra", "x2bgr10le", "rgbaf16le"])
def test_every_format_is_exact(pixels, release):
    if pixels == "p016le" and release != "ffmpeg":
        pytest.skip("D3D11VA has no p016 before FFmpeg 9.0")
    made = "rgba64le" if pixels == "rgbaf16le" else pixels
    raw = native_ffmpeg(*"-f lavfi -i testsrc2=64x48 -frames 3 -f rawvideo -pix_fmt".split(), made, "-")
    Path("in.raw").write_bytes(raw)
    result = ffmpeg(
        f"-init_hw_device d3d11va -f rawvideo -pix_fmt {pixels} -s 64x48 -i in.raw "
        f"-vf hwupload,{IMPORT},hwdownload,format={pixels} {RAW}"
    ).check()
    assert_same(result.stdout, raw)
    assert "route=direct" in result.stderr


@needs_filters
def test_another_format_is_refused_by_name():
    line = f"-init_hw_device d3d11va -f lavfi -i testsrc2=64x48 -vf format=vuyx,hwupload,{IMPORT}"
    ffmpeg(f"{line} -f null -").check_fails("vuyx cannot be mapped")


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(
    "devices",
    [
        "-init_hw_device d3d11va=dx:0 -init_hw_device vulkan=vk@dx",
        "-init_hw_device vulkan=vk:1 -init_hw_device d3d11va=dx@vk",
    ],
)
def test_devices_derive_from_each_other_by_adapter(program, devices):
    before = f"{devices} -filter_hw_device vk -hwaccel_device dx"
    graph = "hwmap,format=vulkan,hwdownload,format=nv12"
    result = filtered(clip(), graph, before, program=program, driver="two-adapters").check()
    assert_same(result.stdout, decoded(clip()))
    assert "route=direct" in result.stderr


def test_a_vulkan_device_on_another_adapter_goes_through_system_memory():
    before = "-init_hw_device vulkan=vk:0 -filter_hw_device vk"
    graph = "hwmap,format=vulkan,hwdownload,format=nv12"
    result = filtered(clip(), graph, before, driver="two-adapters").check()
    assert_same(result.stdout, decoded(clip()))
    assert "route=system" in result.stderr and "create the Vulkan device on" in result.stderr


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_derived_device_decides_the_format(program):
    graph = "hwmap=derive_device=vulkan,hwmap=derive_device=d3d11va,hwmap=derive_device=vulkan"
    result = filtered(clip(), f"{graph},hwdownload,format=nv12", program=program, warm=True).check()
    assert_same(result.stdout, decoded(clip()))
    assert result.copies(12, "352x208") == 1, "the download, of the whole texture"


@pytest.mark.parametrize("program", PROGRAMS)
def test_frames_that_are_not_textures_are_named(program):
    line = f"-hwaccel d3d11va -i {clip()} -vf {DOWNLOAD} -f null -"
    ffmpeg(line, program).check_fails("nv12 in system memory")


def test_seeking_looping_and_threads():
    path = clip(frames=30)
    whole = decoded(path)
    assert_same(filtered(path, DOWNLOAD, "-ss 0.6").check().stdout, whole[len(whole) // 2 :])
    looped = filtered(path, DOWNLOAD, "-threads 16 -stream_loop 2").check()
    assert_same(looped.stdout, whole * 3)


def test_the_size_may_change_in_mid_stream():
    parts = [clip(), clip("160x96"), clip("640x360")]
    result = filtered(joined(parts), DOWNLOAD).check()
    assert_same(result.stdout, b"".join(map(decoded, parts)))


@pytest.mark.parametrize(
    ("option", "logged"),
    [
        ("route=copy", "route=copy"),
        ("route=planes", "route=planes"),
        ("route=packed", "route=packed"),
        ("route=system", "route=system"),
        ("route=Planes", "route=planes"),
        ("'share=KMT '", "route=direct handle=kmt"),
        ("share=kmt", "route=direct handle=kmt"),
        ("share=none", "route=copy"),
    ],
)
def test_device_options_choose_the_route(option, logged):
    result = filtered(clip(), DOWNLOAD, f"-init_hw_device d3d11va=dx:0,{option}").check()
    assert_same(result.stdout, decoded(clip()))
    assert logged in result.stderr


def test_the_environment_chooses_the_route():
    assert "route=planes" in filtered(clip(), DOWNLOAD, env={"D3D11VK_ROUTE": "planes"}).check().stderr


@pytest.mark.parametrize("option", ["route=sideways", "share=sideways"])
def test_a_wrong_option_is_named(option):
    filtered(clip(), DOWNLOAD, f"-init_hw_device d3d11va=dx:0,{option}").check_fails("sideways")


def test_direct_mode_fails_rather_than_copies():
    graph = "hwmap=derive_device=vulkan:mode=read+direct,format=vulkan,hwdownload,format=nv12"
    assert_same(filtered(clip(), graph).check().stdout, decoded(clip()))
    filtered(clip(), graph, driver="no-array-sharing").check_fails("route=direct: the texture is not")


@pytest.mark.parametrize(
    ("profile", "size", "option", "logged"),
    [
        ("default", "350x198", "", "cannot address a layer"),
        ("default", "350x198", ":layered=1", "route=direct"),
        ("single-textures", "352x208", "", "route=direct"),
        ("single-textures", "350x198", "", "route=copy"),
        ("single-textures", "350x198", ":mode=read+direct", "route=direct"),
    ],
)
def test_a_consumer_outside_the_graph_gets_ordinary_images(profile, size, option, logged):
    line = f"{hardware(clip(size))} -vf hwmap=derive_device=vulkan{option},format=vulkan -f null -"
    assert logged in ffmpeg(line, driver=profile).check().stderr


@needs_filters
def test_time_colour_and_field_order_pass_through():
    tag = "setparams=field_mode=bff:range=pc:color_primaries=bt2020:color_trc=smpte2084"

    def described(graph):
        log = filtered(clip(), f"{tag},{graph},showinfo=checksum=0").check().stderr
        return [line.split("] ")[1] for line in log.splitlines() if " pts:" in line or "color_r" in line]

    assert described(DOWNLOAD) == described("hwdownload,format=nv12")
    assert "smpte2084" in described(DOWNLOAD)[1]


@pytest.mark.parametrize(
    ("program", "graph"),
    [
        ("ffmpeg-7.1", "null"),
        pytest.param("ffmpeg", "bwdif_vulkan,hflip_vulkan,hwmap=derive_device=d3d11va:reverse=1", marks=needs_filters),
    ],
)
def test_a_stream_that_steps_down_keeps_its_pictures(program, graph):
    """Each of a decoder's separate textures is imported as it comes, and the fourth fails."""
    whole, how = f"{IMPORT},{graph},hwdownload,format=nv12", {"program": program, "driver": "single-textures"}
    wanted = filtered(clip(), whole, **how).check()
    result = filtered(clip(), whole, options=("--fault", "import:4"), env=PATIENT, **how).check()
    assert_same(result.stdout, wanted.stdout)
    assert "route=direct" in result.stderr and "route=planes" in result.stderr.split("route=direct", 1)[1]
