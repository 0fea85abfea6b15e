"""Builds a library again with one thing changed: a safeguard taken out, newer Vulkan headers, or an unknown release."""

from pathlib import Path

import pytest
from frameworks import DOWNLOAD, assert_same, filtered, needs_filters
from rig import CACHE, CHECKOUT, ERROR_STATUSES, IMPORT, SOAK, WORK, clip, decoded, shell

pytestmark = pytest.mark.skipif(not SOAK, reason="each builds a part of FFmpeg again, so they need --soak")

PATH = {"size": "70x38", "frames": 6}
NVIDIA = {"driver": "nvidia", "env": {"D3D11VK_ROUTE": "direct", "D3D11VK_VERDICTS": "verdicts"}}
STOPPED = {"options": ("--fault", "stuck-fence:6"), "env": {"D3D11VK_TIMEOUT": "500"}}

MUTATIONS = {
    "the layer": ("bridge", "vkf->base_layer = frame->layer;", "", {}),
    "the padding of a pool": ("pool", "    fit(ctx, &desc);\n", "", NVIDIA),
    "the question whether a frame had its picture": ("frames", "return ctx && !device ? 0", "return 1 ? 0", STOPPED),
}

# What newer headers have.
INTERNALLY_SYNCHRONIZED = """
#include <stdint.h>
#define VK_KHR_internally_synchronized_queues 1
#define VK_KHR_INTERNALLY_SYNCHRONIZED_QUEUES_EXTENSION_NAME "VK_KHR_internally_synchronized_queues"
#define VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_INTERNALLY_SYNCHRONIZED_QUEUES_FEATURES_KHR 1000504000
#define VK_DEVICE_QUEUE_CREATE_INTERNALLY_SYNCHRONIZED_BIT_KHR 4
typedef struct { uint32_t sType; void *pNext; uint32_t internallySynchronizedQueues; }
    VkPhysicalDeviceInternallySynchronizedQueuesFeaturesKHR;
"""


def rebuilt(version, edits):
    """An ffmpeg with another libavutil beside it, where Windows looks first."""
    home = WORK / f"ffmpeg-{version}"
    if not Path("tree").exists():
        assert shell(f"cp -a '{home}/tree' .; ln -s '{home}'/prefix/bin/*.dll .; cp '{home}/prefix/bin/ffmpeg.exe' .").returncode == 0
    for name, edit in edits.items():
        Path("tree/libavutil", name).write_text(edit((home / "tree/libavutil" / name).read_text()))
    made = shell("make -C tree libavutil/avutil.dll; cp --remove-destination tree/libavutil/avutil-*.dll .")
    assert made.returncode == 0, made.stdout
    return "ffmpeg.exe"


def is_as_it_should_be(program, how):
    result, wanted = filtered(clip(**PATH), DOWNLOAD, program=program, **how), decoded(clip(**PATH))
    if how is STOPPED:
        return result.status in ERROR_STATUSES and wanted.startswith(result.stdout)
    return result.status == 0 and result.stdout == wanted


@pytest.mark.needs("ffmpeg-7.1")
@pytest.mark.parametrize("guard", MUTATIONS)
def test_ffmpeg_goes_wrong_without(guard):
    name, old, new, how = MUTATIONS[guard]

    def mutate(text):
        assert text.count(old) == 1
        return text.replace(old, new)

    filtered(clip(**PATH), DOWNLOAD, program="ffmpeg-7.1").check()
    assert is_as_it_should_be("ffmpeg-7.1", how)
    assert not is_as_it_should_be(rebuilt("7.1", {f"d3d11vk_{name}.c": mutate}), how)


@pytest.mark.needs("libplacebo-filter")
def test_headers_that_know_internally_synchronised_queues_break_nothing():
    def newer(text):
        return INTERNALLY_SYNCHRONIZED + text

    how = {"program": rebuilt("9.0", {"vulkan.c": newer, "hwcontext_vulkan.c": newer}), "driver": "nvidia"}
    graph = "hwmap=derive_device=vulkan,libplacebo=dithering=none,hwdownload,format=nv12"
    assert len(filtered(clip(**PATH), graph, **how).check().stdout) == len(decoded(clip(**PATH)))

    # As with a libplacebo that can get such queues, or with none. The filter then has to fail.
    rebuilt("9.0", {"hwcontext_vulkan.c": lambda text: newer(text).replace("(PL_API_VER >= 365)", "1")})
    result = filtered(clip(**PATH), DOWNLOAD, "-v verbose", **how).check()
    assert_same(result.stdout, decoded(clip(**PATH)))
    assert "VK_KHR_internally_synchronized_queues" in result.stderr
    filtered(clip(**PATH), graph, **how).check_fails("Invalid argument")


@needs_filters
@pytest.mark.needs("ffmpeg")
def test_the_filters_of_an_unknown_release_get_no_padding():
    def link():
        made = shell("make -C tree -j2 libavfilter/avfilter.dll; cp --remove-destination tree/libavfilter/avfilter-*.dll .")
        assert made.returncode == 0, made.stdout

    def through(graph):
        return filtered(clip(**PATH), f"{IMPORT},{graph},hwdownload,format=nv12", program=program)

    program, flipped = rebuilt("9.0", {}), decoded(clip(**PATH), "nv12", "-vf", "vflip")
    patched = shell(
        f"mkdir next; tar -C next --strip-components=1 -xf '{CACHE}'/sources/ffmpeg-9.0/*.orig.tar.xz; echo 9.0.git >next/RELEASE;"
        f"'{CHECKOUT}/hwctx/apply' next; rsync -r --checksum --exclude=version.h --exclude=RELEASE next/ tree/"
    )
    assert patched.returncode == 0, patched.stdout
    link()
    result = through("vflip_vulkan").check()
    assert_same(result.stdout, flipped)
    assert "copies=1 " in result.stderr
    assert_same(through("crop=32:16:8:4").check().stdout, decoded(clip(**PATH), "nv12", "-vf", "crop=32:16:8:4"))
    through("crop=32:16:0:0,scale_vulkan").check_fails("scale_vulkan would ignore this crop")

    Path("tree/libavfilter/d3d11vk_release.h").write_text("#define FF_D3D11VK_TESTED_RELEASE 1\n")
    link()
    assert through("vflip_vulkan").stdout != flipped, "trusted, these filters read the padding"
