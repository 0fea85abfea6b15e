"""The ffmpeg program on the four machines, and on GPUs that stall or stop."""

import re
from pathlib import Path

import pytest
from frameworks import DOWNLOAD, PROGRAMS, RAW, assert_same, ffmpeg, filtered, hardware, needs_filters, skip_without_v360
from rig import SOAK, clip, decoded

IN = "hwmap=derive_device=vulkan"
OUT = "hwmap=derive_device=d3d11va:reverse=1"
SIZE, FRAMES = "70x38", 6
CONSENT = {"D3D11VK_ROUTE": "direct", "D3D11VK_VERDICTS": "verdicts"}


def short(depth=8):
    return clip(SIZE, FRAMES, depth)


@pytest.mark.parametrize("program", ["ffmpeg", "ffmpeg-7.1-filters"] if SOAK else ["ffmpeg-7.1-filters"])
@pytest.mark.parametrize("machine", ["nvidia", "intel", "amd", "hybrid"])
def test_a_filters_pictures_are_exact_and_nothing_is_padded_without_consent(program, machine):
    result = filtered(short(), f"{IN},hflip_vulkan,{OUT},hwdownload,format=nv12", program=program, driver=machine).check()
    assert_same(result.stdout, decoded(short(), "nv12", "-vf", "hflip"))
    counts = [result.stats.get(name, 0) for name in ("gpu_resets", "padded_textures", "dozen_devices")]
    assert counts == [0, 0, 0] and bool(result.stats.get("shared_decoder_textures")) == (machine == "amd")


@needs_filters
def test_no_pool_has_share_flags_that_it_cannot_use():
    def shared(frames):
        # The graph holds every texture that it has written, so the pool grows with the stream.
        graph = f"{IN},hflip_vulkan,{OUT},reverse,hwdownload,format=nv12"
        return filtered(clip(SIZE, frames), graph, driver="nvidia", warm=True).check().stats["shared_textures"]

    assert shared(12) == shared(20)


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(
    "devices",
    [
        "-init_hw_device d3d11va=dx,route=direct",
        "-init_hw_device vulkan=vk,route=direct -init_hw_device d3d11va=dx@vk -filter_hw_device vk",
    ],
)
def test_naming_the_route_pads_the_decoders_pool(program, devices):
    how = {"program": program, "driver": "nvidia", "env": {"D3D11VK_VERDICTS": "verdicts"}}
    result = filtered(short(), DOWNLOAD, devices, **how).check()
    assert_same(result.stdout, decoded(short()))
    assert "route=direct" in result.stderr and result.stats["planar_imports"] == result.stats["video_imports"] > 0


@needs_filters
@pytest.mark.parametrize(
    "graph",
    ["scale_vulkan=100:60,transpose_vulkan", "gblur_vulkan", "bwdif_vulkan"]
    + SOAK * ["scale_vulkan=100:60", "avgblur_vulkan", "chromaber_vulkan=dist_x=2", "flip_vulkan", "nlmeans_vulkan=r=3:p=3:t=1"]
    + SOAK * ["interlace_vulkan", "v360_vulkan=input=e:output=flat", "split,xfade_vulkan=slideleft:0.1:0.04"]
    + SOAK * ["split,overlay_vulkan=8:8", "split,blend_vulkan=all_mode=multiply"],
)
def test_a_filter_writes_a_padded_texture_as_it_does_a_plain_one(graph):
    skip_without_v360(graph)
    result = filtered(short(), f"{IN},{graph},{OUT},hwdownload,format=nv12", driver="nvidia", env=CONSENT).check()
    plain = ffmpeg(f"-init_hw_device vulkan -i {short()} -vf format=nv12,hwupload,{graph},hwdownload,format=nv12 {RAW}")
    assert_same(result.stdout, plain.check().stdout)
    assert result.stats["padded_textures"] > 1


@needs_filters
def test_after_consent_nvidia_encodes_with_no_copy():
    filtered(short(), DOWNLOAD, driver="nvidia", env=CONSENT).check()
    line = f"-y {hardware(short())} -vf {IN},hflip_vulkan,{OUT} -c:v h264_nvenc out.mp4"
    result = ffmpeg(line, driver="nvidia", env={"D3D11VK_VERDICTS": "verdicts"}, warm=True).check()
    assert_same(decoded(Path("out.mp4")), decoded(short(), "nv12", "-vf", "hflip"))
    assert result.copies(FRAMES, SIZE) == 0


@pytest.mark.parametrize("program", ["ffmpeg", "ffmpeg-7.1-filters"])
def test_what_cannot_write_a_padded_texture_is_copied_into_one(program):
    filtered(short(), DOWNLOAD, driver="nvidia", env=CONSENT).check()
    back = OUT.removesuffix(":reverse=1") if program == "ffmpeg" else OUT
    graph = f"{IN},hflip_vulkan,{back},hwdownload,format=nv12"
    result = filtered(short(), graph, program=program, driver="nvidia", env={"D3D11VK_VERDICTS": "verdicts"}).check()
    assert_same(result.stdout, decoded(short(), "nv12", "-vf", "hflip"))
    assert result.stats["gpu_resets"] == 0


def stopping(frame, line, program="ffmpeg"):
    """D3D11 stops before that frame, counted from 1, is ready for Vulkan."""
    line = f"-y {hardware(short())} {line}"
    ffmpeg(line, program).check()
    return ffmpeg(line, program, options=("--fault", f"stuck-fence:{frame}"), env={"D3D11VK_TIMEOUT": "500"}, timeout=60)


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("frame", [3, FRAMES])
def test_a_frame_whose_wait_was_given_up_is_not_written(program, frame):
    result = stopping(frame, f"-vf {DOWNLOAD} {RAW}", program).check_fails("has not signalled")
    wanted = decoded(short())
    assert wanted.startswith(result.stdout) and len(result.stdout) < frame * len(wanted) // FRAMES


@needs_filters
def test_nor_is_it_encoded():
    stopping(2 * FRAMES - 2, f"-vf {IN},hflip_vulkan,{OUT} -c:v h264_nvenc -bf 0 out.h264").check_fails("has not signalled")
    written = decoded(Path("out.h264")) if Path("out.h264").stat().st_size else b""
    assert decoded(short(), "nv12", "-vf", "hflip").startswith(written)


def test_it_is_an_error_even_if_nobody_reads_the_last_frame():
    stopping(FRAMES, f"-vf {IN}:layered=1 -f null -").check_fails("has not signalled")


def test_a_slow_gpu_gives_right_pictures_or_an_error():
    filtered(short(), DOWNLOAD).check()
    result = filtered(short(), DOWNLOAD, options=("--fault", "late-fence:3:1500"), env={"D3D11VK_TIMEOUT": "500"})
    wanted = decoded(short())
    if result.status:
        assert wanted.startswith(result.check_fails("d3d11vk: ").stdout)
    else:
        assert_same(result.check().stdout, wanted)
    assert result.stats["faults"]


@pytest.mark.own_ffmpeg
def test_the_trace_level_has_each_wait_and_signal():
    def lines(level):
        log = filtered(short(), DOWNLOAD, f"-v {level}", program="ffmpeg-7.1").check().stderr
        return len(re.findall(r"d3d11vk: .*(?:wait|signal)s? .*\d", log))

    assert lines("trace") >= 2 * FRAMES > lines("debug")
