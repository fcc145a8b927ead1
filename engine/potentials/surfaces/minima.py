"""Where a surface has the two minima that the states lie about."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.core.errors import InputError
from engine.potentials.surfaces.base import Function, Point, Surface, in_words
from engine.potentials.surfaces.descent import descend, flood, grid_minima, no_ridge_between, values_at

_SCALES = 4.0 ** np.arange(-8, 10)
_LATTICE = np.linspace(-1, 1, 64)  # It misses zero, where formulas often divide 0 by 0.
_PER_SCALE = 12
_RIVALS = 8


@dataclass(frozen=True)
class Minima:
    """The bottoms of the first and of the final well."""

    start: Point
    target: Point
    notes: tuple[str, ...] = ()

    @property
    def distance(self) -> float:
        return math.dist(self.start, self.target)

    @property
    def points(self) -> np.ndarray:
        """(2, 2): the start, and then the target."""
        return np.array([self.start, self.target])


@lru_cache(maxsize=64)
def find_minima(surface: Surface, start: Point | None = None, target: Point | None = None) -> Minima:
    """The minima below two rough positions. Raises InputError, with the reason, if there are not two.

    One that is left out is the well that lies deepest below its pass to the other. If both are, the first
    is the deepest of all, and the start is the one further left.
    """
    if surface.ends and not (start and target):
        ends = surface.ends
        given = start or target
        other = given and max(ends, key=lambda end: math.dist(end, given))
        start, target = start or other or ends[0], target or other or ends[1]
    notes: tuple[str, ...] = ()
    if start and target:
        if start == target:
            raise InputError(
                f"The start and the target are both {in_words(start)}: move one to another well."
            )
        points = _below(surface, [start, target], math.dist(start, target))
        if math.dist(*points) < 1e-3 * math.dist(start, target):
            check_poles(surface.energy, points, math.dist(start, target))
            raise InputError(
                f"There is no second well: {in_words(start)} and {in_words(target)} both lead down to the minimum "
                f"at {in_words(_rounded(points[0], math.dist(start, target)))}. Move one to another well, "
                "or leave them out to have wells found."
            )
    else:
        points, notes = _choose(surface, start or target)
        across, up = points[1] - points[0]
        if target or (not start and (up if abs(across) < 1e-3 * abs(up) else across) < 0):
            points = points[::-1]
    check_poles(surface.energy, points, math.dist(*points))
    first, second = _rounded(points, math.dist(*points), 6).tolist()
    ends_in_words = f"from {in_words(first)} to {in_words(second)}"
    return Minima(tuple(first), tuple(second), tuple(note.format(ends_in_words) for note in notes))


def _rounded(points: np.ndarray, length: float, digits: int = 4) -> np.ndarray:
    return np.round(points, digits - math.floor(math.log10(length))) + 0.0


def check_poles(function: Function, bottoms: np.ndarray, length: float) -> None:
    """Refuse the (n, 2) minima that are poles or jumps: most of the drop to them is in the last millionth."""
    angles = np.arange(8) * np.pi / 4 + 0.1
    ring = length * np.column_stack([np.cos(angles), np.sin(angles)])[:, None]
    with np.errstate(invalid="ignore"):
        centre = values_at(function, bottoms)
        near, middle, far = (
            values_at(function, bottoms + size * ring).max(axis=0) - centre for size in (1e-6, 1e-4, 1e-2)
        )
        poles = (centre == -np.inf) | (
            np.isfinite(far) & (near > 0.05 * np.maximum(abs(middle), abs(far)) + 1e-9 * np.abs(centre))
        )
    if poles.any():
        where = _rounded(bottoms[poles][0], length)
        raise InputError(
            f"The surface has a pole or a jump near {in_words(where)}, where it has no force. Smooth it, for "
            "example by adding a small constant to a denominator."
        )


def _below(surface: Surface, hints: list[Point], length: float) -> np.ndarray:
    starts = np.array(hints)
    for hint, value in zip(hints, values_at(surface.energy, starts + 1e-9 * length), strict=True):
        if not np.isfinite(value) or not surface.is_measured(*np.array(hint)):
            raise InputError(
                f"The surface has no finite value at {in_words(hint)}: move that state into a well."
            )
    points, rested = descend(surface.energy, starts, length / 10, 1e-7)
    if not rested.all():
        raise InputError(
            f"The surface has no bound: from {in_words(starts[~rested][0])} it keeps falling, past "
            f"{in_words(points[~rested][0])}. Add walls that rise on every side, or start nearer a minimum."
        )
    return points


def _search(surface: Surface, centre: np.ndarray) -> np.ndarray:
    """(n, 2) minima on lattices about ``centre``, on every scale from 10⁻⁵ to 10⁵, or over the data."""
    lattices = [centre[:, None] + scale * _LATTICE for scale in _SCALES]
    if surface.extent:
        lattices = [np.linspace(*surface.extent, 200).T]
    starts, cells = [], []
    for x, y in lattices:
        values = surface.energy(x[:, None], y)
        found = grid_minima(np.where(np.isnan(values), np.inf, values))
        for i, j in found[: _PER_SCALE * len(_SCALES) // len(lattices)]:
            starts.append((x[i], y[j]))
            cells.append(x[1] - x[0])
    if not starts:
        return np.empty((0, 2))
    points, rested = descend(surface.energy, starts, np.array(cells), 1e-4)
    return points[rested]


def _distinct(surface: Surface, points: np.ndarray) -> np.ndarray:
    """One of the (n, 2) points from each well, lowest first. Of equal ones, those near the origin lead."""
    values = values_at(surface.energy, points)
    spread = np.ptp(values[np.isfinite(values)]) if np.isfinite(values).any() else 0
    rank = np.round(values / max(1e-6 * spread, 1e-6 * np.abs(values).min(), 1e-200))
    points = points[np.lexsort((np.hypot(*points.T), rank))]
    kept: list[np.ndarray] = []
    while len(points) and len(kept) <= _RIVALS:
        same = no_ridge_between(surface.energy, points[0], points)
        same[0] = True
        kept.append(points[same][values_at(surface.energy, points[same]).argmin()])
        points = points[~same]
    return np.array(kept)


def _choose(surface: Surface, hint: Point | None) -> tuple[np.ndarray, tuple[str, ...]]:
    """(2, 2): the minimum below ``hint``, or the deepest; and the well that is best parted from it."""
    found = _search(surface, np.array(hint or (0.0, 0.0)))
    if len(found) and not surface.extent:
        # Wells that lie close together far from the origin look like one from there.
        found = np.vstack([found, _search(surface, _distinct(surface, found)[0])])
    if not len(found):
        raise InputError(
            "The surface has no minimum that could be found, so it has no bound or no wells. It must rise on "
            "every side of two wells, as (x^2-1)^2 + y^2 does. If it does, give the start and the target."
        )
    wells = _distinct(surface, found)
    length = float(np.hypot(*(wells[1:] - wells[0]).T).min() if len(wells) > 1 else max(1, *abs(wells[0])))
    wells, _ = descend(surface.energy, wells, length / 20, 1e-7)
    check_poles(surface.energy, wells[:1], length)
    first = _below(surface, [hint], length)[0] if hint else wells[0]
    apart = np.hypot(*(wells - first).T) > 1e-3 * length
    others = wells[apart & ~no_ridge_between(surface.energy, first, wells)]
    if not len(others):
        raise InputError(
            f"There is no second well: the only minimum found is at {in_words(np.round(first, 6))}. Give the surface a "
            "barrier, or give the start and the target if a well was missed."
        )
    if len(others) == 1:
        return np.array([first, others[0]]), ()
    depths = np.array([_depth(surface, first, other) for other in others])
    # Depths are rough, so of those that are alike the nearest well is taken.
    second = min(others[depths >= 0.9 * depths.max()], key=lambda other: math.dist(first, other))
    note = "The surface has more than two wells, and the rate is {}. Give the start and the target to choose others."
    return np.array([first, second]), (note,) if (depths > 0.05 * depths.max()).sum() > 1 else ()


def _depth(surface: Surface, first: np.ndarray, other: np.ndarray) -> float:
    """Roughly how far the higher of two minima lies below the pass between them."""
    half = 1.2 * math.dist(first, other)
    x, y = ((first + other) / 2)[:, None] + half * _LATTICE
    values = surface.energy(x[:, None], y)
    seed, goal = ((int(np.abs(x - p[0]).argmin()), int(np.abs(y - p[1]).argmin())) for p in (first, other))
    level = flood(np.where(np.isnan(values), np.inf, values), seed)[goal]
    return float(level - max(values[seed], values[goal])) if np.isfinite(level) else 0.0
