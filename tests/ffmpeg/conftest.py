"""Runs the tests of the `ffmpeg` program on other releases too: 8.1 under --soak, or the one that
D3D11VK_TEST_FFMPEG names, which is a program of the rig's or the path of an .exe."""

import os

import pytest

# These patch, rebuild or compare with a particular release.
OWN_RELEASES = ("test_apply", "test_ffmpeg_guards", "test_ffmpeg_stock")


def pytest_generate_tests(metafunc):
    if metafunc.module.__name__ in OWN_RELEASES or metafunc.definition.get_closest_marker("own_ffmpeg"):
        return
    if chosen := os.environ.get("D3D11VK_TEST_FFMPEG"):
        metafunc.parametrize("release", [chosen], ids=["chosen"], indirect=True)
    elif metafunc.config.getoption("--soak"):
        older = pytest.param("ffmpeg-8.1", id="on-8.1", marks=pytest.mark.needs("ffmpeg-8.1"))
        metafunc.parametrize("release", [pytest.param("ffmpeg", id="newest"), older], indirect=True)


def pytest_collection_modifyitems(items):
    """A case that names another program would only be run twice."""

    def is_repeated(item):
        params = item.callspec.params if hasattr(item, "callspec") else {}
        return params.get("release", "ffmpeg") != "ffmpeg" and params.get("program", "ffmpeg") != "ffmpeg"

    items[:] = [item for item in items if not is_repeated(item)]


@pytest.fixture(autouse=True)
def release(request, monkeypatch):
    program = getattr(request, "param", "ffmpeg")
    # By name, since the module must not be imported before --soak has been read.
    monkeypatch.setattr("frameworks.FFMPEG", program)
    return program
