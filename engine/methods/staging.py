"""What FFDC and forward flux sampling share: trials from plane to plane, and the pilot that plans them.

Each arrival at a plane starts a number of trials that was fixed in advance, on average. Families then grow
independently, a family that dies out is a zero in the mean, and the estimate has no bias from small numbers.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.errors import NoEstimate
from engine.core.geometry import Region
from engine.methods.allocation import children_per_arrival
from engine.methods.base import ENSEMBLE_SIZE, Batch, Plan, SampledMethod, evenly_picked
from engine.methods.statistics import FEW_ANCESTORS, NONE_SEEN_LIMIT, Ratio, Tally, moments
from engine.systems import ARRIVED, Crossings, Walkers, Work

_SUCCESSES_IN_FIRST_BATCH = 64
_MOST_COORDINATES = (
    3e6  # In one stage of one batch. A lucky family could otherwise fill the memory and the budget.
)


@dataclass(frozen=True, eq=False)
class Roots:
    """Walkers on the first plane, with the (n,) family of each and the (families,) exposure of each family."""

    walkers: Walkers
    family: np.ndarray
    exposure: np.ndarray
    crossings: Crossings | None = None


@dataclass(frozen=True, eq=False)
class Stage:
    """The (n,) trials of one stage, after they have run."""

    walkers: Walkers
    parent: np.ndarray
    """Each trial's index in the stage before."""
    ancestor: np.ndarray
    """Each trial's index among the roots."""
    succeeded: np.ndarray
    weight: float = 1.0
    """Above 1 once the population had to be thinned."""
    starts: Walkers | None = None


