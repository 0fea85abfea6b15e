"""The helper's frames through libplacebo, stock and patched, on a stock FFmpeg."""

import re
import tempfile
from pathlib import Path

import pytest
from rig import CACHE, CHECKOUT, FFMPEG_VERSIONS, PATIENT, PREFIX, SDK, WORK
from rig import clip, compile_c, decoded, made_once, run, shell, stock_ffmpeg

LIBPLACEBO = {"stock": CACHE / "prefix/stock-libplacebo", "patched": WORK / "libplacebo/prefix"}
STOCK_FFMPEG = f"stock-{FFMPEG_VERSIONS[-1]}"
needs_libplacebo = pytest.mark.needs("core", "libplacebo", "stock-libplacebo", STOCK_FFMPEG)
FRAMES = 3
# Lanczos, for chroma too, reaches three texels beyond the picture.
SHARP = "preset=fast,upscaler=lanczos"
# Each reads a plane in a way of its own.
LOOKS = ["preset=fast", SHARP, "preset=fast,upscaler=bicubic", "preset=fast,upscaler=ewa_lanczos"]
LOOKS += ["preset=fast,deband=yes", "preset=fast,deinterlace=yes", "gathering-hook"]


def renderer():
    """Built against the stock headers, so that it runs with either DLL."""
    names = "hwctx/helper/import hwctx/helper/map hwctx/helper/placebo hwctx/src/libavutil/d3d11vk_bridge tests/players/render"
    sources = [CHECKOUT / f"{name}.c" for name in names.split()]
    folders = ":".join(f"{each}/lib/pkgconfig" for each in (stock_ffmpeg(FFMPEG_VERSIONS[-1]), LIBPLACEBO["stock"], SDK))
    flags = shell("pkg-config --cflags --libs libavformat libavcodec libavutil libplacebo", PKG_CONFIG_LIBDIR=folders).stdout.split()
    flags += [f"-I{CHECKOUT}/hwctx/{folder}" for folder in ("helper/include", "src/libavutil")]
    core = PREFIX / "lib/libd3d11vk.dll.a"
    newest = max(path.stat().st_mtime_ns for path in [*sources, core])
    return made_once(f"render-{newest}.exe", lambda path: compile_c(str(path), "-Wall", "-Werror", *sources, core, *flags))


def rendered(way, kind, looks=(SHARP,), size="170x94", depth=8, route="auto", **how):
    """Runs tests/players/render.c, and expects every picture to be exact."""
    folder = Path(tempfile.mkdtemp(dir="."))
    # Windows looks beside the program first.
    (folder / "render.exe").hardlink_to(renderer())
    stock_ffmpeg(FFMPEG_VERSIONS[-1], folder)
    for library in (LIBPLACEBO[kind] / "bin").glob("*.dll"):
        (folder / library.name).symlink_to(library)
    source = clip(size, FRAMES, depth)
    Path("in.raw").write_bytes(decoded(source, "nv12" if depth == 8 else "p010le"))
    env = {"D3D11VK_ROUTE": route} | how.pop("env", {})
    result = run(folder / "render.exe", way, source, "in.raw", *looks, env=env, timeout=300, **how).check()
    assert re.findall(r"difference=(\d+)", result.text) == ["0"] * max(FRAMES, len(looks)), result.text
    return result


@needs_libplacebo
@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("route", ["copy", "planes", "packed", "system"])
def test_the_helpers_avframes_are_right_through_a_stock_libplacebo(route, depth):
    text = rendered("avframes", "stock", depth=depth, route=route).text
    assert f"route={route}" in text, text


@needs_libplacebo
@pytest.mark.parametrize("way", ["avframes", "placebo"])
def test_an_odd_size_costs_a_stock_libplacebo_one_copy(way):
    stock = rendered(way, "stock", size="171x95", depth=10, warm=True)
    patched = rendered("placebo", "patched", size="171x95", depth=10, warm=True)
    assert "route=direct" in patched.text and stock.copies(FRAMES, "171x95", 10, less=patched) == 1


@needs_libplacebo
@pytest.mark.parametrize("way", ["avframes", "placebo"])
def test_a_stream_that_steps_down_to_other_images_stays_right(way):
    text = rendered(way, "stock", depth=10, options=("--fault", "import:2"), env=PATIENT).text
    routes = re.findall(r"route=(\w+) handle", text)
    assert (routes[0], routes[-1]) == ("copy", "planes"), text


@needs_libplacebo
def test_a_patched_libplacebo_saves_the_copy():
    stock, patched = (rendered("placebo", kind, ["preset=fast"], warm=True) for kind in LIBPLACEBO)
    assert "route=direct" in patched.text and stock.copies(FRAMES, "170x94", less=patched) == 1


@needs_libplacebo
@pytest.mark.parametrize(("size", "depth", "route"), [("171x95", 8, "direct"), ("170x94", 10, "direct")])
def test_no_shader_sees_the_padding(size, depth, route):
    assert "is copied" not in rendered("placebo", "patched", LOOKS, size, depth, route).text


@needs_libplacebo
def test_an_image_for_each_plane_through_a_patched_libplacebo():
    assert "route=planes" in rendered("placebo", "patched", depth=10, route="planes").text


@needs_libplacebo
def test_a_shader_that_could_see_the_padding_gets_a_copy_and_the_log_says_so():
    assert "the texture is copied" in rendered("placebo", "patched", ["opaque-hook"]).text
