"""No harm to the machine: resets, consent, and the process that tries a two-plane import."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from frameworks import DOWNLOAD, assert_same, decoder, filtered, launch
from rig import PREFIX, clip, decoded, run
from verdicts import OWN_CACHE, PROGRAM, core, forget, record, routes

pytestmark = pytest.mark.needs("core-test")

REPORTED = ["intel", "nvidia"]


def shapes(*widths, **how):
    return core("pass_shapes", *widths, **how)


def check(*options, **how):
    return run("d3d11vk-check", "--size", "64x48", "--format", "NV12", *options, env=OWN_CACHE, **how).check()


@pytest.mark.parametrize("profile", REPORTED)
def test_nothing_resets_a_reported_vendors_gpu_unasked(profile):
    how = {"driver": profile, "env": OWN_CACHE}
    through_ffmpeg = filtered(clip(), DOWNLOAD, **how).check()
    assert_same(through_ffmpeg.stdout, decoded(clip()))
    through_gstreamer = launch(f"{decoder(clip())} ! d3d11vkimport ! d3d11vkconvert ! fakesink", **how).check()
    for result in (through_ffmpeg, through_gstreamer, shapes(64, 80, driver=profile).check(), check(driver=profile)):
        assert result.stats["gpu_resets"] == 0 and "d3d11vk-check --try-direct" in result.text
        assert result.stats.get("planar_imports", 0) == result.stats.get("padded_textures", 0) == 0
    assert through_ffmpeg.stats["shared_decoder_textures"] == through_gstreamer.stats["shared_decoder_textures"] == 0


def test_any_other_driver_is_reset_once_whatever_is_asked_of_it():
    how = {"driver": "planar-device-lost"}
    with ThreadPoolExecutor() as pool:
        results = [job.result() for job in [pool.submit(shapes, width, width + 16, **how) for width in (32, 64, 96)]]
    assert all(routes(result) == ["planes"] * 4 for result in results)
    named = shapes(128, env={"D3D11VK_ROUTE": "copy"}, **how)
    assert named.status == 1 and "banned" in named.text
    assert sum(result.stats["gpu_resets"] for result in [*results, named, check("--try-direct", **how)]) == 1

    forget()
    assert check(**how).stats["gpu_resets"] == 1


def test_a_ban_is_kept_even_if_the_cache_cannot_be_written():
    Path("verdicts").touch()
    forget()
    assert [shapes(64, driver="planar-device-lost").check().stats["gpu_resets"] for _ in range(2)] == [1, 0]
    forget()


def test_consent_by_name_costs_one_reset_and_spares_the_safe_routes():
    named = [shapes(64, driver="planar-reset", env={"D3D11VK_ROUTE": route}) for route in ("direct", "copy")]
    assert [(result.status, result.stats["gpu_resets"]) for result in named] == [(1, 1), (1, 0)]
    assert all("banned" in result.text for result in named)
    assert routes(shapes(64, driver="planar-reset")) == ["planes"] * 2
    assert record().count("failed") == 1


def test_after_consent_nvidia_imports_padded_textures_with_video_usage_and_no_others():
    before = core("pass_fitted", 80, driver="nvidia")
    assert routes(before) == ["planes"] * 2 and "texture=80x64 shared=0" in before.text
    results = [check("--try-direct", driver="nvidia"), core("pass_fitted", 80, 600, driver="nvidia")]
    assert routes(results[1]) == ["direct"] * 4 and "texture=1024x128 shared=1" in results[1].text
    results.append(shapes(64, 512, driver="nvidia"))
    assert routes(results[2]) == ["planes"] * 4 and "multiples of 512x128" in results[2].text
    named = shapes(64, driver="nvidia", env={"D3D11VK_ROUTE": "direct"})
    assert (named.status, named.stats["gpu_resets"]) == (1, 0) and "multiples of 512x128" in named.text
    for result in results:
        assert result.stats["gpu_resets"] == 0 and result.stats["planar_imports"] == result.stats["video_imports"]


@pytest.mark.parametrize("child", [None, b"not a program"])
def test_a_program_that_cannot_start_the_child_takes_a_safe_route(child):
    shutil.copy(PROGRAM, ".")
    shutil.copy(PREFIX / "bin/libd3d11vk-0.dll", ".")
    if child:
        Path("d3d11vk-prove.exe").write_bytes(child)
    result = shapes(64, program="core-test.exe", driver="planar-device-lost")
    assert routes(result) == ["planes"] * 2 and "d3d11vk-prove.exe" in result.text
    assert result.stats["gpu_resets"] == 0 and "failed" not in record()


def test_the_child_dies_with_its_parent_and_its_proof_is_tried_again():
    assert run(PROGRAM, "die_during_a_proof", env=OWN_CACHE).status == 9
    # A child that lived would finish, and take its mark away.
    time.sleep(5)
    assert "begun" in record()
    assert routes(shapes(64)) == ["direct"] * 2
    assert "begun" not in record()


def test_dead_fences_are_proven_once_and_cost_no_route():
    for cached in (False, True):
        result = shapes(64, driver="dead-fence")
        assert routes(result) == ["direct"] * 2 and "sync=cpu" in result.text
        assert ("cached verdict" in result.text) == cached
    assert "route=planes handle=nt sync=keyed" in shapes(64, driver="dead-fence", env={"D3D11VK_ROUTE": "planes"}).check().text
