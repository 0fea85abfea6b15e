"""Looking at the rig's X screen, and pressing its keys."""

import contextlib
import fcntl
import subprocess
import time

import numpy
from rig import RIG, WORK, native_ffmpeg, shell


@contextlib.contextmanager
def exclusive():
    """Windows of tests that run side by side would cover each other."""
    with open(WORK / "screen.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def showing(*command):
    with exclusive(), subprocess.Popen([RIG, "run", "--timeout", "120", *command]) as program:
        yield
        assert program.wait() == 0


def xdotool(words):
    return shell(f"timeout 60 xdotool {words}", DISPLAY=(WORK / "display").read_text().strip()).stdout


def grab():
    raw = native_ffmpeg("-f", "xwd_pipe", "-i", WORK / "screen/Xvfb_screen0", *"-pix_fmt rgb24 -f rawvideo -".split())
    return numpy.frombuffer(raw, "u1").reshape(800, 1280, 3).astype(int)


def wait_for(colours):
    """Waits until the screen has a rectangle whose quarters are those colours. Gives its size."""
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        time.sleep(0.1)
        screen = grab()
        masks = [abs(screen - colour).max(-1) <= 4 for colour in colours]
        if all(mask.sum() > 2000 for mask in masks):
            ys, xs = numpy.nonzero(numpy.any(masks, 0))
            box = screen[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1]
            # The corners are where a decoder's padding would show.
            if abs(box[[0, 0, -1, -1], [0, -1, 0, -1]] - colours).max() <= 4:
                return box.shape[1], box.shape[0]
    raise AssertionError(f"the screen never showed {colours}")
