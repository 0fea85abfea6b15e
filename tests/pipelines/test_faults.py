"""Faults under whole pipelines. The core's own calls are swept in core/faults.c."""

from pathlib import Path

import pytest
from frameworks import DOWNLOAD, PROGRAMS, assert_same, decoder, filtered, launch
from rig import ERROR_STATUSES, SOAK, clip, decoded

PIPELINE = "d3d11vkimport ! d3d11vkconvert ! d3d11vkexport ! fakesink"
FAULTS = [
    ("vulkan-lost:30", "Vulkan device was lost"),
    ("d3d-lost:10", "D3D11 device was lost"),
    ("stuck-fence:10", "has not signalled its fence"),
]


def in_ffmpeg(**how):
    return filtered(clip(frames=30), DOWNLOAD, after="-xerror", **how)


def in_gstreamer(**how):
    return launch(f"{decoder(clip(frames=30))} ! {PIPELINE}", **how)


@pytest.mark.parametrize("job", [in_ffmpeg, in_gstreamer])
@pytest.mark.parametrize(("fault", "cause"), FAULTS)
def test_a_fault_in_mid_stream_ends_in_an_error(job, fault, cause):
    job().check()
    env = {"D3D11VK_TIMEOUT": "4000"} if fault.startswith("stuck") else {}
    job(options=("--fault", fault), env=env, timeout=30).check_fails(cause)


@pytest.mark.parametrize("program", PROGRAMS)
def test_any_call_of_ours_may_fail_under_ffmpeg(program):
    path = clip("64x48", 2)
    filtered(path, DOWNLOAD, program=program).check()
    for n in range(1, 1000, 1 if SOAK else 7):
        fault = ("--fault", f"call:{n}")
        result = filtered(path, DOWNLOAD, after="-xerror", program=program, options=fault, timeout=30)
        if result.status:
            result.check_fails("out of memory")
        else:
            assert_same(result.check().stdout, decoded(path))
        if not result.stats["faults"]:
            break
    assert 16 < n < 900


def damaged(how):
    data = bytearray(clip("384x200", 30).read_bytes())
    middle = len(data) // 2
    if how == "truncated":
        del data[middle:]
    else:
        data[middle : middle + 3000] = bytes(range(250)) * 12
    Path("damaged.webm").write_bytes(data)
    return Path("damaged.webm")


def check_same_ending(ours, stock):
    assert ours.status == stock.status in {0, *ERROR_STATUSES}, ours.ending
    assert (ours.stats["violations"], ours.stats["leaked_handles"]) == (0, 0)


@pytest.mark.parametrize("how", ["truncated", "corrupt"])
def test_a_damaged_clip_ends_in_ffmpeg_as_it_does_without_us(how):
    ours, stock = (filtered(damaged(how), graph) for graph in (DOWNLOAD, "hwdownload,format=nv12"))
    check_same_ending(ours, stock)
    assert_same(ours.stdout, stock.stdout)


@pytest.mark.parametrize("how", ["truncated", "corrupt"])
def test_a_damaged_clip_ends_in_gstreamer_as_it_does_without_us(how):
    ours, stock = (
        launch(f"{decoder(damaged(how))} ! {middle} ! video/x-raw ! filesink location={name}")
        for name, middle in (("ours", "d3d11vkimport ! vulkandownload"), ("stock", "d3d11download"))
    )
    check_same_ending(ours, stock)
    assert_same(Path("ours").read_bytes(), Path("stock").read_bytes())
