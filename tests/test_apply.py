"""hwctx/apply. The rig's own builds show that what it makes compiles."""

from pathlib import Path

import pytest
from rig import CACHE, CHECKOUT, shell


def apply():
    return shell(f"'{CHECKOUT}/hwctx/apply' 'my tree'")


def contents():
    return {path: path.read_bytes() for path in Path("my tree").rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def tree(in_own_folder):
    names = "'*/RELEASE' '*/configure' '*/fftools' '*/libavutil' '*/libavfilter' '*/libavcodec/dxva2*'"
    tarball = f"{CACHE}/sources/ffmpeg-7.1/*.orig.tar.xz"
    unpack = f"mkdir 'my tree'; tar -C 'my tree' --strip-components=1 --wildcards -xf {tarball} {names}"
    assert shell(unpack).returncode == 0


def test_it_patches_a_tree_once():
    assert apply().returncode == 0 and "--enable-libd3d11vk" in Path("my tree/configure").read_text()
    again = apply()
    assert again.returncode == 1 and "patched already" in again.stdout


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("RELEASE", "8.0", "no patches for FFmpeg 8.0, only for: 7.1 9.0"),
        ("libavfilter/vf_hwmap.c", "", "04-hwmap.patch does not fit"),
    ],
)
def test_it_refuses_what_it_does_not_know_and_changes_nothing(file, text, cause):
    Path("my tree", file).write_text(text)
    before, result = contents(), apply()
    assert result.returncode == 1 and cause in result.stdout and contents() == before
