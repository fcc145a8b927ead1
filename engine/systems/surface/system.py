"""A particle on a surface, as methods see it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from engine.core.errors import InputError, NoEstimate
from engine.core.geometry import Disc, Plane, Region
from engine.core.stopping import Check, never_stop
from engine.potentials.surfaces import lines
from engine.potentials.surfaces.base import Point, Surface
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.enclosure import find_box
from engine.potentials.surfaces.lines import Line
from engine.potentials.surfaces.minima import find_minima
from engine.systems.base import HarmonicRate, System, Timescales
from engine.systems.caveats import LONG_LINGERING, LOW_BARRIER
from engine.systems.surface import caveats, placement
from engine.systems.surface.dynamics import SurfaceDynamics, surface_kernel
from engine.systems.surface.equilibrium import SurfaceEquilibrium
from engine.systems.surface.landscape import SurfaceLandscape
from engine.systems.surface.particle import Particle
from engine.systems.surface.planes import AUTOMATIC, GivenLines, Planes
from engine.systems.surface.wells import Wells, check_radius, find_wells, thermal_radius

_SETTLED = 12  # In T.
_UNRESOLVED = 0.05  # Before extrapolation, which leaves a small part of it.


@dataclass(eq=False)
class SurfaceSystem(System):
    """A surface with its states, planes and integrator as asked for. ``None`` is automatic."""

    surface: Surface
    particle: Particle
    start: Point | None = None
    target: Point | None = None
    radius: float | None = None
    given: GivenLines = AUTOMATIC
    integrator: str = "baoab"
    dt: float | None = None
    check: Check = never_stop

    def __post_init__(self) -> None:
        self.rate_factor, self.time_unit = self.particle.rate_factor, self.particle.time_unit

    @cached_property
    def box(self) -> Box:
        return find_box(
            self.surface, find_minima(self.surface, self.start, self.target), self.particle.temperature
        )

    @cached_property
    def landscape(self) -> SurfaceLandscape:
        radius = self.radius or thermal_radius(self.box)
        check_radius(self.box, radius)
        return SurfaceLandscape(self.box, self.particle, radius, self.given.angle, self.given.offset)

    def validate(self) -> None:
        """Raise InputError for what cannot be run."""
        if self.integrator == "cayley":
            raise InputError(
                "The integrator cayley is for a chain's springs. On a surface choose baoab or bbk."
            )
        self._planes.validate()
        if self.dt is not None:
            self.particle.check_step(self.dt, self.box.stiffness)
        if self.box.barrier < 0.1 and self.best_barrier < 0.5:
            raise InputError(
                f"There is no second well at this temperature: the barrier is {self.box.barrier:.2g} times the "
                "thermal energy. Give the surface a barrier, or lower the temperature."
            )

    @cached_property
    def _planes(self) -> Planes:
        return Planes(self.box, self.landscape, self.given)

    @cached_property
    def wells(self) -> Wells:
        return find_wells(self.box, self.landscape.state_b.radius)

    @cached_property
    def best_barrier(self) -> float:
        """The free-energy barrier along the best line's normal, in T."""
        best = SurfaceLandscape(self.box, self.particle, self.landscape.state_b.radius, None, None)
        return best.barrier / self.particle.temperature

    @cached_property
    def height(self) -> float:
        """The barrier in T. Where no straight line parts the wells well, the energy tells more than the flux."""
        return max(self.best_barrier, self.box.barrier - 2)

    @cached_property
    def state_a(self) -> Region:  # type: ignore[override]
        return self._with_deep_wells(Disc(self.box.minima.start, self.wells.core_radius), 0)

    @cached_property
    def state_b(self) -> Region:  # type: ignore[override]
        disc = self.landscape.state_b
        return disc if self.wells.lingering > LONG_LINGERING / 10 else self._with_deep_wells(disc, 1)

    def _with_deep_wells(self, state: Region, end: int) -> Region:
        """A trial that settles in a deep well on the way down has met its fate, and might take for ever to leave."""
        times = self.timescales
        # It must lose enough energy in one swing that it cannot come back over the pass.
        drop = _SETTLED * max(1, times.damping / (4 * times.vibration))
        for bottom in self.wells.bottoms_bound_for(end, self.box.barrier - drop):
            state |= Disc(bottom, thermal_radius(self.box))
        return state

    @cached_property
    def timescales(self) -> Timescales:  # type: ignore[override]
        particle, box = self.particle, self.box
        to_pass = max(math.dist(box.minima.start, box.pass_point), box.minima.distance / 4)
        # From the well's depth and width, so that small bumps do not count.
        frequency = math.sqrt(8 * max(box.barrier, 1.0)) * particle.thermal_speed / to_pass
        diffusion, damping = particle.temperature / particle.friction, particle.damping_time
        flux = math.exp(float(lines.log_flux(box, *lines.best_line(box))) - self.wells.log_population)
        tst = flux * particle.thermal_speed / math.sqrt(2 * math.pi)
        overdamped = self.wells.solution.rate * diffusion
        width = min(flux / self.wells.solution.rate, 2 * box.minima.distance)
        return Timescales(
            relaxation=8 * damping + 4 / (damping * frequency**2),
            crossing=width**2 / (2 * diffusion),
            vibration=1 / frequency,
            damping=damping if damping * frequency > 2 else 0.0,
            rate=1 / (1 / tst + 1 / overdamped),
            lingering=self.wells.lingering,
        )

    def planes(self) -> Sequence[Plane]:
        return [line.plane for line in self._planes.from_a]

    @cached_property
    def source(self) -> Region:
        return self._planes.source & ~self.state_b

    def stage_probability(self, first: Plane, start: Plane, goal: Plane | None) -> float:
        return placement.stage_probability(
            self.box, Line.of(first), Line.of(start), Line.of(goal) if goal else None
        )

    def import_kernels(self) -> None:
        surface_kernel()

    def dynamics(self) -> SurfaceDynamics:
        return self._dynamics(paper_recipe=False)

    def fine_dynamics(self) -> SurfaceDynamics:
        return self._dynamics(paper_recipe=True)

    def _dynamics(self, paper_recipe: bool) -> SurfaceDynamics:
        step = self.particle.automatic_step(self.box.stiffness, self.integrator, paper_recipe=paper_recipe)
        if self.box.is_rough:  # A step that leaps over a corner gains or loses energy there.
            step = min(step, self.box.spacing.min() / self.particle.thermal_speed)
        # Under a low barrier, and at low friction, it matters just when B is met: a step must not leap past its rim.
        if self.height < LOW_BARRIER:
            step /= 2
        if self.timescales.damping:
            drop = self.box.barrier - float(self.box.reduced(*self.box.minima.points[1]))
            speed = self.particle.thermal_speed * math.sqrt(2 * (max(drop, 0) + 1))
            step = min(step, max(step / 8, 0.5 * self.landscape.state_b.radius / speed))
        step = float(f"{step:.2g}")
        return SurfaceDynamics(self.particle, self.wells, self.integrator, self.dt or step, step)

    def equilibrium(self) -> SurfaceEquilibrium:
        return SurfaceEquilibrium(self.wells, self.landscape, self._planes)

    def harmonic(self) -> HarmonicRate:
        return self.landscape.harmonic()

    def overdamped(self) -> float:
        solution = self.landscape.committor(self.check)
        if solution.rel_error > _UNRESOLVED:
            raise NoEstimate(
                f"The finest grid does not resolve this surface: its error is about {solution.rel_error:.0%}. "
                "Run trajectories at a high friction instead."
            )
        return solution.rate * self.particle.temperature / self.particle.friction * self.rate_factor

    @property
    def label(self) -> str:
        return f"the surface {self.surface.label}"

    def saddle_energy(self) -> float | None:
        return None if self._planes.path is None else self.landscape.path.saddle.energy

    def known_fields(self) -> dict[str, Any]:
        landscape = self.landscape
        return {
            "start": self.box.minima.start,
            "target": self.box.minima.target,
            "radius": landscape.state_b.radius,
            "angle": landscape.line.angle,
            "offset": landscape.line.offset,
            "tst_rate": landscape.tst_rate(),
            "free_energy_barrier": landscape.barrier,
        }

    def plane_fields(self, planes: Sequence[Plane]) -> dict[str, Any]:
        # A normal's rounding errors, and whole turns, are taken out, so that angles read as they were given.
        first = self.landscape.line.angle
        turns = (round((Line.of(plane).angle - first + 180) % 360 - 180, 9) for plane in planes)
        angles = tuple(round(first + turn, 9) if turn else first for turn in turns)
        return super().plane_fields(planes) | {"plane_angles": angles}

    def caveats(self) -> list[str]:
        return [
            *self.box.notes,
            *caveats.no_single_rate(self.height, self.wells, self.timescales),
            *caveats.large_discs(self.wells),
            *caveats.line_through_b(self.wells, self.landscape.line, self.timescales),
        ]

    def plane_caveats(self) -> list[str]:
        return caveats.escapes_sideways(self._planes.sideways_climb)
