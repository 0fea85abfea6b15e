"""Video as one RGB image, against the reference in colour.py."""

from dataclasses import dataclass
from pathlib import Path

import colour
import numpy
import pytest
from rig import BUILD, run

pytestmark = pytest.mark.needs("core-test")

# Of the texture. All around the crop is noise, which must not show.
WIDTH, HEIGHT = 80, 48
DXGI = {8: 103, 10: 104, 16: 105, "rgba": 28, "bgra": 87, "rgb10": 24, "half": 10}
H273 = {None: 0, "bt709": 1, "bt601": 6, "bt2020": 9, "bt1886": 1, "pq": 16, "hlg": 18}
SITES = {"mpeg2": 1, "jpeg": 2, "cosited": 3}


@dataclass
class Case:
    output: str = "rgba"
    depth: int = 8
    matrix: str | None = "bt709"
    full: bool = False
    site: str = "mpeg2"
    crop: tuple[int, int, int, int] = (4, 2, 70, 40)
    source: tuple[str | None, str | None] = (None, None)
    sdr: bool = False
    peak: int = 0

    def write(self, name):
        """Makes the texture, and keeps what is expected of it."""
        x, y, width, height = self.crop
        # The whole chroma samples that the crop touches.
        left, top, right, bottom = x & ~1, y & ~1, x + width + 1 & ~1, y + height + 1 & ~1
        size, kind = (right - left, bottom - top), "u1" if self.depth == 8 else "<u2"
        picture = colour.waves(*size, self.depth)
        rows = numpy.frombuffer(picture, kind).reshape(-1, size[0])
        texture = numpy.random.default_rng(1).integers(0, 256 ** rows.itemsize, (HEIGHT * 3 // 2, WIDTH)).astype(kind)
        texture[top:bottom, left:right] = rows[: size[1]]
        texture[HEIGHT + top // 2 : HEIGHT + bottom // 2, left:right] = rows[size[1] :]
        Path(name).write_bytes(texture.tobytes())

        rgba = colour.to_rgba(picture, size, size, self.matrix or "bt601", self.full, self.site, self.depth)
        self.wanted = rgba[y - top :, x - left :][:height, :width]
        self.converts = self.sdr and self.source[1] == "bt2020"
        if self.converts:
            self.wanted[..., :3] = colour.recoloured(self.wanted, self.source, ("srgb", "bt709"), self.peak or 1000)
        numbers = [DXGI[self.depth], WIDTH, HEIGHT, *self.crop, DXGI[self.output], self.sdr, self.full, SITES[self.site]]
        return [name, *map(int, numbers), H273[self.matrix], H273[self.source[1]], H273[self.source[0]], self.peak]

    def error(self, name):
        """In code values. Half floats count as 10 bits."""
        raw = Path(f"{name}.rgb").read_bytes()
        if self.output == "rgb10":
            got = (numpy.frombuffer(raw, "<u4")[:, None] >> [0, 10, 20, 30] & 1023) / [1023, 1023, 1023, 3]
        elif self.output == "half":
            got = numpy.frombuffer(raw, "<f2").astype(float)
        else:
            got = numpy.frombuffer(raw, "u1").reshape(-1, 4)[:, [2, 1, 0, 3] if self.output == "bgra" else slice(4)] / 255
        return abs(got.reshape(self.wanted.shape) - self.wanted).max() * (255 if self.output in ("rgba", "bgra") else 1023)


def converted(cases, **how):
    words = [word for index, case in enumerate(cases) for word in case.write(f"{index}.yuv")]
    result = run(BUILD / "tests/core-test.exe", "convert_to_rgb", *map(str, words), **how).check()
    for index, case in enumerate(cases):
        assert case.error(f"{index}.yuv") <= (3 if case.converts else 1), case
    return result


def test_every_format_matrix_range_site_and_crop():
    converted(
        [
            *(Case(output, depth) for output in ("rgba", "bgra", "rgb10", "half") for depth in (8, 10)),
            *(Case("rgb10", depth, matrix, full) for matrix in ("bt601", "bt2020", None) for depth, full in ((8, True), (10, True), (16, False))),
            *(Case(site=site, crop=crop) for site in SITES for crop in ((0, 0, 80, 48), (3, 5, 61, 33), (7, 1, 1, 1), (2, 2, 41, 23))),
        ]
    )


def test_sdr_maps_hdr_and_wide_gamuts_and_leaves_the_rest():
    wide = [Case(output, 10, "bt2020", source=(curve, "bt2020"), sdr=True) for curve in ("pq", "hlg", "bt1886") for output in ("rgba", "rgb10")]
    brighter = Case("rgba", 10, "bt2020", source=("pq", "bt2020"), sdr=True, peak=4000)
    kept = [Case(source=("bt1886", "bt709"), sdr=True), Case("half", 10, "bt2020", source=("pq", "bt2020"))]
    converted([*wide, brighter, *kept])


@pytest.mark.parametrize("profile", ["nvidia", "intel", "amd", "hybrid", "rgba-only", "no-fence", "kmt-only"])
def test_it_takes_one_pass_and_neither_consent_nor_a_child(profile):
    how = {"driver": profile, "env": {"D3D11VK_VERDICTS": "verdicts"}}
    first, second = (converted([Case()], **how) for _ in range(2))
    assert first.stats["provers"] == first.stats["planar_imports"] == first.stats["gpu_resets"] == 0
    upload, picture = WIDTH * HEIGHT * 3 // 2, 70 * 40 * 4
    # The test itself writes the texture, and reads the picture.
    assert round((second.stats["copied_bytes"] - upload - picture) / picture, 1) == 1


@pytest.mark.parametrize("profile", ["no-sharing", "no-decoder-views", "no-storage"])
def test_it_is_right_where_it_has_to_copy_or_draw(profile):
    converted([Case(), Case("rgb10", 10, "bt2020", crop=(3, 5, 61, 33), source=("pq", "bt2020"), sdr=True)], driver=profile)
