"""hwctx/apply. The rig's own builds show that what it makes compiles."""

import re
from pathlib import Path

import pytest
from rig import CACHE, CHECKOUT, FFMPEG_VERSIONS, shell

PATCHES = CHECKOUT / "hwctx/patches"


def apply():
    return shell(f"'{CHECKOUT}/hwctx/apply' 'my tree'")


def series(version, pattern="*"):
    return [*(PATCHES / "all").glob(pattern), *(PATCHES / version).glob(pattern)]


def contents():
    return {path: path.read_bytes() for path in Path("my tree").rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    """For each version, the stock files that apply looks at."""
    folder = tmp_path_factory.mktemp("stock")
    for version in FFMPEG_VERSIONS:
        text = "".join(path.read_text() for path in series(version))
        names = " ".join(f"'*/{name}'" for name in {"RELEASE", *re.findall(r"^\+\+\+ b/(.*)", text, re.M)})
        tarball = f"{CACHE}/sources/ffmpeg-{version}/*.orig.tar.xz"
        only = "--strip-components=1 --wildcards --no-wildcards-match-slash"
        assert shell(f"mkdir {version}; tar -C {version} {only} -xf {tarball} {names}", folder).returncode == 0
    return folder


@pytest.fixture(autouse=True)
def tree(in_own_folder, stock):
    assert shell(f"cp -r '{stock}/7.1' 'my tree'").returncode == 0


def test_it_patches_a_tree_once():
    first = apply()
    assert first.returncode == 0 and "untested" not in first.stdout
    assert "--enable-libd3d11vk" in Path("my tree/configure").read_text()
    again = apply()
    assert again.returncode == 1 and "patched already" in again.stdout


def test_the_new_api_has_a_version_and_an_entry():
    assert apply().returncode == 0
    minor = re.search(r"VERSION_MINOR +(\d+)", Path("my tree/libavutil/version.h").read_text())[1]
    entry = Path("my tree/doc/APIchanges").read_text().split("\n\n")[2]
    header = Path("my tree/libavutil/hwcontext_d3d11vk.h").read_text()
    assert f"lavu 59.{minor}.100" in entry and minor == "40"
    assert all(name in entry for name in re.findall(r"\bav_d3d11vk_\w+", header))


@pytest.mark.parametrize(("release", "nearest"), [("7.0.2", "7.1"), ("7.1.git", "7.1"), ("8.1", "9.0"), ("10.0.git", "9.0")])
def test_another_version_gets_the_nearest_series_and_a_warning(stock, release, nearest):
    if nearest not in FFMPEG_VERSIONS:
        pytest.skip(f"the source of FFmpeg {nearest} cannot be had")
    assert shell(f"rm -r 'my tree'; cp -r '{stock}/{nearest}' 'my tree'").returncode == 0
    Path("my tree/RELEASE").write_text(release)
    Path("my tree/libavutil/version.h").write_text("other numbers")
    result = apply()
    assert result.returncode == 0 and f"{nearest}, which is untested on FFmpeg {release}" in result.stdout
    assert "--enable-libd3d11vk" in Path("my tree/configure").read_text()


def test_a_fix_that_the_tree_has_already_is_passed_over():
    assert shell(f"patch -d 'my tree' -p1 <'{PATCHES}/7.1/fix-thread-result.patch'").returncode == 0
    result = apply()
    assert result.returncode == 0 and "has fix-thread-result.patch already" in result.stdout


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("RELEASE", "8.0", "does not fit this FFmpeg 8.0"),
        ("libavfilter/vf_hwmap.c", "", "04-hwmap.patch does not fit"),
    ],
)
def test_it_changes_nothing_unless_every_patch_fits(file, text, cause):
    Path("my tree", file).write_text(text)
    before, result = contents(), apply()
    assert result.returncode == 1 and cause in result.stdout and contents() == before


@pytest.mark.parametrize("version", FFMPEG_VERSIONS)
def test_each_fix_of_a_stock_bug_stands_alone(stock, version):
    fixes = series(version, "fix-*")
    assert fixes
    for fix in fixes:
        result = shell(f"patch -p1 --dry-run --force --fuzz=0 <'{fix}'", stock / version)
        assert result.returncode == 0 and "d3d11vk" not in fix.read_text().lower(), result.stdout


def test_no_patch_is_kept_twice():
    changes = [re.sub(r"^@@.*", "", path.read_text().split("\n--- ", 1)[1], flags=re.M) for path in PATCHES.glob("*/*")]
    assert len(set(changes)) == len(changes) > 0
