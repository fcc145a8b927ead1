"""The seam: all that a method knows of what escapes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.geometry import Plane, Region
from engine.systems.diffusion import Diffusion
from engine.systems.walkers import Crossings, Walkers, Work

NO_LIMIT = 2**60

OPTIONAL_PARTS = {
    "equilibrium": "the exact equilibrium on a plane",
    "harmonic": "a saddle point",
    "overdamped": "values on a grid",
    "as_diffusion": "parallel planes all the way from A to B",
}
"""The functions of a `System` that it may leave out, and what each needs to know."""


@dataclass(frozen=True)
class Timescales:
    """Rough times, in the unit of the time step. They size the work, so err on the long side.

    Attributes:
        relaxation: In this time a walker in the well forgets where it began.
        crossing: A trajectory that escapes takes about this long from A to B.
        vibration: One over the well's angular frequency.
        damping: The time m/γ in which a walker loses its speed, if it can swing through A and on to B
            without settling. Otherwise 0.
        rate: A guess at the rate, or 0.
        lingering: The time that an escape spends past the barrier before B, over its time in the well.
    """

    relaxation: float
    crossing: float
    vibration: float = 0.0
    damping: float = 0.0
    rate: float = 0.0
    lingering: float = 0.0


@dataclass(frozen=True)
class HarmonicRate:
    """Harmonic TST. Rates are ``None`` where it is undefined, and ``reason`` then says why."""

    rate: float | None
    """With all saddles, and the soft mode corrected."""
    bare_rate: float | None
    """One saddle and no correction: the paper's Eq. 9."""
    saddles: int | None
    barrier: float | None
    reason: str = ""


