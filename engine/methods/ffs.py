"""Forward flux sampling: the flux out of A, times the probability of getting from plane to plane up to B.

After R. J. Allen, D. Frenkel and P. R. ten Wolde. With inertia, success depends on much that X₀ does not
show, so a few families can carry the whole estimate and a short run typically comes out low.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.kernels.propagation import ABOVE, BELOW
from engine.methods.base import Plan
from engine.methods.direct import equilibrate
from engine.methods.staging import Roots, StagedMethod
from engine.methods.statistics import Tally
from engine.systems.chain.dynamics import Walkers, Work


class ForwardFlux(StagedMethod):
    default_stages = 10
    pilot_families = 300
    pilot_trials = 600

    @property
    def first_plane(self) -> float:
        # Trials that fell back only as far as a later plane could still escape, so the edge of A comes first.
        given = self.settings.planes
        close = given and given[0] < self.basin + 1e-3 * (self.state_b - self.basin)
        if given and close:
            return given[0]
        # Walkers rarely visit an edge of A that is far up the slope.
        too_high = self.landscape.at(self.basin) > 2 * self.settings.scales.temperature
        return self.landscape.well if too_high else self.basin

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.settings.scales.underdamped:
            found.append(
                "At low friction escapes come from rare, hot starts, and forward flux sampling tends to come "
                "out lower than its error bar allows. tst+ffdc has no such trouble."
            )
        chain = self.settings.chain
        wells = chain.bead_potential.wells
        rigid = chain.beads * float(np.diff(chain.bead_potential.energy([wells.left, wells.top]))[0])
        if 15 * self.settings.scales.temperature < self.landscape.barrier < 0.8 * rigid:
            found.append(
                "This chain escapes end first, over a high barrier, and planes in X₀ select that poorly. Until "
                "dozens of ancestors carry it, forward flux sampling is usually low here, often by a factor of ten."
            )
        return found

    def roots(self, families: int, work: Work) -> Roots:
        """Each family is one equilibrated walker, and all its crossings of the first plane in a fixed time."""
        system = self.system
        walkers, watched = equilibrate(self, families, work)
        window = system.steps_in(2 * system.scales.relaxation_time)
        found: list[Walkers] = []
        family: list[np.ndarray] = []
        while not family or watched.any():
            in_a = (
                system.advance(walkers, work, self.first_plane, self.state_b, window, only=watched) == BELOW
            )
            watched = (
                system.advance(walkers, work, upper=self.first_plane, max_steps=window, only=in_a) == ABOVE
            )
            family.append(np.flatnonzero(watched))
            found.append(walkers.take(family[-1]))
        return Roots(Walkers.joined(found), np.concatenate(family), walkers.steps * system.dt)

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        rate, error, fields = self.staged_estimate(plan, tally)
        factor = self.settings.scales.rate_factor
        if rate is None:
            return fields | {"upper_bound": error * factor}
        return fields | {"rate": rate * factor, "rate_error": error * factor}
