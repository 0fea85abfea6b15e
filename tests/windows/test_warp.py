"""The workflow for Windows, rehearsed: clang-cl for Microsoft's compiler, and the profile `warp`."""

import json
import re
import shutil
from pathlib import Path

import pytest
from rig import BUILD, CHECKOUT, HOST, PATIENT, PREFIX, RIG, SOAK, WORK, run, shell

MSVC = WORK / "msvc/bin"
BARE = {"D3D11VK_RIG_BARE": "1"}
pytestmark = pytest.mark.needs("msvc")


def rehearse(step, words="", driver="warp"):
    shutil.copytree(MSVC, "out/bin", dirs_exist_ok=True)
    launcher = f"{RIG} run --driver {driver} --timeout 1800"
    return shell(f"'{CHECKOUT}'/.ci/windows {step} out {words}", D3D11VK_LAUNCHER=launcher, **BARE, **PATIENT)


def test_the_tests_pass_or_say_what_dozen_lacks():
    result = rehearse("test", "" if SOAK else "every_route_writes slice_is_not_reused dropped_keyed a_lost_d3d11")
    assert result.returncode == 0, result.stdout
    results = Path("out/tests.txt").read_text()
    assert "skipped: this Vulkan driver has no keyed mutexes" in results
    assert "skipped: this needs the stand-in driver" in results
    assert int(re.search(r"(\d+) passed, 0 failed", results)[1]) >= (60 if SOAK else 2)


def test_the_check_accepts_warp_when_it_is_named():
    result = rehearse("check", "--size 320x180" if SOAK else "--size 64x48 --format NV12")
    assert result.returncode == 0, result.stdout
    (adapter,) = json.loads(Path("out/check.json").read_text())["adapters"]
    assert "Basic Render Driver" in json.dumps(adapter) and "route=planes" in json.dumps(adapter)


@pytest.mark.parametrize(("word", "skipped"), [("a_lost_d3d11", 1), ("no_test_has_this_name", 0)])
def test_a_run_in_which_nothing_passed_fails(word, skipped):
    result = rehearse("test", word)
    assert result.returncode == 1 and f"0 passed, 0 failed, {skipped} skipped" in result.stdout, result.stdout


def test_a_gpu_is_never_taken_for_the_software_adapter():
    for step, words in (("check", ""), ("test", "bad_pools")):
        result = rehearse(step, words, driver="amd")
        assert result.returncode == 1 and "no software adapter has a Vulkan device" in result.stdout, result.stdout
    run(MSVC / "core-test.exe", "print_adapter", env={"D3D11VK_TEST_ADAPTER": "wrap"}).check_fails("a number or")


def test_a_two_plane_import_is_proven_in_the_prover_from_clang_cl():
    result = run(MSVC / "core-test.exe", "import_one_frame", env=BARE | {"D3D11VK_VERDICTS": "verdicts"}).check()
    assert "route=direct" in result.text and result.stats["provers"] == 1


@pytest.mark.needs("core-test")
def test_a_program_from_mingw_runs_with_the_dll_from_clang_cl():
    shutil.copy(MSVC / "d3d11vk-0.dll", "libd3d11vk-0.dll")
    for program in (BUILD / "tests/core-test.exe", PREFIX / "bin/d3d11vk-prove.exe"):
        shutil.copy(program, ".")
    exports = shell("gendef - libd3d11vk-0.dll").stdout.split("EXPORTS\n")[1].split()
    assert exports == (CHECKOUT / "tests/abi/symbols").read_text().split()
    assert "ucrtbase.dll" in shell(f"{HOST}-objdump -p libd3d11vk-0.dll").stdout
    tests = ["every_route_writes", "bad_imports", "a_frame_is_reused", "threads_map_use"]
    assert "4 passed, 0 failed, 0 skipped" in run("core-test.exe", "-k", *tests, env=BARE).check().text
