"""Runs the core's own programs on a cache of verdicts that belongs to one test."""

import contextlib
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rig import BUILD, Run, run

PROGRAM = BUILD / "tests/core-test.exe"
OWN_CACHE = {"D3D11VK_VERDICTS": "verdicts"}


def core(*words: object, program: str | Path = PROGRAM, env: dict[str, str] | None = None, **how) -> Run:
    return run(program, *map(str, words), env=OWN_CACHE | (env or {}), **how)


def routes(result: Run) -> list[str]:
    lines = [line.removeprefix("d3d11vk: ") for line in result.check().text.splitlines()]
    return [line.split()[0].removeprefix("route=") for line in lines if line.startswith("route=")]


def record_file() -> Path:
    [path] = [path for path in Path("verdicts").iterdir() if "-ban" not in path.name]
    return path


def record() -> str:
    return "".join(path.read_text() for path in Path("verdicts").iterdir())


def forget() -> None:
    run("d3d11vk-check", "--forget", env=OWN_CACHE).check()


@contextlib.contextmanager
def meanwhile(*words: object, **how) -> Iterator[None]:
    """Runs a program of losses.c that stays where it is until the block has ended."""
    with ThreadPoolExecutor() as pool:
        job = pool.submit(core, *words, timeout=300, **how)
        while not Path("holding").exists() and not job.done():
            time.sleep(0.1)
        try:
            yield
            assert not job.done(), job.result().ending
        finally:
            Path("go").touch()
        job.result().check()
    for name in ("holding", "go"):
        Path(name).unlink()
