"""A Vulkan filter gives the same pictures from imported frames as from uploaded ones."""

import re

import pytest
from frameworks import RAW, assert_same, ffmpeg, filtered, hardware, needs_filters, skip_without_v360, vulkan_filters
from rig import clip, decoded

pytestmark = needs_filters

ONE_INPUT = [
    "avgblur_vulkan=sizeX=4:sizeY=4",
    "blackdetect_vulkan",
    "bwdif_vulkan=mode=send_field",
    "chromaber_vulkan=dist_x=2:dist_y=2",
    "flip_vulkan",
    "gblur_vulkan=sigma=2",
    "hflip_vulkan",
    "interlace_vulkan=lowpass=complex",
    "nlmeans_vulkan=r=3:p=3:t=1",
    "scale_vulkan=700:400",
    "scale_vulkan=100:60:scaler=nearest",
    "scdet_vulkan",
    "transpose_vulkan=dir=clock",
    "v360_vulkan=input=e:output=flat",
    "vflip_vulkan",
]
TWO_INPUTS = [
    "blend_vulkan=all_mode=multiply",
    "overlay_vulkan=x=100:y=50",
    "xfade_vulkan=transition=slideleft:duration=0.4:offset=0.4",
]
GRAPHS = [
    "hflip_vulkan,gblur_vulkan,scale_vulkan=200:100,transpose_vulkan",
    "split[a][b];[a]vflip_vulkan[c];[c][b]blend_vulkan=all_mode=multiply",
    "crop=200:100:50:40,scale_vulkan=400:200",
    "bwdif_vulkan,bwdif_vulkan",
]


def compare(graph, *clips, pixels="nv12", before="", after="", **how):
    def run_with(decoding, entry, **more):
        inputs = " ".join(decoding(path) for path in clips)
        entries = "".join(f"[{i}:v]{entry}[in{i}];" for i in range(len(clips)))
        labels = "".join(f"[in{i}]" for i in range(len(clips)))
        whole = f"{entries}{labels}{graph},hwdownload,format={pixels}"
        return ffmpeg(f"{inputs} -filter_complex '{whole}' {after} {RAW}", **how, **more)

    imported = run_with(lambda path: f"{before} {hardware(path)}", "hwmap=derive_device=vulkan", warm=True)
    # The reference maps nothing.
    uploaded = run_with(
        lambda path: f"-init_hw_device vulkan -i {path}" if path == clips[0] else f"-i {path}",
        f"format={pixels},hwupload",
    )
    assert_same(imported.check().stdout, uploaded.check().stdout)
    return imported, uploaded


def copies(imported, uploaded, frames):
    """What the import cost each frame. Both runs have the same download, and the other an upload too."""
    return 1 + round((imported.stats["copied_bytes"] - uploaded.stats["copied_bytes"]) / (frames * 350 * 198 * 1.5))


def test_the_lists_name_every_filter_that_takes_input(release):
    listed = {each.split("=")[0] for each in ONE_INPUT + TWO_INPUTS}
    assert vulkan_filters(release) | ({"v360_vulkan"} if release != "ffmpeg" else set()) == listed


@pytest.mark.parametrize("graph", ONE_INPUT + GRAPHS)
def test_one_input(graph):
    skip_without_v360(graph)
    imported, uploaded = compare(graph, clip(frames=6))
    assert copies(imported, uploaded, 6) == 0


@pytest.mark.parametrize("graph", TWO_INPUTS)
def test_two_decoders(graph):
    second = clip("120x70" if "overlay" in graph else "350x198", 30, 8, "testsrc")
    compare(graph, clip(frames=30), second, before="-threads 16")


@pytest.mark.parametrize(
    ("graph", "figure"),
    [("scdet_vulkan=t=0", r"score: [\d.]+"), ("blackdetect_vulkan=pix_th=0.3", r"ratio:[\d.]+")],
)
def test_measurements_leave_the_padding_out(graph, figure):
    imported, uploaded = compare(graph, clip(frames=6), after="-v debug")
    assert re.findall(figure, imported.stderr) == re.findall(figure, uploaded.stderr) != []


def test_ten_bits():
    compare("scale_vulkan=500:300", clip(depth=10), pixels="p010le")


def test_odd_sizes():
    compare("split[a][b];[a]scale_vulkan=100:60[c];[b][c]overlay_vulkan,flip_vulkan", clip("351x199"))


@pytest.mark.parametrize("profile", ["single-textures", "planar-garbage", "no-fence"])
def test_other_drivers(profile):
    compare("bwdif_vulkan,scale_vulkan=200:100", clip(), driver=profile)


def test_a_driver_that_denies_storage_costs_one_logged_copy():
    imported, uploaded = compare("hflip_vulkan", clip(frames=4), driver="no-storage")
    assert "copies=1" in imported.stderr and copies(imported, uploaded, 4) == 1


def test_a_graph_that_hoards_frames_does_not_starve_the_decoder():
    graph = "split[a][b];[b]trim=start_frame=40,setpts=PTS-STARTPTS[c];[a][c]blend_vulkan=all_mode=multiply"
    imported, _ = compare(graph, clip("160x96", 60))
    assert "holds more frames" in imported.stderr


def test_branches_that_hold_different_frames_share_the_decoders_spare_slices():
    path = clip("70x38", 84)
    held = "".join(f"[in{i}]select='eq(mod(n,3),{i})',hwmap=derive_device=vulkan,reverse,reverse[out{i}];" for i in range(3))
    graph = f"split=3[in0][in1][in2];{held}[out0][out1][out2]interleave=3,hwdownload,format=nv12"
    assert_same(filtered(path, graph).check().stdout, decoded(path))


def test_a_crop_may_move():
    compare("crop=200:100:10*n:4*n,scale_vulkan=400:200", clip(frames=6))


@pytest.mark.parametrize("graph", ["hflip", "vflip", "transpose=clock", "transpose=cclock", "transpose=clock_flip"])
@pytest.mark.parametrize("program", ["ffmpeg", "ffmpeg-7.1-filters"])
def test_flips_agree_with_those_in_software(program, graph):
    vulkan = re.sub(r"^\w+", r"\g<0>_vulkan", graph)
    path = clip("70x38", 2)
    result = filtered(path, f"hwmap=derive_device=vulkan,{vulkan},hwdownload,format=nv12", program=program)
    assert_same(result.check().stdout, decoded(path, "nv12", "-vf", graph))


@pytest.mark.parametrize("graph", ["scale_vulkan=200:100", "avgblur_vulkan,gblur_vulkan,bwdif_vulkan"])
@pytest.mark.own_ffmpeg
def test_the_filters_of_7_1_get_no_padding(graph):
    assert copies(*compare(graph, clip(frames=3), program="ffmpeg-7.1-filters"), 3) == 1
