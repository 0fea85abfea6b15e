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


def to_yuv(rgb, matrix="bt709", full=False, site="mpeg2", depth=8):
    """R'G'B' from 0 to 1 as the samples of an NV12 or P010 picture, not yet rounded."""
    kr, kb = MATRICES[matrix]
    luma = rgb[..., :3] @ [kr, 1 - kr - kb, kb]
    xs, ys = (numpy.arange(0, length, 2) + offset for length, offset in zip(luma.shape[::-1], SITES[site]))
    chroma = numpy.stack([sample((rgb[..., i] - luma) / (2 - 2 * k), xs, ys) for i, k in ((2, kb), (0, kr))], -1)
    unit, top = 2 ** (depth - 8), 2**depth - 1
    luma, chroma = (luma * top, chroma * top) if full else ((luma * 219 + 16) * unit, chroma * 224 * unit)
    return numpy.concatenate([luma.ravel(), chroma.ravel() + 128 * unit])


# Light is in cd/m² from here on.
SDR_WHITE = 203
# BT.2087's.
BT709_TO_BT2020 = numpy.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
SIGNALS = numpy.linspace(0, 1, 2**16)


def pq_light(signal):
    root = signal ** (1 / 78.84375)
    return 10000 * (numpy.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125)


def hlg_scene(signal):
    a = 0.17883277
    return numpy.where(signal <= 0.5, signal**2 / 3, (numpy.exp((signal - 0.5) / a + numpy.log(4 * a)) + 1 - 4 * a) / 12)


CURVES = {
    "bt1886": lambda signal: SDR_WHITE * signal**2.4,
    "srgb": lambda signal: SDR_WHITE * numpy.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4),
    "pq": pq_light,
    "hlg": hlg_scene,
}


def to_light(rgb, curve):
    light = CURVES[curve](rgb)
    return 1000 * light * (light @ [0.2627, 0.678, 0.0593])[..., None] ** 0.2 if curve == "hlg" else light


def to_signal(light, curve):
    """By looking the curve up backwards, so that no formula is shared with the shader's."""
    if curve == "hlg":
        light = light / 1000 / numpy.maximum(light @ [0.2627, 0.678, 0.0593] / 1000, 1e-12)[..., None] ** (0.2 / 1.2)
    return numpy.interp(light, CURVES[curve](SIGNALS), SIGNALS)


def bt2390(light, from_peak, to_peak):
    """The EETF, on the largest component."""
    largest = numpy.maximum(light.max(-1, keepdims=True), 1e-9)
    white = to_signal(from_peak, "pq")
    e1, max_lum = numpy.minimum(to_signal(largest, "pq") / white, 1), to_signal(to_peak, "pq") / white
    ks = 1.5 * max_lum - 0.5
    t = (e1 - ks) / (1 - ks)
    spline = (2 * t**3 - 3 * t**2 + 1) * ks + (t**3 - 2 * t**2 + t) * (1 - ks) + (-2 * t**3 + 3 * t**2) * max_lum
    return light * pq_light(numpy.where(e1 < ks, e1, spline) * white) / largest


def recoloured(rgb, source, target, peak=1000):
    """R'G'B' from one (curve, primaries) to another. `peak` is that of a PQ source."""
    light = to_light(rgb[..., :3], source[0])
    if source[1] != target[1]:
        matrix = BT709_TO_BT2020 if target[1] == "bt2020" else numpy.linalg.inv(BT709_TO_BT2020)
        light = numpy.maximum(light @ matrix.T, 0)
    from_peak = {"pq": peak, "hlg": 1000}.get(source[0], SDR_WHITE)
    to_peak = {"pq": 10000, "hlg": 1000}.get(target[0], SDR_WHITE)
    return to_signal(bt2390(light, from_peak, to_peak) if from_peak > to_peak else light, target[0])
