"""Takes one safeguard at a time out of the core, and expects its test to notice."""

import shutil
from pathlib import Path

import pytest
from rig import BUILD, CHECKOUT, compile_c, run

MUTATIONS = {
    "the wait for D3D11's fence": (
        "surface.c",
        ".waits = { wait }",
        ".waits = { { 0 } }",
        "vulkan_does_not_read_before_d3d11_has_written",
        "default",
    ),
    "the wait before a slice is reused": (
        "fences.c",
        "FAILED(ID3D11DeviceContext4_Wait(bridge->context4, bridge->to_d3d.d3d, value))",
        "!value",
        "slice_is_not_reused_while_vulkan_reads_it",
        "default",
    ),
    "the keeping of a slice that Vulkan still reads": (
        "parking.c",
        "is_due(bridge, parked_at(parking, 0))",
        "true",
        "a_recycled_slice_is_safe_to_reuse",
        "default",
    ),
    "the acquiring barrier": (
        "surface.c",
        ".commands = slot->acquire }",
        ".commands = NULL }",
        "import_one_frame",
        "default",
    ),
    "the layer": ("surface.c", ".layer = slot->layer,", ".layer = 0,", "import_one_frame", "default"),
    "the proof's comparison": (
        "proof.c",
        "proof->size) != 0",
        "0) != 0",
        "import_one_frame",
        "planar-garbage",
    ),
}


@pytest.mark.parametrize("guard", MUTATIONS)
def test_a_test_fails_without(guard):
    name, old, new, test, profile = MUTATIONS[guard]
    source = (CHECKOUT / "core/src" / name).read_text()
    assert source.count(old) == 1
    objects = [path for path in BUILD.glob("core/*.dll.p/*.obj") if path.name != f"src_{name}.obj"]
    shutil.copy(BUILD / "tests/core-test.exe", ".")

    def outcome(text):
        # Windows looks for a DLL beside the program first.
        Path(name).write_text(text)
        compile_c("libd3d11vk-0.dll", "-shared", "-DD3D11VK_BUILDING", f"-I{CHECKOUT}/core/src", name, *objects)
        return run("core-test.exe", test, driver=profile, env={"D3D11VK_VERDICTS": f"{len(text)}"})

    outcome(source).check()
    mutant = outcome(source.replace(old, new))
    assert mutant.status in (1, 3), mutant.text
    assert "failed: " in mutant.stderr or "rules were broken" in mutant.stderr
