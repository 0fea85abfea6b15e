"""The README's conversion, from the zip, on each machine. The stand-in's encoders are lossless."""

import re
import shutil
from pathlib import Path

import pytest
from films import FILMS, FRAMES
from rig import CHECKOUT, SOAK, run
from test_package import BARE, programs  # noqa: F401

pytestmark = pytest.mark.needs("libplacebo-filter")
soak_only = pytest.mark.skipif(not SOAK, reason="this runs with --soak")


def convert(folder, machine):
    command = re.search(r"^d3d11vk-transcode .*", (CHECKOUT / "README.md").read_text(), re.M)[0]
    program, *words = command.replace("D:\\", "").split()
    return run(folder / f"{program}.exe", *words, driver=machine, timeout=1200 if SOAK else 400, **BARE)


@pytest.mark.parametrize("machine", ["intel", *(pytest.param(each, marks=soak_only) for each in ("nvidia", "amd", "hybrid"))])
def test_a_folder_is_converted_and_a_bad_file_is_named_and_skipped(programs, machine):
    Path("Films/old").mkdir(parents=True)
    films = {name: Path(shutil.copy(path, f"Films/{name}{path.suffix}")) for name, (make, _) in FILMS.items() for path in [make()]}
    Path("Films/bad.mkv").write_text("no film")
    Path("Films/notes.txt").write_text("no film either")
    result = convert(programs, machine).check_fails("Skipped Films\\bad.mkv: ")
    assert result.status == 1 and result.stats["gpu_resets"] == 0
    assert {str(path) for path in Path("converted").rglob("*.*")} == {f"converted/{name}.mp4" for name in FILMS}, result.text
    for name, (_, check) in FILMS.items():
        print(name)
        check(films[name], Path(f"converted/{name}.mp4"))

    encoder, gpu = ("h264_mf", 0) if machine in ("intel", "amd") else ("h264_nvenc", int(machine == "hybrid"))
    assert set(re.findall(r"d3d11va=gpu:(\d).* -c:v:0 (\S+)", result.text)) == {(str(gpu), encoder)}
    assert re.search(rf"phone.mp4, {FRAMES} frames .* real time\), {0 if machine == 'amd' else 2} copies", result.text)

    Path("Films/bad.mkv").unlink()
    again = convert(programs, machine).check()
    assert not again.stdout and again.text.count("is there already") == len(FILMS)
