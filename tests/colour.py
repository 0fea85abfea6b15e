"""A reference for d3d11vkconvert, worked out in floating point from the standards' constants."""

import numpy

# Kr and Kb
MATRICES = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
# Where a chroma sample is, in luma samples from its block's first.
SITES = {"jpeg": (0.5, 0.5), "mpeg2": (0.0, 0.5), "cosited": (0.0, 0.0)}


def sample(plane, xs, ys):
    """Bilinear, with the edges repeated."""
    rows = numpy.array([numpy.interp(xs, range(len(row)), row) for row in plane])
    return numpy.array([numpy.interp(ys, range(len(column)), column) for column in rows.T]).T


def planes_of(picture, width, height, depth):
    samples = numpy.frombuffer(picture, "u1" if depth == 8 else "<u2") / (1 if depth == 8 else 256)
    chroma = samples[width * height :].reshape((height + 1) // 2, (width + 1) // 2, 2)
    return samples[: width * height].reshape(height, width), chroma[..., 0], chroma[..., 1]


def to_rgba(picture, size, out_size, matrix="bt601", full=False, site="mpeg2", depth=8):
    """One NV12, P010 or P016 picture as RGBA from 0 to 1."""
    xs, ys = ((numpy.arange(new) + 0.5) * old / new - 0.5 for old, new in zip(size, out_size))
    luma, *chroma = planes_of(picture, *size, depth)
    y = sample(luma, xs, ys)
    cb, cr = (sample(p, (xs - SITES[site][0]) / 2, (ys - SITES[site][1]) / 2) - 128 for p in chroma)
    top = (2**depth - 1) / 2 ** (depth - 8)
    y, cb, cr = (y / top, cb / top, cr / top) if full else ((y - 16) / 219, cb / 224, cr / 224)
    kr, kb = MATRICES[matrix]
    r, b = y + 2 * (1 - kr) * cr, y + 2 * (1 - kb) * cb
    g = (y - kr * r - kb * b) / (1 - kr - kb)
    return numpy.stack([r, g, b, numpy.ones_like(y)], -1).clip(0, 1)


def as_bytes(rgba):
    return (rgba * 255).round().astype("u1").tobytes()


def waves(width, height, depth=8):
    """A smooth picture whose chroma is steep enough to show a wrong site."""
    y, x = numpy.mgrid[:height, :width]
    luma = 128 + 60 * numpy.sin(x / 9 + y / 13)
    x, y = x[::2, ::2], y[::2, ::2]
    chroma = numpy.stack([128 + 40 * numpy.sin(x / 4 + y / 5), 128 + 40 * numpy.cos(x / 5 - y / 4)], -1)
    samples = numpy.concatenate([luma.ravel(), chroma.ravel()]) * 2 ** (depth - 8)
    return (samples.astype("u1") if depth == 8 else samples.astype("<u2") << 16 - depth).tobytes()


def clip_as_rgba(raw, size, out_size, **how):
    depth = how.get("depth", 8)
    length = (size[0] * size[1] + 2 * ((size[0] + 1) // 2) * ((size[1] + 1) // 2)) * ((depth + 7) // 8)
    pictures = (raw[start : start + length] for start in range(0, len(raw), length))
    return b"".join(as_bytes(to_rgba(picture, size, out_size, **how)) for picture in pictures)
