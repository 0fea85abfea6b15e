"""A VP9 stream that changes size at an inter frame, which the ffmpeg program cannot write."""

import ctypes
import struct
from pathlib import Path

SIZES = [(128, 96)] * 3 + [(96, 64)] * 3
I420, REALTIME = 0x102, 1
# In vpx_codec_enc_cfg_t, counted in ints.
WIDTH, HEIGHT, LAG = 3, 4, 11


class Packet(ctypes.Structure):
    _fields_ = [("kind", ctypes.c_int), ("data", ctypes.c_void_p), ("size", ctypes.c_size_t)]


def resized_between_key_frames() -> Path:
    """Writes it in the current folder."""
    vpx = ctypes.CDLL("libvpx.so.9")
    vpx.vpx_codec_vp9_cx.restype = vpx.vpx_img_wrap.restype = ctypes.c_void_p
    vpx.vpx_codec_get_cx_data.restype = ctypes.POINTER(Packet)
    codec = ctypes.c_void_p(vpx.vpx_codec_vp9_cx())
    # Each is larger than the struct that libvpx sees in it.
    config, context, image = ((ctypes.c_uint * 1024)() for _ in range(3))
    assert vpx.vpx_codec_enc_config_default(codec, config, 0) == 0
    config[WIDTH], config[HEIGHT], config[LAG] = *SIZES[0], 0
    assert any(vpx.vpx_codec_enc_init_ver(context, codec, config, ctypes.c_long(0), abi) == 0 for abi in range(100))

    stream = struct.pack("<4sHH4sHHIII4x", b"DKIF", 0, 32, b"VP90", *SIZES[0], 25, 1, len(SIZES))
    for time, (width, height) in enumerate(SIZES):
        config[WIDTH], config[HEIGHT] = width, height
        assert vpx.vpx_codec_enc_config_set(context, config) == 0
        pixels = bytes((x * 256 // width + time) % 256 for x in range(width)) * (height * 3 // 2)
        assert vpx.vpx_img_wrap(image, I420, width, height, 1, pixels)
        assert vpx.vpx_codec_encode(context, image, *map(ctypes.c_long, (time, 1, 0, REALTIME))) == 0
        packet = vpx.vpx_codec_get_cx_data(context, ctypes.byref(ctypes.c_void_p())).contents
        stream += struct.pack("<IQ", packet.size, time) + ctypes.string_at(packet.data, packet.size)
    vpx.vpx_codec_destroy(context)
    Path("resized.ivf").write_bytes(stream)
    return Path("resized.ivf")
