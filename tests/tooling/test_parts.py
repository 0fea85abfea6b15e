"""The rig builds what a command needs, and no more."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
from rig import CHECKOUT, RIG, shell

FILES = re.findall(r'\. "\$RIG_DIR/(\S+)"', RIG.read_text())
FUNCTIONS = "\n".join(re.findall(r"^\w+\(\) \{\n.*?^\}", RIG.read_text(), re.M | re.S))
TOY = """
    build_a() { echo a >>"$CACHE/ran"; }
    build_b() { echo b >>"$CACHE/ran"; [[ ! -f $CACHE/broken ]] || { echo 'it broke'; false; }; }
    build_c() { echo c >>"$CACHE/ran"; }
    build_slow() { bash -c 'echo $$ >"$0/sleeper"; exec sleep 300' "$CACHE"; }
    recipe a - ''; part b - a "$CACHE/input"; group g b; recipe c - g; recipe slow - ''
"""


@pytest.fixture(autouse=True)
def toy_parts(in_own_folder):
    Path("toy.sh").write_text(TOY)


def script(line):
    """Runs the line with the rig's functions, on an empty cache."""
    files = "".join(f'. "$RIG_DIR/{name}"; ' for name in FILES)
    start = "set -uo pipefail; unset D3D11VK_RIG_SESSION D3D11VK_RIG_PROGRESS D3D11VK_RIG_GSTREAMER"
    return f"{start}; CHECKOUT='{CHECKOUT}' CACHE=$PWD; RIG_DIR=$CHECKOUT/tools/rig.d; {files}\n{FUNCTIONS}\n{line}"


def planned(command):
    result = shell(script(f'want_for {command}; declare_all; PLAN=(); plan "${{WANTED[@]}}"; echo "${{PLAN[@]}}"'))
    assert result.returncode == 0, result.stdout
    return set(result.stdout.split())


def build(parts):
    Path("ran").write_text("")
    result = shell(script(f". $PWD/toy.sh; ensure_built {parts}"))
    return result, Path("ran").read_text().split()


@pytest.mark.parametrize(
    ("command", "wanted", "unwanted"),
    [
        ("demo", "ffmpeg-7.1 plugin wine", "full-ffmpeg stock-9.0 glslang mpv core-test bench project"),
        ("run --driver nt-only --unchecked gst-launch-1.0", "plugin", "ffmpeg-7.1 full-ffmpeg gstreamer-test"),
        ("run $BUILD/build/tests/core-test.exe", "core-test wine", "ffmpeg-7.1 full-ffmpeg glib"),
        ("run ffmpeg", "full-ffmpeg libplacebo", "ffmpeg-7.1 glib stock-libplacebo mpv"),
        ('run "$CHECKOUT/pipelines/gst-save.cmd"', "plugin", "full-ffmpeg"),
        ("test core/test_verdicts.py", "core wine", "ffmpeg-7.1 full-ffmpeg glib"),
        ("test", "full-ffmpeg ffmpeg-7.1 stock-9.0 project", ""),
    ],
)
def test_a_command_builds_only_what_it_needs(command, wanted, unwanted):
    parts = planned(command)
    assert set(wanted.split()) <= parts and not parts & set(unwanted.split())


@pytest.mark.parametrize("source", ["ffmpeg-9.0", "libplacebo"])
def test_what_needs_a_missing_source_is_left_out_by_name(source):
    Path("apt").mkdir()
    Path(f"apt/{source}.missing").touch()
    assert "libplacebo" not in planned("run ffmpeg") and "libplacebo-filter" not in planned("test")
    assert "full-ffmpeg" in planned("package")
    assert len(set(shell(script('echo "${PROGRAM_PATH[ffmpeg]}" "${PROGRAM_PATH[ffmpeg-7.1]}"')).stdout.split())) == 2
    assert re.search(f"{source} cannot be had: .*libplacebo.* left out", shell(script("report_lacking_sources")).stdout)
    result = shell(script("ensure_built libplacebo-filter"))
    assert result.returncode == 77 and f"the source of {source} cannot be had" in result.stdout


def test_from_nothing_the_root_and_the_sources_are_counted_too():
    offline = "install_host_tools() { :; }; make_root() { :; }; download_source() { :; }"
    result = shell(script(f"{offline}; . $PWD/toy.sh; set_up_outside build c; ensure_built c"))
    steps = dict.fromkeys(re.findall(r"step (\d+) of (\d+): (\w+)", result.stdout))
    assert [*steps] == [*zip("12345", "55555", ["root", "source", "a", "b", "c"])], result.stdout


def test_steps_are_counted_and_only_stale_parts_are_built():
    Path("input").touch()
    result, ran = build("c")
    assert ran == ["a", "b", "c"] and re.findall(r"step (\d) of 3: (\w)", result.stdout) == [*zip("123", "abc")]
    assert re.fullmatch(r"(\w real=\d+ cpu=\d+\n){3}", Path("logs/times").read_text())
    result, ran = build("c")
    assert (result.returncode, result.stdout, ran) == (0, "", [])
    os.utime("input", (1, 1))
    result, ran = build("c")
    assert ran == ["b", "c"] and "step 2 of 2: c" in result.stdout


def test_a_failure_stops_the_build_and_the_next_one_resumes():
    Path("broken").touch()
    result, ran = build("c")
    assert result.returncode == 1 and ran == ["a", "b"] and "it broke" in result.stdout and "b failed" in result.stdout
    Path("broken").unlink()
    assert build("c")[1] == ["b", "c"]
    assert "there is no part d" in build("d")[0].stdout


def test_ctrl_c_ends_the_compilers_too():
    def restore():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = ["bash", "-ec", script(". $PWD/toy.sh; ensure_built slow")]
    with subprocess.Popen(command, start_new_session=True, preexec_fn=restore, stderr=subprocess.PIPE) as rig:
        while not (Path("sleeper").exists() and Path("sleeper").read_text()):
            assert rig.poll() is None
            time.sleep(0.05)
        os.killpg(rig.pid, signal.SIGINT)
        # The pipe closes only when the step has ended.
        rig.communicate(timeout=60)
    assert rig.returncode != 0 and not Path("stamps/slow").exists()
