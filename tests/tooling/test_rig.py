"""The rig's own promises."""

import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from frameworks import DOWNLOAD, filtered, needs_filters
from rig import BUILD, CHECKOUT, RIG, clip, decoded, run, shell


def test_a_broken_rule_fails_the_run_whoever_finds_it():
    result = run(BUILD / "tests/driver-test.exe", "break_rules_unexpectedly")
    assert result.status == 86 and result.stats["violations"] >= 2
    assert "VUID-VkImageCreateInfo-pNext-00990" in result.stderr  # the driver
    assert "VUID-vkDestroyDevice-device-05137" in result.stderr  # the validation layer
    assert result.stats["leaked_handles"] == 1


def test_a_signal_that_overtakes_a_live_queue_breaks_a_rule():
    result = run(BUILD / "tests/driver-test.exe", "overtake_a_live_queue")
    assert result.status == 86 and "rig-signaller-alive" in result.stderr, result.ending
    assert "rig-signalled-twice" in result.stderr


def test_a_childs_findings_and_resets_are_the_runs():
    result = run(BUILD / "tests/driver-test.exe", "start_children_that_misbehave", driver="planar-reset")
    assert result.status == 86 and result.stats["gpu_resets"] == 2, result.ending
    assert "VUID-VkImageCreateInfo-pNext-00990" in result.stderr  # the driver
    assert "VUID-vkDestroyDevice-device-05137" in result.stderr  # the validation layer


def test_resets_and_submits_are_written_even_if_no_driver_was_loaded():
    Path("nothing.cmd").write_text("@exit 0\r\n")
    stats = run("nothing.cmd").check().stats
    assert (stats["gpu_resets"], stats["submits"]) == (0, 0)


def test_a_reset_spares_the_runs_beside_it():
    program = BUILD / "tests/driver-test.exe"
    with ThreadPoolExecutor() as pool:
        bystander = pool.submit(run, program, "keep_devices_until_told", driver="planar-reset")
        while not (Path("opened").exists() or bystander.done()):
            time.sleep(0.1)
        assert run(program, "reset_and_die", driver="planar-reset").stats["gpu_resets"] == 1
        Path("told").touch()
        assert bystander.result().check().stats["gpu_resets"] == 0


def test_a_crash_strikes_in_a_child():
    result = run(BUILD / "tests/driver-test.exe", "start_a_child_that_imports", options=("--fault", "crash:1"))
    assert (result.status, result.stats["faults"]) == (99, 1)


@pytest.mark.parametrize(("fault", "status"), [("reset-in-use:1", 12), ("reset:1", 11)])
def test_a_reset_in_use_spares_the_prover(fault, status):
    program = BUILD / "tests/driver-test.exe"
    shutil.copy(program, "d3d11vk-prove.exe")
    result, proof = (
        run(each, "use_one_import_of_each_kind", options=("--fault", fault)) for each in (program, "./d3d11vk-prove.exe")
    )
    assert (result.status, result.stats["gpu_resets"], result.stats["provers"]) == (status, 1, 0)
    assert (proof.status, proof.stats["provers"]) == (0 if "in-use" in fault else status, 1)


@pytest.mark.needs("driver-test")
def test_each_profile_is_a_driver_of_its_own():
    profiles = "default planar-reset planar-video-only planar-compressed dead-fence small-arrays rgba-only"
    Path("all.cmd").write_text(
        "".join(
            f'@set STANDIN_PROFILE={profile}\r\n@"Z:{BUILD}/tests/driver-test.exe" print_identity\r\n'
            for profile in profiles.split()
        )
    )
    vulkan, dxgi, devices, drivers = zip(*map(str.split, run("all.cmd").check().text.splitlines()))
    assert vulkan == dxgi and vulkan[1:3] == ("8086", "10de") and vulkan.count(vulkan[0]) == 5
    assert len(set(devices)) == len(set(drivers)) == 7


