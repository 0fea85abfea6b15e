"""A lost device is remembered, wherever it is met; and a ban holds whatever becomes of its record."""

from pathlib import Path

import pytest
from verdicts import core, forget, meanwhile, record, record_file, routes

pytestmark = pytest.mark.needs("core-test")

BAN_OF_RELEASE_0_2 = "failed\ttwo-plane imports\tin a proof of one, the Vulkan device was lost\n"


def play(*formats, fault=None, driver="amd"):
    options = ("--fault", fault) if fault else ()
    return core("play_formats", *(formats or ["NV12"]), options=options, driver=driver, env={"D3D11VK_TIMEOUT": "30000"})


def test_two_resets_in_real_use_ban_two_planes_though_two_bridges_meet_each():
    results = [play(fault="reset-in-use:4") for _ in range(3)]
    assert [routes(result) for result in results] == [["direct"], ["direct"], ["planes"]]
    assert [result.stats["gpu_resets"] for result in results] == [1, 1, 0]
    assert "lost twice" in results[-1].text and "shared=0" in results[-1].text


@pytest.mark.parametrize(("fault", "pixels"), [("removal:5", "NV12"), ("foreign-reset:5", "RGBA")])
def test_a_loss_that_no_two_plane_import_caused_bans_nothing(fault, pixels):
    play(pixels).check()
    for _ in range(2):
        assert "was lost" in play(pixels, fault=fault).check().text
    assert routes(play()) == ["direct"] and "failed" not in record()


def test_after_a_loss_a_process_proves_nothing_and_keeps_off_two_planes():
    play().check()
    result = play("NV12", "P010", "NV12", fault="vulkan-lost:8")
    assert routes(result) == ["direct", "system", "system"] and result.stats.get("provers", 0) == 0
    assert "tests the driver no further" in result.text
    assert routes(play()) == ["direct"]


def test_a_reset_in_a_proof_of_single_planes_ends_the_trials_and_bans_that_route():
    results = [play(fault="reset:1", driver="intel") for _ in range(3)]
    assert [result.stats["gpu_resets"] for result in results] == [1, 1, 0]
    assert routes(results[-1]) == ["system"] and "banned" in results[-1].text
    forget()
    assert routes(play(driver="intel")) == ["planes"]


def test_a_record_that_cannot_be_read_is_no_permission():
    assert routes(play()) == ["direct"]
    with meanwhile("hold_a_file", record_file()):
        result = play()
    assert routes(result) == ["planes"] and "cannot be read" in result.text
    assert result.stats.get("planar_imports", 0) == 0
    assert routes(play()) == ["direct"]


def test_a_ban_outlives_its_record():
    assert play(driver="planar-device-lost").stats["gpu_resets"] == 1
    record_file().write_bytes(bytes(600))
    later = play(driver="planar-device-lost")
    assert routes(later) == ["planes"] and later.stats["gpu_resets"] == 0


def test_a_ban_of_release_0_2_holds_even_in_a_damaged_record():
    play().check()
    whole = record_file().read_text().splitlines(keepends=True)[0] + BAN_OF_RELEASE_0_2
    for text in (whole, whole[:-9], "\ufeff" + whole.replace("\n", "\r\n")):
        record_file().write_bytes(text.encode())
        # The first run rewrites the record.
        for result in (play(), play()):
            assert routes(result) == ["planes"] and "banned" in result.text


@pytest.mark.parametrize("consent", ["", " with video-encode usage"])
def test_consent_of_release_0_2_holds(consent):
    assert routes(play(driver="nvidia")) == ["planes"]
    with record_file().open("a") as file:
        file.write(f"passed\tconsent to two-plane imports{consent}\t\n")
    assert routes(play(driver="nvidia")) == ["direct"]
    assert len(list(Path("verdicts").iterdir())) == 1
