"""hwctx/apply. The rig's own builds show that what it makes compiles."""

import re
from pathlib import Path

import pytest
from rig import CACHE, CHECKOUT, shell

PATCHES = CHECKOUT / "hwctx/patches"
# Debian has no 8.0.
VERSIONS = ["7.1", "8.1", "9.0"]


def apply():
    return shell(f"'{CHECKOUT}/hwctx/apply' 'my tree'")


def series(version, pattern="*"):
    def serves(folder):
        return folder == "all" or float(folder.split("-")[0]) <= float(version) <= float(folder.split("-")[-1])

    return [path for path in PATCHES.glob(f"*/{pattern}") if serves(path.parent.name)]


def have_source(version):
    return (CACHE / f"stamps/source-ffmpeg-{version}").exists()


def use(stock, version, release):
    assert shell(f"rm -r 'my tree'; cp -r '{stock}/{version}' 'my tree'").returncode == 0
    Path("my tree/RELEASE").write_text(release)


def is_trusted():
    return re.search(r"TESTED_RELEASE (\d)", Path("my tree/libavfilter/d3d11vk_release.h").read_text())[1] == "1"


def keeps_to_the_picture():
    return "picture.glsl" in Path("my tree/libavutil/vulkan.c").read_text()


def contents():
    return {path: path.read_bytes() for path in Path("my tree").rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    """For each version, the stock files that apply looks at."""
    folder = tmp_path_factory.mktemp("stock")
    for version in filter(have_source, VERSIONS):
        text = "".join(path.read_text() for path in series(version))
        names = " ".join(f"'*/{name}'" for name in {"RELEASE", *re.findall(r"^\+\+\+ b/(.*)", text, re.M)})
        tarball = f"{CACHE}/sources/ffmpeg-{version}/*.orig.tar.xz"
        only = "--strip-components=1 --wildcards --no-wildcards-match-slash"
        assert shell(f"mkdir {version}; tar -C {version} {only} -xf {tarball} {names}", folder).returncode == 0
    return folder


@pytest.fixture(params=VERSIONS)
def version(request):
    if not have_source(request.param):
        pytest.skip(f"the source of FFmpeg {request.param} cannot be had")
    return request.param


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


def test_a_release_is_trusted_whatever_its_last_number(stock, version):
    """Each point release has a micro version of its own."""
    use(stock, version, f"{version}.99")
    assert shell("sed -i 's/MICRO 10./MICRO 199/' 'my tree'/libav*/version.h").returncode == 0
    result = apply()
    assert result.returncode == 0 and "untested" not in result.stdout and is_trusted()
    assert " - lavu " in Path("my tree/doc/APIchanges").read_text().split("\n\n")[2]
    # 7.1's filters are not patched for padding, and are given none.
    assert keeps_to_the_picture() == (version != "7.1")


@pytest.mark.parametrize("release", ["7.0.2", "8.0.git", "10.1"])
def test_any_other_gets_the_series_that_fits_and_is_not_trusted(stock, version, release):
    """Master's RELEASE still said 8.0.git when 9.0 was out."""
    use(stock, version, release)
    numbers, result = Path("my tree/libavutil/version.h").read_text(), apply()
    assert result.returncode == 0 and f"for {version} fits, but is untested on FFmpeg {release}" in result.stdout
    assert "--enable-libd3d11vk" in Path("my tree/configure").read_text()
    assert not is_trusted() and Path("my tree/libavutil/version.h").read_text() == numbers


def test_a_fix_that_the_tree_has_already_is_passed_over():
    assert shell(f"patch -d 'my tree' -p1 <'{PATCHES}/7.1/fix-thread-result.patch'").returncode == 0
    result = apply()
    assert result.returncode == 0 and "has 7.1/fix-thread-result.patch already" in result.stdout


@pytest.mark.parametrize(
    ("release", "emptied", "cause"),
    [
        ("8.0", "nothing", "FFmpeg 8.0 cannot be patched"),
        ("7.1.5", "libavfilter/vf_hwmap.c", "04-hwmap.patch does not fit"),
        ("8.0.git", "libavfilter/vf_hwmap.c", "for 7.1, all/04-hwmap.patch does not fit"),
    ],
)
def test_it_changes_nothing_unless_every_patch_fits(release, emptied, cause):
    Path("my tree/RELEASE").write_text(release)
    Path("my tree", emptied).write_text("")
    before, result = contents(), apply()
    assert result.returncode == 1 and cause in result.stdout and contents() == before


def test_each_fix_of_a_stock_bug_stands_alone(stock, version):
    fixes = series(version, "fix-*")
    assert fixes
    for fix in fixes:
        result = shell(f"patch -p1 --dry-run --force --fuzz=0 <'{fix}'", stock / version)
        assert result.returncode == 0 and "d3d11vk" not in fix.read_text().lower(), result.stdout


def test_no_patch_is_kept_twice():
    changes = [re.sub(r"^@@.*", "", path.read_text().split("\n--- ", 1)[1], flags=re.M) for path in PATCHES.glob("*/*")]
    assert len(set(changes)) == len(changes) > 0
