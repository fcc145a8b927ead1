"""The committor and the rate's control along x, and the stretches that hold most of that control."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from engine.profiles.escape import Escape
from engine.profiles.landscape import Landscape, widths
from engine.profiles.record import Stretch

_CENTRAL = 0.9
_LEAST_SHARE = 0.05
_DRAWN = 1201


def stretches(landscape: Landscape, escape: Escape, wells: np.ndarray) -> tuple[Stretch, ...]:
    """For each barrier on the way that matters, where the central 90% of its control lies. Largest first."""
    found = []
    for index, leg in enumerate(escape.legs):
        parts = np.maximum(escape.control(index), 0) * widths(leg.x)
        if escape.is_tst:
            top = float(landscape.fold(leg.x[leg.top]))
            found.append((top, top, parts.sum()))
            continue
        x, parts = (leg.x, parts) if leg.x[0] < leg.x[-1] else (leg.x[::-1], parts[::-1])
        shifts = np.array([-1, 0, 1]) * (landscape.period or 0)
        cuts = np.unique([0, *np.searchsorted(x, np.add.outer(wells, shifts)).ravel(), len(x)])
        for first, last in pairwise(cuts):
            if (total := parts[first:last].sum()) > 0:
                levels = total * np.array([1 - _CENTRAL, 1 + _CENTRAL]) / 2
                low, high = landscape.fold(np.interp(levels, np.cumsum(parts[first:last]), x[first:last]))
                found.append((float(low), float(high), total))
    whole = sum(share for *_, share in found)
    found.sort(key=lambda entry: -round(entry[2], 6))
    kept = [entry for entry in found if entry[2] >= _LEAST_SHARE * whole] or found[:20]
    return tuple(Stretch(low, high, float(share / whole)) for low, high, share in kept)


def drawn_grid(landscape: Landscape, points: np.ndarray) -> np.ndarray:
    """Enough positions to draw the curve, with the file's own among them unless they are very many."""
    even = np.linspace(landscape.grid[0], landscape.grid[-1], _DRAWN)
    return np.union1d(even, points[:: 1 + len(points) // 5000])


def along(landscape: Landscape, escape: Escape, x: np.ndarray) -> dict[str, np.ndarray]:
    """The committor, which is 1 beyond a target, and the control, at the file's positions ``x``."""
    committor, control = np.full(len(x), np.inf), np.zeros(len(x))
    start = escape.legs[0].x[0]
    for index, leg in enumerate(escape.legs[: 1 if escape.is_permeation else None]):
        way = np.sign(leg.x[-1] - start)
        distance, reach = way * (x - start), np.abs(leg.x - start)
        distance = distance % landscape.period if landscape.period else distance
        chance = np.interp(distance, reach, -np.expm1(leg.log_return_chance), left=np.inf)
        committor = np.minimum(committor, chance)
        if not escape.is_tst:
            control += np.interp(distance, reach, escape.control(index), left=0, right=0)
    return {"committor": np.where(np.isfinite(committor), np.abs(committor), 0), "control": control}
