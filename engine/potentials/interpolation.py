"""A curve through points that has no barrier and no well that the points lack."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

_WRAPPED = 3
"""Points copied from the other end of a period: enough for every slope to see its neighbours."""


class Curve:
    """A piecewise cubic with a continuous slope, which turns only where the points do.

    The slope at each point is that of a quartic through its neighbours, limited as in Huynh, SIAM J. Numer.
    Anal. 30, 57 (1993). So a smooth top between two points keeps its height, and a step does not ring.

    Args:
        x: Two or more increasing positions, shape (n,).
        y: The values there, shape (n,).
        slope: dy/dx there, if known. It is followed unless that would add a turn.
        period: If given, the curve repeats, and ``x[-1] < x[0] + period``. Otherwise it is used only between
            the first and the last point, and a position outside counts as the nearer end.

    >>> curve = Curve([0, 1, 2, 3, 4, 5], [0, 4, 6, 6, 4, 0])
    >>> float(curve(2.5)), float(curve(1.0, 1))
    (6.25, 3.0)
    """

    def __init__(
        self, x: ArrayLike, y: ArrayLike, slope: ArrayLike | None = None, period: float | None = None
    ) -> None:
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        inner, points = slice(None), np.arange(len(x))
        if period:
            x, points = wrapped(x, period, _WRAPPED)
            inner, y = slice(_WRAPPED, 1 - _WRAPPED), y[points]
        if slope is None:
            slopes = _estimated_slopes(x, y)
        else:
            slopes = _limited_slopes(np.diff(y) / np.diff(x), np.asarray(slope, dtype=float)[points])
        x, y, slopes = x[inner], y[inner], slopes[inner]
        steps = np.diff(x)
        secants = np.diff(y) / steps
        cubic = (slopes[:-1] + slopes[1:] - 2 * secants) / steps
        self.knots, self.period = x, period
        self.coefficients = np.array(
            [cubic / steps, (secants - slopes[:-1]) / steps - cubic, slopes[:-1], y[:-1]]
        )
        """Of (x - knot)³, (x - knot)², x - knot and 1, for each piece."""

    def __call__(self, positions: ArrayLike, order: int = 0) -> np.ndarray:
        """The value, or the first or second derivative, in the shape of ``positions``."""
        x, first = np.asarray(positions, dtype=float), self.knots[0]
        x = first + (x - first) % self.period if self.period else np.clip(x, first, self.knots[-1])
        pieces = np.clip(np.searchsorted(self.knots, x, side="right") - 1, 0, len(self.knots) - 2)
        offset, total = x - self.knots[pieces], np.zeros_like(x)
        for row, factor in zip(self.coefficients, ((1, 1, 1, 1), (3, 2, 1), (6, 2))[order], strict=False):
            total = total * offset + factor * row[pieces]
        return total


def wrapped(x: np.ndarray, period: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Periodic points continued by ``count`` on each side, and which of the given points each one is."""
    turns, points = np.divmod(np.arange(-count, len(x) + count), len(x))
    return x[points] + period * turns, points


def _minmod(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The one nearer to zero, or zero where the signs differ."""
    return np.clip(first, np.minimum(second, 0), np.maximum(second, 0))


def _polynomial_slopes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """At each point, the slope of the polynomial through the five nearest."""
    count, points = min(5, len(x)), np.arange(len(x))
    window = np.clip(points - 2, 0, len(x) - count)[:, None] + np.arange(count)
    others = window[window != points[:, None]].reshape(len(x), count - 1)
    offsets = x[others] - x[:, None]
    slopes = np.zeros(len(x))
    for j in range(count - 1):
        rest = np.delete(offsets, j, axis=1)
        slopes += (y[others[:, j]] - y) / offsets[:, j] * (rest / (rest - offsets[:, [j]])).prod(axis=1)
    return slopes


def _estimated_slopes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    steps = np.diff(x)
    secants = np.diff(y) / steps
    slopes = _polynomial_slopes(x, y)
    if len(x) > 2:
        # Each piece bends as little as the gentler of its two ends, so a step is not felt beyond its own piece.
        bends = np.pad(np.diff(secants) / (x[2:] - x[:-2]), 1, mode="edge")
        turns = _minmod(bends[:-1], bends[1:]) * steps
        arriving, leaving = (secants + turns)[:-1], (secants - turns)[1:]
        gentler = _minmod(secants[:-1], secants[1:])
        margin = 0.15 * np.abs(gentler)
        inner = np.clip(
            slopes[1:-1], np.minimum(arriving, leaving) - margin, np.maximum(arriving, leaving) + margin
        )
        agreed = 1.5 * _minmod(arriving, leaving)
        slopes[1:-1] = _minmod(inner, np.where(np.abs(agreed) > 3 * np.abs(gentler), agreed, 3 * gentler))
        # Two points much closer than the rest say little about the slope: a small error in either swamps it.
        slopes[1:-1] = np.select(
            [steps[1:] < 0.1 * steps[:-1], steps[:-1] < 0.1 * steps[1:]], [arriving, leaving], slopes[1:-1]
        )
    slopes[[0, -1]] = _minmod(slopes[[0, -1]], 3 * secants[[0, -1]])
    return _limited_slopes(secants, slopes)


def _limited_slopes(secants: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """``slopes``, changed only where the cubics would turn more often than the points."""
    before, after = np.append(secants[0], secants), np.append(secants, secants[-1])
    # Two level points count as a turn only if the points on either side of them agree on it.
    level_top = np.pad((secants[1:-1] == 0) & (secants[:-2] * secants[2:] < 0), 1)[: len(secants)]
    secants_or_top = np.where(level_top, np.nan, secants)
    against = ~(before * after < 0) & (slopes * (before + after) <= 0)
    slopes = np.where(against, 0.0, slopes)
    for _ in range(2):
        # Fritsch and Carlson: a piece is monotone if neither end is over three times as steep as its secant.
        monotone = (slopes[:-1] * secants_or_top >= 0) & (slopes[1:] * secants_or_top >= 0)
        most = np.where(monotone, 3 * np.abs(secants), np.inf)
        most = np.minimum(np.append(np.inf, most), np.append(most, np.inf))
        slopes = np.clip(slopes, -most, most)
    return slopes
