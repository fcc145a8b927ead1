"""Finding the box for a surface and a temperature, and refusing the surfaces that have none."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from engine.core.errors import InputError
from engine.potentials.surfaces.base import Function, Surface, in_words
from engine.potentials.surfaces.box import SMOOTH, Box
from engine.potentials.surfaces.descent import descend, flood, grid_minima
from engine.potentials.surfaces.minima import Minima, check_poles

MAX_BARRIER = 600
_MARGINS = 20, 14
"""In T above the pass: how high the box's walls are, and how high they must be at least."""
_ROUGH_POINTS = 96
_POINTS = 160, 768
_POINTS_PER_WIDTH = 2.5
_MOST_CELLS = 1e6


def _sampled(
    surface: Surface,
    minima: Minima,
    temperature: float,
    corners: np.ndarray,
    counts: np.ndarray,
    margin: float,
) -> Box:
    x, y = (np.linspace(corners[0, k], corners[1, k], counts[k]) for k in (0, 1))
    blank = Box(surface, minima, temperature, x, y, np.empty(0), np.empty(0), margin)
    energy = blank.reduced(x[:, None], y)
    level = flood(energy, tuple(map(int, blank.cell(*minima.start))))
    return Box(surface, minima, temperature, x, y, energy, level, margin)


def _enclose(surface: Surface, minima: Minima, temperature: float, margin: float) -> tuple[Box, bool]:
    """A rough box, widened wherever the particle gets out; and whether it came to hold it."""
    # The odd margins keep the grid off round numbers, where formulas divide by zero.
    corners = np.sort(minima.points, axis=0) + minima.distance * np.array(
        [[-0.4137, -0.4271], [0.4319, 0.4093]]
    )
    for _ in range(12):
        box = _sampled(surface, minima, temperature, corners, np.full(2, _ROUGH_POINTS), margin)
        inside = box.enclosed
        leaks = np.array([[inside[0].any(), inside[:, 0].any()], [inside[-1].any(), inside[:, -1].any()]])
        if not leaks.any():
            return box, True
        corners = corners + leaks * np.array([[-0.4], [0.4]]) * np.ptp(corners, axis=0)
    return box, False


def _tight(box: Box) -> np.ndarray:
    """(2, 2) corners just outside the walls."""
    points = np.vstack([box.points_in(box.enclosed), box.minima.points])
    return np.array([points.min(axis=0) - 1.5 * box.spacing, points.max(axis=0) + 1.5 * box.spacing])


@lru_cache(maxsize=16)
def find_box(surface: Surface, minima: Minima, temperature: float) -> Box:
    """Raises InputError if the surface does not hold the particle, or is not finite where it goes."""
    for margin in _MARGINS:
        box, holds = _enclose(surface, minima, temperature, margin)
        if holds:
            break
    else:
        raise InputError(
            f"The surface has no bound: the particle can wander off without climbing {margin} times the thermal "
            "energy above the barrier. Add walls that rise on every side, such as 0.1*(x^4 + y^4), or lower the "
            "temperature."
        )
    counts = np.full(2, _ROUGH_POINTS)
    for _ in range(8):
        corners = _tight(box)
        if (np.ptp(corners, axis=0) > 0.5 * box.spacing * _ROUGH_POINTS).all():
            break
        box = _sampled(surface, minima, temperature, corners, counts, margin)
    _check_finite(box)
    width = math.sqrt(temperature / box.stiffness)
    counts = np.clip(np.ptp(corners, axis=0) / width * _POINTS_PER_WIDTH, *_POINTS).astype(int)
    box = _sampled(surface, minima, temperature, corners, counts, margin)
    _check_finite(box)
    if box.barrier > MAX_BARRIER:
        raise InputError(
            f"The barrier is about {box.barrier:.3g} times the thermal energy, and rates underflow beyond "
            f"{MAX_BARRIER}. Raise the temperature at least {box.barrier / MAX_BARRIER:.3g}-fold, or check the units."
        )
    if (box.spacing > 1.5 * width).any():
        raise InputError(
            f"The surface is too sharp for its size: the particle roams over {np.ptp(corners, axis=0).max():.3g}, "
            f"but must be followed to {width:.3g}, and the limit is a ratio of {_POINTS[1] * 1.5:.0f}. Raise the "
            "temperature, soften the steepest wall, or bring the outer walls closer."
        )
    return _resolved(box, corners)


def _resolved(box: Box, corners: np.ndarray) -> Box:
    """The same box, on a grid that is fine enough for its corners and its noise, or as fine as is allowed."""
    for power in (1 / 3, 1, 1):  # A smooth surface's roughness falls as h⁴, and a corner's only as h.
        if box.roughness.max() < SMOOTH or box.energy.size > 0.8 * _MOST_CELLS:
            break
        counts = box.energy.shape * np.maximum(1.1 * box.roughness / SMOOTH, 1) ** power
        counts = np.minimum(counts * min(1, math.sqrt(_MOST_CELLS / counts.prod())), 4000).astype(int)
        box = replace(
            _sampled(box.surface, box.minima, box.temperature, corners, counts, box.margin), is_rough=True
        )
    return box


def _check_finite(box: Box) -> None:
    """Refuse gaps and poles: those that the particle falls into, and those that stand in its midst."""
    if not math.isfinite(box.barrier):
        raise InputError(
            "The surface is not finite all the way between its wells: it needs a finite barrier."
        )
    low = box.level < box.barrier + 10
    gaps = np.pad(np.isnan(box.surface.energy(box.x[:, None], box.y)), 1)
    if (beside := low & (gaps[:-2, 1:-1] | gaps[2:, 1:-1] | gaps[1:-1, :-2] | gaps[1:-1, 2:])).any():
        raise InputError(
            f"The surface has no value beside {in_words(box.points_in(beside)[0])}, where the particle can go. Check "
            "its roots and logarithms, or add a wall before that place."
        )
    amid = np.ones(low.shape, bool)
    for axis in (0, 1):
        behind = np.cumsum(low, axis)
        amid &= (behind > 0) & (behind < behind.max(axis, keepdims=True))
    at_pass = np.argwhere(box.energy == box.barrier)[:1]
    for sign, where in ((1, box.enclosed), (-1, amid)):
        found = grid_minima(sign * box.energy)
        i, j = np.vstack([found[where[tuple(found.T)]][:50], at_pass]).T

        def function(x: np.ndarray, y: np.ndarray, sign: int = sign) -> np.ndarray:
            return sign * box.surface.energy(x, y)

        _probe(function, np.column_stack([box.x[i], box.y[j]]), box)


def _probe(function: Function, starts: np.ndarray, box: Box) -> None:
    """Look for a pole within two cells of each start."""

    def nearby(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        gaps = np.abs(np.stack([x, y], axis=-1)[..., None, :] - starts) / box.spacing
        return np.where(gaps.max(axis=-1).min(axis=-1) < 2, function(x, y), np.inf)

    ends, _ = descend(nearby, starts, box.spacing.max(), 1e-6 * box.minima.distance / box.spacing.max() / 8)
    check_poles(function, ends, box.minima.distance)
