"""Looking at the rig's X screen, and pressing its keys."""

import contextlib
import fcntl
import subprocess
import time
from pathlib import Path

import numpy
from rig import RIG, WORK, native_ffmpeg, shell

QUARTERS = [(200, 40, 40), (40, 200, 40), (40, 40, 200), (200, 200, 40)]
# The program that `showing` started last.
SHOWING = []


def quarters(*parts, matrix="bt709", levels="tv", transfer=None):
    """A clip of coloured quarters, from (seconds, colours) parts. 350x198 is padded both ways.

    A `transfer` makes it 10-bit, with BT.2020's primaries."""
    places = numpy.add.outer([0] * 100 + [2] * 98, [0] * 176 + [1] * 174)
    pictures = (numpy.round(numpy.array(colours)[places] * 257).astype("<u2") for _, colours in parts)
    Path("in.rgb").write_bytes(b"".join(picture.tobytes() for picture in pictures))
    # Each picture is converted once, and repeated.
    starts = numpy.cumsum([0, *(seconds for seconds, _ in parts)])
    times = "+".join(f"eq(N,{index})*{start}" for index, start in enumerate(starts))
    graph = f"scale=out_color_matrix={matrix.removesuffix('nc')}:out_range={levels}:flags=accurate_rnd+area,tpad=stop=1:stop_mode=clone"
    graph += f",format=yuv420p10,setparams=color_primaries=bt2020:color_trc={transfer}" if transfer else ",format=yuv420p"
    native_ffmpeg(
        *"-f rawvideo -pix_fmt rgb48le -s 350x198 -r 5 -i in.rgb -vf".split(),
        f"{graph},setpts='({times})/TB',fps=5",
        *f"-t {starts[-1]} -colorspace {matrix} -color_range {levels}".split(),
        *"-c:v libvpx-vp9 -lossless 1 -deadline realtime -cpu-used 8 -g 5 in.webm".split(),
    )
    return "in.webm"


@contextlib.contextmanager
def exclusive():
    """Windows of tests that run side by side would cover each other."""
    with open(WORK / "screen.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def showing(*command):
    with exclusive(), subprocess.Popen([RIG, "run", "--timeout", "120", *command]) as program:
        SHOWING[:] = [program]
        yield
        assert program.wait() == 0


def xdotool(words):
    return shell(f"timeout 60 xdotool {words}", DISPLAY=(WORK / "display").read_text().strip()).stdout


def grab():
    """As RGB. The X server's file ends in its pixels, as BGRX; until it has started, all is black."""
    path, size = WORK / "screen/Xvfb_screen0", 800 * 1280 * 4
    raw = path.read_bytes()[-size:] if path.exists() else b""
    return numpy.frombuffer(raw.ljust(size, b"\0"), "u1").reshape(800, 1280, 4)[..., 2::-1].astype("i2")


def wait_for(colours):
    """Waits until the screen has a rectangle whose quarters are those colours. Gives its size."""
    # A program may have to be built first, and has a time limit of its own.
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline or any(program.poll() is None for program in SHOWING):
        time.sleep(0.2)
        screen = grab()
        masks = [abs(screen - colour).max(-1) <= 4 for colour in colours]
        if all(mask.sum() > 2000 for mask in masks):
            ys, xs = numpy.nonzero(numpy.any(masks, 0))
            box = screen[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1]
            # The corners are where a decoder's padding would show.
            if abs(box[[0, 0, -1, -1], [0, -1, 0, -1]] - colours).max() <= 4:
                return box.shape[1], box.shape[0]
    raise AssertionError(f"the screen never showed {colours}")
