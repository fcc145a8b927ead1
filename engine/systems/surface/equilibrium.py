"""The Boltzmann distribution on a surface's lines, by quadrature along each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.geometry import Plane
from engine.potentials.surfaces.lines import Line, draw_on, log_population
from engine.systems.base import Equilibrium
from engine.systems.surface.landscape import SurfaceLandscape
from engine.systems.surface.planes import Planes
from engine.systems.surface.wells import Wells
from engine.systems.walkers import Work


@dataclass(frozen=True, eq=False)
class SurfaceEquilibrium(Equilibrium):
    wells: Wells
    landscape: SurfaceLandscape
    lines: Planes

    def planes(self) -> Sequence[Plane]:
        return [line.plane for line in self.lines.from_top]

    def tst_rate(self, plane: Plane) -> float:
        angle, offset = Line.of(plane)
        return self.landscape.tst_rate(offset, angle=angle)

    def share_behind(self, plane: Plane) -> float:
        return math.exp(log_population(self.wells.box, Line.of(plane)) - self.wells.log_population)

    def draw(self, plane: Plane, count: int, work: Work) -> np.ndarray:
        return draw_on(self.wells.box, Line.of(plane), count, work.rng)

    def free_energy(self, offsets: np.ndarray) -> np.ndarray:
        return self.landscape.at(offsets) / self.wells.box.temperature
