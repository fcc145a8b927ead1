"""The chain as methods see it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.errors import NoEstimate, TooLarge
from engine.core.geometry import Plane, Region
from engine.core.stopping import Check, never_stop
from engine.systems.base import Equilibrium, HarmonicRate, System, Timescales
from engine.systems.caveats import LOW_BARRIER
from engine.systems.chain import caveats
from engine.systems.chain.cayley import cayley_kernels
from engine.systems.chain.draws import PlaneDraws
from engine.systems.chain.dynamics import ChainLanes
from engine.systems.chain.free_energy import FreeEnergy
from engine.systems.chain.kinks import kink_diffusion
from engine.systems.chain.landscape import Landscape, exact_landscape, outline_landscape
from engine.systems.chain.paths.harmonic import harmonic_rate
from engine.systems.chain.paths.saddle import find_saddle
from engine.systems.chain.placement import Climb
from engine.systems.chain.scales import Scales
from engine.systems.chain.states import States, check_geometry
from engine.systems.chain.stepping import Stepping, may_be_implicit
from engine.systems.chain.transfer import TransferSums, transfer_sums
from engine.systems.diffusion import Diffusion
from engine.systems.walkers import Work

_STAGES_FROM_A, _STAGES_FROM_TOP = 10, 5
_EVALUATIONS_PER_ENTRY = 6  # A table entry takes as long to compute as so many steps of a bead.


@dataclass(eq=False)
class ChainSystem(System):
    """A chain with its states, planes and integrator as asked for. ``None`` is automatic.

    Nothing is computed until it is needed. F(X₀) places the states and the planes and sizes the work, for every
    method. Past the lattice's limit an outline does that, and only `equilibrium` refuses.
    """

    scales: Scales
    edge_a: float | None = None
    edge_b: float | None = None
    offsets: tuple[float, ...] | None = None
    stages: int | None = None
    integrator: str = "baoab"
    dt: float | None = None
    check: Check = never_stop

    def __post_init__(self) -> None:
        self.chain, self.rate_factor, self.time_unit = (
            self.scales.chain,
            self.scales.rate_factor,
            self.scales.time_unit,
        )
        self._climbs: dict[float, Climb] = {}

    def plane_at(self, centre: float) -> Plane:
        """The plane X₀ = ``centre``."""
        return Plane((1 / self.chain.beads,) * self.chain.beads, centre)

    @cached_property
    def _exact(self) -> Landscape | TooLarge:
        try:
            return exact_landscape(self.chain, self.scales.temperature, self.check)
        except TooLarge as refusal:
            return refusal

    @cached_property
    def landscape(self) -> Landscape:
        exact = self._exact
        return (
            exact if isinstance(exact, Landscape) else outline_landscape(self.chain, self.scales.temperature)
        )

    @cached_property
    def states(self) -> States:
        states = States(self.scales, self.landscape, self.edge_a, self.edge_b)
        check_geometry(self.chain, states.a, states.b, self.offsets)
        return states

    @cached_property
    def _curve(self) -> FreeEnergy:
        return FreeEnergy(self.scales, self.landscape, self.states)

    def free_energy(self) -> FreeEnergy:
        """Exact, or refused."""
        if isinstance(self._exact, TooLarge):
            raise self._exact
        return self._curve

    @cached_property
    def state_a(self) -> Region:  # type: ignore[override]
        return self.plane_at(self.states.basin).behind

    @cached_property
    def state_b(self) -> Region:  # type: ignore[override]
        return self.plane_at(self.states.b).ahead

    @cached_property
    def well(self) -> Region:
        return self.plane_at(self.states.dividing_plane).behind

    @cached_property
    def source(self) -> Region:
        # Trials that fell back only as far as a later plane could still escape, so the edge of A comes first.
        basin, given = self.states.basin, self.offsets
        on_edge = given and given[0] < basin + 1e-3 * (self.states.b - basin)
        return self.plane_at(given[0] if given and on_edge else basin).behind

    @cached_property
    def timescales(self) -> Timescales:  # type: ignore[override]
        scales, beads, width = self.scales, self.chain.beads, self.landscape.width
        # Exact TST times a diffusive guess at κ.
        resistance = (
            width * scales.friction * math.sqrt(beads / (2 * math.pi * scales.mass * scales.temperature))
        )
        return Timescales(
            relaxation=scales.relaxation_time,
            crossing=width**2 * scales.friction * beads / (2 * scales.temperature),
            vibration=1 / scales.well_frequency,
            damping=scales.mass / scales.friction if scales.underdamped else 0.0,
            rate=self._curve.tst_rate() / scales.rate_factor / (1 + resistance),
            lingering=self.states.lingering,
        )

    def planes(self) -> Sequence[Plane]:
        return self.planes_from(self.source.plane.offset, _STAGES_FROM_A)  # type: ignore[attr-defined]

    def planes_from(self, first: float, default_stages: int) -> list[Plane]:
        """The planes that were given beyond ``first``, or else even ones, with more where F is steep."""
        if self.offsets and not self.stages:
            centres = [first, *(centre for centre in self.offsets if centre > first)]
        else:
            even = np.linspace(first, self.states.b, (self.stages or default_stages) + 1)[:-1].tolist()
            centres = even if self.stages else self._climb(first).refined(even)
        return [self.plane_at(centre) for centre in centres]

    def _climb(self, first: float) -> Climb:
        if first not in self._climbs:
            self._climbs[first] = Climb(self._curve, self.scales.temperature, first)
        return self._climbs[first]

    def stage_probability(self, first: Plane, start: Plane, goal: Plane | None) -> float:
        return self._climb(first.offset).probability(start.offset, goal.offset if goal else self.states.b)

    def import_kernels(self) -> None:
        if may_be_implicit(self.scales, self.integrator):
            cayley_kernels()

    @property
    def _stepping(self) -> Stepping:
        first = max(self.states.dividing_plane, self.offsets[0] if self.offsets else -math.inf)
        return Stepping(self.scales, self.landscape, self.states, first)

    def dynamics(self) -> ChainLanes:
        return self._stepping.dynamics(self.integrator, self.dt, paper_recipe=False)

    def fine_dynamics(self) -> ChainLanes:
        return self._stepping.dynamics(self.integrator, self.dt, paper_recipe=True)

    def as_diffusion(self) -> Diffusion:
        return self._diffusion

    @cached_property
    def _diffusion(self) -> Diffusion:
        return kink_diffusion(self.scales, self.landscape, self.states)

    def equilibrium(self) -> ChainEquilibrium:
        return ChainEquilibrium(self, self.free_energy())

    def harmonic(self) -> HarmonicRate:
        return harmonic_rate(self.scales)

    def saddle_energy(self) -> float | None:
        try:
            return find_saddle(self.chain).energy
        except NoEstimate:
            return None

    def known_fields(self) -> dict[str, Any]:
        fields = {"state_a": self.states.a, "state_b": self.states.b}
        if isinstance(self._exact, Landscape):
            fields |= {"free_energy_barrier": self._curve.barrier, "tst_rate": self._curve.tst_rate()}
        return fields

    def caveats(self) -> list[str]:
        return [
            *self.chain.bead_potential.warnings(self.scales.temperature, self.chain.beads),
            *caveats.no_single_rate(self.scales, self.landscape, self.states, self.saddle_energy),
            *caveats.plane_behind_well(self.landscape, self.states, self.offsets),
        ]

    def plane_caveats(self) -> list[str]:
        return caveats.escapes_end_first(self.scales, self.landscape)


@dataclass(frozen=True, eq=False)
class ChainEquilibrium(Equilibrium):
    """From the lattice sums, on planes of constant X₀."""

    system: ChainSystem
    curve: FreeEnergy

    def planes(self) -> Sequence[Plane]:
        given = self.system.offsets
        return self.system.planes_from(given[0] if given else self.curve.dividing_plane, _STAGES_FROM_TOP)

    def tst_rate(self, plane: Plane) -> float:
        return self.curve.tst_rate(plane.offset)

    def share_behind(self, plane: Plane) -> float:
        population = self.system.landscape.population
        return population(plane.offset) / population(self.curve.dividing_plane)

    def draw(self, plane: Plane, count: int, work: Work) -> np.ndarray:
        sums = transfer_sums(self.system.chain, self.system.scales.temperature, plane.offset, work.check)
        return sums.sites.take(sums.draw(count, work.rng, work.check))

    @cached_property
    def _shared_sums(self) -> TransferSums:
        """The tables that F(X₀) came from."""
        chain = self.system.chain
        return transfer_sums(
            chain, self.system.scales.temperature, chain.bead_potential.wells.top, self.system.check
        )

    @cached_property
    def _draws(self) -> PlaneDraws:
        return PlaneDraws(self._shared_sums)

    @property
    def shows_barrier(self) -> bool:
        system = self.system
        if system.landscape.barrier >= 1:
            return True
        return (system.saddle_energy() or 0) < LOW_BARRIER * system.scales.temperature

    @property
    def draw_overhead(self) -> float:
        return _EVALUATIONS_PER_ENTRY * self._shared_sums.rebuilt_entries

    def drawable(self, offsets: np.ndarray) -> np.ndarray:
        return self._draws.drawable(offsets)

    def draw_on(self, offsets: np.ndarray, counts: np.ndarray, work: Work) -> np.ndarray:
        return self._draws.draw(offsets, counts, work)

    def free_energy(self, offsets: np.ndarray) -> np.ndarray:
        return self.system.landscape.spline(offsets, extrapolate=False)
