"""d3d11vk-check, as its user reads it on each machine."""

import json
import re
import shutil
from pathlib import Path

import pytest
from rig import PREFIX, SOAK, run

pytestmark = pytest.mark.needs("helper")

# The forecast's size is all that this changes, and 1080p is slow on a software GPU.
SMALL = () if SOAK else ("--size", "64x48")
ONE_SHAPE = ("--size", "64x48", "--format", "NV12")
OWN_CACHE = {"D3D11VK_VERDICTS": "verdicts"}
ALL = "H.264, HEVC, 10-bit HEVC, VP9, AV1"
ONCE = {"Playing": "1 copy of each picture, on the GPU", "Converting": "2 copies of each picture, on the GPU"}
NEVER = {"Playing": "no copies", "Converting": "no copies"}
NVIDIA = {"Decodes": ALL} | ONCE
INTEL = {"Decodes": ALL.removesuffix(", AV1"), "Lacks": "AV1. The CPU decodes that instead, which is slower."} | ONCE


def check(*options, program="d3d11vk-check", env=OWN_CACHE, **how):
    return run(program, *options, env=env, timeout=900 if SOAK else 200, **how)


def read(result):
    """The verdict, and for each GPU its labelled lines."""
    lines = result.stdout.decode().splitlines()
    assert len(result.text.splitlines()) <= 40 and max(map(len, lines)) < 80, result.text
    verdict, *blocks = re.sub(r"\n {15}", " ", "\n".join(lines)).split("\n\n")
    gpus = [dict(re.findall(r"^  ([\w ]+): +(.*)", block, re.M)) for block in blocks if block.startswith("GPU ")]
    return verdict.replace("\n", " "), gpus


def copied_program():
    """With no clips beside it."""
    for path in [*PREFIX.glob("bin/*d3d11vk*.dll"), *PREFIX.glob("bin/d3d11vk-[cp][hr]*.exe")]:
        shutil.copy(path, ".")
    return Path("d3d11vk-check.exe")


@pytest.mark.parametrize(
    ("machine", "copied", "gpus", "offers"),
    [
        ("nvidia+listed-twice", "copied once there", [NVIDIA], [""]),
        ("intel", "copied once there", [INTEL], [""]),
        ("amd", "never copied", [{"Decodes": ALL} | NEVER], []),
        ("hybrid", "copied once there", [INTEL, NVIDIA], [" --adapter 0", " --adapter 1"]),
    ],
    ids=["nvidia", "intel", "amd", "hybrid"],
)
def test_it_says_in_plain_words_what_the_machine_will_do(machine, copied, gpus, offers):
    result = check(*SMALL, driver=machine).check()
    assert read(result) == (f"Your PC is ready. Video stays on the GPU, and is {copied}.", gpus)
    assert re.findall(r"d3d11vk-check --try-direct(.*)", result.text) == offers
    assert result.text.count("Gain:") == result.text.count("Risk:") == bool(offers)
    assert not re.search("Vulkan|route|import|Basic Render", result.text)
    assert result.stats["gpu_resets"] == 0 and bool(result.stats.get("planar_imports")) == (machine == "amd")


def test_a_machine_that_shares_nothing_is_called_slow_and_is_asked_for_no_shared_texture():
    result = check(*ONE_SHAPE, driver="no-win32-memory").check()
    verdict, [gpu] = read(result)
    assert verdict.startswith("Your PC works, but slowly") and gpu["Playing"].endswith("through main memory")
    assert not result.stats.get("shared_textures")


def test_a_driver_that_nobody_has_warned_of_loses_one_device_and_the_check_stops():
    result = check(*ONE_SHAPE, driver="planar-device-lost").check()
    assert result.stats["gpu_resets"] == 1 and read(result)[0].startswith("A trial crashed")
    assert "main memory" not in result.text and "--forget" not in result.text


