"""The library as another project meets it."""

import os
import re
from pathlib import Path

import pytest
from rig import BUILD, CHECKOUT, GSTREAMER, HOST, PREFIX, QUICK, SDK, SOAK, compile_c, run, shell, stock_ffmpeg

RECORDED = CHECKOUT / "tests/abi"
METAS = "gst/d3d11vk/gstd3d11vkmeta.h"
FIRST_RELEASE = "616e2a8"
needs_headers = pytest.mark.needs("plugin", "helper")
pytestmark = pytest.mark.needs("core-test")


def headers():
    return sorted((PREFIX / "include").rglob("*.h"))


def include_options():
    folders = ":".join(f"{prefix}/lib/pkgconfig" for prefix in (PREFIX, GSTREAMER, SDK))
    return shell("pkg-config --cflags d3d11vk gstreamer-d3d11vk-1.0", PKG_CONFIG_LIBDIR=folders).stdout.strip()


@needs_headers
@pytest.mark.parametrize(("compiler", "alone"), [("gcc -x c -std=c11", True), ("g++ -x c++ -std=c++17", SOAK)])
def test_each_header_compiles_alone(compiler, alone):
    for header in headers():
        with open(f"{header.stem if alone else 'all'}.in", "a") as unit:
            unit.write(f'#include "{header}"\n')
    result = shell(f"{HOST}-{compiler} -fsyntax-only -Wall -Wextra -Werror -pedantic-errors {include_options()} *.in")
    assert result.returncode == 0, result.stdout


@needs_headers
def test_the_headers_use_no_gnu_extension():
    assert not [h for h in headers() if re.search(r"__attribute|typeof|_Atomic|\w\[0?\];", h.read_text())]


def test_the_exported_symbols_are_the_recorded_ones():
    dump = shell(f"gendef - {PREFIX}/bin/libd3d11vk-0.dll").stdout
    symbols = dump.split("EXPORTS\n")[1].split()
    assert symbols == (RECORDED / "symbols").read_text().split()
    assert all(symbol.startswith("d3d11vk_") for symbol in symbols)


@needs_headers
def test_layouts_and_constants_are_the_recorded_ones():
    text = re.sub(r"//[^\n]*|/\*.*?\*/", "", "".join(header.read_text() for header in headers()), flags=re.S)
    facts = []
    for body, name in re.findall(r"typedef struct\s+\w*\s*\{(.*?)\} (\w+);", text, re.S):
        members = re.sub(r"\(\*(\w+)\)\(.*?\)|\[.*?\]", r"\1", body)
        facts.append(f"sizeof({name})")
        facts += [f"offsetof({name}, {each})" for each in re.findall(r"(\w+)[,;]", members)]
    for body in re.findall(r"typedef enum \w+ \{(.*?)\}", text, re.S):
        facts += re.findall(r"D3D11VK_\w+", body)
    prints = "".join(f'printf("{fact} = %d\\n", (int){fact});' for fact in facts if "reserved" not in fact)
    Path("abi.c").write_text(f"#include <d3d11vk/placebo.h>\n#include <{METAS}>\n#include <stdio.h>\nint main(){{{prints}}}")
    compile_c("abi.exe", "abi.c", *include_options().split())
    Path("layouts").write_text(run("abi.exe").check().text)
    assert Path("layouts").read_text() == (RECORDED / "layouts").read_text(), Path("layouts").absolute()


