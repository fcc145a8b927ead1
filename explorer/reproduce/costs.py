"""The cost of a given error, from runs that stopped near it or before it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from explorer.reproduce.plan import CASES, SETUPS, Case

Rows = list[dict[str, Any]]
"""A sweep's tidy table."""
Basis = Literal["run", "extrapolated", "lower bound", "unknown"]

ROUGH_ERROR = 0.25


@dataclass(frozen=True)
class Cost:
    """Force evaluations for a case's relative error."""

    evaluations: float | None
    basis: Basis
    note: str
    spread: float | None = None
    """The cost's own relative standard error, from repeats."""
    rate: float | None = None
    rate_error: float | None = None
    dt: float | None = None
    kappa: float | None = None
    rough: bool = False
    """Scaled from so large an error that the error itself is uncertain, and probably too small."""

    @property
    def is_estimate(self) -> bool:
        return self.basis in ("run", "extrapolated")


Costs = Mapping[tuple[Case, str], Cost]


def all_costs(results: Mapping[str, Rows]) -> Costs:
    costs = {
        (case, setup): measured_cost(results[case.study(setup)], case.rel_error)
        for case in CASES
        for setup in SETUPS
        if case.study(setup) in results
    }
    for case in CASES:
        for setup in SETUPS:
            if (case, setup) not in costs:
                reference = costs[find_case(case.beads, case.temperature, "unbiased"), setup]
                is_direct = case.recipe == "direct"
                costs[case, setup] = (
                    direct_cost(case, reference) if is_direct else _other_step(costs[case, "ours"])
                )
    return costs


def find_case(beads: int, temperature: float, recipe: str) -> Case:
    return next(
        case for case in CASES if (case.beads, case.temperature, case.recipe) == (beads, temperature, recipe)
    )


def measured_cost(runs: Rows, target: float) -> Cost:
    """Effort times squared error is the same all along a run, so each run gives the cost of any error."""
    if failures := [run["message"] for run in runs if run["status"] == "failed"]:
        return Cost(None, "unknown", f"failed: {failures[0]}")
    spent = sum(run["force_evaluations"] for run in runs)
    dt = runs[0]["dt"]
    if not all(run["rate"] and run["rate_error"] for run in runs):
        # To keep only the runs that got through would flatter the method.
        return Cost(spent / len(runs), "lower bound", "a run of this length gave no estimate", dt=dt)
    each = [run["force_evaluations"] * (run["rate_error"] / run["rate"] / target) ** 2 for run in runs]
    cost = statistics.fmean(each)
    spread = statistics.stdev(each) / math.sqrt(len(each)) / cost if len(each) > 1 else None
    rate = statistics.fmean(run["rate"] for run in runs)
    rate_error = math.hypot(*(run["rate_error"] for run in runs)) / len(runs)
    reached = rate_error / rate
    count = f"{len(runs)} runs together" if len(runs) > 1 else "the run"
    note = f"{count} reached {reached:.1%} with {spent:.1e} evaluations"
    kappa = statistics.fmean(run["kappa"] for run in runs) if runs[0]["kappa"] is not None else None
    basis: Basis = "run" if reached <= target else "extrapolated"
    return Cost(cost, basis, note, spread, rate, rate_error, dt, kappa, rough=reached > ROUGH_ERROR)


def direct_cost(case: Case, reference: Cost) -> Cost:
    """A relative error ε takes 1/ε² escapes, and each takes 1/(rate·dt) steps."""
    if reference.rate is None or reference.dt is None:
        return Cost(None, "unknown", "not run, and there is no rate to extrapolate from")
    evaluations = case.beads / (reference.rate * reference.dt * case.rel_error**2)
    return Cost(
        evaluations, "extrapolated", "not run: N/(rate·Δt·ε²), with the rate of TST + FFDC", dt=reference.dt
    )


def _other_step(ours: Cost) -> Cost:
    """The same trajectories, taken in the paper's shorter steps."""
    if ours.evaluations is None or ours.dt is None:
        return Cost(None, "unknown", "not run, and there is no run to extrapolate from")
    dt = SETUPS["paper"]["dt"]
    basis: Basis = "extrapolated" if ours.is_estimate else ours.basis
    note = "not run: our step's cost times the ratio of the steps"
    return Cost(ours.evaluations * ours.dt / dt, basis, note, dt=dt, rough=ours.rough)


def cost_rows(costs: Costs) -> Rows:
    """For the CSV files: one line for each case and step."""
    return [
        {
            "beads": case.beads,
            "temperature": case.temperature,
            "case": case.label,
            "method": case.settings["method"],
            "integrator": step.get("integrator", "baoab"),
            "dt": (cost := costs[case, setup]).dt,
            "rel_error": case.rel_error,
            "published_evaluations": case.published,
            "force_evaluations": cost.evaluations,
            "force_evaluations_rel_error": cost.spread,
            "basis": cost.basis,
            "rough": "yes" if cost.rough else "no",
            "note": cost.note,
            "rate": cost.rate,
            "rate_error": cost.rate_error,
        }
        for case in CASES
        for setup, step in SETUPS.items()
    ]
