"""Drives the patched mpv through its own IPC."""

import contextlib
import json
import subprocess
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import screen
from rig import CHECKOUT, RIG, WORK, Run, compile_c, made_once, native_ffmpeg, run

# Small, quiet, and the same from one run to the next. Dither and peak detection depend on the past.
OPTIONS = (
    "--no-config --gpu-api=vulkan --geometry=256x144+40+40 --no-border --ao=null --osd-level=0 --quiet"
    " --keep-open=always --dither=no --hdr-compute-peak=no --screenshot-format=png --screenshot-png-compression=0"
    " --screenshot-high-bit-depth=no --framedrop=no --gpu-shader-cache=no --osc=no"
).split()
TIMEOUT = 300


class Mpv:
    """A running mpv. `result` is there once it has ended."""

    result: Run

    def __init__(self, remote: "subprocess.Popen[str]") -> None:
        self.remote = remote
        self.events: list[str] = []

    def ask(self, *command: object) -> dict[str, Any]:
        assert self.remote.stdin and self.remote.stdout
        print(json.dumps({"command": command}), file=self.remote.stdin, flush=True)
        for line in self.remote.stdout:
            message: dict[str, Any] = json.loads(line)
            if "event" not in message:
                return message
            self.events.append(message["event"])
        raise EOFError(f"mpv ended before it answered {command}")

    def do(self, *command: object) -> None:
        reply = self.ask(*command)
        assert reply["error"] == "success", (command, reply)

    def get(self, name: str) -> Any:
        return self.ask("get_property", name).get("data")

    def until(self, condition: Callable[[], object]) -> None:
        """Asking is what makes events arrive. The run's time limit ends a wait that is in vain."""
        while self.get("pid") and not condition():
            time.sleep(0.1)

    def settle(self, *command: object) -> None:
        """Gives a command that starts playback anew, if any, and waits for its first picture."""
        if command:
            self.get("pid")
            self.events.clear()
            self.do(*command)
            self.until(lambda: "playback-restart" in self.events)
        self.until(lambda: self.get("seeking") is False and self.get("video-out-params"))

    def screenshot(self, kind: str = "window") -> bytes:
        """As RGB. A window's is scaled, so its edges show what lies beyond the picture."""
        self.do("screenshot-to-file", "shot.png", kind)
        return native_ffmpeg(*"-i shot.png -pix_fmt rgb24 -f rawvideo -".split())


@contextlib.contextmanager
def users_config(text: str | None) -> Iterator[None]:
    """%APPDATA%\\mpv\\mpv.conf. All tests share it, so the caller has the screen to itself."""
    paths = [folder / "mpv/mpv.conf" for folder in WORK.glob("wine/drive_c/users/*/AppData/Roaming") if text]
    try:
        for path in paths:
            path.parent.mkdir(exist_ok=True)
            path.write_text(text or "")
        yield
    finally:
        for path in paths:
            path.unlink()


@contextlib.contextmanager
def playing(
    *arguments: str | Path, program: str | Path = "mpv", config: str | None = None, timeout: int = TIMEOUT, **how: Any
) -> Iterator[Mpv]:
    """Starts paused, and quits at the end of the block.

    With a `config`, even an empty one, that is the user's own file, and OPTIONS are left out."""
    source = CHECKOUT / "tests/players/remote.c"
    relay_program = made_once(f"remote-{source.stat().st_mtime_ns}.exe", lambda path: compile_c(str(path), source))
    pipe = rf"\\.\pipe\mpv-{uuid.uuid4().hex}"
    command = [program, *(OPTIONS if config is None else []), "--pause", f"--input-ipc-server={pipe}", *arguments]
    relay = [str(RIG), "run", "--unchecked", "--timeout", str(timeout), str(relay_program), pipe]
    with screen.exclusive(), users_config(config), ThreadPoolExecutor() as pool:
        running = pool.submit(run, *command, timeout=timeout, **how)
        with subprocess.Popen(relay, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as remote:
            mpv = Mpv(remote)
            try:
                mpv.settle()
                yield mpv
            finally:
                with contextlib.suppress(EOFError, BrokenPipeError):
                    mpv.ask("quit")
                mpv.result = running.result()
                print(mpv.result.ending)
