"""The rate that one variable alone would give, once the other has been integrated out."""

from __future__ import annotations

import numpy as np

from engine.potentials.interpolation import Curve

_STEPS = 4000


def projected_rate(
    x: np.ndarray,
    y: np.ndarray,
    energy: np.ndarray,
    periods: tuple[float | None, float | None],
    start: float,
    targets: list[float],
    radius: float,
) -> float | None:
    """The rate along x for D = 1, on F(x) = -ln ∫exp(-F(x, y)) dy. None if the states overlap along x.

    It is defined as for two variables, k = ∫ q'² exp(-F) / ∫ (1 - q) exp(-F), between the shadows of the discs.
    So it differs only by taking y to be in equilibrium at each x. ``energy`` is (nx, ny) in kT, inf if unsampled.
    """
    period, widths = periods[0], np.gradient(y)
    if not periods[1]:
        widths[[0, -1]] /= 2
    free = -np.logaddexp.reduce(np.log(widths) - energy, axis=1)
    # A value of x that was never sampled is a wall.
    free = np.where(np.isfinite(free), free, free[np.isfinite(free)].max() + 50)
    curve = Curve(x, free, period=period)
    gaps = np.array(targets) - start
    if period:
        gaps = np.append(gaps % period, gaps % period - period)
    if np.abs(gaps).min() <= 2 * radius:
        return None

    def integral(low: float, high: float, sign: int) -> np.ndarray:
        """The logs of the pieces of ∫exp(±F) from ``low`` to ``high``."""
        places = low + (high - low) * (np.arange(_STEPS) + 0.5) / _STEPS
        return sign * curve(places) + np.log(max(abs(high - low), 1e-300) / _STEPS)

    fluxes, populations = [], []
    for way, end in ((-1, x[0]), (1, x[-1])):
        ahead = way * gaps[way * gaps > 0]
        if not ahead.size:
            populations.append(integral(start, end, -1))
            continue
        rim, goal = start + way * radius, start + way * (ahead.min() - radius)
        remaining = np.logaddexp.accumulate(integral(rim, goal, 1)[::-1])[::-1]
        fluxes.append(-remaining[0])
        populations += [integral(start, rim, -1), integral(rim, goal, -1) + remaining - remaining[0]]
    return float(np.exp(np.logaddexp.reduce(fluxes) - np.logaddexp.reduce(np.concatenate(populations))))
