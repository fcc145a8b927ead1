"""Do 95% intervals cover the reference? Run with ``python -m benchmarks.error_bars [SEEDS]``."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

import engine
from tests.reference import label, row, true_rate


@dataclass(frozen=True)
class Coverage:
    covered: int
    bias: float
    bias_error: float
    scatter_over_error: float


def study(method: str, entry: dict[str, Any], seeds: int, **options: Any) -> Coverage:
    """Runs that each stop on their own error estimate, with seeds 0, 1, 2, ..."""
    system = {name: entry[name] for name in ("beads", "temperature", "friction")}
    results = [
        engine.rate(**system, method=method, seed=seed, max_seconds=600, **options) for seed in range(seeds)
    ]
    if method == "htst+ffdc":  # Biased by design, so it is held to the reference value of its own κ.
        expected, uncertainty = entry["kappa_paper"], entry["kappa_paper"] * entry["kappa_paper_rel_error"]
        values, errors = np.array([(result.kappa, result.kappa_error) for result in results]).T
    else:
        expected, uncertainty = true_rate(entry)
        values, errors = np.array([(result.rate, result.rate_error) for result in results]).T
    return Coverage(
        covered=int((np.abs(values - expected) < 1.96 * errors).sum()),
        bias=values.mean() / expected - 1,
        bias_error=math.hypot(values.std(ddof=1) / math.sqrt(seeds), uncertainty) / expected,
        scatter_over_error=values.std(ddof=1) / math.sqrt(np.mean(errors**2)),
    )


def main() -> None:
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    print(
        "| system | method | target | covered | mean bias | scatter / error bar |\n|---|---|---|---|---|---|"
    )
    for entry, slow_target in ((row(8), 0.05), (row(64, 1.5), 0.15)):
        for method in ("tst+ffdc", "htst+ffdc", "tst+vddc", "ffs", "direct"):
            target = 0.05 if method.endswith("ffdc") else slow_target
            found = study(method, entry, seeds, rel_error=target)
            print(
                f"| {label(entry)} | `{method}` | {target:.0%} | {found.covered / seeds:.1%} "
                f"| {100 * found.bias:+.1f} ± {found.bias_error:.1%} | {found.scatter_over_error:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
