"""Telling a profile's wells from its noise."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from engine.core.errors import InputError
from engine.potentials.extrema import minima
from engine.profiles.ends import End
from engine.profiles.fit import Fit
from engine.profiles.shape import Basin, Shape

LEAST_DEPTH = 1.0
"""In kT. A shallower dip holds nothing for long, and is no well."""
SURE_DEPTH = 3.0
"""In kT. A dip this deep is a well, unless the points scatter as much."""
MAX_WELLS = 2000


def find_shape(fit: Fit, thermal_energy: float) -> Shape:
    """Tell the wells from the noise, and see what the ends do."""
    x, period = fit.grid, fit.period
    energy, slack = fit.outline / thermal_energy, fit.outline_slack / thermal_energy
    indices, least = _deep_minima(energy, slack)
    ends = _ends(x, energy, slack, indices, least)
    if not period and (ripple := max(end.ripple for end in ends)) > np.median(slack):
        # Ripples on a plateau are noise too, though they may be smooth from point to point.
        slack = np.maximum(slack, min(1.3 * ripple, SURE_DEPTH))
        indices, least = _deep_minima(energy, slack)
        ends = _ends(x, energy, slack, indices, least)
    level = [end.is_level and not fit.is_path for end in ends]
    plateaus: tuple[tuple[float, float], ...] = ()
    if all(level):
        plateaus = (x[0], x[0] + ends[0].plateau_length), (x[-1] - ends[1].plateau_length, x[-1])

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

    if len(indices) > MAX_WELLS:
        raise InputError(
            f"The profile has over {MAX_WELLS} wells, which is the limit. Add --smoothing, or cut the file."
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
    dips = climbs[(climbs > 0.02) & (climbs < SURE_DEPTH)]
    if np.count_nonzero(dips < least) >= max(5, 0.5 * len(dips)):
        least = float(np.clip(3 * min(np.quantile(dips, 0.75), 2 * np.median(dips)), least, SURE_DEPTH))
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
    closed = indices[is_low[0] : len(indices) - is_low[1]]
    features = np.array(sorted([*closed, *_ridges(energy, indices)]), int)
    views = (is_low[0], x - x[0], 1, features), (is_low[1], x[-1] - x[::-1], -1, last - features[::-1])
    for low, distance, way, seen in views:
        if not len(seen):
            # The profile only rises, or only falls: measure against where it has nearly done so.
            change = np.abs(energy[::way] - energy[::way][0])
            seen = np.array([np.argmax(change >= 0.9 * change.max())])
        seen = seen[(seen > 0) & (energy[::way][seen] != energy[::way][0])]
        ends.append(End(distance, energy[::way], seen, low, 0.7 * float(slack[::way][: len(x) // 5].mean())))
    return ends


def _kind(end: End, is_level: bool, both_level: bool, is_path: bool) -> str:
    if is_level:
        return "tail" if not both_level and end.drift > 0.15 + end.slack else "plateau"
    if not end.is_low or not len(end.features):
        return "wall"
    return "well" if is_path or end.stops_in_well else "tail"
