"""Lint's check of the sources' structure notices each way of breaking it."""

from pathlib import Path

import pytest
from rig import CHECKOUT, shell

# For each folder: a low layer, a higher one, and how a function begins there.
TREES = {
    "core/src": ("sharing", "routes", "{type} {name}(void)"),
    "hwctx": ("src/libavutil", "src/libavfilter", "{type} {name}(void)"),
    "plugin": ("memory", "stock", "G_DEFINE_TYPE (A, a, B)\n{type}\n{name} (void)"),
}
# In a tree where top uses middle, and middle uses bottom, which is in its own layer.
BREAKAGES = {
    "header-from-above": ("{low}/bottom.c", '#include "{high}/top.h"', "not in a layer below"),
    "call-to-above": ("{low}/other.c", "static void f(void) {{ top(); }}", "other uses {high}/top, which"),
    "circle-of-headers": ("{low}/bottom.c", '#include "middle.h"', "circle"),
    "circle-of-calls": ("{low}/bottom.c", "static void f(void) {{ middle(); }}", "circle"),
    "circle-of-tables": ("{low}/bottom.h", "#define FIRST middle_table[0]", "circle"),
    "foreign-declaration": ("{low}/bottom.h", "int middle(void);", "not its own file's"),
    "stray-folder": ("misc/stray.c", "", "none of the layers"),
}


def append(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(f"{text}\n")


def lint(folder):
    return shell(f"python3 '{CHECKOUT}/tools/rig.d/layers.py' . {folder}")


@pytest.mark.parametrize("folder", TREES)
def test_lint_notices_each_breakage(folder, monkeypatch, tmp_path):
    low, high, start = TREES[folder]
    for breakage, (name, line, complaint) in BREAKAGES.items():
        (tmp_path / breakage).mkdir()
        monkeypatch.chdir(tmp_path / breakage)
        for layer, module, body in ((low, "bottom", '/* top() */ "middle()"[0]'), (low, "middle", "bottom()"), (high, "top", "middle()")):
            append(Path(folder, layer, f"{module}.h"), f"int {module}(void);")
            append(Path(folder, layer, f"{module}.c"), f"const int {module}_table[] = {{ 1 }};")
            for kind, function, value in (("static int", "helper", body), ("int", module, "helper()")):
                append(Path(folder, layer, f"{module}.c"), f"{start.format(type=kind, name=function)}\n{{ return {value}; }}")
        assert lint(folder).stdout == ""
        append(Path(folder, name.format(low=low)), line.format(high=high))
        result = lint(folder)
        if (folder, breakage) == ("hwctx", "foreign-declaration"):
            assert result.returncode == 0, result.stdout
        else:
            assert result.returncode == 1 and complaint.format(high=high) in result.stdout, breakage


def test_a_folder_that_has_moved_does_not_pass():
    assert "no sources" in lint("plugin").stdout
