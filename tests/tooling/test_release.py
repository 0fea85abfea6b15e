"""The scripts of the workflows, with the rig, GitHub's program and Windows' registry played by scripts."""

import hashlib
import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from rig import CHECKOUT, shell

VERSION = re.search(r"^  version: '(.*)'", (CHECKOUT / "meson.build").read_text(), re.M)[1]
ZIP, SOURCES = f"d3d11vk-{VERSION}-win64.zip", f"d3d11vk-{VERSION}-source.tar"
FILES = [ZIP, SOURCES, f"{ZIP}.sha256", f"{SOURCES}.sha256"]


def write(path, text=""):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def script(path, body):
    write(path, f"#!/bin/sh\n{body}\n")
    Path(path).chmod(0o755)


def make_package(sources=("ffmpeg-9.0", "libplacebo")):
    write(f"made/{SOURCES}", "sources")
    with zipfile.ZipFile(f"made/{ZIP}", "w") as archive:
        for name in sources:
            archive.writestr(f"d3d11vk/licences/{name}/LICENSE", "")
    for name in (ZIP, SOURCES):
        write(f"made/{name}.sha256", f"{hashlib.sha256(Path('made', name).read_bytes()).hexdigest()}  {name}\n")


@pytest.fixture
def release():
    script(".ci/run", "echo tested >>calls")
    script("tools/rig", f'echo "$1" >>calls; echo "$PWD/made/{ZIP}"')
    script("bin/gh", 'echo "$*" >>calls; [ "$2" != view ] || [ -f exists ]')
    shutil.copy(CHECKOUT / ".ci/release", ".ci")
    shutil.copy(CHECKOUT / "meson.build", ".")
    make_package()
    return lambda step, tag=f"v{VERSION}": shell(f"PATH=$PWD/bin:$PATH .ci/release {step} {tag} dist")


@pytest.mark.parametrize("verb", ["create", "upload"])
def test_a_release_is_tested_and_gets_both_archives_with_their_sums(release, verb):
    if verb == "upload":
        write("exists")
    for step in ("build", "publish"):
        result = release(step)
        assert result.returncode == 0, result.stdout
    calls = Path("calls").read_text().splitlines()
    assert calls[:2] == ["tested", "package"]
    assert calls[-1].split()[:7] == ["release", verb, f"v{VERSION}", *(f"dist/{name}" for name in FILES)]


def test_a_wrong_tag_is_refused_before_anything_is_built(release):
    result = release("build", "v9.9.9")
    assert result.returncode == 1 and f"needs v{VERSION}" in result.stdout and not Path("calls").exists()


def test_a_failed_test_or_a_missing_source_stops_a_release(release):
    make_package(["ffmpeg-7.1", "libplacebo"])
    result = release("build")
    assert result.returncode == 1 and "lacks ffmpeg-9.0" in result.stdout
    make_package()
    script(".ci/run", "exit 1")
    assert release("build").returncode == 1 and not Path("dist").exists()


def test_a_damaged_file_is_not_published(release):
    assert release("build").returncode == 0
    write(f"dist/{SOURCES}", "other sources")
    assert release("publish").returncode == 1 and "release" not in Path("calls").read_text()


def test_dozen_is_installed_only_on_a_throwaway_machine_and_with_all_that_it_needs():
    script("bin/cygpath", 'case $1 in -S) echo system ;; -F) echo "Program Files" ;; -w) echo "$2" ;; esac')
    script("bin/reg", 'printf "%s\\n" "$@" >registry')
    write("system/kernel32.dll")
    write("msys/bin/vulkan-1.dll")

    def install(ci="true"):
        return shell(f"PATH=$PWD/bin:$PATH '{CHECKOUT}'/.ci/windows install-dozen", CI=ci, MINGW_PREFIX="msys")

    assert "throwaway" in install("").stdout and "install mesa" in install().stdout
    write("msys/bin/vulkan_dzn.dll")
    assert "install the Windows SDK" in install().stdout and not Path("registry").exists()
    for version in ("10.0.9000.0", "10.0.26100.0"):
        write(f"Program Files/Windows Kits/10/bin/{version}/x64/dxil.dll", version)
    assert install().returncode == 0
    _, key, _, manifest, *_ = Path("registry").read_text().splitlines()
    assert key == r"HKLM\SOFTWARE\Khronos\Vulkan\Drivers"
    assert json.loads(Path(manifest).read_text())["ICD"]["library_path"] == r".\vulkan_dzn.dll"
    assert Path("msys/bin/dxil.dll").read_text() == "10.0.26100.0" and Path("system/vulkan-1.dll").exists()
