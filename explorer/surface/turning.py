"""κ measured with the dividing plane at several angles."""

from __future__ import annotations

import threading
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

import engine
from engine import PARAMETERS, Result, Settings
from engine.methods import DEFAULT_METHOD, REGISTRY
from explorer.live import work
from explorer.live.pool import Rest
from explorer.surface.changes import landscape_of
from explorer.surface.landscape import tst_by_angle, without_planes, wrapped

_MOST_ANGLES = 9
_MOST_RISE = 40
"""In TST, over its least. Beyond that κ is so small that a quick run says little."""


class Measured(NamedTuple):
    """One run's outcome, with one standard error for κ and for the rate."""

    angle: float
    tst_rate: float
    kappa: float
    kappa_error: float
    rate: float
    rate_error: float


def measured(result: Result | None) -> Measured | None:
    """``None`` unless the run has a rate that is exact TST times an unbiased κ."""
    if result is None or REGISTRY[result.method_used or result.method].is_harmonic:
        return None
    values = [getattr(result, name) for name in Measured._fields]
    return Measured(*values) if result.kappa_error and None not in values else None


def scan_settings(settings: Settings) -> Settings:
    """Each angle gets a short run of the default method."""
    return without_planes(settings).replace(
        method=DEFAULT_METHOD,
        threads=1,
        rel_error=PARAMETERS["rel_error"].default,
        max_seconds=min(settings.max_seconds, 2 * work.SIDE_SECONDS / _MOST_ANGLES),
        max_evaluations=None,
    )


def scan_angles(settings: Settings) -> list[float]:
    """Whole degrees, evenly spaced about the best angle, the nearest first."""
    angles, rates = tst_by_angle(landscape_of(settings))
    best, usable = round(angles[rates.argmin()]), angles[rates <= _MOST_RISE * rates.min()]
    step = max(1, int(np.ceil(np.ptp(usable) / _MOST_ANGLES)))
    chosen = (best + step * count for count in sorted(range(-_MOST_ANGLES, _MOST_ANGLES + 1), key=abs))
    return [wrapped(angle) for angle in chosen if angle == best or usable[0] <= angle <= usable[-1]]


def scan(settings: Settings, stop: threading.Event) -> Generator[tuple[Measured, ...] | Rest]:
    """Every angle has a seed of its own, so that a flat product is no accident of shared random numbers."""
    found: tuple[Measured, ...] = ()
    for count, angle in enumerate(scan_angles(settings), 1):
        seed = ((settings.seed or 0) + count) % int(PARAMETERS["seed"].high)
        with closing(engine.stream(settings.replace(angle=angle, seed=seed), stop=stop)) as snapshots:
            for snapshot in snapshots:
                if snapshot.status != "running" and (point := measured(snapshot)):
                    found += (point,)
                yield found or Rest(0)
