"""The main job through both frameworks, checked against a software decode: tools/rig demo."""

import hashlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from rig import HWACCEL, IMPORT, Run, clip, native_ffmpeg, run

PICTURE = Path("d3d11vk-demo.png")
PIXELS = {"yuv420p": "nv12", "yuv420p10le": "p010le"}
CHECKSUMS = ["-noautoscale", "-fps_mode", "passthrough", "-f", "framemd5", "-"]
# Raw pictures are large.
MAX_FRAMES = 250
TIMEOUT = 1800


def describe(path: Path) -> tuple[str, str]:
    """The video's size and its format."""
    fields = "stream=codec_name,width,height,pix_fmt"
    command = ["ffprobe", "-v", "error", "-select_streams", "v:0", "-show_entries", fields]
    probed = subprocess.run([*command, "-of", "csv=p=0", path], capture_output=True, text=True)
    words = probed.stdout.strip().split(",")
    if len(words) < 4:
        sys.exit(f"demo: {path} is not a video: {probed.stderr.strip() or 'it has no pictures'}")
    if words[0] != "vp9" or words[3] not in PIXELS:
        sys.exit(f"demo: {path} is {words[0]} {words[3]}; the rig decodes 8- and 10-bit 4:2:0 VP9")
    return f"{words[1]}x{words[2]}", words[3]


def checksums(output: bytes) -> list[tuple[int, str]]:
    """The size and the checksum of each picture."""
    rows = re.findall(r"(\d+), ([0-9a-f]{32})\s*$", output.decode(), re.M)
    return [(int(size), digest) for size, digest in rows]


def report(name: str, result: Run, got: list[tuple[int, str]], wanted: list[tuple[int, str]]) -> bool:
    route = re.search(r"route=\w+ handle=\w+ sync=\w+ copies=\d+", result.text)
    exact = sum(a == b for a, b in zip(got, wanted))
    print(f"{name:10} {route[0] if route else 'no route'}, {exact} of {len(wanted)} frames verified")
    if result.status:
        print(result.text[-2000:], file=sys.stderr)
    return result.status == 0 and got == wanted != []


def check_gstreamer(path: Path, planar: str, wanted: list[tuple[int, str]]) -> bool:
    # The stock vulkandownload of 1.22 takes neither every width nor a change of size, so D3D11 reads back.
    back = "d3d11vkexport ! d3d11download ! videoconvert dither=none chroma-mode=none"
    raw, name = path.with_suffix(".yuv"), "I420" if planar == "yuv420p" else "I420_10LE"
    line = f"filesrc location={path} ! parsebin ! d3d11vp9dec ! d3d11vkimport ! {back}"
    line += f" ! video/x-raw,format={name} ! videocodectestsink location={raw}"
    raw.touch()
    result = run("gst-launch-1.0", *line.split(), timeout=TIMEOUT)
    with raw.open("rb") as file:
        got = [(size, hashlib.md5(file.read(size)).hexdigest()) for size, _ in wanted]
    return report("GStreamer", result, got, wanted)


def demo(source: Path, path: Path) -> bool:
    size, planar = describe(source)
    pixels = PIXELS[planar]
    native_ffmpeg("-i", source, "-map", "v:0", "-c", "copy", "-frames", str(MAX_FRAMES), path)
    print(f"{source.name}: {size} {pixels}, decoded by D3D11, read in Vulkan, compared with libvpx")

    wanted = checksums(native_ffmpeg("-c:v", "libvpx-vp9", "-i", path, "-pix_fmt", planar, *CHECKSUMS))
    graph = f"{IMPORT},hwdownload,format={pixels}"
    start = ["ffmpeg", "-nostdin", *HWACCEL, "-i", str(path), "-vf", graph]
    result = run(*start, "-pix_fmt", planar, *CHECKSUMS, timeout=TIMEOUT)
    ffmpeg_is_exact = report("FFmpeg", result, checksums(result.stdout), wanted)
    if not check_gstreamer(path, planar, wanted) or not ffmpeg_is_exact:
        return False

    raw = path.with_suffix(".raw")
    run(*start, "-frames", "1", "-f", "rawvideo", raw).check()
    native_ffmpeg("-f", "rawvideo", "-pix_fmt", pixels, "-s", size, "-i", raw, PICTURE)
    print(f"The first picture, as Vulkan saw it, is in {PICTURE}")
    return True


if __name__ == "__main__":
    if len(sys.argv) > 2:
        sys.exit("Usage: tools/rig demo [FILE]")
    with tempfile.TemporaryDirectory() as folder:
        given = Path(sys.argv[1]).absolute() if sys.argv[1:] else clip("1920x1080", 40)
        sys.exit(not demo(given, Path(folder) / "in.ivf"))
