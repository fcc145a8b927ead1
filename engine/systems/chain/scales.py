"""The system in consistent units, and the time scales that set the step and the waits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.errors import InputError
from engine.systems.chain.model import Chain

MAX_BARRIER = 600
"""In units of T. A little further on, Boltzmann factors leave the range of a float."""

MAX_DAMPING = 4e4
"""The largest γ·dt/m. Beyond it single precision rounds the friction by more than 0.1%."""


@dataclass(frozen=True)
class Scales:
    """A chain in its bath. ``mass`` supersedes the chain's own, which may be in amu."""

    chain: Chain
    mass: float
    temperature: float
    friction: float
    rate_factor: float
    """Turns a rate per working time unit into the unit that results report."""

    @property
    def time_unit(self) -> str:
        return "" if self.rate_factor == 1 else "ps"

    @cached_property
    def stiffness(self) -> float:
        """The largest |V''| that a bead often meets."""
        return stiffness(self.chain, self.temperature)

    @property
    def stable_step(self) -> float:
        """Steps from this size on blow up."""
        beads = self.chain.beads
        springs = 4 * self.chain.spring * math.sin(math.pi * (beads - 1) / (2 * beads)) ** 2
        return 2 / math.sqrt((springs + self.stiffness) / self.mass)

    @property
    def response_time(self) -> float:
        """The time in which a bead follows the stiffest part of V, with its inertia and its friction."""
        drag = self.friction / 2
        return (drag + math.sqrt(drag**2 + self.mass * self.stiffness)) / self.stiffness

    @property
    def longest_cayley_step(self) -> float:
        # Much further beyond the springs' own limit, single precision spoils the tridiagonal system.
        return max(min(self.response_time, 60 * self.stable_step), self.stable_step)

    def automatic_step(self, integrator: str, *, paper_recipe: bool) -> float:
        """The longest step that biases the rate by under 1%; benchmarks/time_step.py measures that."""
        step = min(0.75 * self.stable_step, 0.25 / math.sqrt(self.stiffness / self.mass))
        step = min(step, MAX_DAMPING * self.mass / self.friction)
        if integrator == "bbk":
            # BBK samples stiff modes too hot, by (ω·dt)²/4, and that softens the barrier.
            step = min(step / 5, 0.1 * self.mass / self.friction)
        if paper_recipe:
            # The paper's κ leans on slow starts, whose quick recrossings a longer step misses.
            step = min(step, 0.01 * self.mass / self.friction)
        return float(f"{step:.2g}")

    def cayley_mass(self, dt: float) -> float:
        """The mass that Cayley's step moves. Only a step that strong friction allows needs more than a bead's."""
        return max(self.mass, 0.4 * self.stiffness * dt**2)

    @cached_property
    def well_frequency(self) -> float:
        """The left well's angular frequency, from its depth and width, so that small bumps do not count."""
        potential = self.chain.bead_potential
        wells = potential.wells
        depth = float(potential.energy(wells.top) - potential.energy(wells.left))
        return math.sqrt(8 * depth / self.mass) / (wells.top - wells.left)

    @property
    def relaxation_time(self) -> float:
        """Time in which a chain in the well forgets its start, to a few parts in 10⁴."""
        damping = self.friction / self.mass
        return 8 / damping + 4 * damping / self.well_frequency**2

    @property
    def underdamped(self) -> bool:
        """Whether a chain can swing through A and on to B without settling."""
        return self.friction / self.mass < 0.5 * self.well_frequency

    def check(self, dt: float | None, integrator: str = "baoab") -> None:
        unit = f" {self.time_unit}".rstrip()
        if dt is not None and integrator in ("cayley", "auto"):
            if dt >= (longest := self.longest_cayley_step):
                raise InputError(
                    f"dt = {dt:g}{unit} is too long to follow a bead in its well: choose it between 0 and "
                    f"{longest:.3g}{unit}, or leave it out."
                )
        elif dt is not None and dt >= self.stable_step:
            raise InputError(
                f"dt = {dt:g}{unit} is unstable: the stiffest vibration needs a step between 0 and "
                f"{self.stable_step:.3g}{unit}. Leave dt out to have it chosen."
            )
        if dt is not None and dt > MAX_DAMPING * self.mass / self.friction:
            raise InputError(
                f"dt = {dt:g}{unit} is too long for this friction: choose it between 0 and "
                f"{MAX_DAMPING * self.mass / self.friction:.3g}{unit}, or leave it out."
            )
        check_barrier(self.chain, self.temperature)


def stiffness(chain: Chain, temperature: float) -> float:
    """The largest |V''| between the wells and up their outer walls, as far as thermal motion goes."""
    low, high = bead_range(chain, 3 * temperature)
    return float(np.abs(chain.bead_potential.curvature(np.linspace(low, high, 2001))).max())


def bead_range(chain: Chain, energy: float) -> tuple[float, float]:
    """How far beyond the wells a bead gets for ``energy``, dragging its neighbours along."""
    potential = chain.bead_potential
    wells = potential.wells
    distances = (wells.right - wells.left) * np.geomspace(1e-4, 1e4, 1200)
    ends = []
    for well, direction in ((wells.left, -1), (wells.right, 1)):
        x = well + direction * distances
        # Behind a bump the wall can fall again: what counts is the lowest ground still to come.
        rise = np.minimum.accumulate(np.maximum(potential.energy(x) - potential.energy(well), 0)[::-1])[::-1]
        drag = np.cumsum(np.sqrt(2 * chain.spring * rise) * np.diff(distances, prepend=0))
        cost = np.minimum(chain.beads * rise, np.maximum(rise, 0.7 * drag))
        ends.append(float(x[min(int(np.searchsorted(cost, energy)), len(x) - 1)]))
    return ends[0], ends[1]


def _rise(chain: Chain) -> tuple[np.ndarray, np.ndarray]:
    """Positions between the wells, and a bead's energy there above the left one."""
    potential = chain.bead_potential
    wells = potential.wells
    x = np.linspace(wells.left, wells.right, 400)
    return x, np.maximum(potential.energy(x) - potential.energy(wells.left), 0)


def kink_energy(chain: Chain) -> float:
    """∫√(2KV)dx, the energy of a chain that spans both wells; at least that of one bead on the top."""
    x, rise = _rise(chain)
    return float(max(np.trapezoid(np.sqrt(2 * chain.spring * rise), x), rise.max()))


def check_barrier(chain: Chain, temperature: float) -> None:
    """Refuse a barrier so high that the rate underflows. It is the cheaper of a rigid move and a kink."""
    _, rise = _rise(chain)
    barrier = min(chain.beads * rise.max(), kink_energy(chain))
    barrier = max(barrier, chain.beads * rise[-1]) / temperature
    if barrier > MAX_BARRIER:
        raise InputError(
            f"The barrier is about {barrier:.3g} times the thermal energy, and rates underflow beyond "
            f"{MAX_BARRIER}. Raise the temperature at least {barrier / MAX_BARRIER:.3g}-fold, or check the units."
        )
