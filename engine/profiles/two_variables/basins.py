"""The wells of a grid of energies, the cells that drain into each, and the passes between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.potentials.noise import scatter

Periods = tuple[float | None, float | None]
_HALF_OF_THE_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))


@dataclass(frozen=True, eq=False)
class Basins:
    """Energies are in kT. A cell is an index into the flattened grid, and a well is named by its lowest cell."""

    axes: tuple[np.ndarray, np.ndarray]
    periods: Periods
    energy: np.ndarray
    """(nx, ny), inf where unsampled."""
    well_of: np.ndarray
    """(nx, ny), -1 where unsampled."""
    passes: list[tuple[int, int, int]]
    """The cell of each pass and the two wells that it joins, lowest first."""

    @cached_property
    def wells(self) -> list[int]:
        """The deepest first."""
        found = np.flatnonzero(self.well_of.ravel() == np.arange(self.energy.size))
        return found[np.argsort(self.energy.flat[found], kind="stable")].tolist()

    @cached_property
    def depths(self) -> dict[int, float]:
        """The least climb out of each well that has a way out."""
        return {
            well: float(self.energy.flat[cell] - self.energy.flat[well])
            for cell, *pair in reversed(self.passes)
            for well in pair
        }

    @cached_property
    def at_edge(self) -> np.ndarray:
        """(nx, ny): the sampled cells beside an unsampled one, or at an end of an axis that is not periodic."""
        around = [
            shifted(self.energy, step, self.periods, np.inf) for step in ((0, 1), (0, -1), (1, 0), (-1, 0))
        ]
        return np.isfinite(self.energy) & np.isinf(np.maximum.reduce(around))

    def cell_at(self, position: tuple[float, ...]) -> int:
        indices = []
        for axis, period, value in zip(self.axes, self.periods, position, strict=True):
            gaps = (axis - value + period / 2) % period - period / 2 if period else axis - value
            indices.append(int(np.argmin(np.abs(gaps))))
        return indices[0] * len(self.axes[1]) + indices[1]

    def lowest_on_rim(self, centre: tuple[float, float], radii: tuple[float, float]) -> float:
        """The lowest energy on the rim of a disc."""
        angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        rim = np.array(centre) + np.array(radii) * np.column_stack([np.cos(angles), np.sin(angles)])
        return float(min(self.energy.flat[self.cell_at(tuple(point))] for point in rim))

    def position(self, cell: int) -> tuple[float, float]:
        i, j = divmod(cell, len(self.axes[1]))
        return float(self.axes[0][i]), float(self.axes[1][j])

    def bottom(self, well: int) -> tuple[tuple[float, float], float]:
        """A well's position and energy between the grid's points, from a quadratic through the nine nearest."""
        indices, offsets = [], []
        for axis, period, index in zip(self.axes, self.periods, divmod(well, len(self.axes[1])), strict=True):
            turns, near = np.divmod(index + np.arange(-1, 2), len(axis))
            indices.append(near)
            offsets.append(axis[near] + turns * (period or np.nan if turns.any() else 0) - axis[index])
        values, steps = (
            self.energy[np.ix_(*indices)].ravel(),
            np.array([np.ptp(gaps) / 2 for gaps in offsets]),
        )
        if np.isfinite(values).all() and np.isfinite(steps).all():
            u, v = (
                part.ravel()
                for part in np.meshgrid(offsets[0] / steps[0], offsets[1] / steps[1], indexing="ij")
            )
            terms = np.linalg.lstsq(np.column_stack([u, v, u * u / 2, u * v, v * v / 2]), values - values[4])[
                0
            ]
            hessian = np.array([terms[2:4], terms[3:5]])
            if (
                np.linalg.eigvalsh(hessian)[0] > 1e-9
                and np.abs(move := -np.linalg.solve(hessian, terms[:2])).max() < 1.5
            ):
                x, y = (self.position(well) + move * steps).tolist()
                return (x, y), float(values[4] + terms[:2] @ move / 2)
        return self.position(well), float(self.energy.flat[well])

    def highest_pass(self, start: int, targets: list[int]) -> int | None:
        """The highest cell on the lowest way from one well to any of the others."""
        groups = {well: well for well in self.wells}
        for cell, first, second in self.passes:
            groups[_root(groups, first)] = _root(groups, second)
            if any(_root(groups, start) == _root(groups, target) for target in targets if target != start):
                return cell
        return None


def shifted(values: np.ndarray, step: tuple[int, int], periods: Periods, outside: float) -> np.ndarray:
    """Each cell's neighbour at ``step``."""
    values = np.roll(values, (-step[0], -step[1]), (0, 1))
    for view, move, period in zip((values, values.T), step, periods, strict=True):
        if move and not period:
            view[-1 if move > 0 else 0] = outside
    return values


