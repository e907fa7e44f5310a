"""`segd segment` on a one-hour file and a ten-hour one.

python -m benchmarks.reading
"""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import table
from segd.simulation import dance


def measure(path, hours):
    with path.open("w") as file:
        file.write("t,x,y,z\n")
        for block in itertools.takewhile(lambda block: block.times[0] < 3600 * hours, dance()):
            np.savetxt(file, np.column_stack(block[:2]), "%.4f", ",")
    process = subprocess.Popen([sys.executable, "-m", "segd", "segment", path], stdout=subprocess.DEVNULL)
    usage = os.wait4(process.pid, 0)[2]
    return hours, f"{usage.ru_utime + usage.ru_stime:.1f}", f"{usage.ru_maxrss / 1000:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        table(
            ("Hours at 100 Hz", "CPU seconds", "Peak MB"),
            (measure(Path(scratch, "long.csv"), h) for h in (1, 10)),
        )
