"""What every method provides: a plan, independent batches that follow it, and an estimate from their tally."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from engine.core.geometry import Plane
from engine.core.stopping import Check
from engine.methods.statistics import Tally
from engine.systems import Dynamics, System, Walkers, Work

ENSEMBLE_SIZE = 24
USUAL_ERROR = 0.03
"""Plans and choices are made for this. They must not depend on the target, which a resumed run may change."""
_GROWTH = 1.15
_BATCH_SECONDS = 0.2
_BATCH_COORDINATES = 2e6


@dataclass(frozen=True)
class Sampling:
    """The settings that belong to the method, and not to the system."""

    rel_error: float
    splitting: str


@dataclass(frozen=True, eq=False)
class Plan:
    """What is frozen before production, so that batches are independent and alike."""

    planes: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The planes' offsets."""
    children: np.ndarray = field(default_factory=lambda: np.empty(0))
    """Per stage, the mean number of trials that each arrival starts."""
    first_size: float = 0
    full_size: float = 0
    windows: np.ndarray = field(default_factory=lambda: np.empty(0))
    """For partial paths: a row for each plane on which trials start."""

    def size(self, batch: int) -> int:
        """Families in a batch. Small ones come first, for early news and little overshoot; large ones waste less."""
        return math.ceil(min(self.first_size * _GROWTH ** min(batch, 200), self.full_size))


@dataclass(frozen=True, eq=False)
class Batch:
    tally: Tally
    ensembles: tuple[np.ndarray, ...]


class Method:
    """A way to the rate. Instances hold no state of a run, and threads share them.

    A subclass that sets ``name``, in any file of this folder, is found by the registry. The other class
    attributes tell the command line, the dashboard and the docs all that they know of it.
    """

    name: ClassVar[str]
    """What users type."""
    title: ClassVar[str]
    """For legends."""
    help: ClassVar[str]
    """One line, with abbreviations spelled out."""
    citation: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()
    """Which of `OPTIONAL_PARTS` the system must have."""
    rank: ClassVar[int] = 100
    """Its place in lists. The lowest is the default."""

    samples: ClassVar[bool] = False
    """Whether it runs trajectories."""
    staged: ClassVar[bool] = False
    """Whether its trials go from plane to plane."""
    starts_at_top: ClassVar[bool] = False
    """Whether its first plane is the dividing plane λ₀, and not the edge of A."""
    is_harmonic: ClassVar[bool] = False
    """Whether its TST factor is the harmonic one."""
    is_paper_recipe: ClassVar[bool] = False
    """Whether its κ is the paper's, which is not the transmission coefficient."""
    curve: ClassVar[str | None] = None
    """The name of its results' `Curve`."""
    has_stretches: ClassVar[bool] = False
    """Whether its results split 1/rate into the resistances of stretches."""
    picks_integrator: ClassVar[bool] = False
    """Whether it takes the cheapest integrator, unless one is given. The others take the default."""

    def __init__(self, system: System, sampling: Sampling) -> None:
        self.system, self.sampling = system, sampling

    @classmethod
    def build(cls, system: System, sampling: Sampling) -> Method:
        """The method that does the work. It is another one, if this one only chooses."""
        return cls(system, sampling)

    @property
    def planes(self) -> Sequence[Plane]:
        return ()

    def known_fields(self) -> dict[str, Any]:
        """The result's fields that are known before any sampling."""
        return self.system.known_fields() | self.system.plane_fields(self.planes) | {"method_used": self.name}

    def caveats(self) -> list[str]:
        """Warnings that are known before any sampling."""
        return list(self.system.caveats())


class SampledMethod(Method, ABC):
    """A method that runs trajectories."""

    samples = True

    def __init__(self, system: System, sampling: Sampling) -> None:
        super().__init__(system, sampling)
        self.dynamics = self._make_dynamics()

    def _make_dynamics(self) -> Dynamics:
        return self.system.dynamics()

    def known_fields(self) -> dict[str, Any]:
        return super().known_fields() | {"dt": self.dynamics.dt, "integrator_used": self.dynamics.integrator}

    def caveats(self) -> list[str]:
        return super().caveats() + self.dynamics.caveats()

    def rough_rate(self) -> float | None:
        """A guess that needs no sampling, in the unit of the results."""
        system = self.system
        guess = system.as_diffusion().rate if system.offers("as_diffusion") else system.timescales.rate
        return guess * system.rate_factor or None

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

    def revised(self, plan: Plan, tally: Tally) -> Plan | None:
        """A plan to start over with, if the tally shows that this one is biased."""
        return None

    def can_follow(self, plan: Plan, tally: Tally) -> bool:
        """Whether a plan and a tally from a file could be this method's own."""
        return "total" in tally and not plan.windows.size

    def batch_sizes(self, wanted: float, evaluations: float, coordinates: float) -> tuple[float, float]:
        """A plan's first and full size, from the fewest families that keep the lanes busy and what one needs."""
        memory = max(16.0, _BATCH_COORDINATES / coordinates)
        affordable = _BATCH_SECONDS * self.dynamics.speed / evaluations
        return min(wanted, memory), min(max(4 * wanted, affordable), memory)

    def equilibrated(self, count: int, work: Work) -> tuple[Walkers, np.ndarray]:
        """Walkers that have relaxed from the well's bottom, and (n,) whether each is still in that well."""
        dynamics = self.dynamics
        walkers = dynamics.start(count, work)
        dynamics.advance(walkers, work, max_steps=dynamics.steps_in(self.system.timescales.relaxation))
        walkers.steps[:] = 0
        return walkers, self.system.well.contains(dynamics.configurations(walkers))


def evenly_picked(indices: np.ndarray) -> np.ndarray:
    """Up to `ENSEMBLE_SIZE` of ``indices``, from all along them."""
    return indices[:: len(indices) // ENSEMBLE_SIZE or 1][:ENSEMBLE_SIZE]
