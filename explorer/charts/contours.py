"""Contours of a function on a grid, as short lists that a browser can take."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from contourpy import contour_generator

_MOST_POINTS = 160
"""On one ring. A map is some hundreds of pixels wide, so more would not show."""

Polygons = list[list[list[float]]]
"""One coordinate of some polygons. Each has its outline first, and then its holes."""


def round_levels(low: float, high: float, count: int) -> np.ndarray:
    """About ``count`` round, evenly spaced values above ``low`` and up to ``high``."""
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = power * min((1, 2, 2.5, 5, 10), key=lambda one: abs(math.log(one * power / rough)))
    # The margin skips a level that would only graze the bottom of the lowest well.
    return step * np.arange(math.floor(low / step + 0.1) + 1, math.floor(high / step) + 1)


class Contours:
    """Of (nx, ny) ``values`` at (nx,) ``x`` and (ny,) ``y``. NaN is left blank."""

    def __init__(self, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> None:
        self._generator = contour_generator(
            x, y, np.ma.masked_invalid(values.T), line_type="Separate", fill_type="OuterOffset"
        )
        self._decimals = 4 - math.floor(math.log10(np.ptp(x) + np.ptp(y)))

    def lines(self, levels: Iterable[float]) -> np.ndarray:
        """(2, n) x and y, with NaN between the pieces."""
        pieces: Any = (piece for level in levels for piece in self._generator.lines(level))
        gap = np.full((1, 2), np.nan)
        return np.vstack([gap, *(part for piece in pieces for part in (self._thinned(piece), gap))]).T

    def between(self, low: float, high: float) -> tuple[Polygons, Polygons]:
        """x and y of the regions where the values lie between the two."""
        filled: Any = self._generator.filled(low, high)
        polygons = [
            [self._thinned(ring) for ring in np.split(points, offsets[1:-1])]
            for points, offsets in zip(*filled, strict=True)
        ]
        x, y = ([[ring[:, k].tolist() for ring in rings] for rings in polygons] for k in (0, 1))
        return x, y

    def _thinned(self, points: np.ndarray) -> np.ndarray:
        """Fewer points where the curve is straight, and all its corners."""
        if len(points) > _MOST_POINTS:
            steps = np.diff(points, axis=0)
            lengths = np.hypot(*steps.T)
            turns = np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])), append=0))
            turns[-1] = 0
            progress = np.cumsum(lengths / lengths.sum() + turns / max(turns.sum(), 1))
            kept = np.flatnonzero(np.diff(np.floor(progress * _MOST_POINTS / 2), prepend=0)) + 1
            points = points[np.unique([0, *kept, len(points) - 1])]
        return points.round(self._decimals)
