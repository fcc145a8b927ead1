"""Dividing lines: the equilibrium flux through any of them, and the one with the least.

A line is n·r = offset, with the normal n = (cos θ, sin θ) pointing from A to B. Choosing it for the least flux
is variational TST, as in G. H. Jóhannesson and H. Jónsson, J. Chem. Phys. 115, 9644 (2001).
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.core.geometry import Plane
from engine.potentials.surfaces.base import Function
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.descent import descend, grid_minima

_ANGLES, _OFFSETS = 59, 48
_CANDIDATES = 4
_EDGE = 1e-3


class Line(NamedTuple):
    """The points with x·cos(angle) + y·sin(angle) = offset. The angle is in degrees."""

    angle: float
    offset: float

    @classmethod
    def of(cls, plane: Plane) -> Line:
        x, y = plane.normal
        return cls(math.degrees(math.atan2(y, x)), plane.offset / math.hypot(x, y))

    @property
    def normal(self) -> np.ndarray:
        return np.array([math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))])

    @property
    def plane(self) -> Plane:
        return Plane(tuple(self.normal), self.offset)


def log_sum(logs: np.ndarray) -> np.ndarray:
    """ln Σ exp over the last axis. SciPy's takes longer to import than a whole run may."""
    top = np.maximum(logs.max(axis=-1), -1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))


def points_along(box: Box, angles: ArrayLike, offsets: ArrayLike, per_cell: float) -> tuple[np.ndarray, ...]:
    """x and y, each (..., m), of even points on the lines' pieces within the box, and their (...) spacing."""
    turn, offset = (a[..., None] for a in np.broadcast_arrays(np.radians(angles), np.asarray(offsets, float)))
    cos, sin = np.cos(turn), np.sin(turn)
    spans = [
        np.sort((axis[[0, -1]] - offset * normal) / np.where(np.abs(along) < 1e-12, 1e-12, along))
        for axis, normal, along in ((box.x, cos, -sin), (box.y, sin, cos))
    ]
    first = np.maximum(spans[0][..., :1], spans[1][..., :1])
    length = np.maximum(np.minimum(spans[0][..., 1:], spans[1][..., 1:]) - first, 1e-300)
    count = math.ceil(per_cell * max(box.energy.shape))
    along = first + length * (np.arange(count) + 0.5) / count
    return offset * cos - along * sin, offset * sin + along * cos, length[..., 0] / count


def log_flux(box: Box, angles: ArrayLike, offsets: ArrayLike, per_cell: float = 1.0) -> np.ndarray:
    """ln ∫ exp(-V/T) ds along each line, with V measured from the start."""
    x, y, spacing = points_along(box, angles, offsets, per_cell)
    return log_sum(-box.where_visited(x, y)) + np.log(spacing)


def log_population(box: Box, line: Line) -> float:
    """ln ∫ exp(-V/T) dx dy behind the line."""
    cos, sin = line.normal
    cell = math.hypot(*(line.normal * box.spacing))
    depth = (line.offset - box.x[:, None] * cos - box.y * sin) / cell
    counted = box.visited & (depth > -1)
    # A cell on the line counts in part, by a ramp that is smooth as the line moves.
    depth = np.minimum(depth[counted], 1)
    shares = 0.5 + depth - depth * np.abs(depth) / 2
    return float(log_sum(np.log(shares + 1e-300) - box.energy[counted]) + np.log(box.spacing).sum())


@lru_cache(maxsize=16)
def _distribution(box: Box, line: Line) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x, y, _ = points_along(box, *line, per_cell=8)
    energy = box.where_visited(x, y)
    weights = np.exp(energy.min() - energy)
    return x, y, (np.cumsum(weights) - weights / 2) / weights.sum()


def draw_on(box: Box, line: Line, count: int, rng: np.random.Generator) -> np.ndarray:
    """(count, 2) independent points from the Boltzmann distribution on the line."""
    x, y, cumulative = _distribution(box, line)
    shares = rng.random(count)
    return np.column_stack([np.interp(shares, cumulative, x), np.interp(shares, cumulative, y)])


def heading(box: Box) -> float:
    """The angle of the direction from the start to the target."""
    across, up = np.subtract(box.minima.target, box.minima.start)
    return math.degrees(math.atan2(up, across))


