"""d3d11vk-check."""

import json

import pytest
from rig import run

SMALL = ("--size", "64x48")


def report(*options, **how):
    # A keyed mutex that a lost device holds costs one time-out.
    result = run("d3d11vk-check", "--json", *SMALL, *options, env={"D3D11VK_TIMEOUT": "4000"}, **how)
    return json.loads(result.check().stdout)


def passing(verdicts):
    assert all(verdict["how" if verdict["passes"] else "reason"] for verdict in verdicts.values())
    return " ".join(name for name, verdict in verdicts.items() if verdict["passes"])


@pytest.mark.parametrize(
    ("profile", "handles", "sync", "routes"),
    [
        ("default", "nt kmt", "fence keyed cpu", "direct copy planes packed system"),
        ("kmt-only", "kmt", "fence keyed cpu", "direct copy planes packed system"),
        ("no-fence", "nt kmt", "keyed cpu", "direct copy planes packed system"),
        ("no-array-sharing", "nt kmt", "fence keyed cpu", "copy planes packed system"),
        ("planar-device-lost", "", "fence", "planes packed system"),
        ("planar-reset", "", "fence", "planes packed system"),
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


def test_the_text_names_the_driver_and_every_format():
    text = run("d3d11vk-check", *SMALL).check().text
    assert all(word in text for word in "llvmpipe driver NV12 P010 P016 BGRA RGB10A2 RGBA16F".split())


def test_it_ends_with_the_route_the_reason_and_what_to_try():
    text = run("d3d11vk-check", *SMALL, "--FORMAT", " nv12 ", driver="planar-reset").check().text
    ending = text.split("\n\n")[-1]
    assert "will take the route planes, with 1 copy" in ending and "reported to reset" in ending
    assert "To try for better: d3d11vk-check --try-direct" in ending
    assert "direct: not tried" in text and "cached:\n" in text and "fences: passed" in text


def test_it_fails_when_no_route_works():
    run("d3d11vk-check", "--adapter", "7").check_fails("no such adapter")


@pytest.mark.parametrize("options", ["--size 0x4", "--size 99999x4", "--adapter", "--format YUY2", "--fast"])
def test_a_wrong_option_is_named(options):
    result = run("d3d11vk-check", *options.split())
    assert result.status == 2 and options.split()[0] in result.stderr


def test_help():
    assert "--forget" in run("d3d11vk-check", "--help").check().text
