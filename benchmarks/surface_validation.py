"""Are rates on surfaces right? Run with ``python -m benchmarks.surface_validation [PART ...]``.

The parts are methods, lines, others, steps and coverage. Together they take about four minutes of one core.
"""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

import engine
from tests.surfaces import SURFACES, THREE_HOLES

SEEDS = 200
_HALF = {"temperature": 0.2, "friction": 3, "start": (0, 0), "target": (1, 0)}
OTHERS: dict[str, dict[str, Any]] = {
    **{
        name: {"surface": name, "temperature": kind.temperature, "friction": kind.friction}
        for name, kind in engine.SURFACES.items()
        if name not in SURFACES
    },
    "three holes": {"surface": THREE_HOLES, "temperature": 0.45, "friction": 2},
    "friction 0.05": {"surface": "skew", "temperature": 0.15, "friction": 0.05},
    "mass 9": {"surface": "bend", "temperature": 0.2, "friction": 4, "mass": 9},
    "uphill": {"surface": "(x^2-1)^2 + 0.9x + 2(y-0.3x)^2", "temperature": 0.35},
    "downhill": {"surface": "3(x^2-1)^2 - 2x + 2(y-0.3x)^2", "temperature": 0.22, "friction": 2},
    "a horseshoe": {
        "surface": "8(sqrt(x^2+y^2+0.001)-1)^2 + 0.5y + 4exp(-10x^2-3(y+1)^2)",
        "temperature": 0.17,
        "friction": 2,
    },
    "a cusp": {"surface": "min((x-1)^2, (x+1)^2) + y^2", "temperature": 0.2},
    "a well behind A": _HALF | {"surface": "6.75x^2(x^2-1)^2 + 2y^2"},
    "a well on the way": _HALF | {"surface": "6.75x^2(x^2-1)^2 + 2y^2", "start": (-1, 0)},
    "a well beside the path": _HALF
    | {"surface": "(x^2-1)^2 + y^2 - 2.2exp(-8x^2-8(y-1.1)^2)", "start": (-1, 0), "friction": 2},
}


def run(settings: dict[str, Any], rel_error: float, seed: int = 1, **changes: Any) -> engine.Result:
    return engine.rate(**settings | changes, rel_error=rel_error, seed=seed, threads=1, max_seconds=3600)


def ratio(result: engine.Result, reference: float, rel_error: float = 0.0) -> str:
    error = math.hypot(result.rel_error, rel_error)
    return f"{result.rate / reference:.3f} ± {error:.3f}" if error else f"{result.rate / reference:.4f}"


def table(*header: str) -> None:
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def methods() -> None:
    """Each over its reference value, whose own error is left out."""
    targets = {"tst+ffdc": 0.003, "tst+vddc": 0.005, "ffs": 0.01, "direct": 0.007}
    table("surface", "reference's error", *targets, "tst", "smoluchowski")
    for row in SURFACES.values():
        cells = [
            ratio(run(row.settings, error, method=name), row.direct_rate) for name, error in targets.items()
        ]
        exact = (("tst", row.tst), ("smoluchowski", row.overdamped_rate))
        cells += [ratio(run(row.settings, 0.01, method=name), value) for name, value in exact]
        line(row.name, f"{row.direct_rel_error:.3f}", *cells)


def lines() -> None:
    table("surface", "line", "TST over the best line's", "rate over the best line's")
    for row in SURFACES.values():
        best = run(row.settings, 0.002)
        cases = {f"turned by {turn}°": {"angle": row.angle + turn} for turn in (20, -45)}
        cases["through the disc of B"] = {
            "offset": engine.free_energy(**row.settings).offset_range()[1] - 0.08
        }
        if row.name == "muller_brown":
            cases["through the middle well"] = {"offset": -0.35}
            cases["later planes that cross"] = {
                "planes": (best.offset, -0.6, -0.7),
                "plane_angles": (-20, -80),
            }
        for name, case in cases.items():
            result = run(row.settings | case, 0.015, seed=2)
            line(
                row.name,
                name,
                f"{result.tst_rate / best.tst_rate:.3g}",
                ratio(result, best.rate, best.rel_error),
            )


def others() -> None:
    table("surface", "tst+ffdc over direct", "ffs over direct")
    for name, settings in OTHERS.items():
        direct = run(settings, 0.01, method="direct")
        ffs = (
            ""
            if "friction 0" in name
            else ratio(run(settings, 0.02, method="ffs"), direct.rate, direct.rel_error)
        )
        line(name, ratio(run(settings, 0.005), direct.rate, direct.rel_error), ffs)


def steps() -> None:
    table("surface", "friction", "automatic dt", "rate over that at a quarter of it")
    for name, factors in (("skew", (0.1, 1, 20)), ("muller_brown", (0.1, 1, 10))):
        for factor in factors:
            settings = SURFACES[name].settings | {"friction": factor * SURFACES[name].friction}
            error = 0.004 if factor > 1 else 0.002
            coarse = run(settings, error)
            fine = run(settings, error, seed=2, dt=coarse.dt / 4)
            line(
                name, f"{settings['friction']:g}", f"{coarse.dt:g}", ratio(coarse, fine.rate, fine.rel_error)
            )


def coverage() -> None:
    """Runs that each stop on their own error estimate. The reference's error counts in the interval."""
    table("surface", "method", "target", "covered", "mean bias", "scatter / error bar")
    for row in SURFACES.values():
        for method, target in (("tst+ffdc", 0.03), ("tst+vddc", 0.05), ("ffs", 0.1), ("direct", 0.15)):
            results = [run(row.settings, target, seed, method=method) for seed in range(SEEDS)]
            rates, errors = (
                np.array([(result.rate, result.rate_error) for result in results]).T / row.direct_rate
            )
            covered = np.abs(rates - 1) < 1.96 * np.hypot(errors, row.direct_rel_error)
            uncertainty = math.hypot(rates.std(ddof=1) / math.sqrt(SEEDS), row.direct_rel_error)
            bias = f"{100 * (rates.mean() - 1):+.1f} ± {uncertainty:.1%}"
            scatter = rates.std(ddof=1) / math.sqrt(np.mean(errors**2))
            line(row.name, f"`{method}`", f"{target:.0%}", f"{covered.mean():.1%}", bias, f"{scatter:.2f}")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (methods, lines, others, steps, coverage)}
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
