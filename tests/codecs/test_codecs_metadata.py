"""What a stream says of its pictures is still there when they have been through Vulkan."""

import re

import pytest
from clips import encoded, gstreamer_decoder, hdr10, remuxed
from field_pictures import field_pictures
from frameworks import ffmpeg, hardware, launch
from rig import IMPORT

INTERLACED = {
    "mbaff-top": (lambda: encoded("h264", params="tff=1", filters="interlace"), True),
    "mbaff-bottom": (lambda: encoded("h264", params="bff=1", filters="interlace=bff"), False),
    "fields-top": (lambda: field_pictures(True), True),
    "fields-bottom": (lambda: field_pictures(False), False),
}
BOTH_WAYS = "d3d11vkimport ! d3d11vkexport"


def turned():
    return remuxed(encoded("h264"), "mp4", before="-display_rotation 90")


def shown_by_ffmpeg(path, pixels="nv12"):
    graph = f"{IMPORT},hwdownload,format={pixels},showinfo=checksum=0"
    text = ffmpeg(f"{hardware(path)} -vf {graph} -f null -").check().stderr
    return "\n".join(line for line in text.splitlines() if "Parsed_showinfo" in line)


def shown_by_gstreamer(path, middle=BOTH_WAYS):
    """The lines about the sink."""
    text = launch(f"-v {gstreamer_decoder(path)} ! {middle} ! fakesink silent=false").check().text
    return "\n".join(line for line in text.splitlines() if "GstFakeSink:fakesink0" in line)


@pytest.mark.parametrize("case", INTERLACED)
def test_field_order_arrives_in_ffmpeg(case):
    make, top_first = INTERLACED[case]
    assert re.findall(r" i:(\w) ", shown_by_ffmpeg(make())) == ["T" if top_first else "B"] * 12


@pytest.mark.parametrize("case", INTERLACED)
def test_field_order_arrives_in_gstreamer(case):
    make, top_first = INTERLACED[case]
    interlaced, top = 1 << 20, 1 << 21  # GstVideoBufferFlags

    def flags(text):
        return [int(each, 16) & (interlaced | top) for each in re.findall(r"chain .* flags: (\w+)", text)]

    text = shown_by_gstreamer(make())
    # The stock decoder of 1.22 marks every picture as top field first.
    wanted = [interlaced | top] * 12 if top_first else flags(shown_by_gstreamer(make(), "identity"))
    in_caps = f"field-order=(string){'top' if top_first else 'bottom'}-field-first" in text
    assert ("interlace-mode=(string)mixed" in text or in_caps) and flags(text) == wanted and len(wanted) == 12


def test_hdr_metadata_arrives_in_ffmpeg():
    text = shown_by_ffmpeg(hdr10(), "p010le")
    for wanted in ("max_luminance=1000.0", "MaxCLL=1000, MaxFALL=400", "color_primaries:bt2020 color_trc:smpte2084"):
        assert text.count(wanted) == 12, text


def test_hdr_metadata_arrives_in_gstreamer():
    caps = re.findall("sink: caps = .*", shown_by_gstreamer(hdr10()))[-1]
    assert "format=(string)P010_10LE" in caps and "colorimetry=(string)bt2100-pq" in caps, caps
    assert "mastering-display-info=(string)34000:16000:13250:34500:7500:3000:15635:16450:10000000:1" in caps
    assert "content-light-level=(string)1000:400" in caps


def test_rotation_arrives_in_ffmpeg():
    assert shown_by_ffmpeg(turned()).count("rotation of 90.00 degrees") == 12


def test_rotation_arrives_in_gstreamer():
    assert re.search(r"image-orientation\W+string\W+rotate-270", shown_by_gstreamer(turned()))
