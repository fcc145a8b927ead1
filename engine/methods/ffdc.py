"""Forward flux dynamical correction: κ from a sequence of planes that starts at the transition state.

After H. Mökkönen, T. Ala-Nissila and H. Jónsson, "Efficient dynamical correction of the transition state
theory rate estimate for a flat energy barrier". ``htst+ffdc`` follows their recipe, whose κ is not the
transmission coefficient. ``tst+ffdc`` weights the starts by flux and adds a backward leg, which makes it the
effective positive flux, and so exact.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.methods.base import Plan
from engine.methods.staging import Roots, StagedMethod
from engine.methods.statistics import Tally
from engine.methods.transition_state import CorrectedTst
from engine.systems.chain.dynamics import Walkers, Work

STARTS_PER_CONFIGURATION = 6
"""Drawing a configuration takes as long as 50 steps, and a trial's fate depends far more on its velocities."""


class Ffdc(CorrectedTst, StagedMethod):
    default_stages = 5
    pilot_families = 16
    pilot_trials = 96

    @property
    def uses_paper_recipe(self) -> bool:
        return self.harmonic_rate is not None

    @property
    def has_backward_leg(self) -> bool:
        return not self.uses_paper_recipe

    def opening(self) -> dict[str, Any]:
        return super().opening() | {"planes": tuple(self.planes)}

    def caveats(self) -> list[str]:
        found = super().caveats()
        if self.uses_paper_recipe:
            found.append(
                "The paper's κ is not the transmission coefficient, and this rate can be off by 30% or more "
                "beyond its error bar. tst+ffdc has no such bias."
            )
        return found

    def roots(self, families: int, work: Work) -> Roots:
        crossings = self.system.cross(
            self.first_plane,
            families,
            STARTS_PER_CONFIGURATION,
            work,
            flux_weighted=not self.uses_paper_recipe,
        )
        exposure = np.full(families, STARTS_PER_CONFIGURATION)
        return Roots(self.system.forwards(crossings, work), crossings.family, exposure, crossings)

    def backward_starts(self, roots: Roots, ancestors: np.ndarray, work: Work) -> Walkers:
        assert roots.crossings is not None
        return self.system.backwards(roots.crossings, ancestors, work)

    def run_backwards(self, walkers: Walkers, work: Work) -> np.ndarray:
        return self.settles_in_a(walkers, work)

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        share, error, fields = self.staged_estimate(plan, tally)
        if share is None:
            return fields | {"upper_bound": self._scaled(error, 0.0)["rate"]}
        return fields | self._scaled(share, error)

    def _scaled(self, share: float, error: float) -> dict[str, Any]:
        if self.harmonic_rate is None:
            return self.corrected(share, error, self.wait)
        tst = self.harmonic_rate
        return {"kappa": share, "kappa_error": error, "rate": tst * share, "rate_error": tst * error}
