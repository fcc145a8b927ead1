"""The rates and permeabilities of a problem whose inputs are all known, with their interval and warnings."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from engine.core import units
from engine.profiles import checks, uncertainty
from engine.profiles.diffusion import Diffusion
from engine.profiles.escape import Escape, tst_escape
from engine.profiles.fit import Fit
from engine.profiles.inputs import Findings
from engine.profiles.problem import LOG_PER_SECOND, Problem, from_log
from engine.profiles.record import Interval
from engine.profiles.route import Route, Slab


def answers(
    problem: Problem,
    route: Route | None,
    slab: Slab | None,
    diffusions: list[Diffusion],
    inertia: float | None,
    findings: Findings,
    is_mirrored: bool,
) -> dict[str, Any]:
    """Fields of the result."""
    main = problem.main(route, slab)
    assert main
    found = _rates(problem, main, route, slab, inertia, findings)
    spread, changes = _assess(problem, main, route, slab, diffusions, findings, 2 if is_mirrored else 1)
    if not (value := found.get("rate") if route else found.get("permeability")):
        return found | {
            "status": "failed",
            "message": "The answer is beyond the range of floating-point numbers.",
        }
    found["replica_values"] = tuple(from_log(math.log(value) + change) for change in changes)
    if spread:
        low, high = value * np.exp(np.clip([-spread.below, spread.above], -600, 600))
        found["interval"] = Interval(float(low), float(high), spread.source, spread.assumes)
    return found


def _rates(
    problem: Problem,
    main: Escape,
    route: Route | None,
    slab: Slab | None,
    inertia: float | None,
    findings: Findings,
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if route:
        log_rate = main.log_rate + LOG_PER_SECOND
        found = {
            "rate": from_log(log_rate),
            "mean_time": from_log(-log_rate),
            "log10_rate": log_rate / math.log(10),
        }
        if inertia:
            found["tst_rate"] = from_log(tst_escape(main.legs, inertia).log_rate + LOG_PER_SECOND)
        findings.warnings += checks.about_ends(problem.shape, main, problem.conditions.fit.is_path, "rate")
        if route.reverse:
            back = problem.escape(route.reverse)
            found["reverse_rate"] = from_log(back.log_rate + LOG_PER_SECOND)
            findings.warnings += checks.about_ends(
                problem.shape, back, problem.conditions.fit.is_path, "reverse rate"
            )
        findings.warnings += checks.about_barrier(
            min(leg.energy[leg.top] - leg.energy[0] for leg in main.legs if leg.has_target)
        )
    if slab:
        scale = math.log(100 * (units.metres(problem.conditions.length_unit) or 1)) + LOG_PER_SECOND
        ways = [problem.permeation(way) for way in (slab, slab.reverse)]
        found["permeability"], found["reverse_permeability"] = (
            from_log(way.log_rate + scale) for way in ways
        )
        findings.warnings += checks.about_plateaus(ways, slab, problem.conditions)
    return found


def _assess(
    problem: Problem,
    main: Escape,
    route: Route | None,
    slab: Slab | None,
    diffusions: list[Diffusion],
    findings: Findings,
    copies: int,
) -> tuple[uncertainty.Spread | None, list[float]]:
    """Warn of what the points leave in doubt. Returns the interval, and each replica's change of ln k."""
    conditions, fit = problem.conditions, problem.conditions.fit

    def change_with(other: Fit, diffusion: Diffusion | None = None) -> float:
        varied = problem.varied(other, diffusion).main(route, slab)
        assert varied
        return varied.log_rate - main.log_rate

    well, barrier = (
        uncertainty.on_points(
            problem.landscape, fit.data.x, ((leg.x, density(index)) for index, leg in enumerate(main.legs))
        )
        for density in (main.population, main.control)
    )
    findings.warnings += checks.about_points(
        conditions, well, barrier, change_with, "rate" if route else "permeability"
    )
    for diffusion in diffusions if not main.is_tst else ():
        findings.warnings += checks.about_diffusion(diffusion, fit, barrier)
    changes: list[float] = []
    if fit.replicas:
        own: list[Any] = diffusions if len(diffusions) == len(fit.replicas) else [None] * len(fit.replicas)
        changes = [
            change_with(replica, diffusion) for replica, diffusion in zip(fit.replicas, own, strict=True)
        ]
        if np.ptp(changes) > math.log(30):
            findings.warnings.append(
                f"The files' answers differ by a factor of {math.exp(min(np.ptp(changes), 700)):.2g}. They "
                "are averaged as replicas of one profile: check that they are, and that each has converged."
            )
        if np.ptp(changes) > 1e-6:
            return uncertainty.from_replicas(changes), changes
        findings.warnings.append("The files give the very same answer, so they are no independent replicas.")
    return uncertainty.from_points(fit, well, barrier, conditions.thermal_energy, copies), changes
