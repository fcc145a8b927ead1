"""The wells, barriers, plateaus and tails of a profile."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.potentials.extrema import minima
from engine.profiles.ends import End
from engine.profiles.fit import Fit

LEAST_DEPTH = 1.0
"""In kT. A shallower dip holds nothing for long, and is no well."""
_SURE_DEPTH = 3.0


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
        plateaus: If both ends are level, F/kT on each, and the position at which each plateau stops.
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


def find_shape(fit: Fit, thermal_energy: float) -> Shape:
    """Tell the wells from the noise, and see what the ends do."""
    x, period = fit.grid, fit.period
    energy, slack = fit.outline / thermal_energy, fit.outline_slack / thermal_energy
    indices, least = _deep_minima(energy, slack)
    ends = _ends(x, energy, slack, indices, least)
    level = [end.is_level and not fit.is_path for end in ends]
    plateaus: tuple[tuple[float, float], ...] = ()
    if all(level):
        (left, reach_left), (right, reach_right) = (end.plateau for end in ends)
        plateaus = ((left, x[0] + reach_left), (right, x[-1] - reach_right))

    kinds: tuple[str, ...] = ()
    if period:
        top = int(np.argmax(energy[:-1]))
        order = np.arange(top, top + len(x))
        turns, order = np.divmod(order, len(x) - 1)
        x, energy, slack = x[order] + period * turns, energy[order], slack[order]
        indices, least = _deep_minima(energy, slack)
    else:
        kinds = tuple(
            _kind(end, flat, all(level), fit.is_path) for end, flat in zip(ends, level, strict=True)
        )

    edges = [0, *_ridges(energy, indices), len(x) - 1]
    basins = []
    for bottom, (low, high) in zip(indices, pairwise(edges), strict=True):
        climbs = [
            energy[low : bottom + 1].max() - energy[bottom],
            energy[bottom : high + 1].max() - energy[bottom],
        ]
        for side, is_outer in enumerate((low == 0, high == len(x) - 1)):
            if is_outer and kinds and ends[side].is_low:
                climbs[side] = math.inf if kinds[side] == "well" else 0
        if min(climbs) >= least and math.isfinite(min(climbs)):
            centre = _centre(
                x[low : high + 1],
                energy[low : high + 1],
                bottom - low,
                min(2 * slack[bottom], min(climbs) / 2),
            )
            basins.append(Basin(centre, float(x[low]), float(x[high]), float(min(climbs))))
    if not basins:
        kinds = tuple("tail" if kind == "well" else kind for kind in kinds)
    tops = edges[:-1] if period else edges[1:-1]
    return Shape(
        x,
        energy,
        period,
        tuple(basins),
        tuple(x[tops].tolist()),
        kinds,
        plateaus,
        least,
        float(np.median(slack)),
    )


def _deep_minima(energy: np.ndarray, slack: np.ndarray) -> tuple[np.ndarray, float]:
    """The minima, ends included, that a climb parts from any lower one, and the least such climb."""
    indices, climbs = minima(energy)
    is_real = climbs > slack[indices]
    highest = climbs[is_real & np.isfinite(climbs)].max(initial=0)
    # Where every barrier is under kT, those are the ones that the user means.
    least = LEAST_DEPTH if highest >= LEAST_DEPTH or highest < 0.1 * np.ptp(energy) else 0.5 * highest
    # Noise that is smooth from point to point shows as many dips of all depths, the deepest of which may pass kT.
    dips = climbs[(climbs > 0.02) & (climbs < _SURE_DEPTH)]
    if np.count_nonzero(dips < least) >= max(3, 0.4 * len(dips)):
        least = float(np.clip(3 * np.quantile(dips, 0.75), least, _SURE_DEPTH))
    return indices[is_real & (climbs >= least)], max(least, float(np.median(slack)), 1e-9)


def _centre(x: np.ndarray, energy: np.ndarray, lowest: int, slack: float) -> float:
    """The bottom of a well. Noise moves the lowest node, so fit a parabola to all that might be it."""
    near = np.flatnonzero(energy <= energy[lowest] + slack)
    part = slice(near[0], near[-1] + 1)
    if slack < 0.02 or len(near) < 5:
        return float(x[lowest])
    scale = np.ptp(x[part])
    curvature, slope, _ = np.polyfit((x[part] - x[lowest]) / scale, energy[part], 2)
    shift = -scale * slope / (2 * curvature) if curvature > 0 else 0
    return float(np.clip(x[lowest] + shift, x[near[0]], x[near[-1]]))


def _ridges(energy: np.ndarray, indices: np.ndarray) -> list[int]:
    return [low + int(np.argmax(energy[low:high])) for low, high in pairwise(indices.tolist())]


def _ends(
    x: np.ndarray, energy: np.ndarray, slack: np.ndarray, indices: np.ndarray, least: float
) -> list[End]:
    last, ends = len(x) - 1, []
    is_low = [
        bool(energy[: indices[0] + 1].max() - energy[indices[0]] < least),
        bool(energy[indices[-1] :].max() - energy[indices[-1]] < least),
    ]
    features = np.sort([*indices[is_low[0] : len(indices) - is_low[1]], *_ridges(energy, indices)]).astype(
        int
    )
    for low, distance, way, seen in (
        (is_low[0], x - x[0], 1, features),
        (is_low[1], x[-1] - x[::-1], -1, last - features[::-1]),
    ):
        if (
            not len(seen) and low
        ):  # It only rises from here: measure against the rim of what may be half a well.
            rise = energy[::way] - energy.min()
            seen = np.array([np.argmax(rise >= 0.9 * rise.max())])
        elif not len(seen):
            seen = np.array([np.argmin(energy[::way])])
        seen = seen[(seen > 0) & (energy[::way][seen] != energy[::way][0])]
        ends.append(End(distance, energy[::way], seen, low, 0.7 * float(slack[::way][: len(x) // 5].mean())))
    return ends


def _kind(end: End, is_level: bool, both_level: bool, is_path: bool) -> str:
    if is_level:
        return "tail" if not both_level and end.drift > 0.15 + end.slack else "plateau"
    if not end.is_low or not len(end.features):
        return "wall"
    return "well" if is_path or end.stops_in_well else "tail"