class Dynamics(ABC):
    """Moves walkers in time. `NumpyDynamics` is the easy way to write one. Threads share an instance.

    Attributes:
        dt: The time step.
        coordinates: The number d of coordinates. One step of one walker counts as d force evaluations.
    """

    dt: float
    coordinates: int
    integrator: str | None = None
    """Its name, for the results."""
    speed: float = 1e9
    """About how many force evaluations one core does in a second. It sets the size of a batch."""
    lanes: int = 16
    """How many walkers it takes to reach that speed."""
    replays: bool = False
    """Whether a copy of a walker follows the very same trajectory, so that trials can be drawn."""
    flux_factor: float = 1.0
    """The flux through a plane in discrete steps, over TST's: recrossings within a step go unseen."""

    @abstractmethod
    def start(self, count: int, work: Work) -> Walkers:
        """Walkers at the bottom of the well, with thermal velocities, yet to equilibrate."""

    @abstractmethod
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
        """Run walkers in place until each is in ``back`` or in ``goal``, or its clock reads ``max_steps``.

        Returns (n,) outcomes: RETURNED, ARRIVED or TIMED_OUT, tested in that order, also before the first step.
        Walkers that the (n,) mask ``only`` omits are SKIPPED. Unless ``keep_returned``, only the clock of a
        walker that has RETURNED is meaningful afterwards. It adds to ``work.evaluations``, and calls
        ``work.check`` every few milliseconds.
        """

    def advance_between(
        self, walkers: Walkers, work: Work, plane: Plane, offsets: np.ndarray, max_steps: int = NO_LIMIT
    ) -> np.ndarray:
        """`advance`, with each walker between its own two planes: parallel to ``plane``, at the (n, 2) ``offsets``."""
        outcomes = np.empty(len(walkers), np.int8)
        pairs, pair_of = np.unique(offsets, axis=0, return_inverse=True)
        for index, (low, high) in enumerate(pairs):
            back = plane.moved_to(low).behind if math.isfinite(low) else None
            only = pair_of.ravel() == index
            outcomes[only] = self.advance(walkers, work, back, plane.moved_to(high).ahead, max_steps, only)[
                only
            ]
        return outcomes

    def configurations(self, walkers: Walkers, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(n, d) positions of the ``chosen`` walkers."""
        return walkers.positions[chosen].astype(float)

    def steps_in(self, time: float) -> int:
        return math.ceil(min(time / self.dt, NO_LIMIT))

    def caveats(self) -> list[str]:
        """Warnings about the time step."""
        return []

    # A system that has an equilibrium needs these three as well.

    def cross(
        self, plane: Plane, configurations: np.ndarray, each: int, work: Work, *, flux_weighted: bool = True
    ) -> Crossings:
        """``each`` steps through ``plane``, with thermal velocities, for each of the (families, d) configurations.

        The plane is met at a uniformly random moment within a step, as the integrator itself would meet it.
        Starting on the plane at a step's beginning would bias κ at first order in γ·dt.
        """
        raise NotImplementedError

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        """Walkers at the ends of the crossing steps."""
        raise NotImplementedError

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        """Time-reversed walkers at the beginnings of the ``chosen`` crossing steps."""
        raise NotImplementedError


class Equilibrium(ABC):
    """The Boltzmann distribution on planes, which transition state theory and its corrections start from."""

    @abstractmethod
    def planes(self) -> Sequence[Plane]:
        """The dividing plane λ₀, and then the planes on the way to B."""

    @abstractmethod
    def tst_rate(self, plane: Plane) -> float:
        """The one-way flux through ``plane`` over the population behind it, in the unit of the results."""

    @abstractmethod
    def share_behind(self, plane: Plane) -> float:
        """The population behind ``plane`` over the well's. With it in κ, moving λ₀ leaves TST·κ alone."""

    @abstractmethod
    def draw(self, plane: Plane, count: int, work: Work) -> np.ndarray:
        """(count, d) independent configurations on ``plane``."""

    @abstractmethod
    def free_energy(self, offsets: np.ndarray) -> np.ndarray:
        """F/T, up to a constant, on the planes parallel to λ₀ at these offsets."""

    @property
    def shows_barrier(self) -> bool:
        """False if the planes run along the barrier and miss it. Nothing that starts from them then holds."""
        return True

    @property
    def draw_overhead(self) -> float:
        """The time that `draw_on` takes even for few configurations, in force evaluations."""
        return 0.0

    def drawable(self, offsets: np.ndarray) -> np.ndarray:
        """The nearest offsets, at or behind these, that `draw_on` takes."""
        return offsets

    def draw_on(self, offsets: np.ndarray, counts: np.ndarray, work: Work) -> np.ndarray:
        """(Σ counts, d) configurations, in order, on the planes parallel to λ₀ at these offsets."""
        planes = map(self.planes()[0].moved_to, offsets)
        return np.concatenate([self.draw(*pair, work) for pair in zip(planes, counts, strict=True)])


class System(ABC):
    """Something that escapes from state A to state B. Subclass it to bring your own.

    With the three attributes and two functions below, ``direct`` and ``ffs`` work. The other methods need the
    optional parts `equilibrium`, `harmonic`, `overdamped` or `as_diffusion`.

    Attributes:
        state_a: A region at the bottom of the well. A trajectory that reaches it has failed to escape.
        state_b: The rate is that of first arrival in this region.
        timescales: Rough times that size the work.
    """

    state_a: Region
    state_b: Region
    timescales: Timescales
    rate_factor: float = 1.0
    """Turns a rate per unit of the time step into the unit that results report."""
    rate_unit: str = ""
    time_unit: str = ""

    @abstractmethod
    def planes(self) -> Sequence[Plane]:
        """Planes in order from the edge of A towards B. They may be tilted, and may cross."""

    @abstractmethod
    def dynamics(self) -> Dynamics: ...

    def equilibrium(self) -> Equilibrium:
        """Optional: what the methods that start from a dividing plane need."""
        raise NotImplementedError

    def harmonic(self) -> HarmonicRate:
        """Optional: the rate from the curvatures at the minimum and the saddle."""
        raise NotImplementedError

    def overdamped(self) -> float:
        """Optional: the rate without inertia, from the Smoluchowski equation, in the unit of the results."""
        raise NotImplementedError

    def as_diffusion(self) -> Diffusion:
        """Optional, where A and B are bounded by planes parallel to λ₀: what partial paths and forecasts need."""
        raise NotImplementedError

    @classmethod
    def offers(cls, part: str) -> bool:
        """Whether this kind of system has one of the `OPTIONAL_PARTS`."""
        return getattr(cls, part) is not getattr(System, part)

    @property
    def label(self) -> str:
        """The system in a few words, for summaries."""
        return type(self).__name__

    @property
    def source(self) -> Region:
        """Where forward flux sampling takes a trial to have failed."""
        return self.state_a

    @property
    def well(self) -> Region:
        """Where a walker must still be after equilibrating, to count as one that has not yet escaped."""
        return ~self.state_b

    def fine_dynamics(self) -> Dynamics:
        """With a step that resolves the quick recrossings of slow starts, on which the paper's κ depends."""
        return self.dynamics()

    def stage_probability(self, first: Plane, start: Plane, goal: Plane | None) -> float:
        """A low guess at the chance to get from ``start`` to ``goal`` (or B) before falling behind ``first``."""
        return 0.0

    def import_kernels(self) -> None:  # noqa: B027
        """Import the Numba kernels that the dynamics use, so that a run compiles them before its clock starts."""

    def known_fields(self) -> dict[str, Any]:
        """The fields of a result that hold for every method, such as the states' positions."""
        return {}

    def plane_fields(self, planes: Sequence[Plane]) -> dict[str, Any]:
        """The fields of a result that say which planes a method used."""
        return {"planes": tuple(plane.offset for plane in planes)}

    def saddle_energy(self) -> float | None:
        """The energy of the highest saddle on the way, above the well."""
        return None

    def caveats(self) -> list[str]:
        """Warnings that hold for every method."""
        return []

    def plane_caveats(self) -> list[str]:
        """Reasons why climbing from A through `planes` may pick out escapes poorly."""
        return []
