"""The main job through both frameworks, checked against a software decode: tools/rig demo."""

import hashlib
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from clips import BARE, GSTREAMER_DECODERS
from rig import HWACCEL, IMPORT, REFERENCE_DECODERS, Run, clip, native_ffmpeg, probe, run

PICTURE = Path("d3d11vk-demo.png")
# For each planar format: the decoder's, and GStreamer's name for it.
FORMATS = {"yuv420p": ("nv12", "I420"), "yuv420p10le": ("p010le", "I420_10LE")}
CHECKSUMS = ["-noautoscale", "-fps_mode", "passthrough", "-f", "framemd5", "-"]
# Raw pictures are large.
MAX_FRAMES = 250
MAX_PIXELS = MAX_FRAMES * 1920 * 1080
TIMEOUT = 1800

# The size of a raw picture, and its MD5.
Checksum = tuple[int, str]


@dataclass
class Video:
    codec: str
    width: int
    height: int
    planar: str


def describe(path: Path) -> Video:
    if not path.exists():
        sys.exit(f"demo: there is no file {path}")
    stream = probe(path, "codec_name,width,height,pix_fmt")
    if "pix_fmt" not in stream:
        sys.exit(f"demo: {path} is not a video: it has no pictures that can be read")
    codec, planar = stream["codec_name"], stream["pix_fmt"].replace("yuvj", "yuv")
    if codec not in BARE or planar not in FORMATS or (codec, planar) == ("h264", "yuv420p10le"):
        sys.exit(
            f"demo: {path} is {codec} {planar}; the rig decodes 4:2:0 video, "
            "in 8-bit H.264, or in 8- or 10-bit HEVC, VP9 or AV1"
        )
    return Video(codec, int(stream["width"]), int(stream["height"]), planar)


def extract(source: Path, video: Video, path: Path) -> None:
    """Copies the start of the bare stream, up to any change of depth, which hwdownload cannot follow."""

    def copy(frames: int) -> None:
        native_ffmpeg("-i", f"file:{source}", "-map", "0:V:0", "-c", "copy", "-frames", str(frames), path)

    copy(min(MAX_FRAMES, max(MAX_PIXELS // (video.width * video.height), 1)))
    command = ["ffprobe", "-v", "quiet", "-show_entries", "frame=pix_fmt", "-of", "default=nk=1:nw=1", str(path)]
    formats = subprocess.run(command, capture_output=True, text=True, check=False).stdout.replace("yuvj", "yuv").split()
    if not formats:
        sys.exit(f"demo: {source} is not a video: none of its first pictures can be decoded")
    if len(set(formats)) > 1:
        copy(len(list(takewhile(formats[0].__eq__, formats))))


def checksums(output: bytes) -> list[Checksum]:
    rows = re.findall(r"(\d+), ([0-9a-f]{32})\s*$", output.decode(), re.M)
    return [(int(size), digest) for size, digest in rows]


def report(name: str, result: Run, got: list[Checksum], wanted: list[Checksum]) -> bool:
    route = re.search(r"route=\w+ handle=\w+ sync=\w+ copies=\d+", result.text)
    exact = sum(a == b for a, b in zip(got, wanted))
    print(f"{name:10} {route[0] if route else 'no route'}, {exact} of {len(wanted)} frames verified")
    if result.status:
        print(result.text[-2000:], file=sys.stderr)
    return result.status == 0 and got == wanted != []


def check_gstreamer(path: Path, video: Video, wanted: list[Checksum]) -> bool:
    # The stock vulkandownload of 1.22 takes neither every width nor a change of size, so D3D11 reads back.
    back = "d3d11vkexport ! d3d11download ! videoconvert dither=none chroma-mode=none"
    line = f"filesrc location={path.name} ! parsebin ! {GSTREAMER_DECODERS[video.codec]} ! d3d11vkimport ! {back}"
    line += f" ! video/x-raw,format={FORMATS[video.planar][1]} ! videocodectestsink location=out.yuv"
    raw = path.with_name("out.yuv")
    raw.touch()
    result = run("gst-launch-1.0", *line.split(), cwd=path.parent, timeout=TIMEOUT)
    with raw.open("rb") as file:
        # Where a stream starts with an open group, GStreamer also shows what needs the group before.
        file.seek(max(raw.stat().st_size - sum(size for size, _ in wanted), 0))
        got = [(size, hashlib.md5(file.read(size)).hexdigest()) for size, _ in wanted]
    return report("GStreamer", result, got, wanted)


def demo(source: Path, folder: Path) -> bool:
    video = describe(source)
    path = folder / f"in.{BARE[video.codec]}"
    extract(source, video, path)
    video = describe(path)
    size, pixels, software = f"{video.width}x{video.height}", FORMATS[video.planar][0], REFERENCE_DECODERS[video.codec]
    print(f"{source.name}: {video.codec} {size} {pixels}, decoded by D3D11, read in Vulkan, compared with {software} in software")

    wanted = checksums(native_ffmpeg("-noautorotate", "-c:v", software, "-i", path, *CHECKSUMS))
    start = ["ffmpeg-7.1", "-nostdin", *HWACCEL, "-hwaccel_flags", "allow_profile_mismatch", "-i", path.name]
    start += ["-vf", f"{IMPORT},hwdownload,format={pixels}"]
    result = run(*start, "-pix_fmt", video.planar, *CHECKSUMS, cwd=folder, timeout=TIMEOUT)
    ffmpeg_is_exact = report("FFmpeg", result, checksums(result.stdout), wanted)
    gstreamer_is_exact = check_gstreamer(path, video, wanted)
    if ffmpeg_is_exact and not gstreamer_is_exact and video.codec == "av1":
        print("GStreamer's own parser misreads some AV1 streams, such as rav1e's: see docs/gstreamer.md")
    if not (ffmpeg_is_exact and gstreamer_is_exact):
        return False

    run(*start, "-frames", "1", "-f", "rawvideo", "first.raw", cwd=folder).check()
    native_ffmpeg("-f", "rawvideo", "-pix_fmt", pixels, "-s", size, "-i", folder / "first.raw", PICTURE)
    print(f"The first picture, as Vulkan saw it, is in {PICTURE}")
    return True


def main(arguments: list[str]) -> bool:
    if len(arguments) > 1:
        sys.exit("Usage: tools/rig demo [FILE]")
    source = Path(arguments[0]).absolute() if arguments else clip("1920x1080", 40)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return demo(source, Path(folder))
        except subprocess.CalledProcessError:
            sys.exit(f"demo: the software decoder cannot read {source}")


if __name__ == "__main__":
    # A file's name need not be in any encoding.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(not main(sys.argv[1:]))
