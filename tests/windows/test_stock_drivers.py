"""The only runs in which no driver code is ours: Debian's own DXVK, and Wine's own D3D11."""

import json
import re
from itertools import product

from rig import BUILD, run

# Unpatched, DXVK has no P010 or P016.
FORMATS = ["NV12", "BGRA", "RGBA", "RGB10A2", "RGBA16F", "RGBA16"]
OTHER_ROUTES = ["direct", "copy", "planes", "packed"]
MISSING = "lacks VK_KHR_external_memory_win32"
# Wine names each DLL that it loads, and Linux's Vulkan loader its driver.
TRACED = {"WINEDEBUG": "-all,+loaddll", "VK_LOADER_DEBUG": "driver", "D3D11VK_VERDICTS": "verdicts"}


def stand_ins(text):
    return set(re.findall(r'standin\.dll|vulkan-1\.dll(?=" at \w+: native)|first-adapter\.so', text))


def run_on(driver, kind, *command):
    result = run(*command, driver=driver, env=TRACED).check()
    assert re.search(rf'd3d11\.dll" at \w+: {kind}', result.stderr) and "libvulkan_lvp.so" in result.stderr
    assert not stand_ins(result.stderr)
    return result.stdout.decode()


def test_on_dxvk_system_is_exact_and_the_other_routes_say_what_is_missing():
    text = run_on("dxvk", "native", BUILD / "tests/core-test.exe", "pass_through_system_memory", *FORMATS)
    assert re.findall(rf"^(\w+) route=(\w+): .*{MISSING}", text, re.M) == list(product(FORMATS, OTHER_ROUTES))


# It lacks the newer interfaces that the C tests use.
def test_on_wined3d_the_check_finds_the_same():
    report = json.loads(run_on("wined3d", "builtin", "d3d11vk-check", "--size", "64x48", "--format", "NV12", "--json"))
    for direction in ("import", "export"):
        routes = report["adapters"][0]["formats"]["NV12"][direction]
        assert routes["system"]["passes"]
        assert all(not routes[name]["passes"] and MISSING in routes[name]["reason"] for name in OTHER_ROUTES)


def test_a_stand_in_would_be_noticed():
    assert len(stand_ins(run(BUILD / "tests/core-test.exe", "open_devices", env=TRACED).check().text)) == 3
