"""Between few points, a smoother curve than the usual one, provided that it too turns only where the points do.

The usual curve is local and cautious, and with a handful of points it can miss a top by 2 kT. A quintic spline sees
them all.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.potentials.readers import ProfileData

MOST_POINTS = 40
_SPLITS = 8


def filled_in(data: ProfileData, is_path: bool, degree: int = 5) -> tuple[np.ndarray, np.ndarray] | None:
    """Closer points on a spline of ``degree`` 3 or 5. None if there are enough already, or if it may ring."""
    x, energy, period = data.x, data.energy, data.variable.period
    if data.slope is not None and not is_path:
        return None
    if period:
        x, energy = np.append(x, x[0] + period), np.append(energy, energy[0])
    steps = np.diff(x)
    if not (5 if is_path else 8) <= len(x) <= MOST_POINTS + 1 or steps.min() < 0.2 * steps.max():
        return None
    fine = np.interp(np.arange(_SPLITS * len(steps) + 1) / _SPLITS, np.arange(len(x)), x)
    scaled, fine_scaled = ((values - x[0]) / np.ptp(x) for values in (x, fine))
    if data.slope is None:
        splines = _through_values(scaled, energy - energy[0], bool(period), is_path, degree)
    else:
        splines = [_through_slopes(scaled, energy - energy[0], data.slope * np.ptp(x))]
    values = energy[0] + np.mean([spline(fine_scaled) for spline in splines], axis=0)
    if _turns(values, period) != _turns(energy, period):
        return None
    return (fine[:-1], values[:-1]) if period else (fine, values)


def _through_values(
    x: np.ndarray, energy: np.ndarray, is_periodic: bool, is_path: bool, degree: int
) -> list[Any]:
    from scipy.interpolate import make_interp_spline

    ends: list[Any] = ["periodic" if is_periodic else None]
    if is_path:
        # A path is level at its minima. A quintic needs a second condition there: none is known, so average two.
        level = [[(1, 0.0), (order, 0.0)] for order in (3, 4)] if degree == 5 else [[(1, 0.0)]]
        ends = [(end, end) for end in level]
    return [make_interp_spline(x, energy, degree, bc_type=end) for end in ends]


def _through_slopes(x: np.ndarray, energy: np.ndarray, slope: np.ndarray) -> Any:
    """Quintic pieces, with each point's curvature from the values and slopes at the three nearest."""
    from scipy.interpolate import BPoly, KroghInterpolator

    known, curvatures = np.column_stack([energy, slope]), []
    for index, first in enumerate(np.clip(np.arange(len(x)) - 1, 0, len(x) - 3)):
        near = KroghInterpolator(x[first : first + 3].repeat(2), known[first : first + 3].ravel())
        curvatures.append(near.derivative(x[index], 2))
    return BPoly.from_derivatives(x, np.column_stack([known, curvatures]))


def _turns(values: np.ndarray, period: float | None) -> int:
    rises = np.diff(values)
    signs = np.sign(rises[np.abs(rises) > 1e-12 * np.ptp(values)])
    return int(np.count_nonzero(np.diff(signs, append=signs[:1] if period else [])))
