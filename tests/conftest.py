import os
import subprocess
from pathlib import Path

import pytest

RIG = Path(__file__).resolve().parent.parent / "tools/rig"
LEFT_OUT_STATUS = 77


def pytest_addoption(parser):
    parser.addoption("--soak", action="store_true", help="make the long runs full length")


def pytest_configure(config):
    if config.getoption("--soak"):
        os.environ["D3D11VK_TEST_SOAK"] = "1"
    # Verdicts from an earlier build must not decide this run's routes. Each worker has its own, since
    # a program that finds another one proving does not wait long, and then copies.
    os.environ["D3D11VK_VERDICTS"] = f"Z:{config.option.basetemp}/verdicts"


def pytest_runtest_setup(item):
    """`tools/rig run` builds what its program needs. A test names any other part in a `needs` mark."""
    parts = [part for mark in item.iter_markers("needs") for part in mark.args]
    if parts:
        built = subprocess.run([RIG, "build", *parts], stderr=subprocess.PIPE, text=True)
        if built.returncode == LEFT_OUT_STATUS:
            pytest.skip(built.stderr.split("error: ")[-1].strip())
        assert built.returncode == 0, built.stderr


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_itemcollected(item):
    if item.path.parent.name in ("tooling", "driver"):
        item.add_marker("tooling")


def tally(stats, counts):
    passed, failed, errors, skipped = (
        sum(map(counts, stats.get(kind, []))) for kind in ("passed", "failed", "error", "skipped")
    )
    return f"{passed} passed, {failed + errors} failed, {skipped} skipped"


def is_tooling(report):
    # A file that could not be collected has no keywords.
    return "tooling" in getattr(report, "keywords", ())


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        print("The product:", tally(reporter.stats, lambda report: not is_tooling(report)))
        print("The tooling:", tally(reporter.stats, is_tooling))
        print(tally(reporter.stats, lambda report: True))
