"""Who counts as not yet escaped: the population that the rate is per."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from engine.core.errors import InputError
from engine.core.stopping import Check, never_stop
from engine.potentials.surfaces.base import Point
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.committor import Overdamped, overdamped_rate
from engine.potentials.surfaces.descent import derivatives, flood, grid_minima
from engine.potentials.surfaces.lines import log_sum
from engine.systems.caveats import LONG_LINGERING

_COMMITTED = 0.005
_DEEP = 5  # In T. A shallower well holds a trial too briefly to matter.
_MOST_WELLS = 6


def thermal_radius(box: Box) -> float:
    """A disc's default radius: about the thermal width of the narrower well, and well short of the other."""
    _, hessians = derivatives(box.surface.energy, box.minima.points, box.spacing.min())
    stiffness = np.sqrt(np.abs(np.linalg.det(hessians))).max()
    radius = min(math.sqrt(box.temperature / max(stiffness, 1e-300)), box.minima.distance / 8)
    return float(f"{radius:.2g}")


def check_radius(box: Box, radius: float) -> None:
    distance = box.minima.distance
    if 2 * radius >= distance:
        raise InputError(
            f"The discs of A and B overlap: the minima are {distance:.4g} apart, and the radius is {radius:g}. "
            f"Choose a radius under {distance / 2:.3g}, such as {thermal_radius(box):g}."
        )
    if radius < (least := 0.02 * thermal_radius(box)):
        raise InputError(
            f"A radius of {radius:g} is too small for the particle to find. Choose at least {least:.3g}, such as "
            f"{thermal_radius(box):g}."
        )


def solve_overdamped(
    box: Box,
    radius: float,
    check: Check = never_stop,
    *,
    start_radius: float | None = None,
    rough: bool = False,
) -> Overdamped:
    """The committor between the discs, and the rate for D = 1."""
    ends = box.minima.start, box.minima.target
    options = {"check": check, "start_radius": start_radius, "rough": rough}
    return overdamped_rate(box.x, box.y, box.where_visited, *ends, radius, **options)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Wells:
    """The particles that were in A more lately than in B. Their density is (1 - q)·exp(-V/T).

    The flux of escapes over their number is 1 over the mean time from A to B, whichever line counts the flux,
    and whatever other wells lie behind A or on the way. The committor q is the overdamped one, which only matters
    where particles linger.
    """

    box: Box
    radius: float
    solution: Overdamped

    def _on_box(self, values: np.ndarray) -> np.ndarray:
        """The solver's nearest values at the box's points."""
        i, j = (
            np.searchsorted((cells[1:] + cells[:-1]) / 2, axis)
            for cells, axis in ((self.solution.x, self.box.x), (self.solution.y, self.box.y))
        )
        return np.nan_to_num(values[np.ix_(i, j)]) * self.box.visited

    @cached_property
    def _logs(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self._on_box(self.solution.to_start)) - np.where(
                self.box.visited, self.box.energy, 0
            )

    @cached_property
    def log_population(self) -> float:
        return float(log_sum(self._logs.ravel()) + np.log(self.box.spacing).sum())

    @cached_property
    def _shares(self) -> np.ndarray:
        weights = np.exp(self._logs - self._logs.max())
        return weights / weights.sum()

    @cached_property
    def _cumulative(self) -> np.ndarray:
        return np.cumsum(self._shares)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, 2) positions, true to within a cell of the box."""
        cells = np.searchsorted(self._cumulative, rng.random(count) * self._cumulative[-1])
        i, j = np.unravel_index(cells, self._shares.shape)
        return np.column_stack([self.box.x[i], self.box.y[j]])

    @cached_property
    def lingering(self) -> float:
        """The share that sits in other wells, which it takes about as long to leave for A as to escape."""
        box = self.box
        apart = (box.level > box.barrier - 3) & (box.energy < box.level - 1)
        return float(self._shares[apart].sum())

    @cached_property
    def core_radius(self) -> float:
        """A's radius for trajectories. A disc that reaches up the barrier would count an escape twice."""
        undecided = (self._on_box(self.solution.committor) > _COMMITTED) & (
            self.box.level < self.box.barrier + 2
        )
        distances = np.hypot(*(self.box.points_in(undecided) - self.box.minima.start).T)
        return min(self.radius, max(thermal_radius(self.box), float(distances.min(initial=np.inf))))

    def bottoms_bound_for(self, end: int, below: float) -> list[Point]:
        """The deep wells from which the particle is all but sure to go on to A (``end`` 0) or to B (1).

        Only those count whose bottoms lie lower than ``below``, in T.
        """
        box, solution = self.box, self.solution
        cells = tuple(grid_minima(np.where(box.visited, box.energy, np.inf)).T)
        points = np.column_stack([box.x[cells[0]], box.y[cells[1]]])
        sure = self._on_box(solution.committor if end else solution.to_start)[cells] > 0.999
        sure &= (box.energy[cells] < below) & (np.hypot(*(points - box.minima.points[end]).T) > self.radius)
        if sure.any():
            level = flood(box.energy, tuple(map(int, box.cell(*box.minima.target)))) if end else box.level
            sure &= (level - box.energy)[cells] > _DEEP
        return [(x, y) for x, y in points[sure][:_MOST_WELLS].tolist()]


@lru_cache(maxsize=16)
def find_wells(box: Box, radius: float) -> Wells:
    start_radius = min(radius, thermal_radius(box))
    wells = Wells(box, radius, solve_overdamped(box, radius, start_radius=start_radius, rough=True))
    if wells.lingering < LONG_LINGERING / 3:
        return wells
    return Wells(box, radius, solve_overdamped(box, radius, start_radius=start_radius))
