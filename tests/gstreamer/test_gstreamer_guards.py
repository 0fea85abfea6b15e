"""Takes one safeguard at a time out of the plugin, and expects its test to notice."""

import shutil
from pathlib import Path

import pytest
from frameworks import decoder, launch
from rig import BUILD, CHECKOUT, GSTREAMER, SDK, SOAK, clip, compile_c, run, shell

pytestmark = pytest.mark.needs("gstreamer-test")

SEEN = "whoever_sees_a_buffer_between_our_elements_may_read_its_images"
MUTATIONS = {
    "the lock of a memory's use": (
        "memory/gstd3d11vkuse.c",
        "#define MAX_POINTS",
        "#define g_mutex_lock(lock)\n#define g_mutex_unlock(lock)\n#define MAX_POINTS",
        "two_converters_take_turns_with_one_image",
    ),
    "the look at who else is on the way": ("memory/gstd3d11vkhandoff.c", "return arrived;", "return taker != NULL;", SEEN),
    "the acquire at a queue's end": (
        "stock/gstd3d11vkneighbours.c",
        "gst_d3d11vk_hand_off_is_private (pad)",
        "TRUE",
        "a_probe_may_read_buffers_that_were_queued_before_it_came",
    ),
    "the acquire of an export that others still have": (
        "memory/gstd3d11vkmemory.c",
        "!is_shared ||",
        "TRUE ||",
        "a_rendered_frame_may_be_exported_twice",
    ),
    "the end of a flush at the decoder": (
        "stock/gstd3d11vkdecoder.c",
        "g_atomic_int_set (&decoder->woken, TRUE);",
        "",
        "the_decoder_goes_on_after_an_importer_has_left_in_the_middle_of_a_flush",
    ),
    "the bounds of a pipeline": (
        "stock/gstd3d11vkstock.c",
        "else if (g_object_get_data (G_OBJECT (bin), HAS_OURS_KEY))",
        "else",
        "an_importer_leaves_other_pipelines_alone",
    ),
}


def plugin_with(name, old, new):
    """The environment for a plugin in which that text of one file is replaced."""
    source = (CHECKOUT / "plugin" / name).read_text()
    assert source.count(old) == 1
    Path("mutant.c").write_text(source.replace(old, new))
    Path("plugins").mkdir(exist_ok=True)
    objects = [path for path in BUILD.glob("plugin/*.dll.p/*.obj") if path.name != f"{name.replace('/', '_')}.obj"]
    modules = " ".join(f"gstreamer-{each}-1.0" for each in ("d3d11", "video", "vulkan"))
    flags = shell(f"pkg-config --cflags --libs {modules}", PKG_CONFIG_LIBDIR=f"{GSTREAMER}/lib/pkgconfig:{SDK}/lib/pkgconfig").stdout.split()
    flags += ["-DGST_USE_UNSTABLE_API", f"-I{CHECKOUT}/plugin", f"-I{CHECKOUT}/plugin/include", f"-L{BUILD}/core", "-ld3d11vk"]
    compile_c("plugins/libgstd3d11vk.dll", "-shared", "mutant.c", *objects, *flags)
    for registry in BUILD.parent.glob("default-registry.bin"):
        shutil.copy(registry, "registry.bin")
    return {"GST_PLUGIN_PATH_1_0": "plugins", "GST_REGISTRY": "registry.bin"}


@pytest.mark.parametrize("guard", list(MUTATIONS)[: None if SOAK else 3])
def test_a_test_fails_without(guard):
    name, old, new, test = MUTATIONS[guard]
    # Once is enough to show that a plugin which is put together like this works.
    if guard == next(iter(MUTATIONS)):
        run(BUILD / "tests/gstreamer-test.exe", test, env=plugin_with(name, old, old)).check()
    mutant = run(BUILD / "tests/gstreamer-test.exe", test, env=plugin_with(name, old, new))
    assert mutant.status and ("failed: " in mutant.stderr or "rules were broken" in mutant.stderr), mutant.ending


def test_a_frame_whose_wait_was_given_up_is_written_without_the_check_at_the_sink():
    env = plugin_with("stock/gstd3d11vkneighbours.c", "sink && GST_IS_BASE_SINK (element)", "FALSE")
    line = f"{decoder(clip('384x192', 1))} ! d3d11vkimport ! vulkandownload ! filesink location=out.raw buffer-mode=unbuffered"
    launch(line, env=env).check()
    launch(line, options=("--fault", "stuck-fence:1"), env=env | {"D3D11VK_TIMEOUT": "500"}).check_fails("fence")
    assert Path("out.raw").read_bytes()
