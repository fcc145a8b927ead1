"""The planes of a run on a surface: those that were given, and automatic ones for the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.core.errors import InputError, NoEstimate
from engine.core.geometry import Disc, Region
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.lines import Line, check_line, offset_range, points_along
from engine.systems.surface import placement
from engine.systems.surface.landscape import SurfaceLandscape


class GivenLines(NamedTuple):
    """λ₀ and the planes after it. ``None`` is automatic."""

    angle: float | None = None
    offset: float | None = None
    later_offsets: tuple[float, ...] | None = None
    later_angles: tuple[float, ...] | None = None
    stages: int | None = None


AUTOMATIC = GivenLines()


@dataclass(frozen=True, eq=False)
class Planes:
    box: Box
    landscape: SurfaceLandscape
    given: GivenLines

    def validate(self) -> None:
        if self.given.angle is not None:
            offset_range(self.box, self.given.angle)
        if self.given.offset is not None:
            check_line(self.box, self.landscape.line)
        for line in self._later or ():
            if (at_target := line.normal @ self.box.minima.target) < line.offset:
                raise InputError(
                    f"The plane at {line.angle:.4g}° with the offset {line.offset:g} has B behind it. Choose an "
                    f"offset under {at_target:.4g}, or turn it towards B."
                )

    @cached_property
    def _later(self) -> list[Line] | None:
        if (offsets := self.given.later_offsets) is None:
            return None
        angles = self.given.later_angles or [self.landscape.line.angle] * len(offsets)
        return [Line(*pair) for pair in zip(angles, offsets, strict=True)]

    def _parallel_to(self, first: Line) -> list[Line]:
        return placement.parallel_lines(self.box, first, self.landscape.state_b.radius, self.given.stages)

    @cached_property
    def path(self) -> np.ndarray | None:
        """(P, 2) points of the minimum energy path, if there is one."""
        try:
            return self.landscape.path.configurations
        except NoEstimate:
            return None

    @cached_property
    def from_top(self) -> list[Line]:
        """λ₀, and the planes after it."""
        first = self.landscape.line
        return self._parallel_to(first) if self._later is None else [first, *self._later]

    @cached_property
    def from_a(self) -> list[Line]:
        """From the edge of the well, parallel to λ₀ but for those that were given."""
        top = self.landscape.line
        edge = placement.edge_of_well(self.box, top.angle, self.landscape.best_line(top.angle).offset)
        if self._later is None:
            return self._parallel_to(edge)
        return [edge, *self.from_top] if top.offset > edge.offset else self.from_top

    @property
    def source(self) -> Region:
        """Behind the first plane from A. A path that winds back behind it further on has not failed by that."""
        edge, start = self.from_a[0].plane, self.box.minima.start
        path = np.empty((0, 2)) if self.path is None else self.path
        ahead = edge.ahead.contains(path)
        back = path[~ahead & np.logical_or.accumulate(ahead)]
        if not len(back):
            return edge.behind
        return edge.behind & Disc(start, 0.7 * float(np.hypot(*(back - start).T).min()))

    @property
    def sideways_climb(self) -> float:
        """How far, in T, the path gets above the lowest point of the line through it, parallel to λ₀, on its way up."""
        if self.path is None:
            return 0.0
        energies, line = self.box.reduced(*self.path.T), self.landscape.line
        ascent = slice(int(energies.argmax()) + 1)
        x, y, _ = points_along(self.box, line.angle, self.path[ascent] @ line.normal, per_cell=1)
        return float((energies[ascent] - self.box.where_visited(x, y).min(axis=-1)).max())
