"""Lint's check of the core's structure notices each way of breaking it."""

import shutil
from pathlib import Path

import pytest
from rig import CHECKOUT, shell

BREAKAGES = {
    "not in a layer below": ("sharing/queue.c", '#include "routes/stream.h"'),
    "uses api/import": ("routes/stage.c", "static void f(void) { d3d11vk_release(0, 0, 0); }"),
    "circle": ("sharing/queue.c", '#include "sharing/fences.h"'),
    "not its own file's": ("sharing/queue.h", "void dv_lock(D3D11VkBridge *bridge);"),
    "none of the layers": ("stray.c", ""),
}


@pytest.mark.parametrize("complaint", BREAKAGES)
def test_lint_notices(complaint):
    name, line = BREAKAGES[complaint]
    shutil.copytree(CHECKOUT / "core/src", "src")
    lint = f"python3 '{CHECKOUT}/tools/rig.d/layers.py' src"
    assert shell(lint).returncode == 0
    with Path("src", name).open("a") as file:
        file.write(f"{line}\n")
    result = shell(lint)
    assert result.returncode == 1 and complaint in result.stdout
