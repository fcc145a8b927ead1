"""What the methods that correct TST by a factor κ have in common."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.geometry import Region
from engine.core.stopping import Check
from engine.methods.base import SampledMethod
from engine.methods.tst import FromTransitionState
from engine.methods.windows import Surveyor
from engine.systems import RETURNED, TIMED_OUT, Crossings, Diffusion, Walkers, Work

_SETTLING_TIMES = 4  # In m/γ.
_LONGEST_WAIT = 0.25  # In 1/rate.


class CorrectedTst(FromTransitionState, SampledMethod):
    """A TST rate times a factor κ from trajectories that start at λ₀."""

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.wait < 2 * self.system.timescales.damping:
            found.append(
                "The friction is so low that a trajectory does not settle in A between escapes, and the rate comes "
                "out too high. Use direct dynamics, or a lower temperature."
            )
        return found

    def expected_cost(self, check: Check) -> float:
        if not self.system.offers("as_diffusion"):
            return self.passage_cost / self.sampling.rel_error**2
        return self.steps_for_unit_variance() * self.dynamics.coordinates / self.sampling.rel_error**2

    def steps_for_unit_variance(self) -> float:
        """The steps of all trials for a relative variance of 1, from diffusion theory."""
        return Surveyor(self.theory, self.dynamics.dt, self.wait).whole().steps

    @cached_property
    def theory(self) -> Diffusion:
        """The diffusion as whole steps show it. Long ones miss its quickest recrossings, so fewer trials fail."""
        theory = self.system.as_diffusion()
        return replace(theory, speed=theory.speed * self.dynamics.flux_factor)

    @property
    def passage_cost(self) -> float:
        """About the force evaluations of two trajectories across the barrier."""
        times, dynamics = self.system.timescales, self.dynamics
        return 2 * dynamics.coordinates * dynamics.steps_in(times.crossing + self.wait + 2 * times.vibration)

    @cached_property
    def wait(self) -> float:
        """How long a trajectory that has reached A must then stay out of B, to count as settled."""
        times = self.system.timescales
        return min(_SETTLING_TIMES * times.damping, _LONGEST_WAIT / times.rate if times.rate else math.inf)

    @cached_property
    def ends(self) -> tuple[Region, Region]:
        """A and B, each on its own side of λ₀. Every escape then crosses λ₀, even if that cuts through a state."""
        return self.system.state_a & self.first_plane.behind, self.system.state_b & self.first_plane.ahead

    def crossings(self, families: int, each: int, work: Work, *, flux_weighted: bool = True) -> Crossings:
        """``each`` steps through λ₀ from each of ``families`` independent configurations."""
        configurations = self.equilibrium.draw(self.first_plane, families, work)
        return self.dynamics.cross(self.first_plane, configurations, each, work, flux_weighted=flux_weighted)

    def settles_in_a(self, walkers: Walkers, work: Work) -> np.ndarray:
        """Run walkers to their fate: (n,) True for A, False for B."""
        a, b = self.ends
        in_a = self.dynamics.advance(walkers, work, a, b) == RETURNED
        if self.wait:
            limit = self.start_waiting(walkers, work)
            in_a = self.dynamics.advance(walkers, work, goal=b, max_steps=limit, only=in_a) == TIMED_OUT
        return in_a

    def start_waiting(self, walkers: Walkers, work: Work) -> int:
        """Set the clocks of walkers that have just reached A. Returns the reading at which they have settled."""
        # A was reached half a step ago on average. Starting clocks at 0 or 1 makes the mean wait exact.
        steps = max(0.0, self.wait / self.dynamics.dt - 0.5)
        limit = math.ceil(steps)
        walkers.steps[:] = work.rng.random(len(walkers)) < limit - steps
        return limit

    @cached_property
    def flux_to_kappa(self) -> float:
        """Turns the reactive share of crossing steps into κ."""
        return self.dynamics.flux_factor * self.equilibrium.share_behind(self.first_plane)

    def corrected(self, share: float, error: float) -> dict[str, Any]:
        """The rate's fields, from the reactive share of crossing steps.

        Waiting also discards the settled trajectories that escape anew, a share 1 - exp(-k·wait). Solving
        k·exp(-k·wait) = measured, with Lambert's W, puts them back.
        """
        from scipy.special import lambertw

        kappa, kappa_error = share * self.flux_to_kappa, error * self.flux_to_kappa
        measured = min(kappa * self.exact_rate / self.system.rate_factor * self.wait, 0.33)
        lost = -float(lambertw(-measured).real)
        kappa, kappa_error = kappa * math.exp(lost), kappa_error * math.exp(lost) / (1 - lost)
        tst = self.harmonic_rate or self.exact_rate
        return {
            "kappa": kappa,
            "kappa_error": kappa_error,
            "rate": tst * kappa,
            "rate_error": tst * kappa_error,
        }
