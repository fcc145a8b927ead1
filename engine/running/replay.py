"""A run's first batch played again: its trials stage by stage, and one whole escape."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.errors import InputError, Interrupted, NoEstimate
from engine.core.geometry import Plane
from engine.core.stopping import Check, as_event, stop_when
from engine.methods import DEFAULT_METHOD, REGISTRY
from engine.methods.base import ENSEMBLE_SIZE, evenly_picked
from engine.methods.recrossing import CorrectedTst
from engine.methods.staging import Stage, StagedMethod
from engine.running.batches import PILOT, work_for
from engine.running.loop import with_seed
from engine.study.settings import Settings, Subject, as_settings
from engine.systems import Dynamics, Walkers, Work

_TRACE_POINTS = 100
_ESCAPE_FRAMES = 300


@dataclass(frozen=True, eq=False)
class Trace:
    """One trial: (points,) times since it began and where it was along λ₀'s normal (X₀ for a chain)."""

    times: np.ndarray
    centres: np.ndarray
    succeeded: bool
    configurations: np.ndarray
    """(points, d) positions."""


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
    system: Subject = None, *, stop: threading.Event | None = None, **settings: Any
) -> Generator[StageReplay, None, None]:
    """Run the first batch of the run with these settings and seed, one stage for each item asked for.

    Methods without stages replay the default method. It ends early if the dynamics blow up.

    Args:
        system: A `Chain`, a `Settings`, or nothing.
        stop: Setting this event ends the replay.
        **settings: Any of `PARAMETERS`, as for `rate`.

    Examples:
        >>> import flatbarrier as fb
        >>> stages = list(fb.replay(beads=8, seed=1))
        >>> len(stages), stages[-1].escape.configurations.shape[1]
        (5, 8)
    """
    chosen = with_seed(as_settings(system, settings))
    if chosen.system is not None and not chosen.system.dynamics().replays:
        raise InputError("This system's trajectories cannot be played again. Watch a run of it with stream.")
    if not REGISTRY[chosen.method].staged:
        chosen = chosen.replace(method=DEFAULT_METHOD)
    return _replay(chosen, stop_when(as_event(stop)))


def _replay(settings: Settings, check: Check) -> Generator[StageReplay, None, None]:
    try:
        method = settings.build_method(check)
        assert isinstance(method, StagedMethod)
        *_, plan = method.plan(work_for(settings, PILOT, check))
        work = work_for(settings, 0, check)
        climb = method.climb(plan, method.roots(plan.size(0), work), work, keep_starts=True)
        planes = tuple(plan.planes.tolist())
        stages: list[Stage] = []
        known = method.known_fields()
        edge_of_b = known.get("state_b", math.nan)
        if "target" in known:
            edge_of_b = float(method.planes[-1].coordinate(known["target"])) - known["radius"]
        for index, (start, goal) in enumerate(itertools.pairwise((*planes, edge_of_b))):
            stages.append(stage := next(climb))
            arrivals = np.flatnonzero(stage.succeeded)
            last = index == len(planes) - 1
            yield StageReplay(
                *(index, planes, start, goal, planes[0], len(stage.walkers), len(arrivals)),
                traces=_traces(method.dynamics, method.planes[0], stage, work),
                configurations=method.dynamics.configurations(stage.walkers, arrivals[:ENSEMBLE_SIZE]),
                escape=_escape(method, stages, next(climb, None), work) if last else None,
            )
    except (Interrupted, NoEstimate):
        return


def _film(dynamics: Dynamics, start: Walkers, marks: np.ndarray, work: Work) -> np.ndarray:
    """(marks, N) configurations of one walker after each of ``marks`` steps."""
    frames = []
    for mark in marks:
        dynamics.advance(start, work, max_steps=int(mark))
        frames.append(dynamics.configurations(start)[0])
    return np.array(frames).reshape(len(marks), dynamics.coordinates)


def _traces(dynamics: Dynamics, plane: Plane, stage: Stage, work: Work) -> tuple[Trace, ...]:
    assert stage.starts is not None
    shown = evenly_picked(np.arange(len(stage.walkers)))
    if not len(shown):
        return ()
    walkers, lengths = stage.starts.take(shown), stage.walkers.steps[shown]
    # Most trials are short and a few are long, so the marks start dense. Each trial's own end is one of them.
    marks = np.union1d(np.round(lengths.max() * np.linspace(0, 1, _TRACE_POINTS) ** 1.5).astype(int), lengths)
    frames = np.empty((len(marks), len(shown), dynamics.coordinates))
    for row, mark in enumerate(marks):
        dynamics.advance(walkers, work, max_steps=int(mark), only=lengths >= mark)
        frames[row] = dynamics.configurations(walkers)
    traces = []
    for column, (trial, length) in enumerate(zip(shown, lengths, strict=True)):
        path = frames[marks <= length, column]
        times = marks[marks <= length] * dynamics.dt
        traces.append(Trace(times, plane.coordinate(path), bool(stage.succeeded[trial]), path))
    return tuple(traces)


def _escape(method: StagedMethod, forward: list[Stage], backward: Stage | None, work: Work) -> Escape | None:
    """Trace a success back through its ancestors, and film each of their trials in turn."""
    dynamics = method.dynamics
    escapes = np.flatnonzero((backward or forward[-1]).succeeded)
    if not len(escapes):
        return None
    trial = escapes[:1]
    legs: list[tuple[int, Walkers, int]] = []
    if backward and backward.starts:
        assert isinstance(method, CorrectedTst)
        probe = backward.starts.take(trial)
        dynamics.advance(probe, work, method.ends[0])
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
            films.append(_film(dynamics, start, length - marks[::-1], work)[::-1])
        else:
            films.append(_film(dynamics, start, marks, work))
    return Escape(moments * dynamics.dt, np.concatenate(films), leg_of + legs[0][0])
