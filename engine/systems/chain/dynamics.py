"""A chain's Langevin dynamics, on the vector kernel. Its regions are half-spaces in X₀."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.geometry import HalfSpace, Plane, Region
from engine.kernels.chain import propagate
from engine.kernels.compiler import load_kernels
from engine.kernels.crossing import finish_step
from engine.kernels.noise import gaussian
from engine.systems.chain.kicks import Kicks
from engine.systems.chain.scales import Scales
from engine.systems.integrators import make_integrator
from engine.systems.lane_dynamics import LaneDynamics
from engine.systems.walkers import Crossings, Walkers, Work


@dataclass(frozen=True)
class ChainCrossings(Crossings):
    """(families, N) positions and kicks on the plane, and the random numbers that `finish_step` takes."""

    positions: np.ndarray
    kicks: np.ndarray
    motion: np.ndarray
    impulses: np.ndarray
    speeds: np.ndarray
    remaining: np.ndarray


class ChainLanes(LaneDynamics):
    """What the chain's integrators share. Walkers start as straight chains at X₀ = ``well``."""

    def __init__(self, scales: Scales, dt: float, well: float, safe_step: float, kicks: Kicks) -> None:
        self.dt, self.coordinates, self.safe_step = dt, scales.chain.beads, safe_step
        self.time_unit, self._well, self._kicks = scales.time_unit, well, kicks
        self._thermal_speed = math.sqrt(scales.temperature / scales.mass)
        potential = scales.chain.bead_potential
        drop = np.ptp(potential.energy(np.linspace(potential.wells.left, potential.wells.right, 50)))
        self.impossible_speed = 30 * self._thermal_speed + 10 * math.sqrt(2 * drop / scales.mass)

    def _bounds(self, back: Region | None, goal: Region | None) -> tuple[np.float32, np.float32]:
        return self._bound(back, is_ahead=False), self._bound(goal, is_ahead=True)

    def _bound(self, region: Region | None, is_ahead: bool) -> np.float32:
        """A region's edge as a sum of the kernel's positions."""
        if region is None:
            return np.float32(math.inf if is_ahead else -math.inf)
        assert isinstance(region, HalfSpace) and region.is_ahead == is_ahead
        return np.float32((region.plane.offset - self._kicks.origin) * self.coordinates)

    def configurations(self, walkers: Walkers, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        return super().configurations(walkers, chosen) + self._kicks.origin

    def start(self, count: int, work: Work) -> Walkers:
        positions = np.full((count, self.coordinates), self._well - self._kicks.origin, np.float32)
        return Walkers.fresh(
            positions, self._thermal_speed * gaussian(work.rng, count, self.coordinates), work
        )


class ChainDynamics(ChainLanes):
    """A chain in its bath, with an explicit integrator."""

    def __init__(
        self, scales: Scales, integrator: str, dt: float, well: float, safe_step: float = math.inf
    ) -> None:
        self._integrator = step = make_integrator(integrator, scales, dt)
        super().__init__(scales, dt, well, safe_step, Kicks(scales, step.kick))
        self.integrator, self.flux_factor = integrator, math.sqrt(step.mobility)
        rule = (
            step.keep,
            self._kicks.spring,
            step.damp,
            step.noise_scale,
            step.drift_before,
            step.drift_after,
        )
        self._rule = tuple(np.float32(coefficient) for coefficient in rule)
        load_kernels()

    def kernel_for(self, back: Region | None, goal: Region | None) -> tuple[Any, tuple[Any, ...]]:
        return propagate, (*self._bounds(back, goal), self._rule, self._kicks.field, self._kicks.table)

    def cross(
        self, plane: Plane, configurations: np.ndarray, each: int, work: Work, *, flux_weighted: bool = True
    ) -> ChainCrossings:
        rng, count = work.rng, len(configurations) * each
        positions = (configurations - self._kicks.origin).astype(np.float32)
        work.evaluations += positions.size
        speeds = rng.rayleigh(size=count) if flux_weighted else np.abs(rng.standard_normal(count))
        return ChainCrossings(
            family=np.arange(len(positions)).repeat(each),
            positions=positions,
            kicks=self._kicks.total(positions),
            motion=gaussian(rng, count, self.coordinates),
            impulses=gaussian(rng, count, self.coordinates),
            speeds=speeds.astype(np.float32),
            remaining=rng.random(count, dtype=np.float32),
        )

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        c = crossings
        assert isinstance(c, ChainCrossings)
        return self._finish_step(c, (c.family, c.motion, c.impulses, c.speeds, c.remaining), 1, work)

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        c = crossings
        assert isinstance(c, ChainCrossings)
        draws = (c.family, c.motion, c.impulses, c.speeds, 1 - c.remaining)
        return self._finish_step(c, tuple(array.take(chosen, axis=0) for array in draws), -1, work)

    def _finish_step(
        self, crossings: ChainCrossings, draws: tuple[np.ndarray, ...], direction: int, work: Work
    ) -> Walkers:
        mobility, speed = self._integrator.mobility, self._thermal_speed
        spreads = direction * speed * math.sqrt(mobility), speed * math.sqrt(1 - mobility)
        constants = tuple(np.float32(value) for value in (self.dt, self._kicks.spring, mobility, *spreads))
        positions, velocities = np.empty((2, len(draws[0]), self.coordinates), np.float32)
        finish_step(crossings.positions, crossings.kicks, *draws, constants, positions, velocities)
        return Walkers.fresh(positions, velocities, work)
