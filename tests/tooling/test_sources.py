"""The manifest's hashes. The tarballs come from upstream/, as in the archive of a zip's sources."""

import hashlib
import re
from pathlib import Path

from rig import CHECKOUT, shell


def offer(version):
    """Returns the manifest's line for the tarball."""
    name = f"toy_{version}.orig.tar.gz"
    shell(f"rm -rf upstream; mkdir -p upstream/toy toy; echo {version} >toy/version; tar -czf upstream/toy/{name} toy")
    return f"    {hashlib.sha256(Path('upstream/toy', name).read_bytes()).hexdigest()}  {name}\n"


def fetch(pin):
    Path("manifest").write_text(f"toy toy trixie 1.\n{pin}")
    files = "".join(f". '{CHECKOUT}'/tools/rig.d/{name}.sh; " for name in ("common", "root", "sources"))
    line = f"CHECKOUT=$PWD CACHE=$PWD RIG_DIR=$PWD; {files} ensure_sources; unpack toy tree"
    return shell(line, D3D11VK_RIG_PROGRESS="", D3D11VK_MIRROR=f"file:{Path.cwd()}/mirror")


def test_a_tarball_with_another_hash_is_refused_when_it_comes_and_when_it_is_used():
    pin = offer("1.0")
    result = fetch(re.sub(r"\w{64}", "0" * 64, pin))
    assert result.returncode != 0 and f"has the SHA-256 {pin.split()[0]}, but" in result.stdout
    assert not Path("tree").exists()

    result = fetch(pin)
    assert result.returncode == 0 and "pins" not in result.stdout and Path("tree/version").read_text() == "1.0\n"

    Path("sources/toy/toy_1.0.orig.tar.gz").write_text("damaged")
    result = fetch(pin)
    assert result.returncode != 0
    Path(re.search(r"delete (\S+);", result.stdout)[1]).unlink()
    assert fetch(pin).returncode == 0


def test_a_point_release_is_taken_and_the_rig_says_how_to_pin_it():
    old, new = offer("1.0"), offer("1.1")
    result = fetch(old)
    assert result.returncode == 0 and "not the version that" in result.stdout and new in result.stdout
    assert Path("tree/version").read_text() == "1.1\n"
    assert fetch(new).stdout == ""


def test_every_source_from_a_stable_suite_is_pinned():
    rows = re.findall(r"^(\w\S*) +\S+ +(\S+) .*\n( +[0-9a-f]{64}  )?", (CHECKOUT / "tools/rig.d/manifest").read_text(), re.M)
    assert len(rows) > 15 and [name for name, suite, pin in rows if suite in ("bookworm", "trixie") and not pin] == []
