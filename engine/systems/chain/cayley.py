"""A chain's Langevin dynamics with a step that its springs do not limit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.geometry import Plane, Region
from engine.kernels.compiler import load_kernels
from engine.kernels.noise import gaussian
from engine.systems.base import NO_LIMIT
from engine.systems.chain.dynamics import ChainLanes
from engine.systems.chain.kicks import Kicks
from engine.systems.chain.scales import Scales
from engine.systems.walkers import Crossings, Walkers, Work


def cayley_kernels() -> Any:
    """Imported on demand, so that other runs neither compile nor load them."""
    from engine.kernels import cayley

    return cayley


@dataclass(frozen=True)
class CayleyCrossings(Crossings):
    """The arrays that `crossing_walkers` takes."""

    origins: np.ndarray
    scalars: np.ndarray
    motion: np.ndarray


class CayleyDynamics(ChainLanes):
    """The scheme of Grønbech-Jensen and Farago, in which BAOAB moves too, with the springs at the step's middle:

        (m + γ·dt/2 + K·L·dt²/4) Δx = dt·(p + F·dt/2 + β/2),     Δp = (F + F')·dt/2 - γ·Δx + β.

    L is the chain's Laplacian and β the bath's impulse. The term in L makes each vibration of the springs just
    heavy enough to follow. It changes neither the Boltzmann distribution of a harmonic chain nor any diffusion
    coefficient, and leaves the centre of mass alone. A walker stores (p - F·dt/2) / (m + γ·dt/2).

    A long step can touch B and leave it unseen. ``edge_of_b`` is B's edge in X₀, and the distance short of it
    from which a walker counts as arrived, to make up for that.
    """

    integrator = "cayley"

    def __init__(
        self,
        scales: Scales,
        dt: float,
        well: float,
        safe_step: float = math.inf,
        edge_of_b: tuple[float, float] = (0, 0),
    ) -> None:
        self._mass, bath = scales.cayley_mass(dt), scales.friction * dt / 2
        self._inertia = inertia = self._mass + bath
        super().__init__(scales, dt, well, safe_step, Kicks(scales, dt / inertia))
        self._temperature, self.extra_rows = scales.temperature, self.coordinates + 2
        self._thermal_speed = math.sqrt(scales.temperature * self._mass) / inertia
        self.flux_factor = math.sqrt(scales.mass / inertia)
        self.impossible_speed += 10 * dt * math.sqrt(scales.chain.spring * scales.temperature) / inertia
        self._noise_scale = math.sqrt(scales.temperature * bath) / inertia
        self._rule = self._kicks.spring, np.float32(self._noise_scale), np.float32(-scales.friction / inertia)
        coupling = scales.chain.spring * dt**2 / 4
        self._factors = _eliminated(self.coordinates, coupling / inertia, dt)
        self._slowest_damping = (self._mass + 4 * coupling) / scales.friction
        self._b = np.float32((edge_of_b[0] - self._kicks.origin) * self.coordinates)
        self._allowance = np.float32(edge_of_b[1] * self.coordinates)
        self._kernels = cayley_kernels()
        load_kernels()

    def _kernel_within(self, bounds: np.ndarray) -> tuple[Any, tuple[Any, ...]]:
        upper = bounds[:, 1]
        np.minimum(upper, self._b - self._allowance, out=upper, where=upper <= self._b)
        model = bounds, self._rule, self._factors, self._kicks.field, self._kicks.table
        return self._kernels.propagate_implicitly, model

    def kernel_for(self, back: Region | None, goal: Region | None) -> tuple[Any, tuple[Any, ...]]:
        return self._kernel_within(np.array([self._bounds(back, goal)]))

    def advance_between(
        self, walkers: Walkers, work: Work, plane: Plane, offsets: np.ndarray, max_steps: int = NO_LIMIT
    ) -> np.ndarray:
        bounds = ((offsets - self._kicks.origin) * self.coordinates).astype(np.float32, order="C")
        return self.run_kernel(*self._kernel_within(bounds), walkers, work, max_steps)

    def start(self, count: int, work: Work) -> Walkers:
        walkers = super().start(count, work)
        # The heavy vibrations warm up more slowly than the system's time scales say.
        self.advance(walkers, work, max_steps=self.steps_in(4 * self._slowest_damping))
        walkers.steps[:] = 0
        return walkers

    def cross(
        self, plane: Plane, configurations: np.ndarray, each: int, work: Work, *, flux_weighted: bool = True
    ) -> CayleyCrossings:
        """A step ends a little beyond the plane, so each configuration is moved there as a whole.

        That changes its Boltzmann weight, and its force pulls on the step. Each crossing is repeated or left out
        at random, so that its mean number is the weight of both. There are about ``each`` in a family.
        """
        rng, beads, temperature = work.rng, self.coordinates, self._temperature
        origins = self._origins(configurations, work)
        family = np.arange(len(origins)).repeat(each)
        kick, slope, bend = origins[:, 1:4].sum(axis=2, dtype=float)[family].T
        plain = beads * temperature / self._inertia  # The variance of the sum of a free chain's velocities.
        speeds = rng.rayleigh(size=len(family)) if flux_weighted else np.abs(rng.standard_normal(len(family)))
        shift = rng.random(len(family)) * speeds * (self.dt * math.sqrt(plain) / beads)

        total = -speeds * math.sqrt(plain) - (kick + shift * (slope + shift * bend)) / 2
        from_bath = beads * self._noise_scale**2
        variance = plain + temperature * self.dt / (4 * self._inertia) * (slope + 2 * shift * bend)
        variance = np.maximum(variance, from_bath + 0.05 * (plain - from_bath))
        work_done = shift * (kick + shift * (slope / 2 + shift * bend / 3)) * self._inertia / self.dt
        log_weight = work_done / temperature + (speeds**2 - total**2 / variance) / 2
        weights = np.exp(np.minimum(log_weight, 4)) * np.sqrt(plain / variance)
        kept = np.arange(len(family)).repeat((weights + rng.random(len(family))).astype(int))

        total, share = total[kept], from_bath / variance[kept]
        noise = share * total + np.sqrt(from_bath * (1 - share)) * rng.standard_normal(len(kept))
        scalars = np.column_stack([shift[kept], total - noise, noise]).astype(np.float32)
        return CayleyCrossings(family[kept], origins, scalars, gaussian(rng, len(kept), beads))

    def _origins(self, configurations: np.ndarray, work: Work) -> np.ndarray:
        origins = np.empty((len(configurations), 5, self.coordinates), np.float32)
        x = origins[:, 0] = (configurations - self._kicks.origin).astype(np.float32)
        typical = np.float32(self.dt * math.sqrt(self._temperature / (self.coordinates * self._inertia)))
        behind, here, ahead = (self._kicks.external(x + shift * typical) for shift in (-1, 0, 1))
        work.evaluations += 3 * x.size
        origins[:, 1] = here + self._kicks.springs(x)
        origins[:, 2] = slope = (ahead - behind) / (2 * typical)
        origins[:, 3] = (ahead + behind - 2 * here) / (2 * typical**2)
        # On whole steps a bead's momentum has the variance T·(m - V''·dt²/4).
        mass = np.maximum(self._mass + self.dt * self._inertia / 4 * slope, 0.05 * self._mass)
        origins[:, 4] = np.sqrt(mass * (self._temperature / self._inertia**2))
        return origins

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        c = crossings
        assert isinstance(c, CayleyCrossings)
        return self._walkers(c.origins, (c.family, c.scalars, c.motion, c.motion[:0]), work)

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        c = crossings
        assert isinstance(c, CayleyCrossings)
        draws = c.family, c.scalars, c.motion
        if not np.array_equal(chosen, np.arange(len(c.family))):
            draws = c.family[chosen], c.scalars[chosen], c.motion.take(chosen, axis=0)
        return self._walkers(c.origins, (*draws, gaussian(work.rng, len(chosen), self.coordinates)), work)

    def _walkers(self, origins: np.ndarray, draws: tuple[np.ndarray, ...], work: Work) -> Walkers:
        positions, velocities = np.empty((2, len(draws[0]), self.coordinates), np.float32)
        self._kernels.crossing_walkers(origins, *draws, self._rule[1:], self._factors, positions, velocities)
        return Walkers.fresh(positions, velocities, work)


def _eliminated(beads: int, coupling: float, dt: float) -> np.ndarray:
    """The kernels' ``factors``, for the matrix (1 + coupling·L)/dt."""
    factors, multiple = np.zeros((beads + 1, 2), np.float32), 0.0
    for bead in range(beads):
        pivot = 1 + coupling * ((bead > 0) + (bead < beads - 1) - multiple)
        factors[bead] = multiple, dt / pivot
        multiple = coupling / pivot
    return factors
