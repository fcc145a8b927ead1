"""Whole runs: their cost, time and memory. Run with ``python -m benchmarks.runs`` on an idle machine."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import engine
from benchmarks.kernel import speed
from benchmarks.peers.dynamics import ours

# A spring that differs in its last digits is the same problem, but no cache knows it.
_UNSEEN_SPRINGS = (60 + 1e-9 * count for count in range(1, 10**6))


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    value = work(*arguments, **options)
    return time.perf_counter() - started, value


def cost_of_three_percent() -> None:
    print(
        "\n| N = 64, 3% | force evaluations | worst of 15 | seconds, exact TST included |\n|---|---|---|---|"
    )
    for temperature in (1.0, 0.5):
        runs = [
            timed(engine.rate, beads=64, spring=next(_UNSEEN_SPRINGS), temperature=temperature, seed=seed)
            for seed in range(15)
        ]
        costs, seconds = [result.force_evaluations for _, result in runs], median(time for time, _ in runs)
        print(f"| T = {temperature:g} | {median(costs):.2e} | {max(costs):.2e} | {seconds:.3f} |")


def where_the_gain_comes_from() -> None:
    print("\n| N = 64, T = 1 | dt | force evaluations for 3% |\n|---|---|---|")
    paper = {"integrator": "bbk", "dt": 0.005}
    for name, options in {
        "the paper's recipe, step and equal trials": {"method": "htst+ffdc", "splitting": "equal", **paper},
        "our estimator at the paper's step": paper,
        "our estimator and step": {},
    }.items():
        result = engine.rate(beads=64, rel_error=0.015, seed=1, **options)
        print(f"| {name} | {result.dt} | {result.force_evaluations * (result.rel_error / 0.03) ** 2:.2e} |")


def throughput() -> None:
    print(
        "\n| method, N = 64, T = 1 | one thread over the bare kernel | two threads over one |\n|---|---|---|"
    )
    bare = ours()

    def run_speed(method: str, threads: int) -> float:
        options = {"rel_error": 1e-5, "max_evaluations": 3e9 * threads, "threads": threads, "seed": 1}
        seconds, result = timed(engine.rate, beads=64, method=method, **options)
        return result.force_evaluations / seconds

    for method in ("tst+ffdc", "htst+ffdc", "tst+vddc", "ffs", "direct"):
        rounds = [(speed(bare), run_speed(method, 1), run_speed(method, 2)) for _ in range(3)]
        share, scaling = (
            median(one / alone for alone, one, _ in rounds),
            median(two / one for _, one, two in rounds),
        )
        print(f"| `{method}` | {share:.0%} | {scaling:.2f} |", flush=True)


def path_search() -> None:
    def search() -> float:
        chain = engine.Chain(beads=64, spring=next(_UNSEEN_SPRINGS))
        engine.minimum_energy_path(chain)
        return engine.harmonic_tst(chain).barrier

    runs = [timed(search) for _ in range(7)]
    print(
        f"\nPath, saddle and harmonic TST at N = 64: {median(time for time, _ in runs):.3f} s, {runs[0][1]:.5f}"
    )
    try:
        from benchmarks.peers.ase_band import barrier
    except ImportError as cause:
        print(f"Left out ASE: {cause}")
    else:
        print("ASE's NEB with 19 images: {:.1f} s, {:.5f}".format(*timed(barrier, engine.Chain(beads=64))))


def stopping() -> None:
    def delay(**options: Any) -> float:
        stop = threading.Event()
        threading.Timer(0.7, stop.set).start()
        return timed(engine.rate, rel_error=1e-5, stop=stop, **options)[0] - 0.7

    delays = [delay(beads=n, method=method) for n in (1, 64, 640) for method in ("tst+ffdc", "ffs", "direct")]
    print(f"Slowest stop, three methods at N = 1, 64 and 640: {max(delays):.3f} s")


def _command(*flags: str, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes of a whole process."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "explorer", "rate", "--seed", "1", *flags]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | environment, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} gave no estimate.")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def whole_processes() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first, *warm = (_command("--beads", "8", NUMBA_CACHE_DIR=cache)[0] for _ in range(6))
    print(f"flatbarrier rate --beads 8: {first:.1f} s the first time, then {median(warm):.2f} s")
    for seconds in ("20", "60"):
        _, peak = _command("--beads", "640", "--rel-error", "0.001", "--max-seconds", seconds)
        print(f"N = 640 for {seconds} s: {peak:.0f} MB")


def main() -> None:
    whole_processes()  # First, because a child's peak memory starts from its parent's.
    engine.rate()
    for part in (cost_of_three_percent, where_the_gain_comes_from, throughput, path_search, stopping):
        part()


if __name__ == "__main__":
    main()
