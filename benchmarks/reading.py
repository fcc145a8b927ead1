"""Time and memory of `profile` on large files, and of reading units. Run: python -m benchmarks.reading"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# Each case runs in a process of its own, so that its memory and its imports are its own.
MEASURE = """
import json, resource, sys, time
import flatbarrier as fb
start = time.process_time()
try:
    outcome = fb.profile(sys.argv[1], temperature="300K", diffusion=sys.argv[2]).headline
except fb.InputError as error:
    outcome = f"refused: {str(error).partition(': ')[2][:40]}"
print(json.dumps([time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, outcome]))
"""


def write_profile(path: Path, points: int) -> None:
    x = np.linspace(-1.6, 1.6, points)
    columns = [x, 25 * (x**2 - 1) ** 2, 100 * x * (x**2 - 1)]
    np.savetxt(path, np.transpose(columns), "%14.9f", header="#! FIELDS d file.free der_d", comments="")


def write_grid(path: Path, side: int) -> None:
    x = np.linspace(-1.6, 1.6, side)
    with path.open("w") as file:
        file.write("#! FIELDS a b file.free\n")
        for y in x:
            rows = np.transpose([x, np.full(side, y), 25 * (x**2 - 1) ** 2 + 20 * y**2])
            file.write("%14.9f %14.9f %14.9f\n" * side % tuple(rows.ravel()) + "\n")


def main() -> None:
    cases = [
        (f"{points:,} points", write_profile, points, "1e-5 cm2/s") for points in (200, 2000, 20_000, 30_000)
    ]
    cases += [("200 points, D through pint", write_profile, 200, "1000 µm2/s")]
    cases += [(f"{side:,} × {side:,}", write_grid, side, "1e-5 cm2/s") for side in (200, 632, 1000, 2000)]
    print(f"{'file':<28}{'MB':>7}{'CPU s':>7}{'peak MB':>9}  outcome")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fes.dat")
        for name, write, size, diffusion in cases:
            write(path, size)
            output = subprocess.check_output([sys.executable, "-c", MEASURE, path, diffusion])
            seconds, memory, outcome = json.loads(output)
            print(f"{name:<28}{path.stat().st_size / 1e6:7.1f}{seconds:7.2f}{memory:9.0f}  {outcome}")


if __name__ == "__main__":
    main()