def noise_of(axes: tuple[np.ndarray, np.ndarray], energy: np.ndarray) -> float:
    """The scatter of the energies about a smooth surface, from some of its rows and columns."""
    lines = [
        (axis, line)
        for axis, view in zip(axes, (energy.T, energy), strict=True)
        for line in view[:: len(view) // 12 + 1]
    ]
    found = [scatter(axis[np.isfinite(line)], line[np.isfinite(line)]) for axis, line in lines]
    return float(np.median([value for value in found if value] or [0]))


def find_basins(
    axes: tuple[np.ndarray, np.ndarray], periods: Periods, energy: np.ndarray, least_depth: float
) -> Basins:
    """A dip that is shallower than ``least_depth`` belongs to the well into which it overflows."""
    energy = np.where(np.isfinite(energy), energy, np.inf)
    cells = np.arange(energy.size).reshape(energy.shape)
    # Ranks in place of energies, so that a level stretch drains to one cell too.
    by_rank = np.argsort(energy.ravel(), kind="stable")
    rank = np.empty_like(cells)
    rank.flat[by_rank] = cells.ravel()
    lowest = rank
    for i, j in _HALF_OF_THE_NEIGHBOURS:
        for step in ((i, j), (-i, -j)):
            lowest = np.minimum(lowest, shifted(rank, step, periods, energy.size))
    dip = by_rank[lowest.ravel()]
    while (dip != (further := dip[dip])).any():
        dip = further
    dip = np.where(np.isfinite(energy), dip.reshape(energy.shape), -1)

    crossings = []
    for step in _HALF_OF_THE_NEIGHBOURS:
        other = shifted(dip, step, periods, -1)
        border = (dip != other) & (dip >= 0) & (other >= 0)
        height = np.maximum(rank, shifted(rank, step, periods, 0))[border]
        crossings.append([height, np.minimum(dip, other)[border], np.maximum(dip, other)[border]])
    heights, firsts, seconds = np.concatenate(crossings, axis=1)
    order = np.argsort(heights, kind="stable")
    order = order[np.sort(np.unique((firsts * energy.size + seconds)[order], return_index=True)[1])]

    levels = {
        cell: float(energy.flat[cell]) for cell in np.flatnonzero(dip.ravel() == cells.ravel()).tolist()
    }
    groups, passes = {cell: cell for cell in levels}, []
    tops = by_rank[heights[order]]
    for cell, top, first, second in zip(
        tops.tolist(),
        energy.flat[tops].tolist(),
        firsts[order].tolist(),
        seconds[order].tolist(),
        strict=True,
    ):
        if (first := _root(groups, first)) != (second := _root(groups, second)):
            deeper, shallower = (first, second) if levels[first] <= levels[second] else (second, first)
            if top - levels[shallower] < least_depth:
                groups[shallower] = deeper
            else:
                passes.append((cell, first, second))
    well_of = np.full(energy.size + 1, -1)
    well_of[list(groups)] = [_root(groups, cell) for cell in groups]
    return Basins(axes, periods, energy, well_of[dip], passes)


def _root(groups: dict[int, int], member: int) -> int:
    while groups[member] != member:
        groups[member] = groups[groups[member]]
        member = groups[member]
    return member
