#!/usr/bin/env python3
"""Builds GStreamer's Vulkan library and plugin, and d3d11vk's, beside a GStreamer that has none.

The installation is only read. Run this where Meson finds the compiler that the installation was
built with, and the Vulkan SDK. Options that are not listed here go to both `meson setup` commands.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
# Of all that gst-plugins-bad installs, these are not in the installation already.
VULKAN_FILES = re.compile(r"gstvulkan[^/]*$|/gst/vulkan/|gstreamer-vulkan-[^/]*pc$")


class Failure(Exception):
    pass


def version_in(path: Path, pattern: str, advice: str) -> str:
    found = path.is_file() and re.search(pattern, path.read_text(encoding="utf-8"), re.M)
    if not found:
        raise Failure(f"there is no {path} with a version in it; {advice}")
    return found[1]


def check_versions(installation: Path, source: Path) -> None:
    advice = "install the development files too"
    version_in(installation / "lib/pkgconfig/gstreamer-d3d11-1.0.pc", r"^Version: (\S+)", advice)
    installed = version_in(installation / "lib/pkgconfig/gstreamer-1.0.pc", r"^Version: (\S+)", advice)
    offered = version_in(
        source / "meson.build",
        r"^project\('gst-plugins-bad',[^)]*?\bversion *: *'([^']+)'",
        "give the unpacked source of gst-plugins-bad",
    )
    if offered != installed:
        raise Failure(f"the source is of version {offered}, but the installation is {installed}")


def meson(*arguments: str | Path, quiet: bool = False) -> str:
    done = subprocess.run(["meson", *map(str, arguments)], stdout=subprocess.PIPE if quiet else None, text=True)
    if done.returncode:
        raise Failure(f"meson {arguments[0]} failed")
    return done.stdout


def build_vulkan(source: Path, build: Path, options: list[str]) -> None:
    meson("setup", build, source, "-Dvulkan=enabled", *options)
    targets = json.loads(meson("introspect", "--targets", build, quiet=True))
    libraries = [each for each in targets if each["name"] in ("gstvulkan", "gstvulkan-1.0")]
    if len(libraries) != 2:
        raise Failure("GStreamer has left Vulkan out; check that the Vulkan SDK is installed")
    meson("compile", "-C", build, *(f"{each['name']}:shared_library" for each in libraries))

    # `meson install` would build and install every library of the module.
    files: dict[str, str] = json.loads(meson("introspect", "--installed", build, quiet=True))
    for built, installed in files.items():
        if VULKAN_FILES.search(Path(installed).as_posix()):
            Path(installed).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(built, installed)


def build(installation: Path, source: Path, output: Path, extra: list[str]) -> None:
    if (source / "subprojects/gst-plugins-bad").is_dir():
        source /= "subprojects/gst-plugins-bad"
    check_versions(installation, source)
    if output == installation or installation in output.parents:
        raise Failure("the output must be outside the installation")
    if not shutil.which("meson"):
        raise Failure("there is no meson on the PATH")
    # The installer brings a pkg-config, and the programs that generate GLib's enums.
    os.environ["PATH"] += os.pathsep + str(installation / "bin")
    search = [(prefix / "lib/pkgconfig").as_posix() for prefix in (output, installation)]
    options = [f"--prefix={output}", "--libdir=lib", "--buildtype=release", "--wrap-mode=nodownload"]
    options += ["-Dauto_features=disabled", f"-Dpkg_config_path={search}", *extra]
    with tempfile.TemporaryDirectory() as folder:
        build_vulkan(source, Path(folder, "vulkan"), options)
        meson("setup", Path(folder, "d3d11vk"), PROJECT, "-Dgstreamer=enabled", *options)
        meson("install", "-C", Path(folder, "d3d11vk"))
    print(f"\nTo use it:\n  set PATH={output / 'bin'};{installation / 'bin'};%PATH%")
    print(f"  set GST_PLUGIN_PATH={output / 'lib/gstreamer-1.0'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("installation", type=Path, help="the folder with GStreamer's bin, include and lib")
    parser.add_argument("source", type=Path, help="gst-plugins-bad, unpacked, of exactly that version")
    parser.add_argument("output", type=Path, help="the folder to install into")
    given, extra = parser.parse_known_args()
    try:
        build(given.installation.resolve(), given.source.resolve(), given.output.resolve(), extra)
    except (Failure, OSError) as failure:
        sys.exit(f"{parser.prog}: {failure}")


if __name__ == "__main__":
    main()
