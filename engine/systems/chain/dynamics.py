"""All that a method knows of the system: advance walkers, read their order parameter, and start them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np

from engine.core.errors import NoEstimate
from engine.core.stopping import Check, never_stop
from engine.kernels import propagation
from engine.kernels.compiler import load_kernels
from engine.kernels.crossing import finish_step
from engine.kernels.lanes import LANES
from engine.kernels.noise import gaussian, random_words
from engine.systems.chain.integrators import Kicks, make_integrator
from engine.systems.chain.scales import Scales
from engine.systems.chain.transfer import transfer_sums

NO_LIMIT = 2**60
_BEAD_STEPS_PER_CALL = 10_000_000  # A few milliseconds, between which a run can be stopped.


@dataclass
class Work:
    """One thread's random numbers, its count of force evaluations, and its way of being stopped."""

    rng: np.random.Generator
    check: Check = never_stop
    evaluations: int = 0


@dataclass(frozen=True)
class Walkers:
    """(n, N) positions and velocities in the kernel's form, (n, 4) random states, and (n,) steps taken."""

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
    """Steps that cross a plane upwards. Several can share a configuration, and are then one family."""

    configurations: np.ndarray
    """(families, N) at the instant of crossing."""
    kicks: np.ndarray
    family: np.ndarray
    """(n,) the configuration of each crossing. The rest are its random numbers, as `finish_step` takes them."""
    motion: np.ndarray
    impulses: np.ndarray
    speeds: np.ndarray
    remaining: np.ndarray


class System:
    """A chain in its bath, with an integrator."""

    def __init__(self, scales: Scales, integrator: str, dt: float) -> None:
        self.scales, self.dt, self.beads = scales, dt, scales.chain.beads
        self._integrator = step = make_integrator(integrator, scales, dt)
        self._kicks = Kicks(scales, step.kick)
        rule = (
            step.keep,
            self._kicks.spring,
            step.damp,
            step.noise_scale,
            step.drift_before,
            step.drift_after,
        )
        self._rule = tuple(np.float32(coefficient) for coefficient in rule)
        self._speed = math.sqrt(scales.temperature / scales.mass)
        potential = scales.chain.bead_potential
        drop = np.ptp(potential.energy(np.linspace(potential.wells.left, potential.wells.right, 50)))
        self._impossible_speed = 30 * self._speed + 10 * math.sqrt(2 * drop / scales.mass)
        load_kernels()

    @property
    def flux_factor(self) -> float:
        """The flux through a plane in discrete steps, over TST's: recrossings within a step go unseen."""
        return math.sqrt(self._integrator.mobility)

    def steps_in(self, time: float) -> int:
        return min(math.ceil(time / self.dt), NO_LIMIT)

    def advance(
        self,
        walkers: Walkers,
        work: Work,
        lower: float = -math.inf,
        upper: float = math.inf,
        max_steps: int = NO_LIMIT,
        only: np.ndarray | None = None,
        keep_failures: bool = True,
    ) -> np.ndarray:
        """Run walkers in place while lower <= X₀ < upper and their clocks are below ``max_steps``.

        Returns (n,) outcomes: BELOW, ABOVE or TIMED_OUT. Walkers that the (n,) mask ``only`` omits are SKIPPED.
        Unless ``keep_failures``, only the clock of a walker that ends BELOW is meaningful afterwards.
        """
        outcomes = np.full(len(walkers), propagation.RUNNING, np.int8)
        if only is not None:
            outcomes[~only] = propagation.SKIPPED
        bounds = [np.float32((bound - self._kicks.origin) * self.beads) for bound in (lower, upper)]
        budget = max(1, _BEAD_STEPS_PER_CALL // (LANES * max(self.beads, 4)))
        rows = propagation.scratch(self.beads)
        state = (walkers.positions, walkers.velocities, walkers.seeds, walkers.steps, outcomes)
        rules = (self._rule, self._kicks.field, self._kicks.table)
        others, finished = work.evaluations - int(walkers.steps.sum()) * self.beads, not len(walkers)
        while not finished:
            work.check()
            finished = propagation.propagate(*state, *bounds, max_steps, keep_failures, budget, *rules, rows)
            work.evaluations = others + int(walkers.steps.sum()) * self.beads
        # A walker that is blowing up can pass a plane while still finite, so its speed is what is checked.
        if (
            len(walkers)
            and not max(walkers.velocities.max(), -walkers.velocities.min()) < self._impossible_speed
        ):
            raise NoEstimate(
                f"A walker blew up (its speed became non-finite or absurd): the step dt = {self.dt:g} is too "
                "long for the steepest wall that it met. Choose a smaller dt."
            )
        return outcomes

    def configurations(self, walkers: Walkers, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(n, N) bead positions."""
        return walkers.positions[chosen].astype(float) + self._kicks.origin

    def order_parameter(self, walkers: Walkers) -> np.ndarray:
        """(n,) centres of mass."""
        return walkers.positions.mean(axis=1, dtype=float) + self._kicks.origin

    def start_at(self, centre: float, count: int, work: Work) -> Walkers:
        """Straight chains at X₀ = ``centre`` with thermal velocities, yet to equilibrate."""
        positions = np.full((count, self.beads), centre - self._kicks.origin, np.float32)
        return Walkers.fresh(positions, self._speed * gaussian(work.rng, count, self.beads), work)

    def cross(
        self, plane: float, families: int, each: int, work: Work, *, flux_weighted: bool = True
    ) -> Crossings:
        """Equilibrium crossings of X₀ = ``plane``: ``each`` sets of velocities for every independent configuration.

        The plane is met at a uniformly random moment within a step, as the integrator itself would meet it.
        Starting on the plane at a step's beginning would bias κ at first order in γ·dt.
        """
        rng, count = work.rng, families * each
        sums = transfer_sums(self.scales.chain, self.scales.temperature, plane, work.check)
        configurations = (
            (sums.sites - self._kicks.origin).astype(np.float32).take(sums.draw(families, rng, work.check))
        )
        work.evaluations += configurations.size
        speeds = rng.rayleigh(size=count) if flux_weighted else np.abs(rng.standard_normal(count))
        return Crossings(
            configurations,
            self._kicks.total(configurations),
            family=np.arange(families).repeat(each),
            motion=gaussian(rng, count, self.beads),
            impulses=gaussian(rng, count, self.beads),
            speeds=speeds.astype(np.float32),
            remaining=rng.random(count, dtype=np.float32),
        )

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        """Walkers at the ends of the crossing steps."""
        c = crossings
        return self._finish_step(c, (c.family, c.motion, c.impulses, c.speeds, c.remaining), 1, work)

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        """Time-reversed walkers at the beginnings of the ``chosen`` crossing steps."""
        c = crossings
        draws = (c.family, c.motion, c.impulses, c.speeds, 1 - c.remaining)
        return self._finish_step(c, tuple(array.take(chosen, axis=0) for array in draws), -1, work)

    def _finish_step(
        self, crossings: Crossings, draws: tuple[np.ndarray, ...], direction: int, work: Work
    ) -> Walkers:
        mobility = self._integrator.mobility
        spreads = direction * self._speed * math.sqrt(mobility), self._speed * math.sqrt(1 - mobility)
        constants = tuple(np.float32(value) for value in (self.dt, self._kicks.spring, mobility, *spreads))
        positions, velocities = np.empty((2, len(draws[0]), self.beads), np.float32)
        finish_step(crossings.configurations, crossings.kicks, *draws, constants, positions, velocities)
        return Walkers.fresh(positions, velocities, work)
