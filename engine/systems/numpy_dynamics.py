"""Dynamics from one step written in NumPy."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from engine.core.errors import InputError, NoEstimate
from engine.core.geometry import Region
from engine.kernels.scheduler import ARRIVED, RETURNED, RUNNING, SKIPPED, TIMED_OUT
from engine.systems.base import NO_LIMIT, Dynamics
from engine.systems.walkers import Walkers, Work


class NumpyDynamics(Dynamics):
    """Set ``dt`` and ``coordinates``, and write `initial` and `step`. Each handles n walkers at once.

    Draw every random number from the ``rng`` that is passed in. One seed then gives one result. Overdamped
    dynamics has no velocities: give zeros, and pass them on.

    Examples:
        Brownian motion, dx = -V′(x)·dt + √(2T)·dW, in the double well V = (x² - 1)² at T = 0.3:

        >>> import flatbarrier as fb, numpy as np
        >>> class Brownian(fb.NumpyDynamics):
        ...     dt, coordinates = 0.01, 1
        ...
        ...     def initial(self, count, rng):
        ...         return np.full((count, 1), -1.0), np.zeros((count, 1))
        ...
        ...     def step(self, x, velocities, rng):
        ...         kick = rng.normal(0, np.sqrt(2 * 0.3 * self.dt), x.shape)
        ...         return x + 4 * x * (1 - x**2) * self.dt + kick, velocities
        >>> class Well(fb.System):
        ...     state_a, state_b = fb.Disc((-1,), 0.2), fb.Disc((1,), 0.2)
        ...     timescales = fb.Timescales(relaxation=1, crossing=2)
        ...
        ...     def planes(self):
        ...         return [fb.Plane((1,), offset) for offset in (-0.8, -0.4, 0)]
        ...
        ...     def dynamics(self):
        ...         return Brownian()
        >>> 0.02 < fb.rate(Well(), method="direct", rel_error=0.05, seed=1).rate < 0.04
        True
    """

    speed = 1e7
    lanes = 256

    @abstractmethod
    def initial(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """(count, d) positions in the well and their (count, d) velocities. They need not be equilibrated."""

    @abstractmethod
    def step(
        self, positions: np.ndarray, velocities: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """(n, d) positions and velocities one time step later."""

    def start(self, count: int, work: Work) -> Walkers:
        positions, velocities = (np.array(part, float) for part in self.initial(count, work.rng))
        if not positions.shape == velocities.shape == (count, self.coordinates):
            raise InputError(
                f"initial({count}, rng) must return two arrays of shape {(count, self.coordinates)}; got "
                f"{positions.shape} and {velocities.shape}."
            )
        return Walkers.fresh(positions, velocities, work)

    def advance(
        self,
        walkers: Walkers,
        work: Work,
        back: Region | None = None,
        goal: Region | None = None,
        max_steps: int = NO_LIMIT,
        only: np.ndarray | None = None,
        keep_returned: bool = True,
    ) -> np.ndarray:
        outcomes = np.full(len(walkers), SKIPPED, np.int8)
        active = np.arange(len(walkers)) if only is None else np.flatnonzero(only)
        positions, velocities, steps = (
            walkers.positions[active],
            walkers.velocities[active],
            walkers.steps[active],
        )
        while len(active):
            work.check()
            if not np.isfinite(positions).all():
                raise NoEstimate(
                    f"A walker blew up: its position is not finite. Try a step below dt = {self.dt:g}."
                )
            fates = np.where(steps >= max_steps, TIMED_OUT, RUNNING)
            for region, outcome in ((goal, ARRIVED), (back, RETURNED)):
                if region is not None:
                    fates[region.contains(positions)] = outcome
            if fates.any():
                ended, moving = active[fates != RUNNING], fates == RUNNING
                outcomes[ended], walkers.steps[ended] = fates[~moving], steps[~moving]
                walkers.positions[ended], walkers.velocities[ended] = positions[~moving], velocities[~moving]
                active, positions, velocities, steps = (
                    part[moving] for part in (active, positions, velocities, steps)
                )
            if len(active):
                positions, velocities = self.step(positions, velocities, work.rng)
                steps += 1
                work.evaluations += positions.size
        return outcomes
