"""The bias of `auto` against long runs of `tst+ffdc`, and how often its 95% intervals hold them.

Run with ``python -m benchmarks.accuracy [RUNS]``. Each long run is made once, and kept in references.json with the
settings that repeat it.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

import flatbarrier as fb

REFERENCES = Path(__file__).with_name("references.json")
LONG_RUN = {
    "method": "tst+ffdc",
    "rel_error": 0.007,
    "max_evaluations": 1.5e10,
    "max_seconds": 1e6,
    "seed": 1,
}
TOO_LONG = (
    8e8  # Force evaluations for 3%. Beyond that a reference takes Cayley's step, which time_step.py checks.
)


def case(beads: int, temperature: float, friction: float, **more: Any) -> dict[str, Any]:
    return {"beads": beads, "temperature": temperature, "friction": friction} | more


def random_cases(count: int) -> list[dict[str, Any]]:
    """Evenly in the logarithms, over the part of the sliders' ranges where `auto` has a choice."""
    drawn = np.exp(np.random.default_rng(0).uniform(*np.log([[32, 0.1, 0.05], [160, 2.5, 20]]), (count, 3)))
    return [case(round(n), float(f"{t:.2g}"), float(f"{g:.2g}")) for n, t, g in drawn]


CASES = [
    case(64, 1, 1),
    case(64, 0.1, 1),
    case(192, 1, 0.3),
    case(192, 1.8, 3),
    case(128, 0.5, 5, potential="tilted"),
    case(128, 1, 1, potential="tilted:tilt=0.05"),
    case(96, 0.4, 2, potential="rough"),
    case(96, 1, 2, potential="intermediate"),
    case(96, 1, 2, potential="intermediate:depth=0.85"),
    case(64, 1, 20),
    case(96, 1, 1, state_b=1.0),
    case(96, 1, 3, state_b=0.1),
    case(32, 0.15, 1, spring=1),
    case(64, 0.5, 2, spring=10),
    case(128, 1, 0.2, potential="tilted:tilt=-0.01"),
    case(96, 1, 1, potential="flat_top"),
    case(128, 2, 5),
    case(128, 2.5, 1),
    case(160, 0.2, 0.15),
    case(128, 0.1, 0.05),
    case(256, 1, 0.05),
    case(20, 0.1, 20),
    case(8, 0.7, 0.1),
    case(1, 0.1, 20),
    case(1, 1, 1),
    *random_cases(8),
]


def reference(settings: dict[str, Any]) -> dict[str, Any]:
    entries = json.loads(REFERENCES.read_text())
    if known := [entry for entry in entries if entry["case"] == settings]:
        return known[0]
    cost = fb.forecast(**settings, method=LONG_RUN["method"]).force_evaluations
    run = LONG_RUN | {"integrator": "cayley" if cost > TOO_LONG else "baoab"}
    result = fb.rate(**settings, **run, threads=1)
    found = {name: getattr(result, name) for name in ("rate", "rate_error", "force_evaluations", "version")}
    entries.append({"case": settings, "run": run | {"dt": result.dt}} | found)
    REFERENCES.write_text("[\n" + ",\n".join(map(json.dumps, entries)) + "\n]\n")
    return entries[-1]


def describe(settings: dict[str, Any]) -> str:
    beads, temperature, friction, *_ = settings.values()
    more = [
        f"{name} = {value}" if name != "potential" else value for name, value in list(settings.items())[3:]
    ]
    return "; ".join([f"{beads}, {temperature:g}, {friction:g}", *more])


def compare(runs: int) -> None:
    print("| N, T, γ | Choice | Reference's step | Bias | Covered |\n|---|---|---|---|---|")
    biases, errors, covered = [], [], []
    for index, settings in enumerate(CASES):
        entry = reference(settings)
        true, spread = entry["rate"], entry["rate_error"]
        results = [
            fb.rate(**settings, method="auto", seed=1000 * index + run + 2, threads=1) for run in range(runs)
        ]
        rates, bars = np.array([(result.rate, result.rate_error) for result in results]).T
        covered += (inside := (np.abs(rates - true) < 1.96 * np.hypot(bars, spread)).tolist())
        biases.append(rates.mean() / true - 1)
        errors.append(math.hypot(np.linalg.norm(bars) / runs, spread) / true)
        print(
            f"| {describe(settings)} | {results[0].method_used}, {results[0].integrator_used} "
            f"| {entry['run']['integrator']} | {biases[-1]:+.1%} ± {errors[-1]:.1%} | {sum(inside)} of {runs} |",
            flush=True,
        )
    scores = np.divide(biases, errors)
    print(
        f"\nMean bias {np.mean(biases):+.2%} ± {np.linalg.norm(errors) / len(errors):.2%}. χ² = {scores @ scores:.0f} "
        f"for {len(scores)} cases. {np.mean(covered):.1%} of {len(covered)} intervals cover."
    )


if __name__ == "__main__":
    compare(int(sys.argv[1]) if len(sys.argv) > 1 else 12)
