"""The plugin on the four machines, before and after consent, and when a GPU is slow or stops."""

import re
from pathlib import Path

import pytest
from frameworks import BACK, assert_same, decoder, launch, launched
from rig import SOAK, clip, decoded, run
from verdicts import OWN_CACHE

SIZE, FRAMES = "384x192", 6
CONVERT = "d3d11vkconvert ! 'video/x-raw(memory:VulkanImage),format={NV12,P010_10LE}'"
THERE_AND_BACK = f"d3d11vkimport ! {CONVERT} ! {BACK}"


def crossing(line, depth=8, **how):
    """A run with exact pictures and no reset, and its copies beyond the one download."""
    path = clip(SIZE, FRAMES, depth)
    result, raw = launched(f"{decoder(path)} ! {line}", warm=True, **how)
    assert_same(raw, decoded(path, "nv12" if depth == 8 else "p010le"))
    assert result.stats["gpu_resets"] == 0
    return result, result.copies(FRAMES, SIZE, depth)


@pytest.mark.parametrize(("machine", "copies"), [("amd", 0), ("nvidia", 2), ("intel", 2), ("hybrid", 2)])
def test_without_consent_nothing_is_padded_and_only_what_is_imported_is_shared(machine, copies):
    result, counted = crossing(THERE_AND_BACK, driver=machine)
    assert counted == copies + 1
    assert result.stats["padded_textures"] == 0
    assert bool(result.stats["shared_decoder_textures"]) == bool(result.stats["planar_imports"]) == (machine == "amd")


def test_a_laptops_second_adapter_decodes_and_converts():
    line = f"{decoder(clip(SIZE, FRAMES)).replace('d3d11vp9dec', 'd3d11vp9device1dec')} ! {THERE_AND_BACK}"
    result, raw = launched(line, driver="hybrid")
    assert_same(raw, decoded(clip(SIZE, FRAMES)))
    assert result.text.count("route=planes") == 2 and result.stats["gpu_resets"] == 0


def test_after_consent_nvidia_copies_nothing_and_stock_neighbours_read_the_padded_textures():
    how = {"driver": "nvidia", "env": OWN_CACHE}
    run("d3d11vk-check", "--size", "64x48", "--format", "NV12", "--try-direct", **how).check()
    for depth in (8, 10) if SOAK else (8,):
        path = clip(SIZE, FRAMES, depth)
        result = launch(f"{decoder(path)} ! d3d11vkimport ! {CONVERT} ! d3d11vkexport ! fakesink", warm=True, **how).check()
        assert result.copies(FRAMES, SIZE, depth) == 0
        assert result.stats["planar_imports"] == result.stats["video_imports"] > 0
        crossing(f"tee name=t ! queue ! d3d11download ! video/x-raw ! filesink location=stock.raw t. ! queue ! {THERE_AND_BACK}", depth, **how)
        assert Path("stock.raw").read_bytes() == Path("out.raw").read_bytes()


def test_naming_the_direct_route_is_consent_to_pad():
    line = f"d3d11vkimport route=direct ! {CONVERT} ! d3d11vkexport route=direct ! d3d11download ! video/x-raw"
    result, _ = crossing(line, driver="nvidia", env=OWN_CACHE)
    assert result.text.count("route=direct") == 2


def test_with_the_hooks_off_the_pictures_are_right_for_one_logged_copy():
    result, copies = crossing(THERE_AND_BACK, env={"D3D11VK_GST_STOCK": "0"})
    assert copies == 2 and result.stats["shared_decoder_textures"] == 0
    assert "D3D11VK_GST_STOCK=0 leaves the decoder's textures unshared" in result.text


ENDINGS = {
    "vulkandownload": f"queue ! {CONVERT} ! vulkandownload",
    "d3d11download": f"{CONVERT} ! {BACK}",
    "a texture": f"{CONVERT} ! d3d11vkexport",
}
# With two frames, D3D11 stands still between their signals.
FAULTS = {"stuck-fence:1": 1, "late-fence:1:2000": 2}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_last_frame_whose_wait_was_given_up_is_not_delivered(fault, ending):
    frames = FAULTS[fault]
    line = f"{decoder(clip(SIZE, frames))} ! d3d11vkimport ! {ENDINGS[ending]} ! filesink location=out.raw buffer-mode=unbuffered"
    launch(line).check()
    wanted = Path("out.raw").read_bytes()
    launch(line, options=("--fault", fault), env={"D3D11VK_TIMEOUT": "500"}).check_fails("D3D11")
    assert Path("out.raw").read_bytes() in (b"", wanted[: len(wanted) // frames * (frames - 1)])


def test_trace_lines_name_their_element_and_each_fence_value():
    line = f"{decoder(clip(SIZE, FRAMES))} ! d3d11vkimport name=way_in ! {CONVERT} ! d3d11vkexport name=way_out ! fakesink"
    text = launch(line, env={"GST_DEBUG": "d3d11vk:7", "GST_DEBUG_NO_COLOR": "1"}).check().text.replace("\r", "")
    lines = [line for line in text.splitlines() if " d3d11vk " in line]
    assert all(":<" in line for line in lines), text
    for name in ("way_in", "way_out"):
        assert re.search(rf"TRACE.*<{name}> D3D11 signals fence \S+ \S+ at {FRAMES}$", text, re.M), text
    assert re.search(rf"TRACE.*<way_out> D3D11 waits for fence \S+ \S+ at {FRAMES}$", text, re.M), text


def test_each_machine_lists_its_own_decoders():
    default, intel = (run("gst-inspect-1.0", "--exists", "d3d11av1dec", driver=each).status for each in ("default", "intel"))
    assert (default, intel) == (0, 1)
