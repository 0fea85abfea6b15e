"""The zip, unpacked as a user would. It is made and unpacked once for all workers."""

import fcntl
import functools
import os
import subprocess
import zipfile
from pathlib import Path

from rig import RIG

# A program gets none of the rig's libraries.
BARE = {"env": {"D3D11VK_RIG_BARE": "1"}}


@functools.cache
def zip_file() -> Path:
    return Path(subprocess.run([RIG, "package"], stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()[-1])


def unpacked() -> Path:
    folder = Path(os.environ["D3D11VK_RIG_SESSION"], "Mes vidéos à moi")
    with open(folder.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            with zipfile.ZipFile(zip_file()) as archive:
                archive.extractall(folder)
    [found] = folder.iterdir()
    return found


def on_path() -> dict[str, str]:
    """The environment of a user who has put the zip's bin on the PATH."""
    return BARE["env"] | {"WINEPATH": f"Z:{unpacked()}/bin"}
