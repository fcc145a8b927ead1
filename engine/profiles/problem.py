"""A profile with its wells found, and the rates and heights that follow from a choice of route."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.core import units
from engine.profiles.diffusion import Diffusion
from engine.profiles.escape import Escape, Leg, diffusive_escape, legs_from, log_sum, tst_escape
from engine.profiles.fit import Fit
from engine.profiles.inputs import Conditions
from engine.profiles.landscape import Landscape, widths
from engine.profiles.positions import in_file
from engine.profiles.record import Barrier, Transition, Well
from engine.profiles.route import Route, Slab
from engine.profiles.shape import Shape

LOG_PER_SECOND = -math.log(units.PICOSECOND)


def from_log(log_value: float) -> float | None:
    """None where a floating-point number cannot hold it."""
    return math.exp(log_value) if abs(log_value) < 700 else None


@dataclass(frozen=True, eq=False)
class Problem:
    """A profile with its features, and how its rates are taken. ``tst_mass`` is set for transition state theory."""

    conditions: Conditions
    shape: Shape
    landscape: Landscape
    tst_mass: float | None
    _escapes: dict[tuple[float | None, ...], Escape] = field(default_factory=dict, init=False)

    def solve(self, legs: tuple[Leg, ...]) -> Escape:
        return tst_escape(legs, self.tst_mass) if self.tst_mass else diffusive_escape(legs)

    def escape(self, route: Route) -> Escape:
        key = route.start, route.below, route.above
        if key not in self._escapes:
            self._escapes[key] = self.solve(legs_from(self.landscape, *key))
        return self._escapes[key]

    def permeation(self, slab: Slab) -> Escape:
        """The flux through the slab, over the density on the first plateau in place of a population."""
        crossing = self.solve((Leg.between(self.landscape, slab.start, slab.end),))
        plateau = Leg.between(self.landscape, *slab.plateaus[0], has_target=False)
        level = np.average(plateau.energy, weights=widths(plateau.x))
        weights = (
            np.full(len(crossing.legs[0].x), -np.inf),
            np.full(len(plateau.x), -level - math.log(np.ptp(plateau.x))),
        )
        return Escape(
            (*crossing.legs, plateau), (*crossing.log_fluxes, -math.inf), weights, crossing.is_tst, True
        )

    def main(self, route: Route | None, slab: Slab | None) -> Escape | None:
        return self.escape(route) if route else self.permeation(slab) if slab else None

    def varied(self, fit: Fit, diffusion: Diffusion | None = None) -> Problem:
        """The same wells and route on other points."""
        changes: dict[str, Any] = {"log_diffusion_curve": diffusion.log} if diffusion else {}
        return replace(self, landscape=replace(self.landscape, curve=fit.curve, **changes))

    def place(self, x: float) -> float:
        return in_file(self.shape, self.conditions, x)


def features(problem: Problem, is_complete: bool) -> dict[str, Any]:
    """The wells, the barriers, and the hops between neighbours."""
    shape, landscape, thermal_energy = problem.shape, problem.landscape, problem.conditions.thermal_energy
    bottoms = [basin.bottom for basin in shape.basins]
    around: list[Any] = [None, *bottoms, None]
    if shape.period and bottoms:
        around[0], around[-1] = bottoms[-1] - shape.period, bottoms[0] + shape.period
    transitions, populations = [], []
    for index, basin in enumerate(shape.basins):
        low = shape.limits[0] if basin.bottom == shape.mirrors[0] else basin.low
        x = landscape.nodes(low, shape.limits[1] if basin.bottom == shape.mirrors[1] else basin.high)
        populations.append(log_sum(np.log(widths(x)) - landscape.energy(x)))
        if around[index] is None and around[index + 2] is None:
            continue
        escape = problem.escape(Route(basin.bottom, around[index], around[index + 2]))
        for leg, log_flux in zip(escape.legs, escape.log_fluxes, strict=True):
            if leg.has_target:
                rate = from_log(log_flux - escape.log_population + LOG_PER_SECOND) if is_complete else None
                start, target, via = (problem.place(leg.x[node]) for node in (0, -1, leg.top))
                transitions.append(
                    Transition(
                        start, target, via, float(leg.energy[leg.top] - leg.energy[0]) * thermal_energy, rate
                    )
                )
    shares: Any = np.exp(np.subtract(populations, log_sum(populations))) if populations else []
    wells = [
        Well(
            problem.place(basin.bottom),
            _energy(problem, basin.bottom),
            basin.depth * thermal_energy,
            float(share),
        )
        for basin, share in zip(shape.basins, shares, strict=True)
    ]
    barriers = [Barrier(problem.place(top), _energy(problem, top)) for top in shape.tops]
    return {
        "wells": tuple(sorted(wells, key=lambda well: well.position)),
        "barriers": tuple(sorted(barriers, key=lambda barrier: barrier.position)),
        "transitions": tuple(sorted(transitions, key=lambda hop: (hop.start, hop.target))),
    }


def _energy(problem: Problem, x: float) -> float:
    return float(problem.landscape.energy(np.asarray(x))) * problem.conditions.thermal_energy


def heights(problem: Problem, main: Escape, route: Route | None, slab: Slab | None) -> dict[str, Any]:
    """The start, the targets, and the lowest barrier between them."""
    top = (
        min(float(leg.energy[leg.top]) for leg in main.legs if leg.has_target)
        * problem.conditions.thermal_energy
    )
    if route:
        start, targets = problem.place(route.start), sorted({problem.place(end) for end in route.targets})
        first, last = _energy(problem, route.start), _energy(problem, route.targets[0])
    else:
        assert slab
        start, targets = slab.start, [slab.end]
        ways = (main, problem.permeation(slab.reverse))
        first, last = (-way.log_population * problem.conditions.thermal_energy for way in ways)
    found = {"start": start, "targets": tuple(targets), "barrier": top - first}
    return found | ({"reverse_barrier": top - last, "delta_f": last - first} if len(targets) == 1 else {})
