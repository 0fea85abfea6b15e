"""Runs the commands in the manual, and follows its links."""

import re
from pathlib import Path

import pytest
import screen
from frameworks import skip_unless_runnable
from rig import CHECKOUT, GSTREAMER, HOST, PREFIX, SDK, SOAK, WORK, clip, run, shell

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
HEADLINES = "core_vs_stock ffmpeg_vs_stock gstreamer_vs_stock core_vs_floor cost_4320p_vs_1080p"
HEADLINES += " overlap_direct overlap_copy overlap_planes overlap_export overlap_rgb"
HEADLINES += " core_vs_required planes_calls_vs_direct rgb_calls_vs_keyed_ring"
# What a command must print.
OUTPUTS = {
    "tools/rig demo": [r"FFmpeg +route=direct.* 40 of 40", r"GStreamer +route=direct.* 40 of 40"],
    "tools/rig bench --quick": [rf"\n{key}=\d" for key in HEADLINES.split()],
    "tools/rig bench --programs": [r"\nmpv_vs_stock=\d", r"\ntranscode_vs_stock=\d"],
}


def lines_of(language):
    for page in PAGES:
        for block in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S):
            if "Windows only" not in block.split("\n")[0]:
                yield block


def commands(language):
    blocks = (block.replace("^\n", "") for block in lines_of(language))
    return list(dict.fromkeys(line.split(" #")[0].strip() for block in blocks for line in block.splitlines()))


def with_needs(commands):
    """mpv and libplacebo can be left out of the rig."""
    parts = {"mpv": r"^mpv |--programs", "placebo-element": "d3d11vkplacebo"}
    return [
        pytest.param(each, marks=[pytest.mark.needs(part) for part, pattern in parts.items() if re.search(pattern, each)])
        for each in commands
    ]


@pytest.mark.parametrize("command", with_needs(commands("sh")))
def test_a_command_for_debian(command):
    if command == "tools/rig test":
        assert command in (CHECKOUT / ".ci/run").read_text()
        return
    if command in ("tools/rig bench", "tools/rig bench --programs") and not SOAK:
        pytest.skip("the full benchmark runs with --soak")
    Path("tools").symlink_to(CHECKOUT / "tools")
    result = shell(command)
    assert result.returncode == 0, result.stdout
    assert all(re.search(pattern, result.stdout) for pattern in OUTPUTS.get(command, [])), result.stdout


@pytest.mark.parametrize("command", with_needs(commands("bat")), ids=lambda command: re.sub(r"\W+", "-", command)[-60:])
def test_a_command_for_windows(command):
    skip_unless_runnable(command)
    Path("Films").mkdir()
    for name in ("in.webm", "film.mkv", "Films/film.mkv"):
        Path(name).symlink_to(clip())
    command = command.replace("D:\\", "")
    # 1080p and 2160p take minutes on a software GPU.
    if re.match("d3d11vk-check --(json|try-direct|video)", command) and not SOAK:
        command = command.replace("check", "check --size 64x48 --format NV12", 1)
    Path("command.cmd").write_text(f"@{command}\r\n")
    plays = command.startswith(("ffmpeg", "gst-", "mpv")) and bool(re.search("in.webm|film.mkv", command))
    # Some of the others change the cache.
    env = {} if plays else {"D3D11VK_VERDICTS": "verdicts"}
    with screen.exclusive():
        result = run("command.cmd", env=env, warm=plays).check()
    assert "route=direct" in result.text or not command.startswith(("ffmpeg", "gst-launch", "mpv")), result.text
    # A download takes in the decoder's padding.
    assert not plays or result.copies(12, "352x208") == command.count("download")


SAMPLES = [pytest.param(code, marks=[pytest.mark.needs("libplacebo")] * ("libplacebo" in code)) for code in lines_of("c")]


@pytest.mark.parametrize("code", SAMPLES, ids=lambda code: re.findall(r"(\w+)\(", code)[0])
def test_a_code_sample_compiles(code):
    Path("sample.c").write_text(code)
    folders = (PREFIX, SDK, WORK / "ffmpeg-7.1/prefix", WORK / "libplacebo/prefix")
    flags = [f"-I{each}/include" for each in folders] + ["$(pkg-config --cflags gstreamer-1.0)"]
    line = f"{HOST}-gcc -fsyntax-only -Wall -Werror {' '.join(flags)} sample.c"
    result = shell(line, PKG_CONFIG_LIBDIR=f"{GSTREAMER}/lib/pkgconfig")
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower().replace("-", " "), anchor
