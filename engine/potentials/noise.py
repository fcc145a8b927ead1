"""The noise of a table: how large it is, single points that stand out of it, and smoothing it away."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.units import split_quantity
from engine.potentials.interpolation import wrapped

_MAX_PIECES = 400


def scatter(x: np.ndarray, v: np.ndarray) -> float:
    """The standard deviation of the noise, from sixth differences, which hardly see a smooth curve."""
    if len(x) < 30:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(x, 7)
    windows = (windows - windows[:, :1]) / np.ptp(windows, axis=1, keepdims=True)
    weights = 1 / (windows[:, :, None] - windows[:, None, :] + np.eye(7)).prod(axis=2)
    differences = (weights * np.lib.stride_tricks.sliding_window_view(v, 7)).sum(axis=1)
    return float(np.median(np.abs(differences) / np.linalg.norm(weights, axis=1)) / 0.6745)


def as_smoothing(smoothing: Any) -> float | str | None:
    """A user's smoothing as a width in x, "auto", or None for no smoothing."""
    if smoothing is None:
        return None
    if isinstance(smoothing, str) and smoothing.strip().lower() == "auto":
        return "auto"
    with contextlib.suppress(InputError):
        width, unit = split_quantity(smoothing)
        if width >= 0 and not unit:
            return width or None
    raise InputError(f"smoothing must be auto, or a width in x of 0 or more; got {str(smoothing)[:40]!r}.")


def smooth(
    x: np.ndarray, v: np.ndarray, smoothing: Any, period: float | None = None
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Points on a least-squares cubic spline, and the width of its pieces. ``smoothing`` is that width, or "auto"."""
    if (smoothing := as_smoothing(smoothing)) is None:
        return x, v, None
    nodes, values, width = _fit(x, v, smoothing)
    if not period:
        return nodes, values, width
    from scipy.interpolate import BSpline

    pieces = max(4, min(round(period / width), len(x) // 2))
    knots = x[0] + period * (np.arange(-3, pieces + 4) / pieces)
    # The last three B-splines are the first three, a period later.
    folding = np.eye(pieces)[np.arange(pieces + 3) % pieces]
    design = BSpline.design_matrix(x, knots, 3)
    normal = folding.T @ (design.T @ design) @ folding
    weights = np.linalg.lstsq(normal, folding.T @ (design.T @ (v - v.mean())))[0]
    nodes = x[0] + period * np.arange(8 * pieces) / (8 * pieces)
    return nodes, BSpline(knots, folding @ weights, 3)(nodes) + v.mean(), period / pieces


def _fit(x: np.ndarray, v: np.ndarray, smoothing: float | str) -> tuple[np.ndarray, np.ndarray, float]:
    from scipy.interpolate import make_lsq_spline

    span = float(np.ptp(x))

    def fit(pieces: int) -> tuple[Any, np.ndarray]:
        # Knots sit on points, two or more apart, so that every piece has data.
        indices = [0]
        for index in np.searchsorted(x, x[0] + span * (np.arange(1, pieces) / pieces - 1e-9)):
            if indices[-1] + 2 <= index < len(x) - 3:
                indices.append(index)
        knots = x[[*indices, -1]]
        return make_lsq_spline(x, v, np.pad(knots, 3, mode="edge")), knots

    def schwarz_criterion(pieces: int) -> float:
        spline, knots = fit(pieces)
        misfit = np.mean(np.square(spline(x) - v)) + 1e-300
        return len(x) * math.log(misfit) + len(knots) * math.log(len(x))

    if isinstance(smoothing, str):
        most = min(max(len(x) // 3, 4), _MAX_PIECES)
        pieces = min(sorted({round(count) for count in np.geomspace(4, most, 24)}), key=schwarz_criterion)
    elif smoothing > span / 3:
        raise InputError(
            f"smoothing = {smoothing:g} would flatten a table that is {span:.3g} wide: choose a width in x "
            f"up to {span / 3:.3g}, or auto."
        )
    else:
        pieces = round(min(span / smoothing, _MAX_PIECES))
    spline, knots = fit(pieces)
    nodes = np.interp(np.arange(8 * len(knots) - 7) / 8, np.arange(len(knots)), knots)
    return nodes, spline(nodes), span / (len(knots) - 1)


def spikes(x: np.ndarray, v: np.ndarray, period: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The single points that stand out of a smooth stretch, and how far each is above it (below, if negative)."""
    points = np.arange(len(x))
    if len(x) < 20:
        return points[:0], v[:0]
    noise = scatter(x, v)
    if period:
        x, points = wrapped(x, period, 3)
        v = v[points]
    around, sides = np.arange(3, len(x) - 3)[:, None], np.array([-1, 1])

    def missed(at: int, by: list[int]) -> np.ndarray:
        """How far a point is above the polynomial through some of its neighbours."""
        offsets = x[around + by] - x[around + at]
        weights = [
            np.prod([o / (o - offsets[:, j]) for o in np.delete(offsets.T, j, 0)], 0) for j in range(len(by))
        ]
        return v[around[:, 0] + at] - (np.transpose(weights) * v[around + by]).sum(axis=1)

    heights = missed(0, [-2, -1, 1, 2])
    # Without a spike its neighbours lie on one curve. Those of a step or of a sharp top do not.
    rest = np.maximum(np.abs(missed(-1, [-3, -2, 1, 2])), np.abs(missed(1, [-2, -1, 2, 3])))
    found = np.abs(heights) > np.maximum(7 * noise + 1e-6 * np.ptp(v), 6 * (rest - 2 * noise))
    found &= np.abs(heights) > np.abs(v[around + sides] - v[around + 2 * sides]).min(axis=1)
    found &= np.abs(heights) >= np.maximum(*(np.abs(np.roll(heights, shift)) for shift in (-1, 1)))
    return points[around[found, 0]], heights[found]
