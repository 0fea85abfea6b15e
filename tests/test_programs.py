"""Runs each test of the C programs, under each driver profile that it names."""

import re

import pytest
from rig import BUILD, CHECKOUT, SOAK, run

DECLARATION = re.compile(r'^TEST(?:_ON)?\(\s*(\w+)(?:,\s*((?:"[^"]*"\s*)+))?\)', re.M)


def declared_tests():
    for program in ("core", "driver", "gstreamer", "ffmpeg"):
        marks = [pytest.mark.tooling] if program == "driver" else []
        for source in sorted((CHECKOUT / "tests" / program).glob("*.c")):
            for name, profiles in DECLARATION.findall(source.read_text()):
                for profile in "".join(re.findall('"(.*?)"', profiles or '"default"')).split():
                    yield pytest.param(program, name, profile, id=f"{program}-{name}-{profile}", marks=marks)


@pytest.mark.parametrize(("program", "name", "profile"), list(declared_tests()))
def test(program, name, profile):
    timeout = 1800 if SOAK else 150
    result = run(BUILD / f"tests/{program}-test.exe", name, driver=profile, timeout=timeout)
    if result.status == 77:
        pytest.skip(result.text)
    result.check()
