"""Partial paths: the rate from short trials on many planes, joined by the exact equilibrium on each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from engine.methods.base import ENSEMBLE_SIZE, USUAL_ERROR, Batch, Plan, evenly_picked
from engine.methods.recrossing import CorrectedTst
from engine.methods.resistances import Resistances
from engine.methods.statistics import Tally
from engine.methods.windows import DEPTH, Layout, Surveyor, Windows
from engine.systems import ARRIVED, RETURNED, TIMED_OUT, Walkers, Work

_WORTHWHILE = 1.3  # Windows must save this factor, or one exact window serves.
_DEEPER = 1.5
_SIGNIFICANT = 5  # In standard errors. The depths are compared after every batch, and the smaller is biased.
_CHUNK_COORDINATES, _BATCH_COORDINATES = 5e5, 1.5e7
_FIRST_STEPS = 200  # By then most trials have failed, and the rest of a batch fits in memory.
_LISTS = ("stretch_resistances", "stretch_errors", "depth_rates", "depth_errors")


class PartialPaths(CorrectedTst):
    """One over the rate is a sum of resistances, each measured by trials that stay short:

        1/k = R(top) + Σ [R(i, j) - R(i, j - 1)],    1/R(i, j) = k_TST(λᵢ) · P(λⱼ before falling back through λᵢ).

    R(top) spans the barrier's top, and is sampled as in FFDC. Each further stretch, from plane j - 1 to j, is
    measured by trials that start three stretches before it, on plane i, and have forgotten their start by then.
    Trials that start nearer give the rate at a smaller depth. If that differs, the run starts over with longer
    stretches, and in the end with a single one, which is exact.

    Examples:
        >>> import flatbarrier as fb
        >>> result = fb.rate(beads=96, method="partial-paths", seed=1)
        >>> f"{result.rate:.0e}", round(result.rate * sum(result.stretch_resistances), 6)
        ('2e-07', 1.0)
    """

    name = "partial-paths"
    title = "Partial paths"
    help = "short trials on many planes, joined by exact TST; for long, cold or viscous chains"
    citation = (
        "after D. Moroni, P. G. Bolhuis and T. S. van Erp (2004), and A. K. Faradjian and R. Elber (2004)"
    )
    needs = ("equilibrium", "as_diffusion")
    rank = 45
    has_stretches = True
    picks_integrator = True

    def _layout(self, memory: float) -> Layout:
        surveyor = Surveyor(self.theory, self.dynamics.dt, self.wait, self.equilibrium.drawable)
        exact, stretched = surveyor.exact(memory), surveyor.stretched(memory)
        pays = _WORTHWHILE * stretched.steps < exact.steps
        return stretched if pays and self._knows_flux(stretched.windows) else exact

    def _knows_flux(self, windows: Windows) -> bool:
        return bool(np.isfinite(self.equilibrium.free_energy(windows.starts)).all())

    @cached_property
    def _first_layout(self) -> Layout:
        return self._layout(self.theory.memory)

    def steps_for_unit_variance(self) -> float:
        return self._first_layout.steps

    def plan(self, work: Work) -> Iterator[Plan]:
        yield self._plan_for(self._first_layout)

    def _plan_for(self, layout: Layout) -> Plan:
        coordinates, needed = self.dynamics.coordinates, layout.families / USUAL_ERROR**2
        evaluations = layout.steps * coordinates / layout.families
        first = float(np.clip(self.equilibrium.draw_overhead / evaluations, needed / 10, 0.48 * needed))
        full = max(1.3 * first, self.batch_sizes(1, evaluations, 1)[1])
        full = min(full, _BATCH_COORDINATES / coordinates)
        planes = np.array([self.first_plane.offset])
        return Plan(planes, np.empty(0), min(first, full), full, layout.windows.as_array())

    def revised(self, plan: Plan, tally: Tally) -> Plan | None:
        windows = Windows.from_array(plan.windows)
        if (found := self._resistances(windows, tally)) is None or len(windows.starts) == 1:
            return None
        gap, error = found.total(found.at_depth(DEPTH) - found.at_depth(DEPTH - 1))
        if abs(gap) <= _SIGNIFICANT * error:
            return None
        return self._plan_for(self._layout(_DEEPER * abs(windows.goals[1, -2] - windows.starts[1])))

    def can_follow(self, plan: Plan, tally: Tally) -> bool:
        if plan.windows.ndim != 2 or plan.windows.shape[1] != DEPTH + 4 or not plan.windows.size:
            return False
        windows, shape = Windows.from_array(plan.windows), (len(plan.windows), DEPTH + 1, DEPTH + 1)
        return (
            {name: sums.shape for name, sums in tally.items()} in ({}, {"windows": shape})
            and windows.are_sound
            and self._knows_flux(windows)
        )

    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        windows = Windows.from_array(plan.windows)
        counts = np.ceil(size * windows.shares).astype(int)
        configurations = self.equilibrium.draw_on(windows.starts, counts, work)
        window_of = np.arange(len(counts)).repeat(counts)
        walkers, family, pasts = self._first_steps(windows, configurations, window_of, work)
        trial = np.arange(len(walkers))
        scores = np.ones((len(window_of), DEPTH + 1))
        for level in range(DEPTH):
            window = window_of[family[trial]]
            arrived = self._reach(walkers, windows.starts[window], windows.goals[window, level], work)
            walkers, trial = walkers.take(arrived), trial[arrived]
            scores[:, level + 1] = np.bincount(family[trial], minlength=len(scores))

        # The first window's trials come first, and count only if their past leads back across it.
        over_top = trial[trial < len(pasts)]
        ahead, behind = (np.full(len(over_top), end) for end in (windows.goals[0, -1], windows.back))
        came_over = over_top[self._reach(pasts.take(over_top), ahead, behind, work)]
        scores[: counts[0], DEPTH] = np.bincount(family[came_over], minlength=counts[0])

        sums = np.array([block.T @ block for block in np.split(scores, np.cumsum(counts)[:-1])])
        reached = self.dynamics.configurations(walkers)
        in_b = evenly_picked(np.flatnonzero(self.system.state_b.contains(reached)))
        return Batch(
            {"windows": sums}, (configurations[: min(counts[0], ENSEMBLE_SIZE)].copy(), reached[in_b])
        )

    def _first_steps(
        self, windows: Windows, configurations: np.ndarray, window_of: np.ndarray, work: Work
    ) -> tuple[Walkers, np.ndarray, Walkers]:
        """The trials that outlast their first steps, the (n,) family of each, and the first window's pasts."""
        dynamics, directions = self.dynamics, windows.directions[window_of]
        size = math.ceil(max(_CHUNK_COORDINATES / dynamics.coordinates, 100 * dynamics.lanes) / windows.each)
        cuts = sorted({*range(0, len(window_of), size), int(np.sum(directions > 0)), len(window_of)})
        survivors, families, pasts = [], [], []
        for first, end in itertools.pairwise(cuts):
            crossings = dynamics.cross(self.first_plane, configurations[first:end], windows.each, work)
            family, forwards = first + crossings.family, directions[first] > 0
            if forwards:
                walkers = dynamics.forwards(crossings, work)
            else:  # Reversed in time, a step towards B is one towards A.
                walkers = dynamics.backwards(crossings, np.arange(len(family)), work)
            window = window_of[family]
            between = np.sort(np.column_stack([windows.starts[window], windows.goals[window, 0]]))
            outcomes = dynamics.advance_between(walkers, work, self.first_plane, between, _FIRST_STEPS)
            alive = np.flatnonzero(outcomes != (RETURNED if forwards else ARRIVED))
            survivors.append(walkers.take(alive))
            families.append(family[alive])
            if not window_of[first]:
                pasts.append(dynamics.backwards(crossings, alive[window[alive] == 0], work))
        return Walkers.joined(survivors), np.concatenate(families), Walkers.joined(pasts)

    def _reach(self, walkers: Walkers, others: np.ndarray, goals: np.ndarray, work: Work) -> np.ndarray:
        """The indices of the walkers that reach their (n,) ``goals`` before their (n,) ``others``."""
        dynamics, between = self.dynamics, np.sort(np.column_stack([others, goals]))
        outcomes = dynamics.advance_between(walkers, work, self.first_plane, between)
        arrived = outcomes == np.where(goals >= others, ARRIVED, RETURNED)
        if self.wait and len(in_a := np.flatnonzero(arrived & (goals <= self.theory.a))):
            waiting = walkers.take(in_a)
            between = np.column_stack([np.full(len(in_a), -np.inf), others[in_a]])
            limit = self.start_waiting(waiting, work)
            arrived[in_a] = (
                dynamics.advance_between(waiting, work, self.first_plane, between, limit) == TIMED_OUT
            )
        return np.flatnonzero(arrived)

    def _resistances(self, windows: Windows, tally: Tally) -> Resistances | None:
        heights = self.equilibrium.free_energy(windows.starts)
        return Resistances.of(windows, tally["windows"], np.exp(heights - heights[0]))

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        windows = Windows.from_array(plan.windows)
        fields: dict[str, Any] = {"stretch_edges": tuple(windows.edges.tolist())} | dict.fromkeys(_LISTS, ())
        if not tally:
            return fields | {
                "message": "The depths disagreed, so the run started over with longer stretches."
            }
        if (found := self._resistances(windows, tally)) is None:
            return fields | {
                "message": "No trial has crossed one of the stretches yet: allow a larger budget."
            }
        on_first, on_top = self.equilibrium.free_energy(
            np.array([self.first_plane.offset, windows.starts[0]])
        )
        flux = math.exp(on_first - on_top)  # λ₀ only says what κ refers to.
        totals = [found.total(found.at_depth(depth)) for depth in range(1, DEPTH + 1)]
        rates = [self.corrected(flux / total, flux * error / total**2) for total, error in totals]
        as_time = 1 / (totals[-1][0] * rates[-1]["rate"])
        parts, errors = (as_time * found.by_window(found.at_depth(DEPTH))[:, windows.order]).tolist()
        fields |= {"stretch_resistances": tuple(parts), "stretch_errors": tuple(errors)}
        if len(parts) > 1:
            fields["depth_rates"] = tuple(rate["rate"] for rate in rates)
            fields["depth_errors"] = tuple(rate["rate_error"] for rate in rates)
        return fields | rates[-1] | {"effective_ancestors": found.ancestors}
