"""H.264 in field pictures, which no encoder in Debian makes: x264 has only MBAFF frames.

Every macroblock is raw samples, or skipped, or moved from one of the earlier fields, so no
residual has to be coded. The pictures are noise, in which any wrong reference shows.
"""

import random
import re
from pathlib import Path

from rig import made_once

COLUMNS, FIELD_ROWS, REFERENCE_FRAMES, KEY_INTERVAL = 10, 3, 4, 8
SLICE_P, SLICE_I = 5, 7
I_PCM_IN_I, I_PCM_IN_P = 25, 30


def u(length: int, value: int) -> str:
    return f"{value:0{length}b}"


def ue(value: int) -> str:
    return u(2 * (value + 1).bit_length() - 1, value + 1)


def se(value: int) -> str:
    return ue(2 * value - 1 if value > 0 else -2 * value)


def aligned(bits: str) -> str:
    return bits + "0" * (-len(bits) % 8)


def nal_unit(header: int, bits: str) -> bytes:
    whole = aligned(u(8, header) + bits + "1")
    return b"\0\0\0\1" + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", int(whole, 2).to_bytes(len(whole) // 8))


def parameter_sets() -> bytes:
    # Main profile at level 3, with 4 bits of frame_num and 8 of the order count.
    sps = u(24, 77 << 16 | 30) + ue(0) + ue(0) + ue(0) + ue(4) + ue(REFERENCE_FRAMES) + "0"
    # Fields but no MBAFF, and a VUI that gives only the rate: 50 fields a second.
    sps += ue(COLUMNS - 1) + ue(FIELD_ROWS - 1) + "00101" + "00001" + u(32, 1) + u(32, 50) + "10000"
    # CAVLC, and nothing else.
    pps = ue(0) + ue(0) + "00" + ue(0) * 3 + "000" + se(0) * 3 + "000"
    return nal_unit(0x67, sps) + nal_unit(0x68, pps)


def field(number: int, bottom: bool, dice: random.Random) -> bytes:
    """The field that is `number` after a key field."""
    references = min(number, 2 * REFERENCE_FRAMES - 2)
    bits = ue(0) + ue(SLICE_P if number else SLICE_I) + ue(0) + u(4, number // 2) + "1" + u(1, bottom)
    if number:
        bits += u(8, number) + "1" + ue(references - 1) + "00" + se(0)
    else:
        bits += ue(dice.randrange(1 << 16)) + u(8, 0) + "00" + se(0)

    skipped = 0
    for _ in range(COLUMNS * FIELD_ROWS):
        kind = dice.choice(["raw", "skipped", "moved", "moved", "moved"]) if number else "raw"
        if kind == "skipped":
            skipped += 1
            continue
        bits += ue(skipped) if number else ""
        skipped = 0
        if kind == "raw":
            bits = aligned(bits + ue(I_PCM_IN_P if number else I_PCM_IN_I))
            bits += "".join(u(8, dice.randrange(16, 236)) for _ in range(384))
        else:
            choice = dice.randrange(references)
            bits += ue(0) + {1: "", 2: u(1, choice == 0)}.get(references, ue(choice))
            bits += se(dice.randint(-6, 6)) + se(dice.randint(-6, 6)) + ue(0)
    return nal_unit(0x61 if number else 0x65, bits + (ue(skipped) if skipped else ""))


def field_pictures(top_first: bool, frames: int = 12) -> Path:
    """A bare stream of 160x96."""
    dice = random.Random(1)
    stream = b""
    for count in range(2 * frames):
        number = count % (2 * KEY_INTERVAL)
        stream += (b"" if number else parameter_sets()) + field(number, count % 2 == top_first, dice)
    return made_once(f"fields-{top_first}-{frames}.h264", lambda path: path.write_bytes(stream))
