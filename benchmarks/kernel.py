"""One core's bead-steps a second, ours beside the peers'. Run with ``python -m benchmarks.kernel``."""

from __future__ import annotations

import os
import statistics
import subprocess
import time

from benchmarks.peers import dynamics

ROUNDS = 7
MAKERS = {
    "flatbarrier": dynamics.ours,
    "flatbarrier, tabulated potential": lambda: dynamics.ours(potential="x^4/4 - 0.75x^2 + 0.01sin(3x)"),
    "flatbarrier, N = 8": lambda: dynamics.ours(8),
    "flatbarrier, N = 640": lambda: dynamics.ours(640),
    "arithmetic limit": dynamics.arithmetic_limit,
    "C, vector lanes, library log/sin/cos": dynamics.c_loop,
    "C, vector lanes, our polynomials": lambda: dynamics.c_loop("-DPOLYNOMIALS"),
    "JAX, float32": dynamics.jax_float32,
    "scalar Numba": dynamics.scalar_numba,
    "NumPy": dynamics.plain_numpy,
    "OpenMM, CPU (3-D)": dynamics.openmm_cpu,
}


def speed(run: dynamics.Runner) -> float:
    started = time.perf_counter()
    bead_steps, temperature = run()
    if abs(temperature - 1) > 0.5:
        raise RuntimeError(f"That was not the benchmark's dynamics: it ran at T = {temperature:.3g}.")
    return bead_steps / (time.perf_counter() - started)


def main() -> None:
    if hasattr(os, "sched_setaffinity"):  # Some peers start threads of their own.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    runners = {}
    for name, make in MAKERS.items():
        try:
            runners[name] = make()
        except (ImportError, OSError, subprocess.CalledProcessError) as cause:
            print(f"Left out {name}: {cause}")
    # Taking turns spreads any drift of the machine over all. The first round warms up.
    rounds = [{name: speed(run) for name, run in runners.items()} for _ in range(ROUNDS + 1)][1:]
    medians = {name: statistics.median(speeds[name] for speeds in rounds) for name in runners}
    print("| dynamics | bead-steps a second | flatbarrier over this |\n|---|---|---|")
    for name, median in medians.items():
        print(f"| {name} | {median:.2e} | {medians['flatbarrier'] / median:.3g} |")


if __name__ == "__main__":
    main()
