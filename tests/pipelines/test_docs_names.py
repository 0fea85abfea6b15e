"""What the manual names and quotes is in the source, and the reverse."""

import re
from functools import cache

import pytest
from rig import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
PRODUCT = ("core", "elements", "hwctx", "pipelines", "players", "plugin", "tools")
OUR_NAMES = r"\b(?:(?:av_)?d3d11vk_\w+|(?:Gst)?D3D11V[Kk]\w+|STANDIN_\w+|rig-[a-z]+-[a-z-]+|test_\w+\b(?!\.py))"
# FFmpeg says these.
FOREIGN_MESSAGES = {"Impossible to convert between the formats", "Function not implemented"}


@cache
def source(*folders):
    """With strings that continue on the next line joined."""
    paths = [path for name in folders for path in (CHECKOUT / name).rglob("*") if path.is_file()]
    return re.sub(r'"\s*\n\+?\s*"', "", "\n".join(path.read_text(errors="replace") for path in paths))


def page(name):
    return (CHECKOUT / "docs" / name).read_text()


def test_our_names_exist():
    known = set(re.findall(OUR_NAMES, source(*PRODUCT, "tests")))
    assert [(path.name, name) for path in PAGES for name in re.findall(OUR_NAMES, path.read_text()) if name not in known] == []


@pytest.mark.parametrize("name", ["troubleshooting.md", "embedding.md"])
def test_quoted_messages_are_given(name):
    cells = re.findall(r"^\| (.*?) \|", page(name), re.M)
    quoted = {piece.strip() for cell in cells for text in re.findall('"(.*?)"', cell) for piece in text.split("...")}
    # The name is put in as the message is made.
    pieces = {piece.removeprefix("d3d11vk-prove.exe ") for piece in quoted - FOREIGN_MESSAGES}
    assert pieces and [piece for piece in pieces if piece not in source(*PRODUCT)] == []


@pytest.mark.parametrize(
    ("name", "path", "pattern"),
    [
        ("troubleshooting.md", "tools/check/options.c", r'"  (--(?!help)[\w-]+)'),
        ("transcode.md", "tools/transcode/options.c", r'"  (--(?!help)[\w-]+)'),
        ("routes.md", "core/src/choosing/workarounds.c", r'\{ "([\w-]+)", WORKAROUND'),
        ("stand-in.md", "tests/rig/profile.c", r'\{ "([\w-]+)", OF_'),
    ],
    ids=["check-options", "transcode-options", "workarounds", "traits"],
)
def test_a_page_has_all_of_a_list(name, path, pattern):
    names = re.findall(pattern, (CHECKOUT / path).read_text())
    assert names and [each for each in names if f"`{each}" not in page(name)] == []


def test_the_readme_leads_to_every_page_and_the_source_names_no_other():
    pages = {f"docs/{path.name}" for path in PAGES[1:]}
    assert set(re.findall(r"docs/[\w-]+\.md", PAGES[0].read_text())) == pages
    assert set(re.findall(r"\bdocs/[\w-]+\.md", source(*PRODUCT, "tests"))) <= pages
