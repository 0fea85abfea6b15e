"""How tests judge a run: what passes for an error, and how copies are counted."""

from pathlib import Path

import pytest
from frameworks import ffmpeg, hardware
from rig import clip, compile_c, run

ENDINGS = """
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

int main(int argc, char **argv)
{
    fputs("the cause\\n", stderr);
    fflush(stderr);
    if (!strcmp(argv[1], "abort"))
        abort();
    if (!strcmp(argv[1], "crash"))
        *(volatile int *)(size_t)argc = 0;
    TerminateProcess(GetCurrentProcess(), strtoul(argv[1], NULL, 0));
}
"""


def test_no_abort_or_crash_passes_for_an_error():
    Path("end.c").write_text(ENDINGS)
    compile_c("end.exe", "end.c")
    run("end.exe", "1").check_fails("the cause")
    # The numbers are Windows' for a corrupt heap, a stack overflow and a failed assertion.
    for ending in ("0", "abort", "crash", "0xc0000374", "0xc00000fd", "0xc0000409"):
        result = run("end.exe", ending)
        assert "the cause" in result.text
        with pytest.raises(AssertionError):
            result.check_fails("the cause")


@pytest.mark.parametrize(("route", "copies"), [("direct", 0), ("planes", 1), ("packed", 2)])
def test_copies_are_counted_without_the_proof(route, copies):
    line = f"{hardware(clip('128x128', 4))} -vf hwmap=derive_device=vulkan:layered=1,format=vulkan -f null -"
    result = ffmpeg(line, env={"D3D11VK_ROUTE": route, "D3D11VK_VERDICTS": "verdicts"}, warm=True).check()
    assert result.copies(4, "128x128") == copies
