"""The dynamical correction of Voter and Doll, from whole trajectories through the transition state."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.curves import Curve
from engine.methods.base import ENSEMBLE_SIZE, Batch, Plan
from engine.methods.ffdc import Ffdc
from engine.methods.recrossing import CorrectedTst
from engine.methods.statistics import NONE_SEEN_LIMIT, Ratio, Tally, moments
from engine.systems import TIMED_OUT, Walkers, Work

_CURVE_POINTS = 32
_CURVE_FAMILIES = 256  # Per batch. Pausing a trajectory to look at it costs time.


class VoterDoll(CorrectedTst):
    """Exact TST times the net reactive flux:

        k = k_TST(λ₀) · κ,    κ = P(ends in B) - P(began in B).

    Each crossing of λ₀, weighted by flux, is followed forwards and backwards in time until it is in A or B,
    through any number of recrossings. At low friction a trajectory must settle in A, as in FFDC.

    Examples:
        >>> import flatbarrier as fb
        >>> result = fb.rate(beads=8, method="tst+vddc", seed=1)
        >>> 2e-3 < result.rate < 3e-3, result.curve.name
        (True, 'kappa')
    """

    name = "tst+vddc"
    title = "TST + Voter-Doll"
    help = "exact TST times the Voter-Doll factor"
    citation = "A. F. Voter and J. D. Doll (1985)"
    rank = 30
    curve = "kappa"

    @cached_property
    def _marks(self) -> np.ndarray:
        """The steps after which κ(t) is read."""
        times = self.system.timescales
        last = self.dynamics.steps_in(3 * times.crossing + 8 * times.vibration)
        return np.unique(np.round(last * np.linspace(0, 1, _CURVE_POINTS) ** 2.5).astype(np.int64))

    def steps_for_unit_variance(self) -> float:
        """Every trial runs to A or B both ways, and those that have not crossed add noise all the same."""
        theory, top = self.theory, self.first_plane.offset
        a, b = min(theory.a, top), max(theory.b, top)
        behind, ahead = theory.trials(top, a), theory.trials(top, b)
        duration = behind * ahead / (behind + ahead) * (theory.duration(top, a) + theory.duration(top, b))
        return behind * ahead * (4 * duration + 2 * self.wait) / self.dynamics.dt

    def plan(self, work: Work) -> Iterator[Plan]:
        sizes = self.batch_sizes(128, self.passage_cost, 4 * self.dynamics.coordinates)
        yield Plan(np.array([self.first_plane.offset]), np.empty(0), *sizes)

    def _sides(self, walkers: Walkers, work: Work) -> np.ndarray:
        """(marks, families) whether the first few walkers are beyond λ₀. They advance, and stay in A or B."""
        head = walkers.head(_CURVE_FAMILIES)
        moving = np.ones(len(head), bool)
        sides = np.empty((len(self._marks), len(head)), int)
        for row, mark in enumerate(self._marks):
            moving = self.dynamics.advance(head, work, *self.ends, int(mark), moving) == TIMED_OUT
            sides[row] = self.first_plane.ahead.contains(self.dynamics.configurations(head))
        return sides

    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        dynamics = self.dynamics
        crossings = self.crossings(size, 1, work)
        future, past = (
            dynamics.forwards(crossings, work),
            dynamics.backwards(crossings, np.arange(len(crossings.family)), work),
        )
        starts = dynamics.configurations(future, slice(ENSEMBLE_SIZE))
        net = self._sides(future, work) - self._sides(past, work)
        ends_in_a, began_in_a = self.settles_in_a(future, work), self.settles_in_a(past, work)
        scores = np.bincount(crossings.family, began_in_a.astype(int) - ends_in_a, minlength=size)
        tally = {"total": moments(scores), "curve": moments(net)}
        return Batch(
            tally, (starts, dynamics.configurations(future, np.flatnonzero(~ends_in_a)[:ENSEMBLE_SIZE]))
        )

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        points = [Ratio.of(sums) for sums in tally["curve"]]
        curve = Curve(
            "kappa",
            (self._marks + 0.5) * self.dynamics.dt,
            np.array([point.value for point in points]) * self.flux_to_kappa,
            np.array([point.error for point in points]) * self.flux_to_kappa,
        )
        total = Ratio.of(tally["total"])
        if total.value < 2 * total.error:
            limit = max(max(total.value, 0) + 2 * total.error, NONE_SEEN_LIMIT / total.families)
            return {
                "curve": curve,
                "upper_bound": self.corrected(limit, 0.0)["rate"],
                "message": f"The net flux is lost in its noise: allow a larger budget, or use {Ffdc.name}.",
            }
        fields = self.corrected(total.value, total.error)
        return fields | {"curve": curve, "effective_ancestors": total.ancestors}


class HarmonicVoterDoll(VoterDoll):
    """The same κ, times harmonic TST: k = k_HTST · κ.

    Examples:
        >>> import flatbarrier as fb
        >>> result = fb.rate(beads=8, method="htst+vddc", seed=1)
        >>> result.rate == result.htst_rate * result.kappa
        True
    """

    name = "htst+vddc"
    title = "HTST + Voter-Doll"
    help = "harmonic TST times the Voter-Doll factor"
    needs = ("equilibrium", "harmonic")
    rank = 40
    is_harmonic = True
