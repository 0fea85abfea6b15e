"""Fits the zip's copy of the manual to the zip, which has only some of the checkout's files.

Usage: manual.py CHECKOUT ZIP_FOLDER SOURCE_ARCHIVE_NAME
"""

import os
import re
import sys
from pathlib import Path

# Where the zip has what is in these folders of the checkout.
MOVED = {
    "pipelines": "examples",
    "core/include": "include",
    "hwctx/helper/include": "include",
    "hwctx/src": "include",
    "plugin/include": "include/gstreamer-1.0",
}
LINK = re.compile(r"\[([^\]]*)\]\((?!\w+:|#)([^)#]+)(#[^)]*)?\)")


def place_in(folder: Path, path: Path) -> Path | None:
    """Where the zip has a file of the checkout."""
    moved = (folder / new / path.relative_to(old) for old, new in MOVED.items() if path.is_relative_to(old))
    return next((each for each in (folder / path, *moved) if each.exists()), None)


def fit(page: Path, checkout: Path, folder: Path, archive: str) -> None:
    def relink(link: re.Match[str]) -> str:
        path = Path(os.path.normpath(page.parent / link[2])).relative_to(folder)
        if place := place_in(folder, path):
            words = link[1].replace(str(path), str(place.relative_to(folder)))
            return f"[{words}]({os.path.relpath(place, page.parent)}{link[3] or ''})"
        return f"`{path}`" if link[1].strip("`/") == str(path) else f"{link[1]} (`{path}`)"

    text = LINK.sub(relink, page.read_text(encoding="utf-8"))
    text = re.sub(r"\bpipelines([/\\])", r"examples\1", text) if page.name != "architecture.md" else text
    absent = sorted(each.name for each in checkout.iterdir() if each.is_dir() and not (folder / each.name).exists())
    named = [f"`{name}/`" for name in absent if re.search(rf"(?<![\w/.-]){re.escape(name)}[/\\][\w`.]", text)]
    if named:
        note = f"> The zip does not have what this page names under {', '.join(named)}. That is in d3d11vk's source:\n"
        note += f"> `{archive}`, which comes beside the zip.\n"
        title, rest = text.split("\n", 1)
        text = f"{title}\n\n{note}{rest}"
    page.write_text(text, encoding="utf-8")


def main(checkout: Path, folder: Path, archive: str) -> None:
    for page in (folder / "README.md", *folder.glob("docs/*.md")):
        fit(page, checkout, folder, archive)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