class StagedMethod(SampledMethod):
    staged = True
    pilot_families: int
    pilot_trials: int

    @property
    def has_backward_leg(self) -> bool:
        return False

    @property
    @abstractmethod
    def origin(self) -> Region:
        """Where a trial has failed."""

    @abstractmethod
    def roots(self, families: int, work: Work) -> Roots: ...

    def backward_starts(self, roots: Roots, ancestors: np.ndarray, work: Work) -> Walkers:
        raise NotImplementedError

    def run_backwards(self, walkers: Walkers, work: Work) -> np.ndarray:
        raise NotImplementedError

    def _run_stage(
        self,
        roots: Roots,
        before: Stage,
        parent: np.ndarray,
        goal: Region | None,
        work: Work,
        keep_starts: bool = False,
    ) -> tuple[Walkers, np.ndarray, Walkers | None]:
        """Trials from ``parent`` to ``goal``, or backward legs if that is None: ends, successes and starts."""
        if goal is None:
            walkers = self.backward_starts(roots, before.ancestor[parent], work)
        else:
            walkers = before.walkers.spawn(parent, work)
        starts = walkers.take(np.arange(len(walkers))) if keep_starts else None
        if goal is None:
            return walkers, self.run_backwards(walkers, work), starts
        outcomes = self.dynamics.advance(walkers, work, self.origin, goal, keep_returned=False)
        return walkers, outcomes == ARRIVED, starts

    def _goals(self, offsets: Sequence[float]) -> list[Region | None]:
        """Where each stage ends; None for the backward legs.

        B is part of every goal. A path to B then meets the stages in order, even where planes cross.
        """
        b = self.system.state_b
        planes = (plane.moved_to(offset) for plane, offset in zip(self.planes[1:], offsets[1:], strict=True))
        return [*(plane.ahead | b for plane in planes), b, *([None] if self.has_backward_leg else [])]

    def climb(self, plan: Plan, roots: Roots, work: Work, keep_starts: bool = False) -> Iterator[Stage]:
        """Run the stages in turn, the backward legs last."""
        stage = _arrived(roots)
        for goal, children in zip(self._goals(plan.planes.tolist()), plan.children, strict=True):
            arrivals = np.flatnonzero(stage.succeeded)
            thinning = max(1.0, len(arrivals) * children * self.dynamics.coordinates / _MOST_COORDINATES)
            if children != thinning:
                arrivals = np.repeat(
                    arrivals, (children / thinning + work.rng.random(len(arrivals))).astype(int)
                )
            walkers, succeeded, starts = self._run_stage(roots, stage, arrivals, goal, work, keep_starts)
            stage = Stage(
                walkers, arrivals, stage.ancestor[arrivals], succeeded, stage.weight * thinning, starts
            )
            yield stage

    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        roots = self.roots(size, work)
        ensembles = [self.dynamics.configurations(roots.walkers, slice(ENSEMBLE_SIZE))]
        sums, counts = [], []
        for stage in self.climb(plan, roots, work):
            family = roots.family[stage.ancestor]
            successes = np.bincount(family[stage.succeeded], minlength=size) * stage.weight
            sums.append(moments(successes, np.bincount(family, minlength=size) * stage.weight))
            arrivals = np.flatnonzero(stage.succeeded)
            counts.append((len(stage.walkers), len(arrivals)))
            ensembles.append(self.dynamics.configurations(stage.walkers, evenly_picked(arrivals)))
        tally = {
            "roots": moments(np.bincount(roots.family, minlength=size), roots.exposure),
            "stages": np.array(sums),
            "counts": np.array(counts, float),
            "total": moments(successes, roots.exposure),
        }
        return Batch(tally, tuple(ensembles[: len(plan.planes) + 1]))

    def plan(self, work: Work) -> Iterator[Plan]:
        """A pilot tries each stage a fixed number of times, to learn its cost and its probability."""
        planes = np.array([plane.offset for plane in self.planes])
        roots = self.roots(self.pilot_families, work)
        if not len(roots.walkers):
            raise NoEstimate(
                "No walker crossed the first plane while in the well: is the barrier high enough to hold one?"
            )
        root_cost = work.evaluations / len(roots.walkers)
        stage = _arrived(roots)
        probabilities: list[float] = []
        costs: list[float] = []
        guesses = [
            self.system.stage_probability(self.planes[0], start, end)
            for start, end in zip(self.planes, [*self.planes[1:], None], strict=True)
        ]
        for expected, goal in zip([*guesses, 0.0], self._goals(planes.tolist()), strict=False):
            if stage.succeeded.any():
                spent = work.evaluations
                parent = np.resize(work.rng.permutation(np.flatnonzero(stage.succeeded)), self.pilot_trials)
                walkers, succeeded, _ = self._run_stage(roots, stage, parent, goal, work)
                stage = Stage(walkers, parent, stage.ancestor[parent], succeeded)
                costs.append((work.evaluations - spent) / self.pilot_trials + self.dynamics.coordinates)
                # Up a steep slope a pilot soon holds only walkers that are bound to fall back, and sees too low
                # a probability. Splitting by that would let the rare family that does escape grow without bound.
                probabilities.append(max(float(succeeded.mean()), expected) or 0.5 / self.pilot_trials)
                yield Plan(planes)
            else:
                costs.append(costs[-1])
                probabilities.append(expected or 0.5)

        costs[0] += root_cost
        children = children_per_arrival(probabilities, costs, self.sampling.splitting)
        roots_per_family = len(roots.walkers) / self.pilot_families
        per_family = roots_per_family * np.cumprod(children * np.array([1.0, *probabilities[:-1]]))
        wanted = _SUCCESSES_IN_FIRST_BATCH / (per_family[-1] * probabilities[-1])
        yield Plan(
            planes,
            children,
            *self.batch_sizes(
                wanted, float(per_family @ costs), per_family.max() * self.dynamics.coordinates
            ),
        )

    def staged_estimate(self, plan: Plan, tally: Tally) -> tuple[float | None, float, dict[str, Any]]:
        """Successes per unit of exposure with its error, or None with an upper limit; and the stages' fields."""
        stages = [Ratio.of(sums) for sums in tally["stages"]]
        forward = stages[: len(plan.planes)]
        trials, successes = tally["counts"][: len(forward)].T
        fields: dict[str, Any] = {
            "stage_probabilities": tuple(stage.value if stage.families else None for stage in forward),
            "stage_errors": tuple(stage.error if stage.families else None for stage in forward),
            "stage_trials": tuple(int(count) for count in trials),
            "stage_successes": tuple(int(count) for count in successes),
        }
        if self.has_backward_leg and stages[-1].families:
            fields |= {"backward_probability": stages[-1].value, "backward_error": stages[-1].error}
        total, splits = Ratio.of(tally["total"]), float(np.prod(plan.children))
        if total.score:
            return (
                total.value / splits,
                total.error / splits,
                fields | {"effective_ancestors": total.ancestors},
            )

        dead = next(index for index, stage in enumerate(stages) if not stage.score)
        advice = self._advice(plan, dead, int(tally["counts"][dead, 0]))
        return None, _upper_limit(Ratio.of(tally["roots"]), stages), fields | {"message": advice}

    def _advice(self, plan: Plan, dead: int, trials: int) -> str:
        if dead == len(plan.planes):
            return f"None of {trials} backward legs reached A: move λ₀ back to the top of the barrier."
        goal = f"{plan.planes[dead + 1]:.4g}" if dead + 1 < len(plan.planes) else "B"
        return (
            f"None of {trials} trials got from the plane at {plan.planes[dead]:.4g} to {goal}: add planes between "
            "them, leave the planes automatic, or allow a larger budget."
        )


def _arrived(roots: Roots) -> Stage:
    count = len(roots.walkers)
    return Stage(roots.walkers, np.arange(count), np.arange(count), np.ones(count, bool))


def _upper_limit(start: Ratio, stages: list[Ratio]) -> float:
    """A 95% limit on successes per exposure, from the stages as far as enough families got through them."""
    if not start.score:
        raise NoEstimate(
            "No walker crossed the first plane: move it, or state_a, towards the bottom of the well."
        )
    reached = start.value
    for stage in stages:
        if stage.ancestors < FEW_ANCESTORS:
            return reached * min(
                1.0, stage.value + 2 * stage.error if stage.score else NONE_SEEN_LIMIT / stage.families
            )
        reached *= stage.value
    return reached
