"""Clips in H.264, HEVC and AV1, each made once. rig.decoded gives their reference pictures."""

import hashlib
import shlex
from pathlib import Path

from rig import made_once, native_ffmpeg, probe

# For each codec: GStreamer's decoder, and the suffix of a bare stream.
GSTREAMER_DECODERS = {"h264": "d3d11h264dec", "hevc": "d3d11h265dec", "vp9": "d3d11vp9dec", "av1": "d3d11av1dec"}
BARE = {"h264": "h264", "hevc": "hevc", "vp9": "ivf", "av1": "ivf"}

# Each is quick, and reorders its pictures. Its own options go after the name that comes second.
ENCODERS = {
    "h264": ("libx264 -preset veryfast", "-x264-params", "keyint=12:scenecut=0:bframes=3:b-adapt=0"),
    "hevc": ("libx265 -preset veryfast", "-x265-params", "log-level=none:pools=1:keyint=12:scenecut=0:b-adapt=0"),
    "av1": ("libaom-av1 -cpu-used 8 -crf 30 -g 12", "-aom-params", "enable-cdef=1"),
    "svt-av1": ("libsvtav1 -preset 9", "-svtav1-params", "lp=1:keyint=24"),
    "rav1e": ("librav1e -speed 10", "-rav1e-params", "threads=1"),
}

# HDR10: BT.2020 and PQ, mastered from 0.0001 to 1000 nits on P3, with MaxCLL 1000 and MaxFALL 400.
HDR_TAGS = "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc:range=tv"
HDR_X265 = (
    "colorprim=bt2020:transfer=smpte2084:colormatrix=bt2020nc:max-cll=1000,400:"
    "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
)


def encoded(
    encoder: str,
    size: str = "352x200",
    frames: int = 12,
    depth: int = 8,
    *,
    params: str = "",
    options: str = "",
    source: str = "testsrc2",
    filters: str = "null",
    suffix: str = "mkv",
) -> Path:
    """A clip at 25 frames a second. `params` are for the encoder, and `options` for ffmpeg's output."""
    command, params_option, usual = ENCODERS[encoder]
    arguments = [
        *("-f", "lavfi", "-i", f"{source}=s=640x360:r=25", "-frames", str(frames)),
        *("-vf", f"scale={size.replace('x', ':')},setsar=1,{filters}"),
        *("-pix_fmt", "yuv420p" if depth == 8 else "yuv420p10", "-c:v", *command.split()),
        *(params_option, f"{usual}:{params}".strip(":"), *shlex.split(options)),
    ]
    key = hashlib.md5(repr(arguments).encode()).hexdigest()[:8]
    return made_once(f"{encoder}-{size}-{key}.{suffix}", lambda path: native_ffmpeg(*arguments, path))


def hdr10(size: str = "352x200", frames: int = 12, suffix: str = "mkv") -> Path:
    """HEVC Main 10, with HDR10's metadata in the stream."""
    return encoded("hevc", size, frames, 10, params=HDR_X265, filters=HDR_TAGS, suffix=suffix)


def remuxed(path: Path, suffix: str, before: str = "", after: str = "") -> Path:
    """The same stream in another container, with ffmpeg's options for its input and its output."""
    key = hashlib.md5(f"{before} -i {after}".encode()).hexdigest()[:8]
    arguments = [*shlex.split(before), "-i", str(path), "-c", "copy", *shlex.split(after)]
    return made_once(f"{path.stem}-{key}.{suffix}", lambda part: native_ffmpeg(*arguments, part))


def cropped(codec: str, left: int, top: int, right: int, bottom: int, depth: int = 8) -> Path:
    """H.264 or HEVC, coded at 384x224, whose headers cut that much from each side."""
    crop = f"crop_left={left}:crop_top={top}:crop_right={right}:crop_bottom={bottom}"
    # A container would keep the size that it was first told.
    bare = encoded(codec, "384x224", depth=depth, suffix=BARE[codec])
    return remuxed(bare, BARE[codec], after=f"-bsf:v {codec}_metadata={crop}")


def gstreamer_decoder(path: Path) -> str:
    """The start of a launch line that decodes the clip with D3D11."""
    element = GSTREAMER_DECODERS[probe(path, "codec_name")["codec_name"]]
    return f"filesrc location={shlex.quote(str(path))} ! parsebin ! {element}"
