"""The plugin with other versions and installations of GStreamer."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from frameworks import assert_same, decoder
from rig import CACHE, CHECKOUT, GSTREAMER, HOST, PREFIX, SDK, SOAK, clip, decoded, gstreamer_version, run, shell

pytestmark = pytest.mark.needs("plugin")
SCRIPT = shlex.quote(str(CHECKOUT / "tools/gstreamer-vulkan.py"))


def test_the_plugin_refuses_a_gstreamer_that_it_was_not_built_for():
    # A core library that says that it is two versions on, and is otherwise the real one.
    minor = gstreamer_version()[1]
    Path("other.c").write_text(
        "#include <gst/gst.h>\n#include <windows.h>\n"
        f"static void other(guint *a, guint *b, guint *c, guint *d) {{ *a = 1; *b = {minor + 2}; *c = *d = 0; }}\n"
        "int main(int argc, char **argv) {\n"
        "    unsigned char jump[] = { 0x48, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xe0 };\n"
        '    void *to = other, *from = GetProcAddress(LoadLibraryA("libgstreamer-1.0-0.dll"), "gst_version");\n'
        "    memcpy(jump + 2, &to, 8);\n"
        "    if (argc > 2) WriteProcessMemory(GetCurrentProcess(), from, jump, sizeof(jump), NULL);\n"
        "    gst_init(NULL, NULL);\n"
        "    return !gst_plugin_load_file(argv[1], NULL);\n}\n"
    )
    built = shell(f"{HOST}-gcc -o other.exe other.c $(pkg-config --cflags --libs gstreamer-1.0)", PKG_CONFIG_LIBDIR=f"{GSTREAMER}/lib/pkgconfig")
    assert built.returncode == 0, built.stdout
    command, env = ("other.exe", f"Z:{PREFIX}/lib/gstreamer-1.0/libgstd3d11vk.dll"), {"GST_REGISTRY_DISABLE": "yes"}
    run(*command, env=env).check()
    run(*command, "later", env=env).check_fails(f"built for GStreamer 1.{minor} and cannot be loaded into 1.{minor + 2}")


def relocated(folder, version=None):
    """Copies the pkg-config files, as those of an installation in `folder`."""
    (folder / "lib/pkgconfig").mkdir(parents=True, exist_ok=True)
    for path in (GSTREAMER / "lib/pkgconfig").glob("*.pc"):
        text = path.read_text()
        if version and path.name.startswith("gstreamer"):
            text = re.sub("Version: .*", f"Version: {version}", text)
        (folder / "lib/pkgconfig" / path.name).write_text(text if version else text.replace(str(GSTREAMER), str(folder)))


def test_the_build_refuses_a_version_that_it_does_not_know():
    relocated(Path.cwd(), "1.29.2")
    options = f"--cross-file {SDK}/cross.ini -Dauto_features=disabled -Dgstreamer=enabled"
    result = shell(f"meson setup build '{CHECKOUT}' {options}", PKG_CONFIG_LIBDIR=f"{Path.cwd()}/lib/pkgconfig:{SDK}/lib/pkgconfig")
    assert result.returncode and "the structs of GStreamer 1.29.2 are not known" in result.stdout, result.stdout


def test_the_script_refuses_the_source_of_another_version():
    Path("meson.build").write_text("project('gst-plugins-bad', 'c', 'cpp',\n  version : '1.20.1',\n)\n")
    result = shell(f"{SCRIPT} {GSTREAMER} . out")
    assert result.returncode and "the source is of version 1.20.1, but the installation is 1." in result.stdout
    assert "development files" in shell(f"{SCRIPT} . . out").stdout


@pytest.mark.skipif(not SOAK, reason="building the Vulkan plugin again runs with --soak")
def test_the_script_adds_vulkan_to_an_installation_that_has_none():
    if GSTREAMER != CACHE / "prefix/gstreamer":
        pytest.skip("the rig has only the source of its own GStreamer")
    plain, added = Path.cwd() / "plain", Path.cwd() / "added"
    shutil.copytree(GSTREAMER, plain, symlinks=True)
    relocated(plain)
    shell(f"find {plain} -depth -iname '*vulkan*' -exec rm -r {{}} +; mkdir source; tar -xf {CACHE}/sources/gst-bad/*.orig.tar.xz -C source --strip-components=1")
    flags = f"-Dc_args='-I{plain}/include -I{SDK}/include' -Dc_link_args=-L{plain}/lib -Doptimization=0"
    result = shell(f"{SCRIPT} {plain} source {added} --cross-file={SDK}/cross.ini {flags}", PKG_CONFIG_LIBDIR=f"{SDK}/lib/pkgconfig", VK_SDK_PATH=str(SDK))
    assert result.returncode == 0, result.stdout[-4000:]
    assert not list(plain.rglob("*vulkan*"))

    path = clip("360x200")
    line = f"{decoder(path)} ! d3d11vkimport ! vulkandownload ! filesink location=out.raw".split()
    folders = [added / "bin", plain / "bin", f"/usr/{HOST}/lib", *Path(f"/usr/lib/gcc/{HOST}").glob("*-win32")]
    env = {"D3D11VK_RIG_BARE": "1", "GST_REGISTRY": "registry.bin", "WINEPATH": ";".join(f"Z:{each}" for each in folders)}
    run(plain / "bin/gst-launch-1.0.exe", *line, env=env).check_fails("no element")
    env["GST_PLUGIN_PATH"] = f"Z:{added}/lib/gstreamer-1.0"
    assert "route=direct" in run(plain / "bin/gst-launch-1.0.exe", *line, env=env).check().text
    assert_same(Path("out.raw").read_bytes(), decoded(path))
