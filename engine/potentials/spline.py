"""A cubic spline between two parabolic walls: the form that tables, formulas and functions all take."""

from __future__ import annotations

import json
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.potentials.base import Potential, Wells
from engine.potentials.interpolation import Curve
from engine.potentials.wells import Choice, locate

_CELLS = 1 << 15
MIN_POINTS = 5


class Spline(Potential):
    """Passes through the chosen part of (x, v). The walls continue its value and its slope."""

    def __init__(
        self,
        x: np.ndarray,
        v: np.ndarray,
        choice: Choice,
        notes: tuple[str, ...] = (),
        keep_shape: bool = False,
    ) -> None:
        """``keep_shape`` gives up a continuous curvature for a curve that turns only where the points do."""
        from scipy.interpolate import CubicSpline, PPoly

        width = x[choice.right] - x[choice.left]
        height = np.ptp(v[choice.left : choice.right + 1])
        # Intervals that hold the wells; a table that ends in a well can have its lowest point just beyond.
        padded = np.concatenate([[x[0] - 0.25 * width], x, [x[-1] + 0.25 * width]])
        left, right = ((padded[index], padded[index + 2]) for index in (choice.left, choice.right))
        x, v = x[choice.kept], v[choice.kept]
        if len(x) < MIN_POINTS:
            raise InputError(f"Only {len(x)} points cover the two wells: give at least {MIN_POINTS}.")

        spline = PPoly(Curve(x, v).coefficients, x) if keep_shape else CubicSpline(x, v)
        walls = []
        for end, outward in ((0, -1), (-1, 1)):
            slope = float(spline(x[end], 1))
            # No softer than a quartic well of this size, and stiff enough not to form a well of its own.
            least = max(32 * height / width**2, 10 * min(outward * slope, 0) ** 2 / height)
            walls.append(np.array([0, 0.5 * max(least, _end_curvature(x, v, end, width)), slope, v[end]]))
        self._knots = x
        self._origins = np.concatenate([x[:1], x])
        self._coefficients = np.column_stack([walls[0], spline.c, walls[1]])
        self._cell_edge, self._cells_per_length = left[0] - width, _CELLS / (right[1] - left[0] + 2 * width)
        self._notes = notes + choice.notes
        self._wells = locate(self, left, right)

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The piece in which each cell of an even grid begins, and the x at which each piece ends."""
        edges = self._cell_edge + (np.arange(_CELLS) - 1e-3) / self._cells_per_length
        edges[0] = -np.inf
        return np.searchsorted(self._knots, edges, side="right"), np.append(self._knots, np.inf)

    def _evaluate(self, positions: ArrayLike, order: int) -> np.ndarray:
        x = np.asarray(positions, dtype=float).ravel()
        # A look-up finds most pieces, several times faster than a search.
        first_pieces, piece_ends = self._cells
        cells = np.fmin(np.fmax((x - self._cell_edge) * self._cells_per_length, 0), _CELLS - 1)
        pieces = first_pieces[cells.astype(np.intp)]
        missed = np.flatnonzero(x >= piece_ends[pieces])
        pieces[missed] = np.searchsorted(self._knots, x[missed], side="right")

        offset = x - self._origins[pieces]
        total = np.zeros_like(x)
        for row, factor in zip(self._coefficients, ((1, 1, 1, 1), (-3, -2, -1), (6, 2))[order], strict=False):
            total *= offset
            total += factor * row[pieces]
        return total.reshape(np.shape(positions))[()]

    def energy(self, x: ArrayLike) -> np.ndarray:
        return self._evaluate(x, 0)

    def force(self, x: ArrayLike) -> np.ndarray:
        return self._evaluate(x, 1)

    def curvature(self, x: ArrayLike) -> np.ndarray:
        return self._evaluate(x, 2)

    @property
    def wells(self) -> Wells:
        return self._wells

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    @property
    def summary(self) -> str:
        return (
            f"{super().summary} Below x = {self._knots[0]:.5g} and above x = {self._knots[-1]:.5g} it is "
            "continued by parabolic walls with the same value and slope."
        )

    def warnings(self, thermal_energy: float, beads: int) -> tuple[str, ...]:
        rise = beads * float(self.energy(self._knots[0]) - self.energy(self.wells.left)) / thermal_energy
        if rise >= 4:
            return self.notes
        return (
            *self.notes,
            f"The potential is given only down to x = {self._knots[0]:.4g}, {rise:.2g} kT above the first "
            "well. The rate depends on the parabolic wall that continues it: extend the potential to the "
            "left.",
        )

    @cached_property
    def _identity(self) -> str:
        # A renamed or reformatted file is still the same potential.
        return json.dumps(
            {key: part for key, part in self.describe().items() if key not in ("name", "notes")}
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spline) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __getstate__(self) -> dict[str, object]:
        # Every batch for a cluster carries the potential, so it leaves behind what is quick to rebuild.
        return {name: part for name, part in vars(self).items() if name not in ("_cells", "_identity")}


def _end_curvature(x: np.ndarray, v: np.ndarray, end: int, width: float) -> float:
    """From a parabola through the last few points, which noise upsets less than it does the spline."""
    distances = np.abs(x - x[end])
    near = np.argsort(distances)[: max(MIN_POINTS, np.count_nonzero(distances < 0.051 * width))]
    reach = distances[near].max()
    design = np.vander(distances[near] / reach, 3)
    return float(2 * np.linalg.lstsq(design, v[near] - v[end])[0][0] / reach**2)
