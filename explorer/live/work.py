"""The calculations behind the page, as generators for the pool. None of them touches the page."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import engine
from engine import Chain, InputError, Result, Settings
from engine.core.cache import SharedCache
from engine.core.errors import Interrupted, NoEstimate
from engine.systems.chain.free_energy import FreeEnergy
from explorer.live.pool import Rest

if TYPE_CHECKING:
    from engine.running.replay import StageReplay
    from engine.systems.chain.paths.harmonic import HarmonicRate
    from engine.systems.chain.paths.path import Path

WATCHING_SECONDS = 3.0
"""A run that could end sooner is spread over this long, so that one can see it converge."""
SIDE_SECONDS = 10.0
"""For the work that illustrates a run: its replay, and the other κ."""
RACE_SECONDS = 20.0
SPECTRUM_MODES = 6

PHYSICS = {
    *(entry.name for entry in fields(Chain)),
    "temperature",
    "state_a",
    "state_b",
    "energy_unit",
    "length_unit",
}
"""The settings on which a `Landscape` depends."""

_PATHS: SharedCache[tuple[Path, np.ndarray]] = SharedCache(64)
_COMPANIONS = {"tst+ffdc": "htst+ffdc", "htst+ffdc": "tst+ffdc"}


@dataclass(frozen=True, eq=False)
class Landscape:
    """All that is known without dynamics. The free energy comes first, and the rest a moment later."""

    settings: Settings
    free: FreeEnergy
    path: Path | None = None
    spectra: np.ndarray | None = None
    """(P, modes) lowest Hessian eigenvalues along the path."""
    harmonic: HarmonicRate | None = None
    problem: str = ""
    """Why there is no path."""


@dataclass(frozen=True, eq=False)
class Racer:
    result: Result
    forecast: float | None = None
    """Force evaluations that direct dynamics is expected to need for its target error."""


@dataclass(frozen=True, eq=False)
class Sweep:
    dataset: Any
    done: int
    total: int
    name: str = ""
    """The setting swept. Empty if the sweep came from a file, and so owes nothing to the page's settings."""
    harmonic: Mapping[float, HarmonicRate] = field(default_factory=dict)
    """By value of that setting."""


class _Allowance(threading.Event):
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


def landscape(settings: Settings, stop: threading.Event) -> Generator[Landscape]:
    allowance = _Allowance(stop, max(settings.max_seconds, SIDE_SECONDS))
    try:
        known = Landscape(settings, FreeEnergy(settings, allowance.check))
    except Interrupted:
        raise InputError("The free energy takes too long to compute here: use fewer beads.") from None
    yield known
    try:
        path, spectra = _PATHS.get(settings.chain, partial(_path_and_spectra, settings.chain))
        known = replace(known, path=path, spectra=spectra)
    except NoEstimate as error:
        known = replace(known, problem=str(error))
    yield replace(known, harmonic=engine.harmonic_tst(settings))


def _path_and_spectra(chain: Chain) -> tuple[Path, np.ndarray]:
    path = engine.minimum_energy_path(chain)
    return path, np.array(
        [engine.hessian_spectrum(chain, image)[:SPECTRUM_MODES] for image in path.configurations]
    )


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
    if settings.method not in _COMPANIONS:
        return None
    return settings.replace(
        method=_COMPANIONS[settings.method],
        rel_error=max(settings.rel_error, 0.02),
        max_seconds=min(settings.max_seconds, SIDE_SECONDS),
    )


def replay(settings: Settings, stop: threading.Event) -> Generator[tuple[StageReplay, ...]]:
    stages: tuple[StageReplay, ...] = ()
    allowance = _Allowance(stop, SIDE_SECONDS)
    with closing(engine.replay(settings.replace(threads=1), stop=allowance)) as replays:
        for stage in replays:
            stages = (*stages, stage)
            yield stages


def race(settings: Settings, methods: Sequence[str], stop: threading.Event) -> Generator[dict[str, Racer]]:
    """Whichever method has spent least goes next, so that all have had the same effort at any moment."""
    # Planes that suit one method would handicap another.
    seconds = min(settings.max_seconds, RACE_SECONDS) / len(methods)
    common = settings.replace(planes=None, stages=None, threads=1, max_seconds=seconds)
    forecasts = {}
    if "direct" in methods:
        forecasts["direct"] = engine.forecast(common.replace(method="direct")).force_evaluations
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


def sweep(
    settings: Settings, name: str, values: Sequence[float], stop: threading.Event
) -> Generator[Sweep | Rest]:
    """The whole sweep, not each point, gets the run's time."""
    common = settings.replace(
        planes=None,
        threads=1,
        rel_error=max(settings.rel_error, engine.PARAMETERS["rel_error"].default),
        max_seconds=max(settings.max_seconds / len(values), engine.PARAMETERS["max_seconds"].low),
        **({"diffusion": None} if name == "friction" else {}),
    )
    axis: dict[str, Any] = {name: list(values)}
    harmonic = {}
    for value in values:
        with suppress(InputError):  # The sweep records why this point cannot be run.
            harmonic[value] = engine.harmonic_tst(common, **{name: value})
        yield Rest(0)
    shown = None
    with closing(engine.stream_sweep(common, stop=stop, **axis)) as updates:
        for progress in updates:
            if shown is None or progress.done != shown.done:
                shown = Sweep(progress.dataset, progress.done, progress.total, name, harmonic)
            yield shown


def once(function: Callable[[], Any], stop: threading.Event) -> Generator[Any]:
    yield function()
