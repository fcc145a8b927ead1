"""A run's first batch played again in slow motion: its trials stage by stage, and one whole escape."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.errors import Interrupted, NoEstimate
from engine.methods import IMPLEMENTATIONS
from engine.methods.base import ENSEMBLE_SIZE
from engine.methods.staging import Stage, StagedMethod
from engine.running.batches import PILOT, work_for
from engine.running.loop import with_seed
from engine.study.settings import Settings, as_settings
from engine.systems.chain.dynamics import System, Walkers, Work
from engine.systems.chain.model import Chain

_TRACE_POINTS = 100
_ESCAPE_FRAMES = 300


@dataclass(frozen=True, eq=False)
class Trace:
    """One trial: (points,) times since it began and its centre of mass."""

    times: np.ndarray
    centres: np.ndarray
    succeeded: bool


@dataclass(frozen=True, eq=False)
class Escape:
    """One unbroken trajectory to B: (F,) times, (F, N) configurations, (F,) stages with -1 before λ₀."""

    times: np.ndarray
    configurations: np.ndarray
    stages: np.ndarray


@dataclass(frozen=True, eq=False)
class StageReplay:
    """One stage's trials, which run from ``start`` until they reach ``goal`` or fall below ``floor``."""

    index: int
    planes: tuple[float, ...]
    start: float
    goal: float
    floor: float
    trials: int
    successes: int
    traces: tuple[Trace, ...]
    configurations: np.ndarray
    """(up to 24, N) arrivals at ``goal``."""
    escape: Escape | None
    """On the last stage, if any trial escaped."""


def replay(
    system: Chain | Settings | None = None, *, stop: threading.Event | None = None, **settings: Any
) -> Generator[StageReplay, None, None]:
    """Run the first batch of the run with these settings and seed, one stage for each item asked for.

    Methods without stages replay ``tst+ffdc``. It ends early if ``stop`` is set or the dynamics blow up.
    """
    chosen = with_seed(as_settings(system, settings))
    if not issubclass(IMPLEMENTATIONS[chosen.method], StagedMethod):
        chosen = chosen.replace(method="tst+ffdc")
    return _replay(chosen, stop or threading.Event())


def _replay(settings: Settings, stop: threading.Event) -> Generator[StageReplay, None, None]:
    def check() -> None:
        if stop.is_set():
            raise Interrupted

    try:
        method = IMPLEMENTATIONS[settings.method](settings, check)
        assert isinstance(method, StagedMethod)
        *_, plan = method.plan(work_for(settings, PILOT, check))
        work = work_for(settings, 0, check)
        climb = method.climb(plan, method.roots(plan.size(0), work), work, keep_starts=True)
        planes = tuple(plan.planes.tolist())
        stages: list[Stage] = []
        for index, (start, goal) in enumerate(itertools.pairwise((*planes, method.state_b))):
            stages.append(stage := next(climb))
            arrivals = np.flatnonzero(stage.succeeded)
            last = index == len(planes) - 1
            yield StageReplay(
                *(index, planes, start, goal, method.first_plane, len(stage.walkers), len(arrivals)),
                traces=_traces(method.system, stage, work),
                configurations=method.system.configurations(stage.walkers, arrivals[:ENSEMBLE_SIZE]),
                escape=_escape(method, stages, next(climb, None), work) if last else None,
            )
    except (Interrupted, NoEstimate):
        return


def _film(system: System, start: Walkers, marks: np.ndarray, work: Work) -> np.ndarray:
    """(marks, N) configurations of one walker after each of ``marks`` steps."""
    frames = []
    for mark in marks:
        system.advance(start, work, max_steps=int(mark))
        frames.append(system.configurations(start)[0])
    return np.array(frames).reshape(len(marks), system.beads)


def _traces(system: System, stage: Stage, work: Work) -> tuple[Trace, ...]:
    assert stage.starts is not None
    shown = np.arange(len(stage.walkers))[:: len(stage.walkers) // ENSEMBLE_SIZE or 1][:ENSEMBLE_SIZE]
    if not len(shown):
        return ()
    walkers, lengths = stage.starts.take(shown), stage.walkers.steps[shown]
    # Most trials are short and a few are long, so the marks start dense. Each trial's own end is one of them.
    marks = np.union1d(np.round(lengths.max() * np.linspace(0, 1, _TRACE_POINTS) ** 1.5).astype(int), lengths)
    centres = np.empty((len(marks), len(shown)))
    for row, mark in enumerate(marks):
        system.advance(walkers, work, max_steps=int(mark), only=lengths >= mark)
        centres[row] = system.order_parameter(walkers)
    return tuple(
        Trace(
            marks[marks <= length] * system.dt, centres[marks <= length, column], bool(stage.succeeded[trial])
        )
        for column, (trial, length) in enumerate(zip(shown, lengths, strict=True))
    )


def _escape(method: StagedMethod, forward: list[Stage], backward: Stage | None, work: Work) -> Escape | None:
    """Trace a success back through its ancestors, and film each of their trials in turn."""
    system = method.system
    escapes = np.flatnonzero((backward or forward[-1]).succeeded)
    if not len(escapes):
        return None
    trial = escapes[:1]
    legs: list[tuple[int, Walkers, int]] = []
    if backward and backward.starts:
        probe = backward.starts.take(trial)
        system.advance(probe, work, lower=min(method.basin, method.first_plane))
        past = (-1, backward.starts.take(trial), int(probe.steps[0]))
        trial = backward.parent[trial]
    for index, stage in reversed(list(enumerate(forward))):
        assert stage.starts is not None
        legs.insert(0, (index, stage.starts.take(trial), int(stage.walkers.steps[trial[0]])))
        trial = stage.parent[trial]
    if backward:
        legs.insert(0, past)

    # The crossing step lies between the backward leg's start and the first stage's.
    spans = [length + (index < 0) for index, _, length in legs]
    begins = np.cumsum([0, *spans])
    moments = np.unique(np.round(np.linspace(0, begins[-1], _ESCAPE_FRAMES)).astype(int))
    leg_of = np.minimum(np.searchsorted(begins, moments, side="right") - 1, len(legs) - 1)
    films = []
    for number, (index, start, length) in enumerate(legs):
        marks = moments[leg_of == number] - begins[number]
        if index < 0:
            films.append(_film(system, start, length - marks[::-1], work)[::-1])
        else:
            films.append(_film(system, start, marks, work))
    return Escape(moments * system.dt, np.concatenate(films), leg_of + legs[0][0])
