"""The part of a surface that a particle visits at one temperature, on a grid that resolves its thermal motion."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from engine.core.errors import InputError
from engine.potentials.surfaces.base import Function, Surface, in_words
from engine.potentials.surfaces.descent import derivatives, descend, flood, grid_minima
from engine.potentials.surfaces.minima import Minima, check_poles

MAX_BARRIER = 600
_MARGINS = 20, 14
"""In T above the pass: how high the box's walls are, and how high they must be at least."""
_OUT_OF_REACH = 6
"""In T above the pass. Fewer than one escape in 400 strays into a well behind such a ridge."""
_ROUGH_POINTS = 96
_POINTS = 160, 768
_POINTS_PER_WIDTH = 2.5


@dataclass(frozen=True, eq=False)
class Box:
    """Energies here are in units of T, above the start."""

    surface: Surface
    minima: Minima
    temperature: float
    x: np.ndarray
    y: np.ndarray
    """(nx,) and (ny,), evenly spaced."""
    energy: np.ndarray
    """(nx, ny), infinite where the surface has no value."""
    level: np.ndarray
    """(nx, ny): the highest energy on the lowest way from the start."""
    margin: float

    def cell(self, x: np.ndarray | float, y: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """The indices of the nearest grid points."""
        i, j = (
            np.clip(np.rint((at - axis[0]) / (axis[1] - axis[0])), 0, len(axis) - 1).astype(np.intp)
            for at, axis in ((x, self.x), (y, self.y))
        )
        return i, j

    @property
    def spacing(self) -> np.ndarray:
        return np.array([self.x[1] - self.x[0], self.y[1] - self.y[0]])

    @cached_property
    def bottom(self) -> float:
        return float(self.surface.energy(*self.minima.start))

    def reduced(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The surface itself, in T above the start."""
        with np.errstate(all="ignore"):
            values = (self.surface.energy(x, y) - self.bottom) / self.temperature
        return np.where(np.isnan(values), np.inf, values)

    def where_visited(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """`reduced`, but infinite where the particle does not go."""
        inside = (self.x[0] <= x) & (x <= self.x[-1]) & (self.y[0] <= y) & (y <= self.y[-1])
        return np.where(inside & self.visited[self.cell(x, y)], self.reduced(x, y), np.inf)

    @cached_property
    def barrier(self) -> float:
        """The height of the pass to the target, as far as the grid resolves it."""
        return float(self.level[self.cell(*self.minima.target)])

    @cached_property
    def pass_point(self) -> np.ndarray:
        """(2,) where that pass is."""
        return self.points_in((self.energy == self.barrier) & (self.level == self.barrier))[0]

    @property
    def lowest(self) -> float:
        return float(self.energy[self.enclosed].min())

    @cached_property
    def enclosed(self) -> np.ndarray:
        """(nx, ny) whether each point is within the walls."""
        return self.level < self.barrier + self.margin

    @cached_property
    def visited(self) -> np.ndarray:
        """`enclosed`, less the wells behind ridges that the particle hardly ever climbs before it escapes."""
        hidden = (self.level > self.barrier + _OUT_OF_REACH) & (self.energy < self.level - 3)
        return self.enclosed & ~hidden

    @cached_property
    def stiffness(self) -> float:
        """The largest curvature of V that thermal motion often meets, in the wells and at the pass."""
        _, hessian = derivatives(self.surface.energy, self.minima.points, self.spacing.min() / 2)
        # Everything up to the pass counts, and the walls above it for less and less.
        i, j = np.nonzero(self.visited & (self.level < self.barrier + 3))
        every = slice(None, None, len(i) // 6000 + 1)
        points = np.column_stack([self.x[i[every]], self.y[j[every]]])
        # Differences over a thermal width take a corner for what it is to the particle.
        step = max(self.spacing.min(), 0.5 * self.thermal_width(hessian))
        points = np.vstack([self.minima.points, self.pass_point, points])
        largest = np.abs(np.linalg.eigvalsh(derivatives(self.surface.energy, points, step)[1])).max(axis=1)
        softest = self.temperature / self.minima.distance**2
        return float(max(*largest[:3], np.quantile(largest, 0.95), softest))

    def thermal_width(self, hessians: np.ndarray) -> float:
        """√(T/V″) for the stiffest direction of (n, 2, 2) Hessians, and at most the distance between the wells."""
        softest = self.temperature / self.minima.distance**2
        return math.sqrt(self.temperature / max(float(np.abs(np.linalg.eigvalsh(hessians)).max()), softest))

    def points_in(self, mask: np.ndarray) -> np.ndarray:
        i, j = np.nonzero(mask)
        return np.column_stack([self.x[i], self.y[j]])

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Caveats on the surface at this temperature."""
        found = list(self.minima.notes)
        walled = ~self.surface.is_measured(self.x[:, None], self.y) & (self.level < self.barrier + 2)
        if walled.any():
            found.append(
                f"The particle reaches the edge of the data near {in_words(self.points_in(walled)[0])}, where a wall "
                "stands in for the surface. If a well or a pass continues beyond it, the rate is off."
            )
        return tuple(found)


def _sampled(
    surface: Surface,
    minima: Minima,
    temperature: float,
    corners: np.ndarray,
    counts: np.ndarray,
    margin: float,
) -> Box:
    x, y = (np.linspace(*corners[:, k], counts[k]) for k in (0, 1))
    blank = Box(surface, minima, temperature, x, y, np.empty(0), np.empty(0), margin)
    energy = blank.reduced(x[:, None], y)
    level = flood(energy, tuple(map(int, blank.cell(*minima.start))))
    return Box(surface, minima, temperature, x, y, energy, level, margin)


def _enclose(surface: Surface, minima: Minima, temperature: float, margin: float) -> tuple[Box, bool]:
    """A rough box, widened wherever the particle gets out; and whether it came to hold it."""
    # The odd margins keep the grid off round numbers, where formulas divide by zero.
    corners = np.sort(minima.points, axis=0) + minima.distance * np.array(
        [[-0.4137, -0.4271], [0.4319, 0.4093]]
    )
    for _ in range(12):
        box = _sampled(surface, minima, temperature, corners, np.full(2, _ROUGH_POINTS), margin)
        inside = box.enclosed
        leaks = np.array([[inside[0].any(), inside[:, 0].any()], [inside[-1].any(), inside[:, -1].any()]])
        if not leaks.any():
            return box, True
        corners = corners + leaks * np.array([[-0.4], [0.4]]) * np.ptp(corners, axis=0)
    return box, False


def _tight(box: Box) -> np.ndarray:
    """(2, 2) corners just outside the walls."""
    points = np.vstack([box.points_in(box.enclosed), box.minima.points])
    return np.array([points.min(axis=0) - 1.5 * box.spacing, points.max(axis=0) + 1.5 * box.spacing])


@lru_cache(maxsize=16)
def find_box(surface: Surface, minima: Minima, temperature: float) -> Box:
    """Raises InputError if the surface does not hold the particle, or is not finite where it goes."""
    for margin in _MARGINS:
        box, holds = _enclose(surface, minima, temperature, margin)
        if holds:
            break
    else:
        raise InputError(
            f"The surface has no bound: the particle can wander off without climbing {margin} times the thermal "
            "energy above the barrier. Add walls that rise on every side, such as 0.1*(x^4 + y^4), or lower the "
            "temperature."
        )
    counts = np.full(2, _ROUGH_POINTS)
    while True:
        corners = _tight(box)
        if (np.ptp(corners, axis=0) > 0.5 * box.spacing * _ROUGH_POINTS).all():
            break
        box = _sampled(surface, minima, temperature, corners, counts, margin)
    _check_finite(box)
    width = math.sqrt(temperature / box.stiffness)
    counts = np.clip(np.ptp(corners, axis=0) / width * _POINTS_PER_WIDTH, *_POINTS).astype(int)
    box = _sampled(surface, minima, temperature, corners, counts, margin)
    _check_finite(box)
    if box.barrier > MAX_BARRIER:
        raise InputError(
            f"The barrier is about {box.barrier:.3g} times the thermal energy, and rates underflow beyond "
            f"{MAX_BARRIER}. Raise the temperature at least {box.barrier / MAX_BARRIER:.3g}-fold, or check the units."
        )
    if (box.spacing > 1.5 * width).any():
        raise InputError(
            f"The surface is too sharp for its size: the particle roams over {np.ptp(corners, axis=0).max():.3g}, "
            f"but must be followed to {width:.3g}, and the limit is a ratio of {_POINTS[1] * 1.5:.0f}. Raise the "
            "temperature, soften the steepest wall, or bring the outer walls closer."
        )
    return box


def _check_finite(box: Box) -> None:
    """Refuse gaps and poles: those that the particle falls into, and those that stand in its midst."""
    if not math.isfinite(box.barrier):
        raise InputError(
            "The surface is not finite all the way between its wells: it needs a finite barrier."
        )
    low = box.level < box.barrier + 10
    gaps = np.pad(np.isnan(box.surface.energy(box.x[:, None], box.y)), 1)
    if (beside := low & (gaps[:-2, 1:-1] | gaps[2:, 1:-1] | gaps[1:-1, :-2] | gaps[1:-1, 2:])).any():
        raise InputError(
            f"The surface has no value beside {in_words(box.points_in(beside)[0])}, where the particle can go. Check "
            "its roots and logarithms, or add a wall before that place."
        )
    amid = np.ones(low.shape, bool)
    for axis in (0, 1):
        behind = np.cumsum(low, axis)
        amid &= (behind > 0) & (behind < behind.max(axis, keepdims=True))
    at_pass = np.argwhere(box.energy == box.barrier)[:1]
    for sign, where in ((1, box.enclosed), (-1, amid)):
        found = grid_minima(sign * box.energy)
        i, j = np.vstack([found[where[tuple(found.T)]][:50], at_pass]).T

        def function(x: np.ndarray, y: np.ndarray, sign: int = sign) -> np.ndarray:
            return sign * box.surface.energy(x, y)

        _probe(function, np.column_stack([box.x[i], box.y[j]]), box)


def _probe(function: Function, starts: np.ndarray, box: Box) -> None:
    """Look for a pole within two cells of each start."""

    def nearby(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        gaps = np.abs(np.stack([x, y], axis=-1)[..., None, :] - starts) / box.spacing
        return np.where(gaps.max(axis=-1).min(axis=-1) < 2, function(x, y), np.inf)

    ends, _ = descend(nearby, starts, box.spacing.max(), 1e-6 * box.minima.distance / box.spacing.max() / 8)
    check_poles(function, ends, box.minima.distance)
