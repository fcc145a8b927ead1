"""Langevin dynamics of one particle on a surface, on the vector kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.geometry import Plane, Region
from engine.kernels.compiler import load_kernels
from engine.kernels.noise import gaussian
from engine.systems.integrators import make_integrator
from engine.systems.lane_dynamics import LaneDynamics
from engine.systems.surface.forces import force_table
from engine.systems.surface.particle import Particle
from engine.systems.surface.regions import as_shapes
from engine.systems.surface.wells import Wells
from engine.systems.walkers import Crossings, Walkers, Work


def surface_kernel() -> Any:
    """Imported on use, so that runs on other systems neither compile nor load it."""
    from engine.kernels.surface import propagate_on_surface

    return propagate_on_surface


@dataclass(frozen=True)
class SurfaceCrossings(Crossings):
    """(n, 2) arrays in the kernel's units, and the (n,) share of each step that lies beyond the line."""

    positions: np.ndarray
    kicks: np.ndarray
    motion: np.ndarray
    """The mean velocity over the step."""
    impulses: np.ndarray
    """The bath's change to it."""
    remaining: np.ndarray


class SurfaceDynamics(LaneDynamics):
    """The kernel measures positions from the middle of the two minima, in units of their distance.

    Single precision then serves a surface of any size, anywhere.
    """

    coordinates = 2
    speed = 6e8

    def __init__(
        self, particle: Particle, wells: Wells, integrator: str, dt: float, safe_step: float
    ) -> None:
        box = wells.box
        self.dt, self.safe_step, self.time_unit, self._wells = dt, safe_step, particle.time_unit, wells
        self._origin, self._length = box.minima.points.mean(axis=0), box.minima.distance
        self._integrator = step = make_integrator(integrator, particle, dt)
        self.integrator = integrator
        self.flux_factor = math.sqrt(step.mobility)
        self._thermal_speed = particle.thermal_speed / self._length
        self.impossible_speed = self._thermal_speed * (30 + 10 * math.sqrt(2 * (box.barrier - box.lowest)))
        rule = step.keep, step.damp, step.noise_scale / self._length, step.drift_before, step.drift_after
        self._rule = tuple(map(np.float32, rule))
        self._table = (force_table(box) * (step.kick * particle.temperature / self._length)).astype(
            np.float32
        )
        self._scale = self._length / box.spacing
        self._first = (self._origin - (box.x[0], box.y[0])) / box.spacing
        self._last = np.array(box.energy.shape) - 1.001
        grid = *np.column_stack([self._scale, self._first, self._last]).ravel(), len(box.y)
        self._grid = tuple(map(np.float32, grid))
        self._kernel = surface_kernel()
        load_kernels()

    def kernel_for(self, back: Region | None, goal: Region | None) -> tuple[Any, tuple[Any, ...]]:
        shapes = as_shapes(back, goal, tuple(self._origin), self._length)
        return self._kernel, (shapes, self._rule, self._grid, self._table.reshape(-1, 2))

    def configurations(self, walkers: Walkers, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        return super().configurations(walkers, chosen) * self._length + self._origin

    def _positions(self, configurations: np.ndarray) -> np.ndarray:
        return ((configurations - self._origin) / self._length).astype(np.float32)

    def _kicks(self, positions: np.ndarray) -> np.ndarray:
        """(n, 2) positions → (n, 2) kicks, as the kernel computes them."""
        cells = np.clip(positions * self._scale + self._first, 0, self._last)
        whole = cells.astype(np.intp)
        s, t = (cells - whole).astype(np.float32).T[..., None]
        columns, table = self._table.shape[1], self._table.reshape(-1, 2)
        a, b, c, d = (
            table.take(whole @ (columns, 1) + shift, axis=0) for shift in (0, 1, columns, columns + 1)
        )
        return (1 - s) * (a + t * (b - a)) + s * (c + t * (d - c))

    def start(self, count: int, work: Work) -> Walkers:
        """Walkers from all over A's side, so that a further well behind A holds its share of them."""
        positions = self._positions(self._wells.draw(count, work.rng))
        return Walkers.fresh(positions, self._thermal_speed * gaussian(work.rng, count, 2), work)

    def cross(
        self, plane: Plane, configurations: np.ndarray, each: int, work: Work, *, flux_weighted: bool = True
    ) -> SurfaceCrossings:
        rng, count, mobility = work.rng, len(configurations) * each, self._integrator.mobility
        positions = self._positions(configurations)
        work.evaluations += positions.size
        normal = np.array(plane.normal) / math.hypot(*plane.normal)
        speeds = rng.rayleigh(size=count) if flux_weighted else np.abs(rng.standard_normal(count))
        motion = speeds[:, None] * normal + gaussian(rng, count, 1) * (-normal[1], normal[0])
        return SurfaceCrossings(
            family=np.arange(len(positions)).repeat(each),
            positions=positions.repeat(each, axis=0),
            kicks=self._kicks(positions).repeat(each, axis=0),
            motion=(motion * (self._thermal_speed * math.sqrt(mobility))).astype(np.float32),
            impulses=gaussian(rng, count, 2) * (self._thermal_speed * math.sqrt(1 - mobility)),
            remaining=rng.random(count, dtype=np.float32),
        )

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        return self._finish_step(crossings, np.arange(len(crossings.family)), 1, work)

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        return self._finish_step(crossings, chosen, -1, work)

    def _finish_step(self, crossings: Crossings, chosen: np.ndarray, direction: int, work: Work) -> Walkers:
        """A Verlet step from the line to one end of the step, less the half kick that the next step supplies."""
        c = crossings
        assert isinstance(c, SurfaceCrossings)
        starts, kicks, motion, impulses, remaining = (
            array.take(chosen, axis=0) for array in (c.positions, c.kicks, c.motion, c.impulses, c.remaining)
        )
        shares = (remaining if direction > 0 else 1 - remaining)[:, None]
        response = shares * (self._integrator.mobility / 2)
        velocities = direction * motion + response * kicks
        positions = starts + shares * self.dt * velocities
        velocities += (response - 0.5) * self._kicks(positions) + impulses
        return Walkers.fresh(positions, velocities, work)