def test_one_trial_on_nvidia_does_away_with_the_copies():
    result = check("--try-direct", *SMALL, driver="nvidia").check()
    verdict, [gpu] = read(result)
    assert verdict.endswith("never copied.") and result.stats["gpu_resets"] == 0
    assert gpu.pop("The trial") == "It works without copies. That is saved, and programs will use it from now on."
    assert gpu == {"Decodes": ALL} | NEVER and result.stderr.count("screen may freeze") == 1
    later = check(*ONE_SHAPE, driver="nvidia").check()
    assert read(later)[0] == verdict and "--try-direct" not in later.text


def test_consent_that_cannot_be_stored_is_not_promised():
    Path("verdicts").touch()
    verdict, [gpu] = read(check("--try-direct", "--size", "64x48", "--format", "RGBA", driver="nvidia").check())
    assert "could not be saved" in gpu["The trial"] and "from now on" not in gpu["The trial"]
    assert verdict.endswith("copied once there.")


def test_a_reset_ends_the_trials_on_every_gpu_and_is_not_invited_again():
    result = check("--try-direct", "--json", driver="hybrid").check()
    assert result.stats["gpu_resets"] == result.stats["provers"] == 1 and "--forget" not in result.text
    report = json.loads(result.stdout)
    intel, nvidia, software = report["adapters"]
    assert intel["cached"]["two-plane imports"].startswith("failed") and "screen may freeze" in result.stderr
    sizes = intel["try_direct"]["sizes"]
    assert list(sizes) == ["1280x720", "1920x1080", "3840x2160"]
    assert [trial.get("tried", True) for size in sizes.values() for trial in size.values()] == [True] + [False] * 14
    assert '"passes": true' not in json.dumps(report["adapters"]) and "vulkan" not in nvidia and software["ignored"]
    assert report["summary"][0].startswith("A trial crashed the graphics driver")
    assert report["summary"][-1].endswith("d3d11vk-check --adapter 1 --try-direct")

    again = check("--try-direct", "--adapter", "0", *ONE_SHAPE, driver="hybrid").check()
    verdict, [gpu] = read(again)
    assert verdict.endswith("copied once there.") and "has crashed this driver" in gpu["Note"]
    assert again.stats["gpu_resets"] == 0 and not re.search("--forget|--try-direct|may freeze", again.text)


def test_a_reset_in_a_safe_route_ends_the_check_too():
    result = check("--verbose", *ONE_SHAPE, driver="hybrid", options=("--fault", "reset:1"))
    result.check_fails("Your PC may not be ready")
    assert result.stats["gpu_resets"] == 1 and "passes" not in result.text and "--forget" not in result.text


def test_a_missing_clip_is_named_and_a_decoder_is_held_to_the_softwares_pictures():
    program, clips = copied_program(), Path("d3d11vk-clips")
    result = check("--size", "64x48", "--format", "P010", program=program, driver="intel").check()
    verdict, [gpu] = read(result)
    assert "as far as could be tried" in verdict and re.match("10-bit HEVC.*d3d11vk-clips", gpu["Not tried"])

    shutil.copytree(PREFIX / "bin" / clips, clips)
    checksums = clips / "hevc10.crc"
    checksums.write_text(checksums.read_text()[:-9] + "00000000\n")
    result = check("--size", "64x48", "--format", "P010", program=program, driver="intel")
    verdict, [gpu] = read(result.check_fails("some video comes out wrong"))
    assert gpu["Spoils"] == "10-bit HEVC. Update the graphics driver."


def test_without_ffmpeg_it_says_what_it_could_not_try():
    result = check(*ONE_SHAPE, program=copied_program(), driver="intel", env={"D3D11VK_RIG_BARE": "1"})
    verdict, [gpu] = read(result.check())
    assert "as far as could be tried" in verdict and "avcodec-" in gpu.pop("Not tried") and gpu == ONCE


def test_a_route_that_spoils_the_clips_gets_a_remedy():
    env = OWN_CACHE | {"STANDIN_SHARING_DISTURBS": "imported"}
    result = check("--size", "64x48", "--format", "P010", env=env).check_fails("Your PC is not ready")
    assert "setx D3D11VK_ROUTE planes" in read(result)[1][0]["Spoils"]
