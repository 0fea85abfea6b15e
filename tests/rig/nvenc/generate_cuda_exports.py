"""Prints the exports of nvcuda.dll: all that ffnvcodec's loader, the argument, looks for."""

import re
import sys
from pathlib import Path

print("EXPORTS")
for name in sorted(set(re.findall(r'"(cu[A-Z]\w+)"', Path(sys.argv[1]).read_text()))):
    print(f"{name} = standin.standin_cuda_{'error' if name.startswith('cuGetError') else 'call'}")
