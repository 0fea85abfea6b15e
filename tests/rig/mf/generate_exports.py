"""Prints the exports of mfplat.dll, and writes Wine's own under another name: OBJDUMP FROM TO"""

import re
import subprocess
import sys
from pathlib import Path

objdump, original, copy = sys.argv[1:]
# Wine looks for a file with this mark under its first name, and would find ours.
Path(copy).write_bytes(Path(original).read_bytes().replace(b"Wine builtin DLL", bytes(16), 1))
table = subprocess.check_output([objdump, "-p", original], text=True).split("[Ordinal/Name Pointer] Table")[1]
print("EXPORTS")
for name in re.findall(r"\] +\w+ (\w+)$", table.split("\n\n")[0], re.M):
    print(f"{name} = standin.standin_mf_enumerate" if name == "MFTEnumEx" else f"{name} = mfplat_wine.{name}")
