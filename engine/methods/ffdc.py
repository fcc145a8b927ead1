"""Forward flux dynamical correction (FFDC): κ from a sequence of planes that starts at the transition state."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.geometry import Plane, Region
from engine.methods.base import Plan
from engine.methods.recrossing import CorrectedTst
from engine.methods.staging import Roots, StagedMethod
from engine.methods.statistics import Tally
from engine.systems import Dynamics, Walkers, Work

STARTS_PER_CONFIGURATION = 6
"""Drawing a configuration takes as long as 50 steps, and a trial's fate depends far more on its velocities."""


class Ffdc(CorrectedTst, StagedMethod):
    """Exact TST times the effective positive flux, which has no bias:

        k = k_TST(λ₀) · κ,    κ = P(λ₁ | λ₀) · P(λ₂ | λ₁) ⋯ P(B | λₙ) · P(came from A).

    Trials start on λ₀ with their speed weighted by flux, and fail when they fall back through it. The last factor
    is the share of successes whose time-reversed past reaches A before B.

    Examples:
        >>> import flatbarrier as fb
        >>> result = fb.rate(beads=64, method="tst+ffdc", seed=1)
        >>> f"{result.rate:.0e}", round(result.kappa, 1)
        ('4e-07', 0.1)
    """

    name = "tst+ffdc"
    title = "TST + FFDC"
    help = "exact TST times the unbiased, staged recrossing factor"
    citation = "H. Mökkönen, T. Ala-Nissila and H. Jónsson, J. Chem. Phys. 145, 094901 (2016)"
    rank = 10
    pilot_families = 16
    pilot_trials = 96

    @cached_property
    def planes(self) -> Sequence[Plane]:
        return self.equilibrium.planes()

    @cached_property
    def origin(self) -> Region:
        return self.first_plane.behind

    @property
    def follows_paper(self) -> bool:
        """Without a harmonic rate to go with it, the paper's κ would only add its bias."""
        return self.is_paper_recipe and self.harmonic_rate is not None

    @property
    def has_backward_leg(self) -> bool:
        return not self.follows_paper

    def _make_dynamics(self) -> Dynamics:
        return self.system.fine_dynamics() if self.follows_paper else self.system.dynamics()

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.follows_paper:
            found.append(
                "The paper's κ is not the transmission coefficient, and this rate can be off by 30% or more "
                f"beyond its error bar. {Ffdc.name} has no such bias."
            )
        return found

    def roots(self, families: int, work: Work) -> Roots:
        crossings = self.crossings(
            families, STARTS_PER_CONFIGURATION, work, flux_weighted=not self.follows_paper
        )
        exposure = np.full(families, STARTS_PER_CONFIGURATION)
        return Roots(self.dynamics.forwards(crossings, work), crossings.family, exposure, crossings)

    def backward_starts(self, roots: Roots, ancestors: np.ndarray, work: Work) -> Walkers:
        assert roots.crossings is not None
        return self.dynamics.backwards(roots.crossings, ancestors, work)

    def run_backwards(self, walkers: Walkers, work: Work) -> np.ndarray:
        return self.settles_in_a(walkers, work)

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        share, error, fields = self.staged_estimate(plan, tally)
        if share is None:
            return fields | {"upper_bound": self._scaled(error, 0.0)["rate"]}
        return fields | self._scaled(share, error)

    def _scaled(self, share: float, error: float) -> dict[str, Any]:
        if (tst := self.harmonic_rate) is None:
            return self.corrected(share, error)
        return {"kappa": share, "kappa_error": error, "rate": tst * share, "rate_error": tst * error}


class PaperFfdc(Ffdc):
    """The paper's own recipe, whose κ is not the transmission coefficient:

        k = k_HTST · P(λ₁ | λ₀) · P(λ₂ | λ₁) ⋯ P(B | λₙ).

    Trials start on λ₀ with Maxwell speeds turned forwards, and there is no backward leg.

    Examples:
        >>> import flatbarrier as fb
        >>> round(fb.rate(beads=8, method="htst+ffdc", rel_error=0.01, seed=1).kappa, 1)
        0.6
    """

    name = "htst+ffdc"
    title = "HTST + FFDC"
    help = "the paper's method: harmonic TST times its recipe for κ"
    needs = ("equilibrium", "harmonic")
    rank = 20
    is_harmonic = True
    is_paper_recipe = True
