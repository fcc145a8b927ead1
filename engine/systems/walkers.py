"""Copies of a system in motion, and the account of the work done on them."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from engine.core.stopping import Check, never_stop
from engine.kernels.noise import random_words


@dataclass
class Work:
    """One thread's random numbers, its count of force evaluations, and its way of being stopped."""

    rng: np.random.Generator
    check: Check = never_stop
    evaluations: int = 0


@dataclass(frozen=True)
class Walkers:
    """(n, d) positions and velocities in the integrator's own form, (n, 4) random states, and (n,) steps taken."""

    positions: np.ndarray
    velocities: np.ndarray
    seeds: np.ndarray
    steps: np.ndarray

    @classmethod
    def fresh(cls, positions: np.ndarray, velocities: np.ndarray, work: Work) -> Walkers:
        count = len(positions)
        return cls(positions, velocities, random_words(work.rng, count, 4), np.zeros(count, np.int64))

    @classmethod
    def joined(cls, groups: list[Walkers]) -> Walkers:
        return cls(
            *(np.concatenate([getattr(group, field.name) for group in groups]) for field in fields(cls))
        )

    def head(self, count: int) -> Walkers:
        """A view of the first few: advancing it advances them."""
        return Walkers(*(getattr(self, field.name)[:count] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.steps)

    def take(self, chosen: np.ndarray) -> Walkers:
        """Copies of the ``chosen`` indices that will follow the very same trajectories."""
        return Walkers(*(getattr(self, field.name).take(chosen, axis=0) for field in fields(self)))

    def spawn(self, chosen: np.ndarray, work: Work) -> Walkers:
        """Copies of the ``chosen`` indices with new noise, and their clocks at zero."""
        return self.fresh(self.positions.take(chosen, axis=0), self.velocities.take(chosen, axis=0), work)


@dataclass(frozen=True)
class Crossings:
    """Steps that cross a plane towards B. Those that share a configuration are one family.

    Each `Dynamics` adds what it needs to follow such a step forwards or backwards in time.
    """

    family: np.ndarray
    """(n,) the index of each crossing's configuration."""
