"""Building against the zip and nothing else, from a folder with spaces and accents."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from rig import BUILD, CACHE, CHECKOUT, HOST, SDK, clip, decoded, run, shell
from zipped import BARE, unpacked

COMPILERS = ["mingw", pytest.param("clang-cl", marks=pytest.mark.needs("clang-cl"))]
USER = CHECKOUT / "tests/package/user"


def quicker():
    """An option for GCC that gives it the rig's short x86intrin.h, and no other header of the rig's."""
    Path("quicker").mkdir(exist_ok=True)
    return f"-I{Path(shutil.copy(SDK / 'include/x86intrin.h', 'quicker')).parent.resolve()}"


def cmake(line, compiler="mingw"):
    Path("mingw.cmake").write_text(f"set(CMAKE_SYSTEM_NAME Windows)\nset(CMAKE_C_COMPILER {HOST}-gcc)\n")
    toolchain = Path("mingw.cmake").resolve() if compiler == "mingw" else CACHE / "prefix/clang-cl/toolchain.cmake"
    return shell(line, CMAKE_TOOLCHAIN_FILE=str(toolchain), CMAKE_GENERATOR="Ninja", CFLAGS=quicker() if compiler == "mingw" else "")


def beside(program):
    return {path.name for path in Path(program).parent.iterdir() if path.suffix in (".dll", ".exe")}


def build_user(prefix, compiler="mingw"):
    result = cmake(f"cmake -S '{USER}' -B 'my build' -DCMAKE_PREFIX_PATH='{prefix}'; cmake --build 'my build'", compiler)
    assert result.returncode == 0 and "CMake Warning" not in result.stdout, result.stdout
    assert beside("my build/user.exe") == {"user.exe", "libd3d11vk-0.dll", "d3d11vk-prove.exe"}
    result = run("my build/user.exe", env=BARE["env"] | {"D3D11VK_VERDICTS": "verdicts"}).check()
    assert "imported layer 2 with 0 copies" in result.text and result.stats["provers"] > 0


@pytest.mark.needs("libplacebo-filter")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_find_package_gives_programs_that_run_where_they_are_built(compiler):
    build_user(unpacked(), compiler)
    source = clip("170x94", 4)
    Path("in.raw").write_bytes(decoded(source))
    result = run("my build/nested/render.exe", "placebo", source, "in.raw", "preset=fast", **BARE).check()
    assert re.findall(r"difference=(\d+)", result.text) == ["0"] * 4 and "route=direct" in result.text
    assert ("libd3d11vk-placebo-0.dll" in beside("my build/nested/render.exe")) == (compiler == "clang-cl")


@pytest.mark.needs("products")
def test_meson_installs_the_package_too_and_it_says_what_it_lacks():
    assert shell(f"meson install -C {BUILD} --no-rebuild --quiet --destdir \"$PWD/root\"").returncode == 0
    [prefix] = (path.parents[2].resolve() for path in Path("root").glob("**/cmake/d3d11vk"))
    build_user(f"{prefix};{SDK}")
    Path("CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.21)\nproject(user C)\nfind_package(d3d11vk REQUIRED av)\n")
    result = cmake(f"cmake -B other -DCMAKE_PREFIX_PATH='{prefix};{SDK}'")
    assert result.returncode != 0 and "d3d11vk::av needs libavcodec/avcodec.h" in result.stdout


def test_the_package_knows_its_version_and_fits_the_manuals_sample():
    ours = re.search(r"-([\d.]+)-", unpacked().name)[1]
    asked = {"0.1": 1, f"{ours} EXACT": 1, "0.1...<1": 1, "0.1 EXACT": 0, "0.99": 0, "1": 0, f"0.1...<{ours}": 0}
    lines = ["cmake_minimum_required(VERSION 3.21)", "project(user C)"]
    for version in asked:
        lines += [f'find_package(d3d11vk {version} QUIET PATHS "{unpacked()}")', "message(found=${d3d11vk_FOUND})"]
    lines += [f'set(CMAKE_PREFIX_PATH "{unpacked()}")', f'add_executable(my_player "{CHECKOUT}/pipelines/rgb.c")']
    lines += re.findall(r"^```cmake\n(.*?)^```", (CHECKOUT / "docs/install.md").read_text(), re.M | re.S)
    Path("CMakeLists.txt").write_text("\n".join(lines))
    result = cmake("cmake -B build")
    assert re.findall(r"found=(\w+)", result.stdout) == [*map(str, asked.values())]
    assert result.returncode == 0 and "libd3d11vk-av.a" in Path("build/build.ninja").read_text(), result.stdout


@pytest.mark.parametrize("compiler", COMPILERS)
def test_the_examples_build_as_the_manual_says_and_run(compiler):
    commands = re.findall(r"^cmake .*", (unpacked() / "docs/install.md").read_text(), re.M)
    result = cmake("\n".join(commands).replace("examples", f"'{unpacked()}/examples'"), compiler)
    assert result.returncode == 0, result.stdout
    names = {f"d3d11vk-{name}.exe" for name in "producer consumer rgb engine player appsink".split()}
    assert names < beside("build/d3d11vk-rgb.exe")
    assert run("build/d3d11vk-rgb.exe", clip(), **BARE).check().text.count("350x198 ") == 12


def flags(*words):
    environment = os.environ | {"PKG_CONFIG_LIBDIR": f"{unpacked()}/lib/pkgconfig"}
    printed = subprocess.run(["pkg-config", *words], env=environment, stdout=subprocess.PIPE, check=True).stdout
    # pkgconf escapes each byte of an accented letter.
    return [os.fsdecode(word.encode("latin-1")) for word in shlex.split(printed.decode("latin-1"))]


def test_every_pkg_config_file_names_only_what_the_zip_or_windows_has():
    libraries = unpacked() / "lib"
    names = [path.stem for path in libraries.glob("pkgconfig/*.pc")]
    assert {"d3d11vk", "d3d11vk-av", "gstreamer-d3d11vk-1.0"} < {*names}
    for word in flags("--cflags", "--libs", "--static", *names):
        if word.startswith(("-I", "-L")):
            assert Path(word[2:]).is_dir() and Path(word[2:]).resolve().is_relative_to(unpacked()), word
        elif not Path(f"/usr/{HOST}/lib/lib{word[2:]}.a").exists():
            assert word.startswith("-l") and (libraries / f"{word[2:]}.lib").exists(), word
            assert [*libraries.glob(f"lib{word[2:]}.*a")], word


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("pipelines/rgb.c", "d3d11vk-av libavformat"),
        pytest.param("tests/players/render.c", "d3d11vk-placebo", marks=pytest.mark.needs("libplacebo-filter")),
        ("pipelines/appsink.c", "gstreamer-d3d11vk-1.0 gstreamer-app-1.0"),
    ],
)
def test_a_program_builds_with_pkg_config(source, names):
    options = [*flags("--cflags", "--libs", *names.split()), "-ld3d11", *["-municode"] * source.endswith("rgb.c")]
    subprocess.run([f"{HOST}-gcc", "-Wall", "-Werror", quicker(), CHECKOUT / source, *options], check=True)
