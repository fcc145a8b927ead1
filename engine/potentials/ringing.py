"""Whether a cubic spline through a table swings beyond its points, and the close points that usually cause it."""

from __future__ import annotations

import numpy as np

from engine.potentials.wells import Choice


def rings(x: np.ndarray, v: np.ndarray, choice: Choice, noise: float, share: float) -> bool:
    """Whether the spline adds a barrier or a well, beyond the noise, of over this ``share`` of the real one."""
    from scipy.interpolate import CubicSpline

    between = v[choice.left : choice.right + 1]
    summit, height = between.max(), np.ptp(between)
    x, v = x[choice.kept], v[choice.kept]
    if len(x) < 5:
        return False
    curve = CubicSpline(x, v)(np.linspace(x[:-1], x[1:], 17))
    above, below = (
        curve.max(axis=0) - np.maximum(v[:-1], v[1:]),
        np.minimum(v[:-1], v[1:]) - curve.min(axis=0),
    )
    # Where the points turn, a smooth top lies above them by a part of the steps on either side.
    steps = np.diff(v)
    before, after = np.append(-steps[1], steps[:-1]), np.append(steps[1:], -steps[-2])
    smooth = 0.5 * np.minimum(np.abs(before), np.abs(after))
    excess = np.maximum(
        above - smooth * ((before > 0) & (after < 0)), below - smooth * ((before < 0) & (after > 0))
    )
    within_reach = curve.min(axis=0) < summit + height
    return bool((excess[within_reach] > share * height + 2 * noise).any())


def barrier_heights(x: np.ndarray, v: np.ndarray, choice: Choice) -> tuple[float, float]:
    """The greatest rise from the first well on, of the points and of the spline through them."""
    from scipy.interpolate import CubicSpline

    fine = np.linspace(x[max(choice.left - 1, 0)], x[choice.right], 4001)
    curves = v[choice.left : choice.right + 1], CubicSpline(x[choice.kept], v[choice.kept])(fine)
    of_points, of_spline = (float((curve - np.minimum.accumulate(curve)).max()) for curve in curves)
    return of_points, of_spline


def merge_close_points(x: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points that are far closer to each other than is usual around them become one, at their mean."""
    steps = np.diff(x)
    usual = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7), axis=1)
    groups = np.cumsum(np.append(0, steps > 0.25 * usual))
    sizes = np.bincount(groups)
    return np.bincount(groups, x) / sizes, np.bincount(groups, v) / sizes
