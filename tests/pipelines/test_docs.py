"""Runs the commands in the manual, those for Windows from the zip, and follows its links."""

import re
from pathlib import Path

import pytest
import screen
from frameworks import skip_unless_runnable
from rig import CHECKOUT, HOST, SOAK, clip, native_ffmpeg, run, shell
from zipped import on_path, unpacked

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
    """Each comes with the `set` lines that are before it in its block."""
    found = []
    for block in lines_of(language):
        settings = ""
        for line in block.replace("^\n", "").splitlines():
            if line.startswith("set "):
                settings += f"{line}\n"
            else:
                found.append(settings + line.split(" #")[0].strip())
    return list(dict.fromkeys(found))


def with_needs(commands):
    """mpv and libplacebo can be left out of the rig."""
    parts = {"mpv": r"(?m)^mpv |--programs", "placebo-element": "d3d11vkplacebo", "libplacebo-filter": "transcode"}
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


@pytest.mark.parametrize("script", with_needs(commands("bat")), ids=lambda script: re.sub(r"\W+", "-", script)[-60:])
def test_a_command_for_windows(script):
    skip_unless_runnable(script)
    Path("in.webm").symlink_to(clip())
    native_ffmpeg(*"-i in.webm -f lavfi -i sine=d=0.48 -c:a aac -c:v copy film.mkv".split())
    Path("Films").mkdir()
    Path("Films/film.mkv").hardlink_to("film.mkv")
    # 1080p and 2160p take minutes on a software GPU.
    if not SOAK:
        script = re.sub("^d3d11vk-check(?= --(json|try-direct|video))", r"\g<0> --size 64x48 --format NV12", script)
    Path("command.cmd").write_text("@echo off\n" + script.replace("D:\\", "") + "\n", newline="\r\n")
    command = script.splitlines()[-1]
    plays = command.startswith(("ffmpeg", "gst-", "mpv")) and re.search(r"in\.webm|film\.mkv", command) is not None
    # Some of the others change the cache.
    env = on_path() | ({} if plays else {"D3D11VK_VERDICTS": "verdicts"})
    with screen.exclusive():
        result = run("command.cmd", env=env, warm=plays).check()
    assert "route=direct" in result.text or not command.startswith(("ffmpeg", "gst-launch", "mpv")), result.text
    # A download takes in the decoder's padding.
    assert not plays or result.copies(12, "352x208") == command.count("download")
    assert "D:\\Films" not in command or "--print" in command or [*Path().glob("*/film.mp4")]


def test_no_block_of_commands_escapes_the_tests():
    """The recipes of ffmpeg.md need films of their own, and are run by tests/transcode and tests/ffmpeg."""
    for page in PAGES:
        languages = {*re.findall(r"^ *```(\w*)", page.read_text(), re.M)[::2]}
        assert languages <= {"bat", "sh", "c", "cpp", "cmake", "text", *["cmd"] * (page.name == "ffmpeg.md")}, page


SAMPLES = [pytest.param(code, marks=[pytest.mark.needs("libplacebo")] * ("libplacebo" in code)) for code in lines_of("c")]


@pytest.mark.parametrize("code", SAMPLES, ids=lambda code: re.findall(r"(\w+)\(", code)[0])
def test_a_code_sample_compiles(code):
    Path("sample.c").write_text(code)
    Path("zip").symlink_to(unpacked())
    line = f"{HOST}-gcc -fsyntax-only -Wall -Werror $(pkg-config --cflags d3d11vk gstreamer-d3d11vk-1.0) sample.c"
    result = shell(line, PKG_CONFIG_LIBDIR="zip/lib/pkgconfig")
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("root", [lambda: CHECKOUT, unpacked], ids=["checkout", "zip"])
def test_links_lead_somewhere(root):
    for page in (root() / page.relative_to(CHECKOUT) for page in PAGES):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / (path or page.name)
            assert target.exists() and target.resolve().is_relative_to(root()), (page.name, path)
            headings = target.read_text().lower().replace("-", " ") if anchor else ""
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in headings, (page.name, path, anchor)


def test_a_page_in_the_zip_says_which_of_the_files_that_it_names_are_elsewhere():
    for page in (unpacked() / page.relative_to(CHECKOUT) for page in PAGES):
        text = page.read_text()
        note = "".join(re.findall(r"^> The zip does not have.*", text, re.M))
        for path in re.findall(r"(?:^|[` ])(\.?\w+/[\w./-]*)", text.replace("\\", "/"), re.M):
            assert not (CHECKOUT / path).exists() or (unpacked() / path).exists() or f"`{path.split('/')[0]}/`" in note, (page.name, path)
