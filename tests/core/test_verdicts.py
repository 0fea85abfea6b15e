"""The cache of proofs, across processes."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from rig import BUILD, run
from verdicts import core, meanwhile, routes


def import_frame(width=64, folder="verdicts", **how):
    program = BUILD / "tests/core-test.exe"
    return run(program, "import_one_frame", str(width), env={"D3D11VK_VERDICTS": folder}, **how)


def devices(**how):
    result = import_frame(**how).check()
    assert "route=direct" in result.text
    return result.stats["devices"]


def test_a_warm_cache_makes_no_extra_device_and_a_new_shape_does():
    cold, warm = devices(), devices()
    assert warm < cold == devices(width=128)
    assert warm == run(BUILD / "tests/core-test.exe", "open_devices").check().stats["devices"]


def test_another_driver_is_proven_anew():
    devices()
    assert "wrong pixels" in import_frame(driver="planar-garbage").check().text
    assert "cached verdict" in import_frame(driver="planar-garbage").check().text
    devices()


def test_a_proof_that_crashes_is_tried_once_more_and_then_counts_as_a_failure_until_it_is_forgotten():
    def crash(width):
        result = import_frame(width, options=("--fault", "crash:1")).check()
        assert "route=planes" in result.text

    crash(64)
    devices()
    crash(80)
    crash(96)
    after = import_frame(112).check().text
    assert "route=planes" in after and "an earlier proof crashed" in after
    run("d3d11vk-check", "--forget", env={"D3D11VK_VERDICTS": "verdicts"}).check()
    devices()


def test_records_of_the_first_release_are_never_misread():
    cold = devices()
    [record] = Path("verdicts").iterdir()
    # Even under the name of today's record.
    for path in (record, record.with_name("0123456789abcdef.verdict")):
        path.write_text("proof=1 format=103 size=64x64 route=direct handle=nt\nfailed an earlier proof crashed\n")
    assert devices() == cold
    run("d3d11vk-check", "--forget", env={"D3D11VK_VERDICTS": "verdicts"}).check()
    assert not list(Path("verdicts").iterdir())


def test_a_damaged_cache_costs_one_proof():
    cold = devices()
    [record] = Path("verdicts").iterdir()
    whole = record.read_bytes()
    for damaged in (b"", whole[:-3], b"\xff\0" * 5000, whole.replace(b"passed", b"parsed")):
        record.write_bytes(damaged)
        assert devices() == cold
        assert record.read_bytes() == whole


def test_an_unwritable_cache_costs_a_proof_each_time():
    Path("file").touch()
    assert devices(folder="file/verdicts") == devices(folder="file/verdicts") == devices()


def test_two_processes_may_prove_at_once():
    with ThreadPoolExecutor() as pool:
        results = [future.result().check() for future in [pool.submit(import_frame) for _ in range(3)]]
    assert sum(result.stats["provers"] for result in results) == 1
    assert import_frame().check().stats["provers"] == 0


def test_a_program_that_stands_still_in_its_proof_holds_up_no_other():
    with meanwhile("stall_in_a_proof"):
        result = core("pass_shapes", 64, 80, timeout=60)
    assert routes(result) == ["planes"] * 4 and "another program is testing" in result.text
    assert routes(core("pass_shapes", 64)) == ["direct"] * 2


def test_one_proof_of_single_planes_stands_for_every_size():
    core("pass_fitted", 64, driver="intel").check()
    assert core("pass_fitted", 80, 1920, driver="intel").check().stats["devices"] == core("open_devices", driver="intel").stats["devices"]


@pytest.mark.parametrize("profile", ["default", "planar-garbage", "planar-refused"])
def test_a_new_size_costs_one_proof_each_way_and_only_once(profile):
    assert [core("pass_fitted", 64, driver=profile).check().stats["provers"] for _ in range(2)] == [2, 0]


def test_imports_that_are_refused_as_out_of_memory_are_proven_once():
    first, second = (core("pass_fitted", 64, driver="imports-refused") for _ in range(2))
    assert routes(first) == routes(second) == ["system"] * 2
    assert second.stats["devices"] == core("open_devices", driver="imports-refused").stats["devices"]
