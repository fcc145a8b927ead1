"""The rate along one coordinate, from the file as read to the result."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.profiles import checks, control, inputs, uncertainty
from engine.profiles.diffusion import Diffusion, resolve_diffusion
from engine.profiles.escape import Escape, tst_escape
from engine.profiles.fit import Fit
from engine.profiles.inputs import Findings
from engine.profiles.landscape import Landscape
from engine.profiles.options import ProfileOptions
from engine.profiles.problem import LOG_PER_SECOND, Problem, features, from_log, heights
from engine.profiles.record import Interval, UnitUsed
from engine.profiles.result import ProfileResult
from engine.profiles.route import Route, Slab, choose_route
from engine.profiles.sampling import Method, choose_method, sample, system_for, with_harmonic_rate
from engine.profiles.sources import Profile
from engine.profiles.wells import LEAST_DEPTH, find_shape

MAX_WELLS = 2000


def solve(
    profile: Profile,
    options: ProfileOptions,
    watch: Callable[[ProfileResult], None] | None = None,
    stop: threading.Event | None = None,
) -> ProfileResult:
    """The result, or as much of it as can be had while ``missing`` is not empty."""
    findings = Findings()
    method = choose_method(options, findings)
    if options.radius is not None:
        raise InputError(
            "--radius is for a file of two variables. With one, the states are the wells' bottoms."
        )
    conditions = inputs.resolve_conditions(profile, options, findings)
    fit, thermal_energy = conditions.fit, conditions.thermal_energy
    if not 0 < (height := np.ptp(fit.data.energy) / thermal_energy) < 1e15:
        raise InputError(
            f"The energies span {height:.2g} kT: check the columns, the energy unit and the temperature."
        )
    advice = " Or add --mass and --method tst, which needs no D." if fit.is_path else ""
    diffusions = resolve_diffusion(conditions, options, findings, advice if method.needs_diffusion else None)
    mass, inertia = inputs.resolve_mass(
        conditions, options, findings, method.name if method.needs_mass else None
    )

    shape = find_shape(fit, thermal_energy)
    if len(shape.basins) > MAX_WELLS:
        raise InputError(
            f"The profile has {len(shape.basins)} wells, and the limit is {MAX_WELLS}. Add --smoothing, or "
            "cut the file."
        )
    if shape.least_depth > LEAST_DEPTH:
        depth = f"{shape.least_depth * thermal_energy:.2g} {conditions.energy_unit or ''}".rstrip()
        findings.notes.append(f"Dips shallower than {depth} may be noise, and are not counted as wells.")
    route, slab = choose_route(shape, conditions, options, findings)
    if slab and not conditions.length_unit:
        if route:
            slab = None
        else:
            findings.need_unit("length", ", and a permeability in cm/s needs it")
    landscape = Landscape(fit.curve, thermal_energy, fit.grid, fit.period, shape.limits, shape.mirrors)
    if diffusions:
        landscape = replace(
            landscape, log_diffusion_curve=lambda x: np.mean([each.log(x) for each in diffusions], axis=0)
        )
    problem = Problem(conditions, shape, landscape, None if method.needs_diffusion else inertia or 1.0)
    is_complete = not findings.missing

    x = control.drawn_grid(landscape, fit.data.x)
    arrays = {"x": x, "energy": fit.curve(x), "points_x": fit.data.x, "points_energy": fit.data.energy}
    if diffusions:
        arrays["diffusion"] = np.exp(landscape.log_diffusion_curve(x))
    found = features(problem, is_complete)
    if main := problem.main(route, slab):
        arrays |= control.along(landscape, main, x)
        found |= heights(problem, main, route, slab)
        found["controlling"] = control.stretches(
            landscape, main, np.array([basin.bottom for basin in shape.basins])
        )
    if main and is_complete:
        found |= _rates(problem, main, route, slab, inertia, findings)
        spread, changes = _assess(
            problem, main, route, slab, diffusions, findings, 2 if options.mirror else 1
        )
        value = found.get("rate") or found.get("permeability")
        _warn_of_method(problem, method, found, findings)
        if value:
            found["replica_values"] = tuple(from_log(math.log(value) + change) for change in changes)
        if spread and value:
            low, high = (
                value * math.exp(np.clip(shift, -600, 600)) for shift in (-spread.below, spread.above)
            )
            found["interval"] = Interval(low, high, spread.source, spread.assumes)
    if not is_complete:
        found |= {"status": "incomplete", "message": " ".join(entry.reason for entry in findings.missing)}

    fixed = {"rate": "1/s", "mean_time": "s", "permeability": "cm/s"}
    result = ProfileResult(
        name=fit.data.name,
        format=fit.data.format,
        variable=fit.data.variable.name,
        method=method.name,
        period=fit.period,
        ends=shape.ends,
        temperature=conditions.kelvin,
        thermal_energy=None
        if findings.lacks("temperature") or findings.lacks("energy_unit")
        else thermal_energy,
        diffusion=diffusions[0].constant if diffusions else None,
        mass=mass,
        noise=float(fit.noise.min()) if len(fit.data.x) >= 30 else None,
        smoothing=fit.smoothing_width,
        replicas=len(profile.replicas),
        units=findings.units | {name: UnitUsed(unit, "default", "always") for name, unit in fixed.items()},
        missing=tuple(findings.missing),
        warnings=tuple(dict.fromkeys(findings.warnings)),
        notes=tuple(dict.fromkeys(findings.notes)),
        arrays=arrays,
        profile=profile,
        **found,
    )
    if not (inertia and result.has_answer and (method.is_sampled or method.is_harmonic)):
        return result
    if route is None:
        assert slab
        route = Route(slab.start, *((slab.end, None) if slab.end < slab.start else (None, slab.end)))
    system = system_for(problem, route, inertia, options)
    if not method.is_sampled:
        return with_harmonic_rate(result, system)
    overdamped = result
    for result in sample(overdamped, system, options, stop):
        if watch and result.status == "running":
            watch(result)
    return result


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
    if not (found.get("rate") if route else found.get("permeability")):
        found |= {"status": "failed", "message": "The answer is beyond the range of floating-point numbers."}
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
        findings.warnings += checks.about_diffusion(diffusion, fit.data.x, barrier)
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


def _warn_of_method(problem: Problem, method: Method, found: dict[str, Any], findings: Findings) -> None:
    if problem.conditions.fit.is_path:
        findings.warnings.append(
            "This is read as a path between two minima, so each well is completed by its mirror image. The rate counts "
            "one path and no transverse modes: multiply it by the number of equivalent paths."
        )
    if not method.needs_diffusion:
        findings.notes.append(
            "Transition state theory counts every crossing of the top, so it is an upper bound."
        )
    elif (
        not method.is_sampled
        and found.get("rate")
        and found.get("tst_rate")
        and found["rate"] > 0.25 * found["tst_rate"]
    ):
        findings.warnings.append(
            f"With this mass the damping is not strong: the rate is {found['rate'] / found['tst_rate']:.2g} "
            "times that of transition state theory, an upper bound. Inertia lowers it: use --method tst+ffdc."
        )
