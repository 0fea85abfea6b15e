"""What comes beside the zip, what it says of itself, and a user's own options for its FFmpeg."""

import hashlib
import os
import re
import tarfile
from pathlib import Path

import pytest
from rig import CHECKOUT, FFMPEG_VERSIONS, HOST, RIG, SOAK, shell
from zipped import unpacked, zip_file


def in_the_rig(line, **env):
    """Runs a line with the rig's functions."""
    files = "".join(f'. "$RIG_DIR/{name}"; ' for name in re.findall(r'\. "\$RIG_DIR/(\S+)"', RIG.read_text()))
    start = f"set -uo pipefail; CHECKOUT='{CHECKOUT}' CACHE=$D3D11VK_RIG_CACHE; RIG_DIR=$CHECKOUT/tools/rig.d"
    return shell(f"{start}; {files}\n{line}", **env)


@pytest.mark.skipif("D3D11VK_RIG_GSTREAMER" in os.environ, reason="the rig has no source of that GStreamer")
def test_the_archive_beside_the_zip_has_the_sources_that_the_zip_records():
    name = zip_file().name.replace("win64.zip", "source.tar")
    assert shell(f"sha256sum -c {zip_file().name}.sha256 {name}.sha256", cwd=zip_file().parent).stdout.count(": OK") == 2
    with tarfile.open(zip_file().with_name(name)) as archive:
        files = {each.name.split("/", 1)[1]: hashlib.sha256(archive.extractfile(each).read()).hexdigest() for each in archive if each.isfile()}

    record = (unpacked() / "BUILT-FROM.txt").read_text()
    assert zip_file().with_name(f"{name}.sha256").read_text() in record
    tarballs = {(digest, Path(path).name) for path, digest in files.items() if path.startswith("upstream/")}
    assert tarballs == {*re.findall(r"^ +(\w{64})  (\S+)", record, re.M)}
    assert "(GCC)" in record and "--enable-libd3d11vk" in record and "-Dgstreamer=enabled" in record

    sources = {path.split("/")[1] for path in files if path.startswith("upstream/")}
    assert sources == {path.parent.name for path in unpacked().glob("licences/*/*") if path.stat().st_size > 500}
    assert {"glib", "gstreamer", f"ffmpeg-{FFMPEG_VERSIONS[-1]}"} < sources

    ours = ["tools/rig", "hwctx/patches/all/01-configure.patch"]
    if (CHECKOUT / ".git").exists() and (listed := shell("git ls-files", cwd=CHECKOUT)).returncode == 0:
        ours = [path for path in listed.stdout.splitlines() if (CHECKOUT / path).exists()]
        assert f"Commit: {shell('git rev-parse HEAD', cwd=CHECKOUT).stdout.strip()}" in record
    assert [path for path in ours if files.get(path) != hashlib.sha256((CHECKOUT / path).read_bytes()).hexdigest()] == []


def test_a_checkout_that_is_no_clone_says_so():
    assert "no git clone" in in_the_rig("CHECKOUT=$PWD describe_commit").stdout
    Path("COMMIT").write_text("1234\n")
    assert in_the_rig("CHECKOUT=$PWD describe_commit").stdout.startswith("1234, from a source archive")


@pytest.fixture
def added():
    """A prefix of a user's own."""
    for name in ("include", "lib/pkgconfig", "licences"):
        Path("added", name).mkdir(parents=True)
    Path("added/licences/x264.txt").write_text("GPL")
    return {"D3D11VK_FFMPEG_PREFIX": "added"}


def test_own_options_come_last_and_rebuild_ffmpeg(added):
    line = "part_inputs full-ffmpeg hwctx/apply | digest; make_ffmpeg() { printf '%s\\n' \"$@\"; exit; }; build_full-ffmpeg"
    options = {"D3D11VK_FFMPEG_OPTIONS": "--enable-encoder=*_amf --extra-libs='-la -lb'"}
    plain, blank, own = (in_the_rig(line, **env).stdout.splitlines() for env in ({}, {"D3D11VK_FFMPEG_OPTIONS": " "}, options | added))
    assert plain == blank and own[0] != plain[0] and own[1 : len(plain)] == plain[1:]
    assert own[len(plain)] == f"--extra-cflags=-I{Path.cwd()}/added/include"
    assert own[-2:] == ["--enable-encoder=*_amf", "--extra-libs=-la -lb"]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("OPTIONS", "--enable-gpl --enable-nonfree", "may not be passed on"),
        ("OPTIONS", "--extra-libs='-la", "quote that is not closed"),
        ("PREFIX", "nowhere", "has no folder include"),
    ],
)
def test_a_wrong_setting_is_refused_before_anything_is_built(name, value, cause):
    result = shell(f"'{RIG}' package", **{f"D3D11VK_FFMPEG_{name}": value})
    assert result.returncode == 1 and cause in result.stdout


def notices(**env):
    """The licences of a zip whose FFmpeg was configured in ./tree."""
    return in_the_rig("FFMPEG_HOME=$PWD STAGE=$PWD/zip SOURCE_ARCHIVE=source.tar; add_ffmpeg_licences; add_notices", **env)


def assert_under_the_gpl(version):
    notice = Path("zip/licences/README.txt").read_text()
    assert f"FFmpeg as it is built here is under the GPL version {version}" in notice and "as a whole" in notice
    assert f"Version {version}," in next(Path("zip/licences").glob(f"ffmpeg-*/COPYING.GPLv{version}")).read_text()
    assert Path("zip/licences/added/x264.txt").exists()


def test_the_notice_follows_ffmpegs_own_word_on_its_licence(added):
    assert "GPL" not in (unpacked() / "licences/README.txt").read_text().replace("LGPL", "")
    Path("tree").mkdir()
    Path("tree/config.h").write_text('#define FFMPEG_LICENSE "nonfree and unredistributable"\n')
    assert "no zip is made" in notices().stdout and not Path("zip").exists()
    Path("tree/config.h").write_text('#define FFMPEG_LICENSE "GPL version 3 or later"\n')
    assert notices(**added).returncode == 0
    assert_under_the_gpl(3)


@pytest.mark.skipif(not SOAK, reason="configuring another FFmpeg runs with --soak")
@pytest.mark.needs("ffmpeg")
def test_configure_finds_an_added_library_with_the_manuals_options(added):
    """The library has only what configure looks for."""
    Path("added/include/x264.h").write_text("#define X264_BUILD 164\nint x264_encoder_encode(void);\n")
    Path("x264.c").write_text("int x264_encoder_encode(void) { return 0; }\n")
    Path("added/lib/pkgconfig/x264.pc").write_text("Name: x264\nDescription: x264\nVersion: 0.164\nLibs: -lx264\n")
    shell(f"{HOST}-gcc -c x264.c; {HOST}-ar rcs added/lib/libx264.a x264.o")
    options = re.search(r"`(--enable-gpl [^`]*)`", (CHECKOUT / "docs/install.md").read_text())[1]
    line = 'home=$PWD; make_ffmpeg() { prepare_ffmpeg "$1" "$home" "${@:3}"; exit; }; build_full-ffmpeg'
    result = in_the_rig(line, D3D11VK_FFMPEG_OPTIONS=options, **added)
    assert result.returncode == 0, result.stdout
    assert "CONFIG_LIBX264_ENCODER 1" in Path("tree/config_components.h").read_text()
    assert notices(**added).returncode == 0
    assert_under_the_gpl(2)
