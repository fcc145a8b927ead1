"""All that a method knows of the system: advance walkers, read their order parameter, and start them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np

from engine.dynamics import propagation
from engine.dynamics.compiler import load_kernels
from engine.dynamics.integrators import Kicks, make_integrator
from engine.dynamics.lanes import LANES
from engine.dynamics.noise import gaussian, random_words
from engine.errors import NoEstimate
from engine.landscape.transfer import transfer_sums
from engine.model.scales import Scales
from engine.sharing import Check, carry_on

NO_LIMIT = 2**60
_BEAD_STEPS_PER_CALL = 10_000_000  # A few milliseconds, between which a run can be stopped.


@dataclass
class Work:
    """One thread's random numbers, its count of force evaluations, and its way of being stopped."""

    rng: np.random.Generator
    check: Check = carry_on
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
    """Steps that cross a plane upwards: (n, N) states at the instant of crossing, and (n, 1) time left."""

    positions: np.ndarray
    kicks: np.ndarray
    velocities: np.ndarray
    """Mean velocities over the step."""
    jolts: np.ndarray
    """Half of the change that the bath makes to the velocities during the step."""
    remaining: np.ndarray
    """The share of the step that lies after the crossing."""


class System:
    """A chain in its bath, with an integrator."""

    def __init__(self, scales: Scales, integrator: str, dt: float) -> None:
        self.scales, self.dt, self.beads = scales, dt, scales.chain.beads
        self._integrator = step = make_integrator(integrator, scales, dt)
        self._kicks = Kicks(scales, step.kick)
        rule = (step.keep, self._kicks.spring, step.damp, step.shake, step.drift_before, step.drift_after)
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
        outcomes: np.ndarray | None = None,
    ) -> np.ndarray:
        """Run walkers in place while lower <= X₀ < upper and their clocks are below ``max_steps``.

        Returns (n,) outcomes: BELOW, ABOVE or TIMED_OUT. Given ``outcomes``, only the RUNNING ones move.
        """
        if outcomes is None:
            outcomes = np.zeros(len(walkers), np.int8)
        bounds = [np.float32((bound - self._kicks.origin) * self.beads) for bound in (lower, upper)]
        budget = max(1, _BEAD_STEPS_PER_CALL // (LANES * max(self.beads, 4)))
        rows = propagation.scratch(self.beads)
        state = (walkers.positions, walkers.velocities, walkers.seeds, walkers.steps, outcomes)
        rules = (self._rule, self._kicks.field, self._kicks.table)
        before, finished = int(walkers.steps.sum()), not len(walkers)
        try:
            while not finished:
                work.check()
                finished = propagation.propagate(*state, *bounds, max_steps, budget, *rules, rows)
        finally:
            work.evaluations += (int(walkers.steps.sum()) - before) * self.beads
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
        return Walkers.fresh(positions, self._thermal_velocities(count, self._speed, work), work)

    def _thermal_velocities(self, count: int, speed: float, work: Work) -> np.ndarray:
        velocities = gaussian(work.rng, count, self.beads)
        velocities *= speed
        return velocities

    def cross(self, plane: float, count: int, work: Work, *, flux_weighted: bool = True) -> Crossings:
        """Independent equilibrium crossings of X₀ = ``plane``.

        The plane is met at a uniformly random moment within a step, as the integrator itself would meet it.
        Starting on the plane at a step's beginning would bias κ at first order in γ·dt.
        """
        sums = transfer_sums(self.scales.chain, self.scales.temperature, plane, work.check)
        sites = (sums.sites - self._kicks.origin).astype(np.float32)
        positions = sites.take(sums.draw(count, work.rng, work.check))
        work.evaluations += count * self.beads

        mobility = self._integrator.mobility
        spread = self._speed * math.sqrt(mobility)
        velocities = self._thermal_velocities(count, spread, work)
        speeds = work.rng.rayleigh(size=count) if flux_weighted else np.abs(work.rng.standard_normal(count))
        speeds *= spread / math.sqrt(self.beads)
        velocities += (speeds - velocities.mean(axis=1)).astype(np.float32)[:, None]
        # On whole steps the integrator's velocities are cooler, by (ω·dt)²/4, in the stiff modes.
        velocities += self._kicks.springs(velocities) * (self.dt / 8)
        jolts = self._thermal_velocities(count, self._speed * math.sqrt(1 - mobility), work)
        remaining = work.rng.random((count, 1), dtype=np.float32)
        return Crossings(positions, self._kicks.total(positions), velocities, jolts, remaining)

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        """Walkers at the ends of the crossing steps."""
        c = crossings
        return self._finish_step(c.positions, c.kicks, c.velocities, c.jolts, c.remaining, work)

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        """Time-reversed walkers at the beginnings of the ``chosen`` crossing steps."""
        positions, kicks, velocities, jolts, remaining = (
            getattr(crossings, field.name).take(chosen, axis=0) for field in fields(crossings)
        )
        return self._finish_step(positions, kicks, -velocities, jolts, 1 - remaining, work)

    def _finish_step(
        self,
        start: np.ndarray,
        kicks: np.ndarray,
        mean: np.ndarray,
        jolts: np.ndarray,
        share: np.ndarray,
        work: Work,
    ) -> Walkers:
        """A Verlet step of ``share``·dt, less the last half kick, which the kernel's next step supplies."""
        response = share * (0.5 * self._integrator.mobility)
        velocities = response * kicks
        velocities += mean
        moves = velocities * (share * self.dt)
        end_kicks = self._kicks.springs(moves)
        end_kicks += kicks
        end_kicks *= response - 0.5
        velocities += end_kicks
        velocities += jolts
        moves += start
        return Walkers.fresh(moves, velocities, work)
