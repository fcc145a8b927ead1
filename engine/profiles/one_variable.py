"""The rate along one coordinate, from the file as read to the result."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.profiles import checks, control, inputs
from engine.profiles.answers import answers
from engine.profiles.diffusion import resolve_diffusion
from engine.profiles.inputs import Findings
from engine.profiles.landscape import Landscape
from engine.profiles.options import ProfileOptions
from engine.profiles.problem import Problem, features, heights
from engine.profiles.record import UnitUsed
from engine.profiles.result import ProfileResult
from engine.profiles.route import choose_route
from engine.profiles.sampling import Method, choose_method, sample, system_for, with_harmonic_rate
from engine.profiles.sources import Profile
from engine.profiles.wells import find_shape
from engine.systems.profile import ProfileSystem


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
    findings.notes += checks.about_noise_floor(shape, conditions)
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
    if is_complete:
        found |= answers(problem, route, slab, diffusions, inertia, findings, bool(options.mirror))
        _warn_of_method(problem, method, found, findings)
    else:
        found |= {"status": "incomplete", "message": " ".join(entry.reason for entry in findings.missing)}

    is_thermal_known = not (findings.lacks("temperature") or findings.lacks("energy_unit"))
    fixed = {"rate": "1/s", "mean_time": "s", "permeability": "cm/s"}
    result = ProfileResult(
        name=fit.data.name,
        format=fit.data.format,
        variable=fit.data.variable.name,
        method=method.name,
        period=fit.period,
        ends=shape.ends,
        temperature=conditions.kelvin,
        thermal_energy=thermal_energy if is_thermal_known else None,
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
    way = route or (slab and slab.as_route)
    assert way
    return _with_inertia(result, system_for(problem, way, inertia, options), method, options, watch, stop)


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


def _with_inertia(
    result: ProfileResult,
    system: ProfileSystem,
    method: Method,
    options: ProfileOptions,
    watch: Callable[[ProfileResult], None] | None,
    stop: threading.Event | None,
) -> ProfileResult:
    if not method.is_sampled:
        return with_harmonic_rate(result, system)
    for snapshot in sample(result, system, options, stop):
        if watch and snapshot.status == "running":
            watch(snapshot)
    return snapshot
