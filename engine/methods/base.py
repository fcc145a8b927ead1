"""What every method provides: a plan, independent batches that follow it, and an estimate from their tally."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.core.errors import NoEstimate
from engine.core.stopping import Check
from engine.methods.statistics import Tally
from engine.study.settings import Settings
from engine.systems.chain.dynamics import System, Work
from engine.systems.chain.free_energy import FreeEnergy, barrier_width, basin_edge, share_lingering
from engine.systems.chain.paths.saddle import find_saddle

ENSEMBLE_SIZE = 24
_GROWTH = 1.15
_BATCH_EVALUATIONS = 2e8
_BATCH_BEADS = 2e6


@dataclass(frozen=True, eq=False)
class Plan:
    """What is frozen before production, so that batches are independent and alike."""

    planes: np.ndarray = field(default_factory=lambda: np.empty(0))
    children: np.ndarray = field(default_factory=lambda: np.empty(0))
    """Per stage, the mean number of trials that each arrival starts."""
    first_size: float = 0
    full_size: float = 0

    def size(self, batch: int) -> int:
        """Families in a batch. Small ones come first, for early news and little overshoot; large ones waste less."""
        return math.ceil(min(self.first_size * _GROWTH ** min(batch, 200), self.full_size))


def batch_sizes(wanted: float, evaluations: float, beads: float) -> tuple[float, float]:
    """A plan's first and full size, from the fewest families that keep the lanes busy and what one needs."""
    memory = max(16.0, _BATCH_BEADS / beads)
    return min(wanted, memory), min(max(4 * wanted, _BATCH_EVALUATIONS / evaluations), memory)


@dataclass(frozen=True, eq=False)
class Batch:
    tally: Tally
    ensembles: tuple[np.ndarray, ...]


class Method:
    """A way to the rate. Instances hold no state of a run, and threads share them."""

    def __init__(self, settings: Settings, check: Check) -> None:
        self.settings = settings
        self.landscape = FreeEnergy(settings, check)
        scales = settings.scales
        self._low_barrier = self.landscape.barrier < 3 * scales.temperature
        # Under a low barrier the rate depends on just where A and B are met, and long steps overshoot them.
        self._safe_step = scales.automatic_step(settings.integrator, paper_recipe=self.uses_paper_recipe)
        self._safe_step /= 2 if self._low_barrier else 1
        self.system = System(scales, settings.integrator, settings.dt or self._safe_step)
        self.state_b = self.landscape.state_b
        self.basin = basin_edge(self.landscape)

    @property
    def uses_paper_recipe(self) -> bool:
        return False

    @property
    def crossing_time(self) -> float:
        """Roughly how long the centre of mass takes to diffuse across the barrier's top."""
        scales = self.settings.scales
        return (
            barrier_width(self.landscape) ** 2
            * scales.friction
            * self.system.beads
            / (2 * scales.temperature)
        )

    @property
    def rough_rate(self) -> float:
        """Exact TST times a diffusive guess at κ, per working time unit. Only for sizing the work."""
        scales = self.settings.scales
        resistance = barrier_width(self.landscape) * scales.friction
        resistance *= math.sqrt(self.system.beads / (2 * math.pi * scales.mass * scales.temperature))
        return self.landscape.tst_rate() / scales.rate_factor / (1 + resistance)

    def opening(self) -> dict[str, Any]:
        """The result's fields that are known before any sampling."""
        return {
            "state_a": self.landscape.state_a,
            "state_b": self.state_b,
            "dt": self.system.dt,
            "free_energy_barrier": self.landscape.barrier,
            "tst_rate": self.landscape.tst_rate(),
        }

    def saddle_energy(self) -> float | None:
        try:
            return find_saddle(self.settings.chain).energy
        except NoEstimate:
            return None

    def caveats(self) -> list[str]:
        """Warnings that are known before any sampling."""
        settings, scales = self.settings, self.settings.scales
        found = list(settings.chain.bead_potential.warnings(scales.temperature, settings.chain.beads))
        height = self.landscape.barrier / scales.temperature
        if self._low_barrier:
            found.append(
                f"The barrier is only {height:.2g} times the thermal energy. Below about 3, escape is no rare "
                "event, there is no single rate, and methods differ for real, by 10% or more."
            )
            if (saddle := self.saddle_energy()) is not None and saddle > 5 * scales.temperature:
                found[-1] = (
                    f"The free energy along X₀ has a barrier of only {height:.2g} times the thermal energy, though the "
                    f"saddle lies at {saddle / scales.temperature:.2g} times. X₀ does not tell when this "
                    "chain has begun to escape, so no method that starts from TST holds: use ffs or direct."
                )
        elif (lingering := share_lingering(self.landscape)) > 0.03:
            found.append(
                f"Chains linger in a well on the way to B, for about {lingering:.2g} times as long as they "
                "spend before it, so there is no single rate. Direct dynamics counts that time, and the other "
                "methods come out higher. Put B in that well to take the escape in two steps."
            )
        if settings.energy_unit and settings.temperature < 10:
            found.append(
                f"With real units the temperature is in kelvin, and {settings.temperature:g} K is very cold."
            )
        if self.system.dt > 1.01 * self._safe_step:
            found.append(
                f"dt = {self.system.dt:g} is above {self._safe_step:g}, the step that keeps the bias under 1%."
            )
        return found


class SampledMethod(Method, ABC):
    """A method that runs trajectories."""

    def expected_cost(self, check: Check) -> float | None:
        """Force evaluations that the target error will take, if that can be told in advance."""
        return None

    @abstractmethod
    def plan(self, work: Work) -> Iterator[Plan]:
        """Drafts of the plan, a short piece of work apart. The last one is the plan."""

    @abstractmethod
    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        """Sample ``size`` independent families."""

    @abstractmethod
    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        """The result's fields that follow from the tally: ``rate``, or else ``upper_bound`` and ``message``."""
