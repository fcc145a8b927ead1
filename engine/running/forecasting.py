"""How long a run would take."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.stopping import Check, never_stop
from engine.methods import REGISTRY
from engine.methods.base import SampledMethod
from engine.methods.direct import DirectDynamics
from engine.methods.statistics import FEW_ANCESTORS, NONE_SEEN_LIMIT
from engine.study.record import Record
from engine.study.settings import Settings, Subject, as_settings
from engine.systems import Dynamics, Work

_UNITS = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


@dataclass(frozen=True)
class Forecast:
    """The cost of reaching the target error on this machine, good to a factor of about two."""

    force_evaluations: float
    seconds: float
    message: str


def thread_count(settings: Settings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return settings.threads or cores or 1


def _evaluations_per_second(dynamics: Dynamics) -> float:
    """One core's speed, from a few milliseconds of the dynamics. Other work can hold one try up, so it is the best."""
    work = Work(np.random.default_rng(0))
    walkers = dynamics.start(dynamics.lanes, work)
    steps = max(1, int(0.002 * dynamics.speed / walkers.positions.size))

    def speed() -> float:
        walkers.steps[:] = work.evaluations = 0
        started = time.perf_counter()
        dynamics.advance(walkers, work, max_steps=steps)
        return work.evaluations / (time.perf_counter() - started)

    return max(speed() for _ in range(4))


def duration_in_words(seconds: float) -> str:
    name, length = next((unit for unit in _UNITS if seconds >= 2 * unit[1]), _UNITS[-1])
    return f"{float(f'{seconds / length:.2g}'):g} {name}"


def _in_words(settings: Settings, method: str, evaluations: float, seconds: float, how: str) -> Forecast:
    message = (
        f"Reaching {100 * settings.rel_error:.3g}% with {method} would take {how} "
        f"{duration_in_words(seconds)} ({evaluations:.1e} force evaluations)."
    )
    return Forecast(evaluations, seconds, message)


def _forecast(settings: Settings, method: SampledMethod, evaluations: float) -> Forecast:
    seconds = evaluations / (_evaluations_per_second(method.dynamics) * thread_count(settings))
    return _in_words(settings, method.name, evaluations, seconds, "about")


def outlook(settings: Settings, method: SampledMethod, check: Check) -> list[str]:
    """A warning, if the budget will end a long run before it reaches its target."""
    evaluations = method.expected_cost(check)
    if evaluations is None or evaluations < method.dynamics.speed:
        return []
    return _unless_affordable(settings, _forecast(settings, method, evaluations))


def outlook_so_far(method: SampledMethod, result: Record) -> list[str]:
    """The same from the run itself, for any system, while few of its families have reached B.

    An error of ε takes about 1/ε² of those, and so far they have come no faster than their count allows.
    """
    ancestors = result.effective_ancestors or 0.0
    if not method.staged or ancestors >= FEW_ANCESTORS or not result.checkpoint:
        return []
    times = 1 / ((2 * ancestors + NONE_SEEN_LIMIT) * result.settings.rel_error**2)
    # Half, since the pilot and the setting up do not recur.
    evaluations, seconds = times * result.force_evaluations / 2, times * result.seconds / 2
    if evaluations < method.dynamics.speed:
        return []
    least = _in_words(result.settings, method.name, evaluations, seconds, "at least")
    return _unless_affordable(result.settings, least)


def _unless_affordable(settings: Settings, expected: Forecast) -> list[str]:
    by_count = (settings.max_evaluations or np.inf) / expected.force_evaluations
    by_time = settings.max_seconds / expected.seconds
    if min(by_count, by_time) >= 1:
        return []
    end = duration_in_words(settings.max_seconds)
    if by_count < by_time:
        end = f"{settings.max_evaluations:.2g} force evaluations"
    return [f"{expected.message} This run stops after {end}, so it is unlikely to converge."]


def forecast(system: Subject = None, **settings: Any) -> Forecast:
    """What a run would cost, without running it. It is direct dynamics, unless the keyword ``method`` is given.

    Direct dynamics takes d / (k · dt · rel_error²) force evaluations, where d is the number of coordinates and
    the rate k comes from a quick estimate. The other methods' costs come from diffusion theory.

    Args:
        system: A `Chain`, a `Settings`, a `System`, or nothing.
        **settings: Any of `PARAMETERS`, as for `rate`.

    Examples:
        >>> import flatbarrier as fb
        >>> 1e12 < fb.forecast(beads=64).force_evaluations < 1e13
        True
    """
    chosen = as_settings(system, {"method": DirectDynamics.name} | settings)
    if not REGISTRY[chosen.method].samples:
        chosen = chosen.replace(method=DirectDynamics.name)
    method = chosen.build_method()
    assert isinstance(method, SampledMethod)
    if (evaluations := method.expected_cost(never_stop)) is None:
        if method.staged:
            raise InputError(
                f"There is no forecast for {method.name} on this system. A run warns if it is too slow."
            )
        raise InputError("A forecast needs a guess at the rate: give one in the system's timescales.")
    return _forecast(chosen, method, evaluations)
