"""The cost of 3% by `auto` over the sliders' ranges. Run with ``python -m benchmarks.sliders`` on an idle machine.

Everything is counted: no cache knows the system, so each time includes the exact free energy.
"""

from __future__ import annotations

import itertools
import math
import resource
import time
from dataclasses import dataclass
from statistics import median
from typing import Any

import flatbarrier as fb

BEADS = (1, 8, 20, 32, 64, 128, 256)
TEMPERATURES = (0.1, 0.4, 1.0, 2.5)
FRICTIONS = (0.05, 0.3, 1.0, 4.0, 20.0)
LONG_CHAINS = (256, 512, 1024)

MOST_EVALUATIONS, MOST_AT_USUAL_POINT, MOST_TIMES, MOST_WAIT, MOST_MEGABYTES = 5e9, 5e7, 40, 1.0, 2048

# A spring that differs in its last digits is the same problem, but no cache knows it.
_UNSEEN_SPRINGS = (60 + 1e-9 * count for count in itertools.count(1))


@dataclass(frozen=True)
class Cost:
    result: fb.Result
    seconds: float
    wait: float
    """Seconds until there was an estimate, rough or not."""


def measure(**settings: Any) -> Cost:
    started, wait = time.perf_counter(), math.inf
    for result in fb.stream(
        **{"method": "auto", "seed": 1} | settings, spring=next(_UNSEEN_SPRINGS), max_seconds=600
    ):
        if result.rate or result.rough_rate:
            wait = min(wait, time.perf_counter() - started)
    return Cost(result, time.perf_counter() - started, wait)


def choice(result: fb.Result) -> str:
    return "P" * bool(result.stretch_edges) + "c" * (result.integrator_used == "cayley")


def misses_of(cost: Cost, unit: float) -> list[str]:
    checks = {
        f"ended as {cost.result.status}": cost.result.status != "converged",
        f"{cost.result.force_evaluations:.1e} evaluations": cost.result.force_evaluations > MOST_EVALUATIONS,
        f"{cost.seconds / unit:.0f} times the usual time": cost.seconds > MOST_TIMES * unit,
        f"first estimate after {cost.wait:.1f} s": cost.wait > MOST_WAIT,
    }
    return [text for text, missed in checks.items() if missed]


def map_of_cost(unit: float) -> list[str]:
    print(
        "\nForce evaluations, the choice (P for partial paths, c for Cayley's step), and times the usual time:\n"
    )
    print("| N | T | " + " | ".join(f"γ = {friction:g}" for friction in FRICTIONS) + " |")
    print("|---" * (2 + len(FRICTIONS)) + "|")
    misses, costs = [], []
    for beads, temperature in itertools.product(BEADS, TEMPERATURES):
        cells = []
        for friction in FRICTIONS:
            costs.append(
                cost := measure(beads=beads, temperature=temperature, friction=friction, seed=len(costs))
            )
            count = f"{cost.result.force_evaluations:.1e}".replace("e+0", "e").replace("e+", "e")
            cells.append(f"{count} {choice(cost.result)}".rstrip() + f" ({cost.seconds / unit:.2g})")
            misses += [
                f"N = {beads}, T = {temperature:g}, γ = {friction:g}: {text}"
                for text in misses_of(cost, unit)
            ]
        print(f"| {beads} | {temperature:g} | " + " | ".join(cells) + " |", flush=True)
    print(
        f"\nThe most is {max(cost.result.force_evaluations for cost in costs):.1e} evaluations, and "
        f"{max(cost.seconds for cost in costs) / unit:.0f} times the usual time. The longest wait for a first "
        f"estimate is {max(cost.wait for cost in costs):.2f} s."
    )
    return misses


def usual_point() -> tuple[float, list[str]]:
    """The time of the default method at N = 64, T = 1, γ = 1, which is the unit of the others."""
    unit = median(measure(beads=64, method=fb.Settings().method, seed=seed).seconds for seed in range(9))
    costs = [measure(beads=64, seed=seed) for seed in range(15)]
    counts = [cost.result.force_evaluations for cost in costs]
    print(
        f"At N = 64, T = 1, γ = 1 the default method takes {unit:.3f} s, the usual time. `auto` takes "
        f"{median(cost.seconds for cost in costs):.3f} s and {median(counts):.1e} evaluations (worst of 15 seeds: "
        f"{max(counts):.1e})."
    )
    return unit, [f"The usual point: {max(counts):.1e} evaluations"] * (max(counts) > MOST_AT_USUAL_POINT)


def growth() -> list[str]:
    print("\n| N, at T = γ = 1 | Force evaluations | Seconds |\n|---|---|---|")
    costs = []
    for beads in LONG_CHAINS:
        costs.append(cost := measure(beads=beads))
        print(f"| {beads} | {cost.result.force_evaluations:.1e} | {cost.seconds:.2g} |", flush=True)
    first, last, longer = costs[0], costs[-1], LONG_CHAINS[-1] / LONG_CHAINS[0]
    powers = {
        "evaluations": math.log(last.result.force_evaluations / first.result.force_evaluations, longer),
        "time": math.log(last.seconds / first.seconds, longer),
    }
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print("\nEvaluations grow as N^{evaluations:.2f}, and time as N^{time:.2f}.".format(**powers), end=" ")
    print(f"The peak memory of all this is {peak:.0f} MB.")
    misses = [f"The growth of {name}: N^{power:.2f}" for name, power in powers.items() if power > 2]
    return misses + [f"Memory: {peak:.0f} MB"] * (peak > MOST_MEGABYTES)


def main() -> None:
    measure(beads=64)  # Loads the kernels.
    unit, misses = usual_point()
    misses += map_of_cost(unit) + growth()
    print("\nMisses:\n" if misses else "\nNo point misses a target.")
    for miss in misses:
        print(f"- {miss}")


if __name__ == "__main__":
    main()
