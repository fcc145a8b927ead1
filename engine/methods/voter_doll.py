"""The dynamical correction of A. F. Voter and J. D. Doll, from whole trajectories through the transition state.

Each crossing is followed forwards and backwards in time until it is in A or B, through any number of
recrossings. κ is the share that ends in B less the share that began there: the net reactive flux, and so
the same rate as every other method's. At low friction a trajectory must settle in A, as in FFDC.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.curves import Curve
from engine.kernels.propagation import TIMED_OUT
from engine.methods.base import ENSEMBLE_SIZE, Batch, Plan, batch_sizes
from engine.methods.statistics import NONE_SEEN_LIMIT, Ratio, Tally, moments
from engine.methods.transition_state import CorrectedTst
from engine.systems.chain.dynamics import Walkers, Work

_CURVE_POINTS = 32
_CURVE_FAMILIES = 256  # Per batch. Pausing a trajectory to look at it costs time.


class VoterDoll(CorrectedTst):
    @cached_property
    def _marks(self) -> np.ndarray:
        """The steps after which κ(t) is read."""
        last = self.system.steps_in(3 * self.crossing_time + 8 / self.system.scales.well_frequency)
        return np.unique(np.round(last * np.linspace(0, 1, _CURVE_POINTS) ** 2.5).astype(np.int64))

    def plan(self, work: Work) -> Iterator[Plan]:
        cost = self.expected_cost(work.check) * self.settings.rel_error**2
        yield Plan(np.array([self.first_plane]), np.empty(0), *batch_sizes(128, cost, 4 * self.system.beads))

    def _sides(self, walkers: Walkers, work: Work) -> np.ndarray:
        """(marks, families) whether the first few walkers are beyond λ₀. They advance, and stay in A or B."""
        head = walkers.head(_CURVE_FAMILIES)
        moving = np.ones(len(head), bool)
        sides = np.empty((len(self._marks), len(head)), int)
        for row, mark in enumerate(self._marks):
            moving = self.system.advance(head, work, self.floor, self.state_b, int(mark), moving) == TIMED_OUT
            sides[row] = self.system.order_parameter(head) >= self.first_plane
        return sides

    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        system = self.system
        crossings = system.cross(self.first_plane, size, 1, work)
        future, past = system.forwards(crossings, work), system.backwards(crossings, np.arange(size), work)
        starts = system.configurations(future, slice(ENSEMBLE_SIZE))
        net = self._sides(future, work) - self._sides(past, work)
        ends_in_a, began_in_a = self.settles_in_a(future, work), self.settles_in_a(past, work)
        tally = {"total": moments(began_in_a.astype(int) - ends_in_a), "curve": moments(net)}
        return Batch(
            tally, (starts, system.configurations(future, np.flatnonzero(~ends_in_a)[:ENSEMBLE_SIZE]))
        )

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        points = [Ratio.of(sums) for sums in tally["curve"]]
        curve = Curve(
            "kappa",
            (self._marks + 0.5) * self.system.dt,
            np.array([point.value for point in points]) * self.flux_to_kappa,
            np.array([point.error for point in points]) * self.flux_to_kappa,
        )
        total = Ratio.of(tally["total"])
        if total.value < 2 * total.error:
            limit = max(max(total.value, 0) + 2 * total.error, NONE_SEEN_LIMIT / total.families)
            return {
                "curve": curve,
                "upper_bound": self.corrected(limit, 0.0, self.wait)["rate"],
                "message": "The net flux is lost in its noise: allow a larger budget, or use tst+ffdc.",
            }
        fields = self.corrected(total.value, total.error, self.wait)
        return fields | {"curve": curve, "effective_ancestors": total.ancestors}