@needs_filters
@pytest.mark.parametrize(
    ("profile", "sign"), [("queue-families", "2: transfer"), ("planar-video-only", "VK_KHR_video_encode_queue")]
)
def test_stock_vulkan_filters_run(profile, sign):
    path = clip("64x48", 4)
    words = "-v verbose -init_hw_device vulkan -vf format=nv12,hwupload,hflip_vulkan,hwdownload,format=nv12"
    result = run("ffmpeg", "-i", path, *words.split(), "-f", "rawvideo", "-", driver=profile).check()
    assert sign in result.stderr and result.stdout == decoded(path, "nv12", "-vf", "hflip")


def test_the_librarys_shader_compiles_are_counted():
    assert filtered(clip("64x48", 2), DOWNLOAD, driver="planar-reset").check().stats["shader_compiles"] > 0


def test_each_of_the_drivers_rules_has_a_test_that_trips_it():
    def text(folder):
        joined = "".join(path.read_text() for path in (CHECKOUT / "tests" / folder).rglob("*.c"))
        return re.sub(r'"\s+"', "", joined)

    rules = set(re.findall(r'"(?:VUID-[\w-]+-|[\w-]*-)(\d{5})"', text("rig")))
    rules |= set(re.findall(r'"(rig-[a-z-]+)"', text("rig")))
    tests = text("driver") + text("core") + Path(__file__).read_text()
    assert len(rules) > 50 and [rule for rule in sorted(rules) if rule not in tests] == []


def test_the_driver_refuses_a_profile_that_it_does_not_know():
    Path("wrong.cmd").write_text("set STANDIN_PROFILE=fast\r\nd3d11vk-check --adapter 9\r\n")
    assert "rig-profile" in run("wrong.cmd").stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run --driver fast ffmpeg", "no driver profile fast"),
        ("run --driver amd+nvidia ffmpeg", "no trait nvidia"),
        ("run --fault call ffmpeg", "KIND:N"),
        ("run nothing.exe", "no program nothing.exe"),
        ("run --timeout 1 d3d11vk-check", "ended after 1 s"),
        ("--gstreamer-prefix . build", "not a GStreamer prefix"),
        ("demo /dev/null", "is not a video"),
        ("dance", "Usage"),
    ],
)
def test_a_mistake_is_a_clear_error(words, cause):
    result = shell(f"'{RIG}' {words}")
    assert result.returncode != 0 and cause in result.stdout


def test_the_programs_status_and_output_are_its_own():
    result = run("d3d11vk-check", "--wrong")
    assert (result.status, result.stdout) == (2, b"")


def test_the_status_survives_threads_that_end_with_the_process():
    assert {run(BUILD / "tests/driver-test.exe", "exit_among_ending_threads").status for _ in range(10)} == {7}


@pytest.mark.parametrize(("name", "fatal"), [("glib", True), ("ffmpeg-9.0", False)])
def test_a_source_that_cannot_be_had(name, fatal):
    Path("mirror").mkdir()
    Path("manifest").write_text(f"{name} package trixie 1.\n")
    parts = "".join(f". '{CHECKOUT}'/tools/rig.d/{part}.sh; " for part in ("common", "root", "sources"))
    result = shell(
        f"CACHE=$PWD RIG_DIR=$PWD; {parts} ensure_sources; have_source {name} || echo going on",
        D3D11VK_MIRROR=f"file:{Path.cwd()}/mirror",
    )
    assert f"cannot download the source of {name}" in result.stdout
    assert ("going on" not in result.stdout) == (result.returncode != 0) == fatal


@pytest.mark.parametrize(("size", "depth"), [("351x199", 8), ("350x198", 10)])
def test_the_demo_takes_a_file(size, depth):
    result = shell(f"'{RIG}' demo {clip(size, depth=depth)}")
    assert result.returncode == 0 and result.stdout.count("12 of 12 frames verified") == 2, result.stdout
    assert Path("d3d11vk-demo.png").read_bytes().startswith(b"\x89PNG")
