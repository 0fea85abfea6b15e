"""Builds the files of a Meson build folder that match patterns, and installs all that is built.

Usage: targets.py FOLDER PATTERN...

`meson install` cannot be used for this, since it insists on every target.
"""

import filecmp
import json
import shutil
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any


def introspect(folder: Path, topic: str) -> Any:
    return json.loads((folder / f"meson-info/intro-{topic}.json").read_text())


def ninja(folder: Path, *targets: str) -> None:
    if status := subprocess.run(["ninja", "-C", folder, *targets]).returncode:
        sys.exit(status)


def install(source: Path, destination: Path) -> None:
    """Leaves alone what has not changed, and the old file to a program that is running from it."""
    if source.is_dir():
        for child in source.iterdir():
            install(child, destination / child.name)
    elif source.exists() and not (destination.exists() and filecmp.cmp(source, destination, shallow=False)):
        destination.parent.mkdir(parents=True, exist_ok=True)
        part = destination.with_name(destination.name + ".part")
        shutil.copy(source, part)
        part.replace(destination)


def main(folder: Path, patterns: list[str]) -> None:
    ninja(folder, "build.ninja")
    paths = (Path(path) for target in introspect(folder, "targets") for path in target["filename"])
    names = [str(path.resolve().relative_to(folder)) for path in paths]
    wanted = [name for name in names if any(fnmatch(name, pattern) for pattern in patterns)]
    if not wanted:
        sys.exit(f"no target matches {' '.join(patterns)}")
    ninja(folder, *wanted)
    for source, destination in introspect(folder, "installed").items():
        install(Path(source), Path(destination))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
