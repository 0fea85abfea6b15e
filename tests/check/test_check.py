"""d3d11vk-check: its long report and its options."""

import json

import pytest
from rig import SOAK, run

SMALL = ("--size", "64x48")
soak_only = pytest.mark.skipif(not SOAK, reason="this runs with --soak")


def report(*options, **how):
    # Dead fences cost one time-out.
    result = run("d3d11vk-check", "--json", *SMALL, *options, env={"D3D11VK_TIMEOUT": "4000"}, **how)
    return json.loads(result.check().stdout)


def passing(verdicts):
    assert all(verdict["how" if verdict["passes"] else "reason"] for verdict in verdicts.values())
    return " ".join(name for name, verdict in verdicts.items() if verdict["passes"])


@pytest.mark.parametrize(
    ("profile", "handles", "sync", "routes"),
    [
        ("default", "nt kmt", "fence keyed cpu", "direct copy planes packed system"),
        pytest.param("kmt-only", "kmt", "fence keyed cpu", "direct copy planes packed system", marks=soak_only),
        pytest.param("no-fence", "nt kmt", "keyed cpu", "direct copy planes packed system", marks=soak_only),
        pytest.param("no-array-sharing", "nt kmt", "fence keyed cpu", "copy planes packed system", marks=soak_only),
        pytest.param("planar-reset", "", "fence", "planes packed system", marks=soak_only),
        ("dead-fence", "nt kmt", "keyed cpu", "direct copy planes packed system"),
        ("rgba-only", "", "fence", "packed system"),
        ("no-sharing", "", "", "system"),
    ],
)
def test_it_says_what_works(profile, handles, sync, routes):
    [adapter] = report("--format", "nv12", driver=profile)["adapters"]
    found = adapter["formats"]["NV12"]
    assert [passing(found[key]) for key in ("handles", "sync", "import")] == [handles, sync, routes]


def test_it_pairs_each_adapter_with_its_vulkan_twin():
    adapters = report("--format", "RGBA", driver="two-adapters")["adapters"]
    assert [adapter["vulkan"]["index"] for adapter in adapters] == [1, 0]


def test_verbose_names_the_driver_and_every_format_and_why_a_route_is_not_taken():
    text = run("d3d11vk-check", *SMALL, " --VERBOSE ", driver="planar-reset").check().text
    assert all(word in text for word in "Intel driver NV12 P010 P016 BGRA RGB10A2 RGBA16F".split())
    assert "direct: not tried" in text and "reported to reset" in text
    assert "cached:\n" in text and "fences: passed" in text and "\n\nYour PC is ready" in text


def test_it_fails_when_no_route_works():
    run("d3d11vk-check", "--adapter", "7").check_fails("no such adapter")


@pytest.mark.parametrize("options", ["--size 0x4", "--size 99999x4", "--adapter", "--format YUY2", "--fast"])
def test_a_wrong_option_is_named(options):
    result = run("d3d11vk-check", *options.split())
    assert result.status == 2 and options.split()[0] in result.stderr


def test_a_film_with_no_option_is_told_of_the_option():
    result = run("d3d11vk-check", "film.mkv")
    assert result.status == 2 and "film.mkv: to try a film, write --video" in result.stderr


@pytest.mark.parametrize("word", ["--help", "-h", "/?"])
def test_the_help_warns_of_the_risky_option_and_fits_a_console(word):
    lines = run("d3d11vk-check", word).check().stdout.decode().splitlines()
    assert "save your work first" in " ".join(lines) and max(map(len, lines)) < 80
