"""The wells, barriers, plateaus and tails of a profile, and which of them a position is in."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Basin:
    """A well, between the barriers or the ends on its two sides. ``depth`` is in kT."""

    bottom: float
    low: float
    high: float
    depth: float


@dataclass(frozen=True, eq=False)
class Shape:
    """The features of a profile at one temperature. On a circle, positions rise through one period from the top.

    Attributes:
        x: Fine nodes.
        energy: F/kT on them, without noise and spikes.
        ends: ``wall``, ``plateau``, ``tail`` or ``well`` for each end; empty on a circle.
        plateaus: If both ends are level, the range of each plateau.
        least_depth: In kT, of a well.
        slack: In kT, the depth of the deepest dip that noise could leave.
    """

    x: np.ndarray
    energy: np.ndarray
    period: float | None
    basins: tuple[Basin, ...]
    tops: tuple[float, ...]
    ends: tuple[str, ...]
    plateaus: tuple[tuple[float, float], ...]
    least_depth: float
    slack: float

    def at(self, x: float) -> float:
        return float(np.interp(self.unrolled(x), self.x, self.energy))

    def unrolled(self, x: float) -> float:
        return self.x[0] + (x - self.x[0]) % self.period if self.period else x

    @property
    def mirrors(self) -> tuple[float, float]:
        """The bottoms of the wells in which the file ends, or infinity."""
        low, high = (kind == "well" for kind in self.ends or ("", ""))
        return self.basins[0].bottom if low else -math.inf, self.basins[-1].bottom if high else math.inf

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the profile, with each such well completed by its mirror image."""
        low, high = self.mirrors
        return (
            2 * low - self._rim(self.basins[0], self.basins[0].high) if math.isfinite(low) else self.x[0],
            2 * high - self._rim(self.basins[-1], self.basins[-1].low) if math.isfinite(high) else self.x[-1],
        )

    def _rim(self, basin: Basin, edge: float) -> float:
        """Where a well's side ends, on the way to ``edge``."""
        way = np.linspace(basin.bottom, edge, 200)
        rise = np.interp(way, self.x, self.energy) - self.at(basin.bottom)
        margin = min(max(min(0.5, 0.05 * rise.max()), self.slack), rise.max() / 2)
        return float(way[np.argmax(rise >= rise.max() - margin)])

    def basin_at(self, x: float, *, up_to_top: bool = False) -> Basin | None:
        """The well that ``x`` is a rough position of. Plateaus, tails and the tops of barriers are in none."""
        x = self.unrolled(x)
        basin = next((basin for basin in self.basins if basin.low <= x <= basin.high), None)
        if basin is None:
            return None
        floor = self.at(basin.bottom)
        rise, edge = self.at(x) - floor, basin.high if x > basin.bottom else basin.low
        faces_barrier = bool(self.period) or self.x[0] < edge < self.x[-1]
        is_open = not faces_barrier and self.ends[int(x > basin.bottom)] in ("plateau", "tail")
        if is_open and abs(x - basin.bottom) > abs(self._rim(basin, edge) - basin.bottom):
            return None
        if rise <= 0.75 * self.least_depth or (up_to_top and faces_barrier):
            return basin
        height = self.at(edge) - floor
        if faces_barrier and rise > height - min(1, height / 4):
            return None
        # Over the last quarter of the way from the bottom, a well's side gains 44% of its height; a plateau, nothing.
        gain = self.at(x) - self.at(x + (basin.bottom - x) / 4)
        return basin if gain >= 0.1 * rise else None
