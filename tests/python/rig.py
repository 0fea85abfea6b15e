"""Runs Windows programs through tools/rig, and makes clips and reference pictures natively."""

import contextlib
import fcntl
import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy

CHECKOUT = Path(__file__).resolve().parents[2]
RIG = CHECKOUT / "tools/rig"
CACHE = Path(os.environ["D3D11VK_RIG_CACHE"])
WORK = Path(os.environ["D3D11VK_RIG_WORK"])
BUILD = Path(os.environ["D3D11VK_RIG_BUILD"]) / "build"
PREFIX = BUILD.parent / "prefix"
SDK = CACHE / "prefix/sdk"
GSTREAMER = Path(os.environ.get("D3D11VK_RIG_GSTREAMER", CACHE / "prefix/gstreamer"))
# With the project's own options, these use a precompiled header.
QUICK = os.environ["D3D11VK_RIG_QUICK"]
HOST = "x86_64-w64-mingw32"
FFMPEG_VERSIONS = os.environ["D3D11VK_RIG_FFMPEG"].split()
VECTORS = CHECKOUT.parent / "shared/vectors"

SOAK = bool(os.environ.get("D3D11VK_TEST_SOAK"))

HWACCEL = ["-hwaccel", "d3d11va", "-hwaccel_output_format", "d3d11"]
IMPORT = "hwmap=derive_device=vulkan,format=vulkan"
# A software GPU on a busy machine can take longer than the default just to clear an 8K pool.
PATIENT = {"D3D11VK_TIMEOUT": "30000"}
# libvpx and libaom share no code with the stand-in driver's decoders.
REFERENCE_DECODERS = {"h264": "h264", "hevc": "hevc", "vp9": "libvpx-vp9", "av1": "libaom-av1"}

# What programs exit with when they report an error. Linux sees the low byte: ffmpeg's is that of an
# errno or of one of its own codes, and that of an abort is 3 and of an access violation 5.
FFMPEG_ERRORS = {"ENOENT": 2, "EIO": 5, "ENOMEM": 12, "ENODEV": 19, "EINVAL": 22, "ENOSYS": 40}
FFMPEG_ERRORS |= {"EBADMSG": 104, "ENOTSUP": 129, "ETIMEDOUT": 138}
FFMPEG_ERRORS |= {"EXTERNAL": ord("E"), "INVALIDDATA": ord("I"), "PATCHWELCOME": ord("P"), "UNKNOWN": ord("U"), "NOT_FOUND": 0xF8}
ERROR_STATUSES = {1, 2, 69, 255, *(-code % 256 for code in FFMPEG_ERRORS.values())}


@dataclass
class Run:
    status: int
    stdout: bytes
    stderr: str
    stats: dict[str, int]
    warm: bool = False

    @property
    def text(self) -> str:
        """Both outputs, less any raw pictures."""
        try:
            return self.stdout.decode().replace("\r", "") + self.stderr
        except UnicodeDecodeError:
            return self.stderr

    @property
    def ending(self) -> str:
        return f"{self.text[-4000:]}\nstatus {self.status}"

    def check(self) -> "Run":
        assert self.status == 0, self.ending
        assert self.stats["violations"] == 0 and self.stats.get("leaked_handles", 0) == 0, self.stats
        assert "CRITICAL" not in self.stderr and "-WARNING **" not in self.stderr, self.stderr
        return self

    def check_fails(self, cause: str) -> "Run":
        """An orderly failure: not a crash, a hang, a broken rule or a leak."""
        assert self.status in ERROR_STATUSES and cause in self.text, self.ending
        assert "Unhandled" not in self.stderr and "CRITICAL" not in self.stderr, self.stderr
        assert self.stats["violations"] == 0 and self.stats.get("leaked_handles", 0) == 0, self.text
        return self

    def copies(self, frames: int, size: str, depth: int = 8, less: "Run | None" = None) -> float:
        """How often the driver saw each 4:2:0 picture copied, to a tenth. A download counts too.

        `less` is a run whose bytes are left out: one with that many fewer frames, where starting
        costs copies of its own, or the same frames by a way that is known to need none.
        """
        assert self.warm and (not less or less.warm), "a proof may have been counted: run with warm=True"
        width, height = map(int, size.split("x"))
        copied = self.stats["copied_bytes"] - (less.stats["copied_bytes"] if less else 0)
        return round(copied / (frames * width * height * (1.5 if depth == 8 else 3)), 1)


def verdicts_in(folder: Path) -> dict[Path, bytes]:
    found = {}
    for path in folder.glob("*"):
        # Another test may be replacing it.
        with contextlib.suppress(OSError):
            found[path] = path.read_bytes()
    return found


def run(
    *command: str | Path,
    driver: str = "default",
    options: tuple[str, ...] = (),
    env: dict[str, str] | None = None,
    cwd: Path | None = None,
    timeout: int = 100,
    warm: bool = False,
) -> Run:
    """With `warm`, a command that left a new verdict is run again, so that no proof is counted."""
    environment = os.environ | ({} if "--fault" in options else PATIENT) | (env or {})

    def once() -> Run:
        shared = Path(os.environ.get("D3D11VK_VERDICTS", "/nonexistent").removeprefix("Z:"))
        verdicts = {path: path.read_bytes() for path in shared.glob("*.verdict")}
        with tempfile.NamedTemporaryFile("r") as stats:
            rig = [RIG, "run", "--driver", driver, "--stats", stats.name, "--timeout", str(timeout)]
            words = [*map(str, rig), *options, *map(str, command)]
            done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, env=environment, cwd=cwd)
            counts = {key: int(value) for key, value in (line.split("=") for line in stats)}
        # A lost device is remembered, and one that was injected must not decide later tests' routes.
        if counts.get("faults"):
            for path in shared.glob("*.verdict"):
                path.unlink()
            for path, text in verdicts.items():
                path.write_bytes(text)
        return Run(done.returncode, done.stdout, done.stderr.decode(errors="replace"), counts, warm)

    if not warm:
        return once()
    cache = (cwd or Path()) / environment["D3D11VK_VERDICTS"].removeprefix("Z:")
    before, first = verdicts_in(cache), once()
    # The first run is not to hide a failure or a reset.
    return first if first.status or first.stats["gpu_resets"] or verdicts_in(cache) == before else once()


