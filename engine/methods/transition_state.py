"""Transition state theory on its own, and what the methods that correct it have in common."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.stopping import Check
from engine.kernels.propagation import BELOW, TIMED_OUT
from engine.methods.base import Method, SampledMethod
from engine.systems.chain.dynamics import Walkers, Work
from engine.systems.chain.free_energy import share_behind
from engine.systems.chain.paths.harmonic import HarmonicRate, harmonic_tst

_SETTLING_TIMES = 4  # In m/γ.
_LONGEST_WAIT = 0.25  # In 1/rate.


class FromTransitionState(Method):
    """A method that starts from a TST rate at λ₀."""

    @property
    def first_plane(self) -> float:
        return self.settings.planes[0] if self.settings.planes else self.landscape.dividing_plane

    @cached_property
    def harmonic(self) -> HarmonicRate | None:
        return harmonic_tst(self.settings) if self.settings.method.startswith("htst") else None

    @cached_property
    def exact_rate(self) -> float:
        return self.landscape.tst_rate(self.first_plane)

    @property
    def harmonic_rate(self) -> float | None:
        return self.harmonic.rate if self.harmonic else None

    def opening(self) -> dict[str, Any]:
        rates = {"tst_rate": self.exact_rate, "htst_rate": self.harmonic_rate}
        return super().opening() | rates | {"planes": (self.first_plane,)}

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.harmonic and self.harmonic_rate is None:
            found.append(
                f"Harmonic TST is undefined here, so exact TST stands in for it. {self.harmonic.reason}"
            )
        elif self.harmonic_rate and not 0.75 < (ratio := self.harmonic_rate / self.exact_rate) < 1.33:
            found.append(
                f"Harmonic TST is {ratio:.2g} times exact TST at λ₀, and the error bar leaves that out. "
                "The methods that start with tst have no such error."
            )
        return found


class TransitionStateTheory(FromTransitionState):
    """No recrossing correction, so nothing is sampled and there is no statistical error."""

    def opening(self) -> dict[str, Any]:
        return super().opening() | {
            "dt": None,
            "rate": self.harmonic_rate or self.exact_rate,
            "rate_error": 0.0,
        }


class CorrectedTst(FromTransitionState, SampledMethod):
    """A TST rate times a factor κ from trajectories that start at λ₀."""

    def caveats(self) -> list[str]:
        found = super().caveats()
        scales = self.settings.scales
        if scales.underdamped and self.wait < 2 * scales.mass / scales.friction:
            found.append(
                "The friction is so low that a chain does not settle in A between escapes, and the rate comes "
                "out too high. Use direct dynamics, or a lower temperature."
            )
        return found

    def expected_cost(self, check: Check) -> float:
        duration = self.crossing_time + self.wait + 2 / self.system.scales.well_frequency
        return 2 * self.system.beads * self.system.steps_in(duration) / self.settings.rel_error**2

    @cached_property
    def wait(self) -> float:
        """How long a trajectory that has reached A must then stay out of B, to count as settled."""
        scales = self.settings.scales
        if not scales.underdamped:
            return 0.0
        return min(_SETTLING_TIMES * scales.mass / scales.friction, _LONGEST_WAIT / self.rough_rate)

    @property
    def floor(self) -> float:
        return min(self.basin, self.first_plane)

    def settles_in_a(self, walkers: Walkers, work: Work) -> np.ndarray:
        """Run walkers to their fate: (n,) True for A, False for B."""
        in_a = self.system.advance(walkers, work, self.floor, self.state_b) == BELOW
        if self.wait:
            # A was reached half a step ago on average. Starting clocks at 0 or 1 makes the mean wait exact.
            steps = max(0.0, self.wait / self.system.dt - 0.5)
            limit = math.ceil(steps)
            walkers.steps[:] = work.rng.random(len(walkers)) < limit - steps
            in_a = (
                self.system.advance(walkers, work, upper=self.state_b, max_steps=limit, only=in_a)
                == TIMED_OUT
            )
        return in_a

    @property
    def flux_to_kappa(self) -> float:
        """Turns the reactive share of crossing steps into κ."""
        return self.system.flux_factor * share_behind(self.landscape, self.first_plane)

    def corrected(self, share: float, error: float, wait: float) -> dict[str, Any]:
        """The rate's fields, from the reactive share of crossing steps.

        Waiting also discards the settled trajectories that escape anew, a share 1 - exp(-k·wait): solving
        k·exp(-k·wait) = measured puts them back.
        """
        kappa, kappa_error = share * self.flux_to_kappa, error * self.flux_to_kappa
        measured = min(kappa * self.exact_rate / self.settings.scales.rate_factor * wait, 0.33)
        lost = measured
        for _ in range(40):
            lost = measured * math.exp(lost)
        kappa, kappa_error = kappa * math.exp(lost), kappa_error * math.exp(lost) / (1 - lost)
        tst = self.harmonic_rate or self.exact_rate
        return {
            "kappa": kappa,
            "kappa_error": kappa_error,
            "rate": tst * kappa,
            "rate_error": tst * kappa_error,
        }
