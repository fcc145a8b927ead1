"""The methods that add inertia, which run through the same loop as any other system's."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.methods import REGISTRY, methods_for
from engine.profiles.inputs import Findings
from engine.profiles.options import DEFAULT_METHOD, SAMPLING, ProfileOptions, flag
from engine.profiles.problem import Problem
from engine.profiles.record import Interval
from engine.profiles.result import ProfileResult
from engine.profiles.route import Route
from engine.profiles.uncertainty import NORMAL_95
from engine.running.loop import stream
from engine.running.result import Result
from engine.study.parameters import PARAMETERS
from engine.systems.profile import ProfileSystem, Track


@dataclass(frozen=True)
class Method:
    """What a method needs, and how it is computed."""

    name: str
    needs_mass: bool = False
    is_sampled: bool = False
    is_harmonic: bool = False

    @property
    def needs_diffusion(self) -> bool:
        return self.is_sampled or not self.needs_mass


def method_names() -> list[str]:
    """The methods that work on a profile, the default first."""
    return list(dict.fromkeys([DEFAULT_METHOD, *methods_for(ProfileSystem)]))


def choose_method(options: ProfileOptions, findings: Findings) -> Method:
    name = DEFAULT_METHOD if options.method is None else str(options.method).strip().lower()
    if name not in method_names():
        raise InputError(f"method must be one of {', '.join(method_names())}; got {name[:40]!r}.")
    method = Method(name)
    if name != DEFAULT_METHOD:
        method = Method(name, True, REGISTRY[name].samples, REGISTRY[name].is_harmonic)
    given = _effort(options)
    if given and not method.is_sampled:
        findings.notes.append(
            f"The method {name} samples nothing, so it ignores {', '.join(map(flag, given))}."
        )
    return method


def _effort(options: ProfileOptions) -> dict[str, Any]:
    given = {name: value for name in SAMPLING if (value := getattr(options, name)) is not None}
    if "dt" in given:
        given["dt"] = units.converted(given["dt"], "ps", "dt")
    return {name: PARAMETERS[name].check(value) for name, value in given.items()}


def system_for(problem: Problem, route: Route, mass: float, options: ProfileOptions) -> ProfileSystem:
    landscape = problem.landscape
    track = Track(
        landscape.energy, landscape.log_diffusion, route.start, (route.below, route.above), landscape.limits
    )
    dt = _effort(options).get("dt")
    return ProfileSystem(track, mass, float(dt) if dt else None)


def with_harmonic_rate(exact: ProfileResult, system: ProfileSystem) -> ProfileResult:
    """The result of transition state theory, with the well replaced by a parabola."""
    harmonic = system.harmonic()
    if harmonic.rate is None or exact.rate is None:
        warning = "Harmonic TST needs a well with a curvature, so exact TST stands in for it."
        return replace(exact, warnings=(*exact.warnings, warning))
    ratio = harmonic.rate / exact.rate
    note = f"Harmonic TST is {ratio:.3g} times exact TST, which the rates between neighbours are given by."
    return replace(_scaled(exact, ratio), notes=(*exact.notes, note))


def sample(
    overdamped: ProfileResult, system: ProfileSystem, options: ProfileOptions, stop: threading.Event | None
) -> Iterator[ProfileResult]:
    """Snapshots of a sampled run, the last of which is the result."""
    effort = {name: value for name, value in _effort(options).items() if name != "dt"}
    # A permeability is a flux over another density, so inertia changes it by the same factor as the rate.
    reference = overdamped.rate or system.overdamped()
    with closing(stream(system, method=overdamped.method, stop=stop, **effort)) as snapshots:
        for run in snapshots:
            yield _merged(overdamped, run, reference)


def _scaled(result: ProfileResult, ratio: float | None) -> ProfileResult:
    """Every rate times ``ratio``. In equilibrium the flux is the same both ways, so the reverse rate follows."""
    names = ("rate", "reverse_rate", "permeability", "reverse_permeability")
    values = {name: value * ratio if ratio and (value := getattr(result, name)) else None for name in names}
    rate, interval = values["rate"], result.interval
    return replace(
        result,
        **values,  # type: ignore[arg-type]
        mean_time=rate and 1 / rate,
        log10_rate=math.log10(rate) if rate else None,
        interval=replace(interval, low=interval.low * ratio, high=interval.high * ratio)
        if interval and ratio
        else None,
    )


def _merged(overdamped: ProfileResult, run: Result, reference: float) -> ProfileResult:
    result = _scaled(overdamped, run.rate and run.rate / reference)
    value, error = result.rate or result.permeability, run.rel_error or 0
    interval = None
    if value:
        earlier, half = result.interval, NORMAL_95 * error
        below, above = (math.log(value / earlier.low), math.log(earlier.high / value)) if earlier else (0, 0)
        low, high = value * np.exp([-math.hypot(below, half), math.hypot(above, half)])
        source, assumes = (
            (f"{earlier.source} and sampling", earlier.assumes)
            if earlier
            else ("sampling", "the profile is exact")
        )
        interval = Interval(float(low), float(high), source, assumes)
    kappa = result.rate / result.tst_rate if run.kappa and result.rate and result.tst_rate else None
    note = "The rates between neighbours and the committor are those without inertia."
    return replace(
        result,
        method_used=run.method_used,
        status=run.status,
        message=run.message,
        interval=interval,
        rate_error=result.rate and result.rate * error,
        reverse_rate_error=result.reverse_rate and result.reverse_rate * error,
        permeability_error=result.permeability and result.permeability * error,
        upper_bound=run.upper_bound if overdamped.rate else None,
        kappa=kappa,
        kappa_error=kappa and kappa * error,
        dt=run.dt,
        seed=run.seed,
        force_evaluations=run.force_evaluations,
        seconds=run.seconds,
        progress=_progress(run),
        warnings=(*result.warnings, *run.warnings),
        notes=(*result.notes, note),
    )


def _progress(run: Result) -> float | None:
    if run.status != "running":
        return None
    by_error = (run.settings.rel_error / run.rel_error) ** 2 if run.rel_error else 0
    return min(max(by_error, run.seconds / run.settings.max_seconds), 0.99)
