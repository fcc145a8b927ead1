"""How long a run would take."""

from __future__ import annotations

import functools
import os
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.stopping import never_stop
from engine.methods.direct import DirectDynamics
from engine.study.settings import Settings, as_settings
from engine.systems.chain.dynamics import System, Work
from engine.systems.chain.model import Chain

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


@functools.cache
def _evaluations_per_second() -> float:
    """One core's speed, from a few milliseconds of the kernel."""
    system = System(Settings(Chain(beads=64)).scales, "baoab", 0.05)
    work = Work(np.random.default_rng(0))
    walkers = system.start_at(-1.0, 16, work)
    started = time.perf_counter()
    system.advance(walkers, work, max_steps=4000)
    return work.evaluations / (time.perf_counter() - started)


def duration_in_words(seconds: float) -> str:
    name, length = next((unit for unit in _UNITS if seconds >= 2 * unit[1]), _UNITS[-1])
    return f"{float(f'{seconds / length:.2g}'):g} {name}"


def forecast_for(settings: Settings, evaluations: float) -> Forecast:
    seconds = evaluations / (_evaluations_per_second() * thread_count(settings))
    if settings.chain.bead_potential.cubic_force is None:
        seconds *= 2
    message = (
        f"Reaching {100 * settings.rel_error:.3g}% with {settings.method} would take about "
        f"{duration_in_words(seconds)} ({evaluations:.1e} force evaluations)."
    )
    return Forecast(evaluations, seconds, message)


def forecast(system: Chain | Settings | None = None, **settings: Any) -> Forecast:
    """What direct dynamics would cost, without running it. Takes the arguments of `rate`."""
    direct = as_settings(system, settings | {"method": "direct"})
    return forecast_for(direct, DirectDynamics(direct, never_stop).expected_cost(never_stop))
