"""Checks the structure of the product's sources: python3 layers.py CHECKOUT [FOLDER...]

A module is a .c file with its header. It may use only modules of its own layer and of those below,
never in a circle, and what it offers is declared in its own header.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path


@dataclass
class Rules:
    layers: list[str]  # folders, the lowest first
    own_headers: bool = True


RULES = {
    "core/src": Rules(["colour", "base", "sharing", "routes", "proof", "choosing", "api"]),
    # As in the rest of FFmpeg, one header declares for several files.
    "hwctx": Rules(["src/libavutil", "src/libavfilter", "helper"], own_headers=False),
    # The files at the top register the plugin.
    "plugin": Rules(["base", "device", "memory", "render", "stock", "window", "."]),
}

COMMENT_OR_STRING = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.S)
DIRECTIVE = re.compile(r"^ *#(?:.*\\\n)*.*", re.M)
INCLUDE = re.compile(r'^ *# *include "([\w/.-]+)\.h"', re.M)


def outline(code: str) -> list[str]:
    """The statements at the top level, with nothing left between their brackets."""
    kept, depth = [], 0
    for piece in re.split(r"([][(){}])", re.sub(r"extern +\{", "", DIRECTIVE.sub("", code))):
        depth = max(depth - (piece in (")", "]", "}")), 0)
        if not depth:
            kept.append(piece)
        depth += piece in ("(", "[", "{")
    return re.split(r"(?<=[;}])", "".join(kept))


class File:
    def __init__(self, text: str) -> None:
        code = COMMENT_OR_STRING.sub(" ", text)
        public = "\n".join(each for each in outline(code) if not re.search(r"\b(static|typedef)\b", each))
        self.defined = set(re.findall(r"(\w+)\s*(?:\(\)\s*\{|(?:\[\]\s*)*=)", public))
        # A name in capitals is a macro's.
        self.declared = set(re.findall(r"\b([a-z]\w+)\s*\(\)[\sA-Z_()]*;", public))
        self.named = set(re.findall(r"\w+", code)) - self.declared
        self.included = INCLUDE.findall(text)


def read_files(folder: Path) -> dict[Path, File]:
    """Less the public headers, which declare functions of every layer."""
    paths = (path.relative_to(folder) for path in sorted(folder.rglob("*.[ch]")))
    return {path: File((folder / path).read_text()) for path in paths if "include" not in path.parts}


def module_of(path: Path) -> str:
    return path.with_suffix("").as_posix()


def misplaced_declarations(files: dict[Path, File]) -> Iterator[str]:
    for path, file in files.items():
        if path.suffix == ".h":
            for name in sorted(file.declared - files.get(path.with_suffix(".c"), File("")).defined):
                if any(name in other.defined for other in files.values()):
                    yield f"{path} declares {name}, which is not its own file's"


def find_uses(files: dict[Path, File]) -> dict[str, set[str]]:
    """By the names of functions and tables, and by headers."""
    homes = {name: module_of(path) for path, file in files.items() for name in file.defined}
    uses: dict[str, set[str]] = {module_of(path): set() for path in files}
    for path, file in files.items():
        used = {homes[name] for name in file.named if name in homes}
        for header in file.included:
            found = [module for module in uses if f"/{module}".endswith(f"/{header.lstrip('./')}")]
            beside = module_of(path.parent / header)
            used.update([beside] if beside in found else found)
        uses[module_of(path)] |= used - {module_of(path)}
    return uses


def rank_of(module: str, rules: Rules) -> int | None:
    for rank, layer in enumerate(rules.layers):
        if module.startswith(f"{layer}/") or (layer == "." and "/" not in module):
            return rank
    return None


def problems(folder: Path, rules: Rules) -> Iterator[str]:
    files = read_files(folder)
    uses = find_uses(files)
    if not files:
        yield "there are no sources"
    if rules.own_headers:
        yield from misplaced_declarations(files)
    for module, used in uses.items():
        own = rank_of(module, rules)
        if own is None:
            yield f"{module} is in none of the layers {', '.join(rules.layers)}"
            continue
        for other in sorted(used):
            if (rank_of(other, rules) or 0) > own:
                yield f"{module} uses {other}, which is not in a layer below it"
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        yield f"these use each other in a circle: {', '.join(error.args[1])}"


if __name__ == "__main__":
    checkout, folders = Path(sys.argv[1]), sys.argv[2:] or RULES
    lines = [f"{name}: {problem}" for name in folders for problem in problems(checkout / name, RULES[name])]
    sys.exit("\n".join(lines) or 0)