def gstreamer_version() -> tuple[int, ...]:
    found = shell("pkg-config --modversion gstreamer-1.0", PKG_CONFIG_LIBDIR=f"{GSTREAMER}/lib/pkgconfig")
    return tuple(map(int, found.stdout.split(".")))


def stock_ffmpeg(version: str, beside: Path = Path()) -> Path:
    """The prefix of an FFmpeg with no patch of ours. Windows finds its DLLs, if any, beside a program."""
    prefix = CACHE / "prefix/stock-7.1" if version == "7.1" else WORK / f"stock-{version}/prefix"
    for library in prefix.glob("bin/*.dll"):
        assert b"libd3d11vk-0.dll" not in library.read_bytes()
        if not (beside / library.name).exists():
            (beside / library.name).symlink_to(library)
    return prefix


def native_ffmpeg(*arguments: str | Path) -> bytes:
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout


def made_once(name: str, make: Callable[[Path], object]) -> Path:
    """A file that all tests share. `make` writes it, under another name with the same suffix."""
    path = WORK / "clips" / name
    path.parent.mkdir(exist_ok=True)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            part = path.with_suffix(f".part{path.suffix}")
            make(part)
            part.rename(path)
    return path


def clip(
    size: str = "350x198", frames: int = 12, depth: int = 8, source: str = "testsrc2", *extra: str
) -> Path:
    """A VP9 clip with a key frame every 10. The other codecs are in clips.py."""
    pixels = "yuv420p" if depth == 8 else "yuv420p10"
    return made_once(
        f"{'-'.join([source, size, str(frames), str(depth), *extra])}.webm",
        lambda path: native_ffmpeg(
            *("-f", "lavfi", "-i", f"{source}=s=640x360:r=25", "-frames", str(frames)),
            *("-vf", f"scale={size.replace('x', ':')},setsar=1", "-pix_fmt", pixels, *extra),
            *("-c:v", "libvpx-vp9", "-deadline", "realtime", "-cpu-used", "8", "-g", "10"),
            *("-b:v", "2M", path),
        ),
    )


def joined(parts: list[Path]) -> Path:
    """One stream, in the current folder, that plays the clips one after another."""
    Path("list").write_text("".join(f"file '{part}'\n" for part in parts))
    native_ffmpeg(*"-f concat -safe 0 -i list -c copy joined.ivf".split())
    return Path("joined.ivf")


def probe(path: Path, entries: str) -> dict[str, str]:
    """Those entries of the first video stream that is not a cover. Empty if there is none."""
    command = ["ffprobe", "-v", "error", "-select_streams", "V:0", "-show_entries", f"stream={entries}"]
    probed = subprocess.run([*command, "-of", "json", f"file:{path}"], capture_output=True, check=False)
    streams = json.loads(probed.stdout or "{}").get("streams") or [{}]
    return {key: str(value) for key, value in streams[0].items()}


def software_input(path: Path) -> list[str]:
    """Options for the native ffmpeg that decode a file as the reference, and leave it unturned."""
    decoder = REFERENCE_DECODERS[probe(path, "codec_name")["codec_name"]]
    return ["-noautorotate", "-c:v", decoder, "-i", f"file:{path}", "-map", "0:V:0"]


def decoded(path: Path, pixels: str = "nv12", *options: str) -> bytes:
    """The reference pictures of a file in any codec."""
    source = software_input(path)

    def raw(pixels: str, *options: str) -> bytes:
        return native_ffmpeg(
            *source, "-noautoscale", "-fps_mode", "passthrough", *options, "-pix_fmt", pixels, "-f", "rawvideo", "-"
        )

    if pixels != "p010le":
        return raw(pixels, *options)
    # FFmpeg's own conversion to P010 drops the last chroma sample of an odd width.
    luma, blue, red = (numpy.frombuffer(raw("gray10le", "-vf", f"extractplanes={plane}"), "<u2") << 6 for plane in "yuv")
    frames = len(raw("gray", "-vf", "scale=1:1"))
    chroma = numpy.stack([blue, red], -1).reshape(frames, -1)
    return numpy.hstack([luma.reshape(frames, -1), chroma]).tobytes()


def compile_c(output: str, *arguments: str | Path) -> None:
    """Builds for Windows with the core's headers, and not its library."""
    flags = [*os.environ["D3D11VK_RIG_FLAGS"].split(), *QUICK.split()]
    flags += [f"-I{CHECKOUT}/core/include", f"-I{SDK}/include"]
    libraries = ["-static-libgcc", f"-L{SDK}/lib", "-ld3d11", "-ldxgi", "-ldxguid", "-lvulkan-1"]
    command = [f"{HOST}-gcc", "-o", output, *flags, *map(str, arguments), *libraries]
    subprocess.run(command, check=True)


def shell(line: str, cwd: Path | None = None, **env: str) -> subprocess.CompletedProcess[str]:
    """A Linux command, with its output and its errors together."""
    return subprocess.run(
        ["bash", "-ec", line],
        cwd=cwd,
        env=os.environ | env,
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
