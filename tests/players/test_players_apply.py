"""players/apply, on Debian's sources. The rig's own builds show that what it makes compiles."""

import re
from pathlib import Path

import pytest
from rig import CACHE, CHECKOUT, shell

TREE = Path("my tree")
both = pytest.mark.parametrize("name", ["libplacebo", "mpv"])


def series(name):
    return sorted((CHECKOUT / "players" / name / "patches").glob("*.patch"))


def apply(name):
    return shell(f"'{CHECKOUT}/players/apply' {name} '{TREE}'")


def contents():
    return {path: path.read_bytes() for path in TREE.rglob("*") if path.is_file()}


def replace(file, old, new):
    text = (TREE / file).read_text()
    assert old in text
    (TREE / file).write_text(text.replace(old, new, 1))


@pytest.fixture(autouse=True)
def tree(in_own_folder, name):
    """The stock files that apply looks at."""
    tarballs = list((CACHE / "sources" / name).glob("*.orig.tar.*"))
    if not tarballs:
        pytest.skip(f"the source of {name} cannot be had")
    files = {"meson.build", *re.findall(r"^\+\+\+ b/(.*)", "".join(path.read_text() for path in series(name)), re.M)}
    members = " ".join(f"'*/{file}'" for file in files | ({"MPV_VERSION"} if name == "mpv" else set()))
    TREE.mkdir()
    only = "--strip-components=1 --wildcards --no-wildcards-match-slash"
    assert shell(f"tar -C '{TREE}' {only} -xf {tarballs[0]} {members}").returncode == 0


@both
def test_it_patches_a_tree_once(name):
    first = apply(name)
    assert first.returncode == 0 and re.fullmatch(rf"{name} [\d.]+ is patched\n", first.stdout), first.stdout
    before, again = contents(), apply(name)
    assert again.returncode == 1 and "patched already" in again.stdout and contents() == before


@pytest.mark.parametrize(("name", "file", "misfit"), [("libplacebo", "src/vulkan/gpu_pass.c", "03"), ("mpv", "meson.options", "02")])
def test_it_changes_nothing_unless_everything_fits(name, file, misfit):
    def assert_refused(what, cause):
        before, result = contents(), apply(what)
        assert result.returncode == 1 and re.search(cause, result.stdout) and contents() == before, result.stdout

    assert_refused("mpv" if name == "libplacebo" else "libplacebo", "not a source tree")
    assert_refused("vlc", "no patches")
    for damage in (lambda path: path.write_text("other words\n"), Path.unlink):
        damage(TREE / file)
        assert_refused(name, rf"{misfit}-\S+ does not fit this {name} \d")


@both
def test_a_patch_that_stands_alone_is_skipped_where_upstream_has_taken_it(name):
    stock, patches = contents(), [path for path in series(name) if re.search(r"stands\s+alone", path.read_text())]
    assert patches and apply(name).returncode == 0
    wanted = contents()
    for patch in patches:
        for path in wanted:
            path.write_bytes(stock[path]) if path in stock else path.unlink()
        assert shell(f"patch -d '{TREE}' -p1 --fuzz=0 --no-backup-if-mismatch <'{patch}'").returncode == 0
        result = apply(name)
        assert result.returncode == 0 and re.findall(r"(\S+) is skipped", result.stdout) == [patch.name]
        assert contents() == wanted


@pytest.mark.parametrize(
    ("name", "file", "theirs", "ours"),
    [
        ("libplacebo", "src/include/libplacebo/utils/libav_internal.h", "pl_map_hwframe_bit_encoding", "Plain 16-bit planes"),
        ("mpv", "video/out/vulkan/context_win.c", "preferred_csp", "hdr_peak"),
    ],
)
def test_so_is_one_whose_fault_upstream_has_mended_in_other_words(name, file, theirs, ours):
    """The patch itself would still fit."""
    replace(file, "\n#include", f"\nstatic void {theirs}(void);\n#include")
    result = apply(name)
    assert result.returncode == 0 and result.stdout.count("is skipped") == 1
    assert ours not in (TREE / file).read_text() and ours in "".join(path.read_text() for path in series(name))


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "version"),
    [
        ("libplacebo", "meson.build", "'360':", "'399':", "7.399"),
        ("mpv", "MPV_VERSION", "0.40.0", "0.41.0-UNKNOWN", "0.41.0-UNKNOWN"),
        ("mpv", "MPV_VERSION", "0.40.0", "", "of an unknown version"),
    ],
)
def test_another_version_is_patched_and_called_untried(name, file, old, new, version):
    replace(file, old, new)
    result = apply(name)
    assert result.returncode == 0 and f"this {name} {version} is untried" in result.stdout


@both
def test_a_checkout_by_git_for_windows_is_patched(name):
    for path, text in contents().items():
        path.write_bytes(text.replace(b"\n", b"\r\n"))
    result = apply(name)
    assert result.returncode == 0 and "untried" not in result.stdout, result.stdout
