"""The part of a surface that a particle visits at one temperature, on a grid that resolves its thermal motion."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.potentials.surfaces.base import Surface, in_words
from engine.potentials.surfaces.descent import derivatives
from engine.potentials.surfaces.minima import Minima

SMOOTH = 0.12
"""In T: the largest fourth difference on a grid that resolves the surface. It costs a corner 1% of T in height."""
_OUT_OF_REACH = 6
"""In T above the pass. Fewer than one escape in 400 strays into a well behind such a ridge."""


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
    """How far the walls rise above the pass."""
    is_rough: bool = False
    """Whether corners or noise, and not the wells' widths, set the grid's spacing."""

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
        softest = self.temperature / self.minima.distance**2
        in_wells = max(np.abs(np.linalg.eigvalsh(hessian)).max(), softest)
        step = max(self.spacing.min(), 0.5 * math.sqrt(self.temperature / in_wells))
        points = np.vstack([self.minima.points, self.pass_point, points])
        largest = np.abs(np.linalg.eigvalsh(derivatives(self.surface.energy, points, step)[1])).max(axis=1)
        return float(max(*largest[:3], np.quantile(largest, 0.95), softest))

    @cached_property
    def roughness(self) -> np.ndarray:
        """(2,) the largest fourth differences along x and y, weighted by how often escapes and wells meet them."""
        energy = np.where(self.visited, self.energy, np.nan)
        weights = np.exp(np.minimum(self.barrier - self.level, 0))
        along_x, along_y = np.abs(np.diff(energy, 4, axis=0)), np.abs(np.diff(energy, 4, axis=1))
        return np.array(
            [np.nanmax(part, initial=0) for part in (along_x * weights[2:-2], along_y * weights[:, 2:-2])]
        )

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
        if (lost := self.roughness.max() / 12) > 0.02:
            found.append(
                "The surface has corners or noise finer than its table of forces, and the methods that run "
                f"trajectories may be off by about {lost:.0%}. Smooth it."
            )
        hidden = np.where(self.enclosed & ~self.visited, self.energy, np.inf)
        if hidden.min() < 3:
            where = hidden == hidden.min()
            found.append(
                f"The well near {in_words(self.points_in(where)[0])} is left out: its ridge is "
                f"{self.level[where][0] - self.barrier:.2g} times the thermal energy above the pass to B, so the "
                "particle nearly always escapes first."
            )
        return tuple(found)