def test_programs_built_against_the_first_release_run_with_this_library():
    if shell(f"git cat-file -e {FIRST_RELEASE}", cwd=CHECKOUT).returncode:
        pytest.skip("this checkout lacks the history of the first release")
    old = "core/include tests/core tests/support tests/rig/control.h tests/abi"
    assert shell(f"git -C '{CHECKOUT}' archive {FIRST_RELEASE} {old} | tar -x").returncode == 0
    for name in ("symbols", "layouts"):
        assert set(Path("tests/abi", name).read_text().splitlines()) <= set((RECORDED / name).read_text().splitlines())

    sources = [*Path("tests/support").glob("*.c"), *(f"tests/core/{name}.c" for name in "import export open sync".split())]
    flags = f"{os.environ['D3D11VK_RIG_FLAGS']} {QUICK} -Icore/include -Itests/support -I{SDK}/include"
    libraries = f"{PREFIX}/lib/libd3d11vk.dll.a -static-libgcc -L{SDK}/lib -ld3d11 -ldxgi -ldxguid -lvulkan-1"
    built = shell(f"{HOST}-gcc -o old.exe {flags} {' '.join(map(str, sources))} {libraries}")
    assert built.returncode == 0, built.stdout
    for test in (
        "any_format_size_padding_crop_slice_and_route_gives_the_same_pixels",
        "a_frame_is_reused_only_when_its_consumer_has_finished",
        "another_vulkan_device_sees_opaque_frames_and_d3d11_refuses_them",
        "a_foreign_keyed_texture_is_read_and_written_by_name",
        "d3d11_waits_for_the_semaphore_that_a_release_names",
        "a_recycled_slice_is_safe_to_reuse",
    ):
        run("old.exe", test).check()


@pytest.mark.parametrize("version", [pytest.param(v, marks=pytest.mark.needs(f"stock-{v}", "ffmpeg-test")) for v in ("7.1", "9.0")])
def test_the_helper_works_with_an_unpatched_ffmpeg(version):
    stock = stock_ffmpeg(version)
    assert not (stock / "include/libavutil/hwcontext_d3d11vk.h").exists()
    flags = shell("pkg-config --cflags --libs libavformat libavcodec libavutil", PKG_CONFIG_LIBDIR=f"{stock}/lib/pkgconfig")
    sources = "hwctx/helper/import hwctx/helper/map hwctx/src/libavutil/d3d11vk_bridge tests/ffmpeg/helper tests/ffmpeg/decoder"
    folders = "hwctx/helper/include hwctx/src/libavutil tests/support"
    compile_c(
        "helper.exe",
        "-Wall",
        "-Werror",
        *(f"{CHECKOUT}/{source}.c" for source in sources.split()),
        *(f"-I{CHECKOUT}/{folder}" for folder in folders.split()),
        BUILD / "tests/libsupport.a",
        PREFIX / "lib/libd3d11vk.dll.a",
        *flags.stdout.split(),
    )
    for name in ("clip.webm", "clip.nv12"):
        Path(name).symlink_to(BUILD / "tests" / name)
    assert "4 passed, 0 failed, 0 skipped" in run("helper.exe").check().text


def test_a_meson_project_pulls_us_in_through_a_wrap_file():
    result = shell(f"""
        mkdir origin
        cp -r '{CHECKOUT}'/{{meson.*,core,elements,hwctx,pipelines,plugin,tests,tools}} origin
        git -C origin init -q
        git -C origin add .
        git -C origin -c user.name=d3d11vk -c user.email= commit -qm snapshot
        cp -r '{CHECKOUT}'/tests/subproject user
        mkdir user/subprojects
        printf '[wrap-git]\\nurl = file://%s\\nrevision = HEAD\\n[provide]\\ndependency_names = d3d11vk\\n' \\
            "$PWD/origin" >user/subprojects/d3d11vk.wrap
        PKG_CONFIG_LIBDIR={SDK}/lib/pkgconfig meson setup build user --cross-file {SDK}/cross.ini \\
            -Dc_args='{QUICK}'
        meson compile -C build
    """)
    assert result.returncode == 0, result.stdout
    output = run("build/user.exe", env={"D3D11VK_RIG_BARE": "1"}).check().text
    assert "imported layer 2 with 0 copies" in output


def test_pkg_config_gives_all_that_a_program_needs():
    flags = shell("pkg-config --cflags --libs d3d11vk", PKG_CONFIG_LIBDIR=f"{PREFIX}/lib/pkgconfig:{SDK}/lib/pkgconfig")
    result = shell(f"{HOST}-gcc -o user.exe '{CHECKOUT}'/tests/subproject/user.c {flags.stdout.strip()} -ld3d11")
    assert result.returncode == 0, result.stdout
    assert "imported layer 2 with 0 copies" in run("user.exe").check().text
