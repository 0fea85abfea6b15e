"""The cache of proofs, across processes."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rig import BUILD, run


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


def test_a_crash_in_a_proof_counts_as_a_failure_until_it_is_forgotten():
    assert import_frame(options=("--fault", "crash:1")).status != 0
    after = import_frame().check().text
    assert "route=copy" in after and "an earlier proof crashed" in after
    run("d3d11vk-check", "--forget", env={"D3D11VK_VERDICTS": "verdicts"}).check()
    devices()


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
        counts = [future.result() for future in [pool.submit(devices) for _ in range(3)]]
    assert devices() == min(counts) < max(counts)
