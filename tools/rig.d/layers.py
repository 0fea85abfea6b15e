"""Checks the structure of core/src: python3 layers.py FOLDER

A module is a .c file with its header. It may use only modules of its own layer and of those below,
never in a circle, and what it offers is declared in its own header.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

LAYERS = ["base", "sharing", "routes", "proof", "choosing", "api"]

INCLUDE = re.compile(r'^#include "([\w/]+)\.h"', re.M)
NAME = re.compile(r"\b(?:dv|d3d11vk)_\w+")
# A function or a table, at the start of a line that is neither static nor a macro.
DEFINITION = re.compile(r"^(?!static|extern)\w[\w *(]*?\b((?:dv|d3d11vk)_\w+)(\(| =)", re.M)
DECLARATION = re.compile(r"^(?!static)\w[\w *()]*?\b(dv_\w+)\(", re.M)


def read_files(folder: Path) -> dict[Path, str]:
    """Less their comments."""
    paths = sorted(folder.rglob("*.[ch]"))
    return {path.relative_to(folder): re.sub(r"//.*", "", path.read_text()) for path in paths}


def module_of(path: Path) -> str:
    return path.with_suffix("").as_posix()


def misplaced_declarations(files: dict[Path, str]) -> Iterator[str]:
    for path, text in files.items():
        if path.suffix == ".h":
            defined = {name for name, _ in DEFINITION.findall(files.get(path.with_suffix(".c"), ""))}
            for name in sorted(set(DECLARATION.findall(text)) - defined):
                yield f"{path} declares {name}, which is not its own file's"


def find_uses(files: dict[Path, str]) -> dict[str, set[str]]:
    """By name too, since the public header declares functions of every layer."""
    homes = {
        name: module_of(path)
        for path, text in files.items()
        if path.suffix == ".c"
        for name, _ in DEFINITION.findall(text)
    }
    uses: dict[str, set[str]] = {}
    for path, text in files.items():
        named = {homes[name] for name in NAME.findall(re.sub(r'"[^"\n]*"', "", text)) if name in homes}
        uses.setdefault(module_of(path), set()).update({*named, *INCLUDE.findall(text)} - {module_of(path)})
    return uses


def problems(folder: Path) -> Iterator[str]:
    files = read_files(folder)
    uses = find_uses(files)
    rank = {layer: index for index, layer in enumerate(LAYERS)}
    yield from misplaced_declarations(files)
    for module, used in uses.items():
        own = rank.get(module.split("/")[0])
        if own is None:
            yield f"{module} is in none of the layers {', '.join(LAYERS)}"
            continue
        for other in sorted(used):
            if rank.get(other.split("/")[0], len(LAYERS)) > own:
                yield f"{module} uses {other}, which is not in a layer below it"
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        yield f"these use each other in a circle: {', '.join(error.args[1])}"


if __name__ == "__main__":
    sys.exit("\n".join(problems(Path(sys.argv[1]))) or 0)
