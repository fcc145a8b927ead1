"""The calculations behind the page, as generators for the pool. None of them touches the page."""

from __future__ import annotations

import threading
import time
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from typing import Any

import engine
from engine import Result, Settings
from engine.core import Interrupted
from engine.methods import DEFAULT_METHOD, REGISTRY, Auto, methods_for
from engine.running import Forecast, StageReplay
from explorer.live.pool import Rest

WATCHING_SECONDS = 3.0
"""A run that could end sooner is spread over this long, so that one can see it converge."""
SIDE_SECONDS = 10.0
"""For the work that illustrates a run: its replay, and the other κ."""
RACE_SECONDS = 20.0
SLOW_EVALUATIONS = 4e9
"""A few seconds of one core. Unlike seconds, they do not depend on how busy the machine is."""
_AUTOMATIC_PLANES: dict[str, Any] = dict.fromkeys(("planes", "plane_angles", "angle", "offset"))


@dataclass(frozen=True, eq=False)
class Racer:
    result: Result
    forecast: float | None = None
    """Force evaluations that direct dynamics is expected to need for its target error."""


@dataclass(frozen=True, eq=False)
class Shortcut:
    """What the page's own method will cost, and the latest snapshot of a quicker one."""

    forecast: Forecast
    result: Result | None = None


@dataclass(frozen=True, eq=False)
class Sweep:
    dataset: Any
    done: int
    total: int
    name: str = ""
    """The setting swept. Empty if the sweep came from a file, and so owes nothing to the page's settings."""
    harmonic: Mapping[float, Any] = field(default_factory=dict)
    """Harmonic TST, by value of that setting."""


class TimeLimit(threading.Event):
    """Says stop when ``stop`` does, or when work that has no budget of its own has computed for ``seconds``."""

    def __init__(self, stop: threading.Event, seconds: float) -> None:
        super().__init__()
        self._stop, self._left = stop, seconds
        self._looked = time.monotonic()

    def is_set(self) -> bool:
        now = time.monotonic()
        # The engine looks many times a second, so a longer gap was a pause.
        self._left -= min(now - self._looked, 0.2)
        self._looked = now
        return self._stop.is_set() or self._left < 0

    def check(self) -> None:
        if self.is_set():
            raise Interrupted


def run(settings: Settings, resume: Result | None, stop: threading.Event) -> Generator[Result | Rest]:
    rested = 0.0
    with closing(engine.stream(settings.replace(threads=1), stop=stop, resume=resume)) as snapshots:
        for snapshot in snapshots:
            yield snapshot
            if snapshot.status == "running" and snapshot.rel_error and resume is None:
                due = WATCHING_SECONDS * min(settings.rel_error / snapshot.rel_error, 1)
                if (early := due - snapshot.seconds - rested) > 0:
                    rested += early
                    yield Rest(early)


def companion_settings(settings: Settings) -> Settings | None:
    """The run that gives the other form of κ. It is there for comparison, so it gets less effort."""
    papers = [name for name in methods_for(settings.system_kind) if REGISTRY[name].is_paper_recipe]
    if not papers or settings.method not in (DEFAULT_METHOD, *papers):
        return None
    return settings.replace(
        method=DEFAULT_METHOD if settings.method in papers else papers[0],
        rel_error=max(settings.rel_error, 0.02),
        max_seconds=min(settings.max_seconds, SIDE_SECONDS),
    )


def brute_force(settings: Settings, stop: threading.Event) -> Generator[Forecast]:
    """What direct dynamics would cost on one thread, which is what the page's runs have."""
    yield engine.forecast(settings, threads=1)


def shortcut(settings: Settings, stop: threading.Event) -> Generator[Shortcut]:
    """Nothing, unless FFDC would be slow here. Then its forecast, and the automatic method's run."""
    method = REGISTRY[settings.method]
    if not (method.staged and method.starts_at_top):
        return
    forecast = engine.forecast(settings, method=settings.method, threads=1)
    if forecast.force_evaluations < SLOW_EVALUATIONS:
        return
    yield (slow := Shortcut(forecast))
    quick = settings.replace(
        method=Auto.name,
        planes=None,
        stages=None,
        threads=1,
        rel_error=max(settings.rel_error, engine.PARAMETERS["rel_error"].default),
    )
    with closing(engine.stream(quick, stop=stop)) as snapshots:
        for snapshot in snapshots:
            yield replace(slow, result=snapshot)


def replay(settings: Settings, stop: threading.Event) -> Generator[tuple[StageReplay, ...]]:
    stages: tuple[StageReplay, ...] = ()
    limit = TimeLimit(stop, SIDE_SECONDS)
    with closing(engine.replay(settings.replace(threads=1), stop=limit)) as replays:
        for stage in replays:
            stages = (*stages, stage)
            yield stages


def race(settings: Settings, methods: Sequence[str], stop: threading.Event) -> Generator[dict[str, Racer]]:
    """Whichever method has spent least goes next, so that all have had the same effort at any moment."""
    # Planes that suit one method would handicap another.
    seconds = min(settings.max_seconds, RACE_SECONDS) / len(methods)
    common = settings.replace(**_AUTOMATIC_PLANES, stages=None, threads=1, max_seconds=seconds)
    waiting = [method for method in methods if REGISTRY[method].curve == "escape_probability"]
    forecasts = {method: engine.forecast(common).force_evaluations for method in waiting}
    with ExitStack() as stack:
        streams = {
            method: stack.enter_context(closing(engine.stream(common.replace(method=method), stop=stop)))
            for method in methods
        }
        racers = {method: Racer(next(streams[method]), forecasts.get(method)) for method in methods}
        while running := [method for method in methods if racers[method].result.status == "running"]:
            method = min(running, key=lambda method: racers[method].result.force_evaluations)
            racers = racers | {method: replace(racers[method], result=next(streams[method]))}
            yield racers


def sweep_settings(settings: Settings, name: str, points: int) -> Settings:
    """The whole sweep, not each point, gets the run's time."""
    return settings.replace(
        **_AUTOMATIC_PLANES,
        threads=1,
        rel_error=max(settings.rel_error, engine.PARAMETERS["rel_error"].default),
        max_seconds=max(settings.max_seconds / points, engine.PARAMETERS["max_seconds"].low),
        **({"diffusion": None} if name == "friction" else {}),
    )


def sweep(
    settings: Settings,
    name: str,
    values: Sequence[float],
    stop: threading.Event,
    harmonic: Mapping[float, Any] | None = None,
) -> Generator[Sweep]:
    common, shown = sweep_settings(settings, name, len(values)), None
    axis: dict[str, Any] = {name: list(values)}
    with closing(engine.stream_sweep(common, stop=stop, **axis)) as updates:
        for progress in updates:
            if shown is None or progress.done != shown.done:
                shown = Sweep(progress.dataset, progress.done, progress.total, name, harmonic or {})
            yield shown