def offset_range(box: Box, angle: float) -> tuple[float, float]:
    """The offsets at which a line with this normal meets the start and the target."""
    low, high = box.minima.points @ Line(angle, 0).normal
    if high - low < 0.01 * box.minima.distance:
        raise InputError(
            f"At an angle of {angle:g}° the line's normal does not point from A to B. Choose an angle between "
            f"{heading(box) - 89:.0f}° and {heading(box) + 89:.0f}°, or leave it out."
        )
    return float(low), float(high)


def check_line(box: Box, line: Line) -> Line:
    low, high = offset_range(box, line.angle)
    if not low < line.offset < high:
        raise InputError(
            f"The line at {line.angle:.4g}° with the offset {line.offset:g} does not part the two minima. Choose an "
            f"offset between {low:.4g} and {high:.4g}, or leave it out."
        )
    return line


def _lines(box: Box, turns: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles and offsets, from radians off the heading and shares of the way from the start to the target."""
    angles = heading(box) + np.degrees(np.clip(turns, -1.55, 1.55))
    start, target = box.minima.points
    x, y = (start[k] + np.clip(shares, _EDGE, 1 - _EDGE) * (target[k] - start[k]) for k in (0, 1))
    return angles, x * np.cos(np.radians(angles)) + y * np.sin(np.radians(angles))


def _cost(box: Box) -> Function:
    return lambda turns, shares: log_flux(box, *_lines(box, turns, shares))


def _line_at(box: Box, point: np.ndarray) -> Line:
    angle, offset = _lines(box, *point)
    return Line((float(angle) + 180) % 360 - 180, float(offset))


@lru_cache(maxsize=16)
def best_line(box: Box) -> Line:
    """The line of least flux among all that part the two minima."""
    turns, shares = np.linspace(-1.52, 1.52, _ANGLES), (np.arange(_OFFSETS) + 0.5) / _OFFSETS
    # The scan reads the grid, which is quick on any surface; its lowest hollows are then searched exactly.
    weights = np.exp(np.minimum(box.barrier - np.where(box.visited, box.energy, np.inf), 600))
    x, y, spacing = points_along(box, *_lines(box, turns[:, None], shares), per_cell=0.5)
    scan = weights[box.cell(x, y)].sum(axis=-1) * spacing
    hollows = grid_minima(np.pad(scan, 1, constant_values=np.inf)) - 1
    chosen: list[np.ndarray] = []
    for hollow in hollows[scan[tuple(hollows.T)] < 3 * scan.min()]:
        if len(chosen) < _CANDIDATES and all(np.abs(hollow - other).max() > 4 for other in chosen):
            chosen.append(hollow)
    found, _ = descend(_cost(box), [(turns[i], shares[j]) for i, j in chosen], 0.05, 2e-3)
    # Mirror images tie, and rounding must not choose between them: every process has to find the same line.
    line = _line_at(box, found[(_cost(box)(*found.T) - 1e-4 * np.sign(found[:, 0])).argmin()])
    return best_offset(box, round(line.angle, 2) + 0.0)


@lru_cache(maxsize=256)
def best_offset(box: Box, angle: float) -> Line:
    """The line of least flux among those with this normal that part the two minima."""
    low, high = offset_range(box, angle)
    offsets = low + (high - low) * np.linspace(_EDGE, 1 - _EDGE, 65)
    for _ in range(4):
        fluxes = log_flux(box, angle, offsets)
        # On a level stretch the middle is taken, so that a symmetric surface gets its symmetric line.
        level = np.flatnonzero(fluxes <= fluxes.min() + 1e-9)
        best = level[len(level) // 2]
        offset = offsets[best]
        offsets = np.linspace(offsets[max(best - 1, 0)], offsets[min(best + 1, len(offsets) - 1)], 9)
    return Line(angle, round(float(offset), 5 - math.floor(math.log10(high - low))) + 0.0)


def way_to_best(box: Box, start: Line) -> list[Line]:
    """The lines that a descent in flux passes from ``start``. A last jump leaves a local optimum for the best."""
    low, high = offset_range(box, start.angle)
    turn = math.radians((start.angle - heading(box) + 180) % 360 - 180)
    points: list[np.ndarray] = []
    descend(_cost(box), [(turn, (start.offset - low) / (high - low))], 0.06, 2e-2, points)
    return list(dict.fromkeys([start, *(_line_at(box, point[0]) for point in points[1:]), best_line(box)]))
