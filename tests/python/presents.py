"""What a run has presented through its flip-model swapchains, as the stand-in driver saw it."""

from dataclasses import dataclass
from pathlib import Path

import numpy

FILE = Path("presents")
# The environment of a run that is to be recorded.
RECORDING = {"STANDIN_PRESENTS": str(FILE)}
# Of DXGI_FORMAT and DXGI_COLOR_SPACE_TYPE.
RGB10A2, RGBA = 24, 28
SRGB, HDR10 = 0, 12


@dataclass
class Present:
    rgb: numpy.ndarray  # from 0 to 1
    format: int
    colour_space: int
    # The red primary's x, the mastering display's peak and black, MaxCLL and MaxFALL.
    metadata: list[int]

    @property
    def size(self) -> tuple[int, int]:
        return self.rgb.shape[1], self.rgb.shape[0]

    @property
    def quarters(self) -> numpy.ndarray:
        """The mean around the middle of each, so that dithering does not count."""
        width, height = self.size
        middles = [(height * y // 4, width * x // 4) for y in (1, 3) for x in (1, 3)]
        return numpy.array([self.rgb[y - 8 : y + 8, x - 8 : x + 8].mean((0, 1)) for y, x in middles])


def presents() -> list[Present]:
    found = []
    with FILE.open("rb") as file:
        while line := file.readline():
            width, height, pixels, colour_space, *metadata, size = map(int, line.split())
            bits = {RGB10A2: 10, RGBA: 8}[pixels]
            words = numpy.frombuffer(file.read(size), "<u4").reshape(height, width, 1)
            rgb = (words >> numpy.array([0, bits, 2 * bits], "u4")) % 2**bits / (2**bits - 1)
            found.append(Present(rgb, pixels, colour_space, metadata))
    return found
