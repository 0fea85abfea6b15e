"""The zip, unpacked as a user would."""

import re
import subprocess
import zipfile
from pathlib import Path

from frameworks import DOWNLOAD, assert_same, decoder, filtered
from rig import RIG, clip, decoded, run


def test_the_zip_runs_the_main_job_from_a_folder_with_spaces_and_accents():
    printed = subprocess.run([RIG, "package"], stdout=subprocess.PIPE, text=True, check=True).stdout
    with zipfile.ZipFile(printed.splitlines()[-1]) as archive:
        archive.extractall("Mes vidéos à moi")
        names = " ".join(archive.namelist())
    for wanted in "libd3d11vk-0.dll d3d11vk.h d3d11vk-bench.exe gst-play.cmd licences/glib TRIALS-ONLY".split():
        assert wanted in names
    assert not re.search(r"/(standin|d3d11|dxgi|vulkan-1|d3d11_dxvk)\.dll", names)

    [programs] = Path("Mes vidéos à moi").glob("*/bin")
    bare = {"env": {"D3D11VK_RIG_BARE": "1"}}
    path, ffmpeg = clip("360x200"), programs / "ffmpeg.exe"
    assert_same(filtered(path, DOWNLOAD, program=ffmpeg, **bare).check().stdout, decoded(path))
    line = f"{decoder(path)} ! d3d11vkimport ! vulkandownload ! filesink location=out.raw"
    assert "route=direct" in run(programs / "gst-launch-1.0.exe", *line.split(), **bare).check().text
    assert_same(Path("out.raw").read_bytes(), decoded(path))
    run(programs / "d3d11vk-check.exe", "--size", "64x64", "--format", "NV12", **bare).check()

    for codec in ("h264", "hevc", "vp9", "av1", "mpeg2video"):
        assert "d3d11va" in run(ffmpeg, "-hide_banner", "-h", f"decoder={codec}", **bare).check().text
