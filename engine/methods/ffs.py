"""Forward flux sampling (FFS): the flux out of A, times the probability of getting from plane to plane up to B."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.geometry import Plane, Region
from engine.core.stopping import Check
from engine.methods.base import Plan
from engine.methods.ffdc import Ffdc
from engine.methods.staging import Roots, StagedMethod
from engine.methods.statistics import Tally
from engine.methods.windows import Surveyor
from engine.systems import ARRIVED, RETURNED, Walkers, Work


class ForwardFlux(StagedMethod):
    """The rate with no equilibrium theory at all:

        k = Φ · P(λ₁ | λ₀) · P(λ₂ | λ₁) ⋯ P(B | λₙ),

    where Φ counts how often a walker from A reaches the first plane, and a trial fails when it is back in A.
    With inertia, success depends on much that the planes do not show. A few families can then carry the whole
    estimate, and a short run typically comes out low.

    Examples:
        >>> import flatbarrier as fb
        >>> 2e-3 < fb.rate(beads=8, method="ffs", seed=1).rate < 3e-3
        True
    """

    name = "ffs"
    title = "Forward flux"
    help = "forward flux sampling"
    citation = "R. J. Allen, D. Frenkel and P. R. ten Wolde (2006)"
    rank = 50
    pilot_families = 300
    pilot_trials = 600

    @cached_property
    def planes(self) -> Sequence[Plane]:
        return self.system.planes()

    @cached_property
    def origin(self) -> Region:
        return self.system.source

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.system.timescales.damping:
            found.append(
                "At low friction escapes come from rare, hot starts, and forward flux sampling tends to come "
                f"out lower than its error bar allows. {Ffdc.name} has no such trouble."
            )
        return found + self.system.plane_caveats()

    def expected_cost(self, check: Check) -> float | None:
        """A fit to runs on chains, good to a factor of three.

        Without inertia the cost grows as the barrier squared. With it, escapes come from ever rarer starts as the
        barrier grows, and the cost grows exponentially; faster still where the planes select escapes poorly.
        """
        if not self.system.offers("as_diffusion"):
            return None
        theory, dynamics = self.system.as_diffusion(), self.dynamics
        at_a, at_top = theory.free_energy(np.array([theory.a, theory.top]))
        height = max(float(at_top - at_a), 2.0)
        growth = 0.25 / (1 + theory.inertia**-2) + 0.1 * bool(self.system.plane_caveats())
        steps = Surveyor(theory, dynamics.dt, 0.0).whole().steps
        steps *= 0.35 * height**2 * (1 + theory.inertia) * math.exp(growth * height)
        steps += 5 * dynamics.steps_in(self.system.timescales.relaxation)
        return steps * dynamics.coordinates / self.sampling.rel_error**2

    def roots(self, families: int, work: Work) -> Roots:
        """Each family is one equilibrated walker, and all its arrivals at the first plane from A in a fixed time."""
        dynamics, b = self.dynamics, self.system.state_b
        departed = (self.planes[0].ahead & ~self.origin) | b
        walkers, watched = self.equilibrated(families, work)
        window = dynamics.steps_in(2 * self.system.timescales.relaxation)
        found: list[Walkers] = []
        family: list[np.ndarray] = []
        while not family or watched.any():
            in_a = dynamics.advance(walkers, work, self.origin, b, window, only=watched) == RETURNED
            watched = dynamics.advance(walkers, work, goal=departed, max_steps=window, only=in_a) == ARRIVED
            family.append(np.flatnonzero(watched))
            found.append(walkers.take(family[-1]))
        return Roots(Walkers.joined(found), np.concatenate(family), walkers.steps * dynamics.dt)

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        rate, error, fields = self.staged_estimate(plan, tally)
        factor = self.system.rate_factor
        if rate is None:
            return fields | {"upper_bound": error * factor}
        return fields | {"rate": rate * factor, "rate_error": error * factor}
