"""Time and memory of `flatbarrier profile`, from a usual file up. Run with ``python -m benchmarks.profiles``."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import flatbarrier as fb

SIZES = 200, 2000, 20_000
OPTIONS = {"temperature": "300K", "diffusion": "0.25 rad2/ps"}


def write_plumed(path: Path, count: int) -> None:
    x = np.linspace(-np.pi, np.pi, count, endpoint=False)
    energy = (
        9 * np.cos(2 * x) + 3 * np.cos(x) + 2.5 * np.sin(x) + np.random.default_rng(1).normal(0, 0.1, count)
    )
    header = "#! FIELDS phi file.free\n#! SET min_phi -pi\n#! SET max_phi pi\n#! SET periodic_phi true"
    np.savetxt(path, np.column_stack([x, energy]), fmt="%14.9f", header=header, comments="")


def command(*arguments: str) -> tuple[float, float]:
    """The best wall time of three runs in seconds, and the peak memory in MB."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-m", "flatbarrier", *arguments], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        times.append(time.perf_counter() - started)
        if status:
            raise SystemExit(f"flatbarrier {' '.join(arguments)} failed.")
    return min(times), usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    seconds, memory = command("--version")
    print(f"Start-up alone: {seconds:.2f} s, {memory:.0f} MB.\n")
    print(
        "| points | the command | its memory | reading and solving | solving again |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fes.dat")
        for count in SIZES:
            write_plumed(path, count)
            seconds, memory = command(
                "profile", str(path), *(f"--{name}={value}" for name, value in OPTIONS.items())
            )
            whole, again = (
                min(timeit.repeat(partial(fb.profile, source, **OPTIONS), number=1, repeat=5))
                for source in (path, fb.read_profile(path))
            )
            print(
                f"| {count:,} | {seconds:.2f} s | {memory:.0f} MB | {1e3 * whole:.0f} ms | {1e3 * again:.0f} ms |",
                flush=True,
            )

        print("\n| method, 200 points, 30 amu·Å², 3% | seconds | force evaluations |\n|---|---|---|")
        write_plumed(path, SIZES[0])
        for method in ("tst+ffdc", "tst+vddc", "ffs", "direct"):
            result = fb.profile(path, mass=30, method=method, smoothing="auto", seed=1, **OPTIONS)
            print(f"| {method} | {result.seconds:.2f} | {result.force_evaluations:.1e} |", flush=True)


if __name__ == "__main__":
    main()
