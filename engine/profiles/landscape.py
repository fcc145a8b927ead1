"""F(x)/kT and D(x) as functions that the integrals can be taken over."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]
_CELLS = 4096


def refine(x: np.ndarray, period: float | None) -> np.ndarray:
    """Nodes that split every interval between the points ``x``. With a period they end one period on."""
    x = x if period is None else np.append(x, x[0] + period)
    steps = np.diff(x)
    least = max(4, math.ceil(_CELLS / 2 / len(steps)))
    cells = np.maximum(least, np.ceil(_CELLS * steps / np.ptp(x) - 1e-6)).astype(int)
    return np.interp(np.arange(cells.sum() + 1), np.append(0, np.cumsum(cells)), x)


def widths(x: np.ndarray) -> np.ndarray:
    """The trapezoid rule's weight of each node, in either order."""
    halves = np.abs(np.diff(x)) / 2
    return np.append(halves, 0) + np.append(0, halves)


@dataclass(frozen=True, eq=False)
class Landscape:
    """A profile in thermal units, on a line or on a circle that is unrolled.

    Attributes:
        curve: F(x) in the file's unit, on the file's range.
        grid: Fine nodes over that range, from `refine`.
        mirrors: Below the first and above the second, the profile is its own mirror image.
        limits: The reflecting ends, which lie outside the file's range where a well is mirrored.
    """

    curve: Function
    thermal_energy: float
    grid: np.ndarray
    period: float | None
    limits: tuple[float, float]
    mirrors: tuple[float, float] = (-math.inf, math.inf)
    log_diffusion_curve: Function = field(default=np.zeros_like)

    def fold(self, x: np.ndarray) -> np.ndarray:
        """The place in the file that ``x`` stands for."""
        if self.period:
            return self.grid[0] + (x - self.grid[0]) % self.period
        return 2 * np.clip(x, *self.mirrors) - x

    def energy(self, x: np.ndarray) -> np.ndarray:
        """F/kT."""
        return self.curve(self.fold(x)) / self.thermal_energy

    def log_diffusion(self, x: np.ndarray) -> np.ndarray:
        """ln D, with D in x²/ps."""
        return self.log_diffusion_curve(self.fold(x))

    def nodes(self, first: float, last: float) -> np.ndarray:
        """Fine nodes from ``first`` to ``last``, both included, in that order."""
        low, high = sorted((first, last))
        if self.period:
            turns = range(
                *(
                    math.floor((end - self.grid[0]) / self.period) + extra
                    for end, extra in ((low, 0), (high, 1))
                )
            )
            pieces = [
                self._inside(low - n * self.period, high - n * self.period) + n * self.period for n in turns
            ]
        else:
            below, above = self.mirrors
            pieces = [self._inside(max(low, below), min(high, above))]
            if low < below:
                pieces.append(2 * below - self._inside(max(2 * below - high, below), 2 * below - low))
            if high > above:
                pieces.append(2 * above - self._inside(2 * above - high, min(2 * above - low, above)))
        nodes = np.unique(np.clip(np.concatenate([[low, high], *pieces]), low, high))
        return nodes if first <= last else nodes[::-1]

    def _inside(self, low: float, high: float) -> np.ndarray:
        return self.grid[np.searchsorted(self.grid, low) : np.searchsorted(self.grid, high, side="right")]
