"""Direct dynamics: watch equilibrated walkers for a fixed time, and count those that reach B."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.curves import Curve
from engine.core.errors import NoEstimate, TooLarge
from engine.core.stopping import Check
from engine.methods.base import ENSEMBLE_SIZE, Batch, Plan, SampledMethod, Sampling
from engine.methods.ffdc import Ffdc
from engine.methods.ffs import ForwardFlux
from engine.methods.statistics import NONE_SEEN_LIMIT, Ratio, Tally, moments
from engine.systems import ARRIVED, RETURNED, Work

_BINS = 100
_LINEAR_UP_TO = 0.1  # Up to here the escape curve's slope is some 6% below its first value.


class DirectDynamics(SampledMethod):
    """Brute force, and the maximum-likelihood rate:

        k = escapes / total time watched,

    where the time of the walkers that did not escape counts too. With no escape, the 95% bound is 3 over that time.

    Examples:
        >>> import flatbarrier as fb
        >>> 2e-3 < fb.rate(beads=8, method="direct", seed=1).rate < 3e-3
        True
    """

    name = "direct"
    title = "Direct dynamics"
    help = "direct Langevin dynamics"
    citation = ""
    rank = 60
    curve = "escape_probability"

    @property
    def _fewest_walkers(self) -> int:
        return 2 * self.dynamics.lanes

    @cached_property
    def _window(self) -> int:
        """Steps for which each walker is watched: a few mean lifetimes, or what fits in a short batch."""
        times, dynamics = self.system.timescales, self.dynamics
        # No walker escapes until one has had time to cross, so the watch must be far longer than that.
        crossing = dynamics.steps_in(times.crossing + times.vibration)
        # A well on the way adds to the lifetime, and delays the first escapes as much again.
        lifetime = (1 + times.lingering) ** 2 / times.rate if times.rate else math.inf
        wanted = max(dynamics.steps_in(3 * lifetime), 10 * crossing)
        affordable = max(
            0.15 * dynamics.speed / (self._fewest_walkers * dynamics.coordinates), 100 * crossing
        )
        return _BINS * math.ceil(min(wanted, affordable) / _BINS)

    def expected_cost(self, check: Check) -> float | None:
        if not (guess := (self.rough_rate() or 0) / self.system.rate_factor):
            return None
        rough = self._cost_at(guess)
        return rough if rough < self.dynamics.speed else self._cost_at(self._quick_rate(check) or guess)

    def _quick_rate(self, check: Check) -> float | None:
        """The rate from one batch of FFDC, if the system allows it and a tenth of a second is enough."""

        def check_cost() -> None:
            check()
            if work.evaluations > 0.2 * self.dynamics.speed:
                raise NoEstimate

        if not self.system.offers("equilibrium"):
            return None
        work = Work(np.random.default_rng(0), check_cost)
        try:
            quick = Ffdc(self.system, Sampling(self.sampling.rel_error, "auto"))
            *_, plan = quick.plan(work)
            rate = quick.estimate(plan, quick.batch(plan, plan.size(0), work).tally).get("rate")
        except (NoEstimate, TooLarge):
            return None
        return rate and rate / self.system.rate_factor

    def _cost_at(self, rate: float) -> float:
        return self.dynamics.coordinates / (rate * self.dynamics.dt * self.sampling.rel_error**2)

    def plan(self, work: Work) -> Iterator[Plan]:
        coordinates, fewest = self.dynamics.coordinates, self._fewest_walkers
        _, largest = self.batch_sizes(fewest / 4, self._window * coordinates, coordinates)
        # Walkers that all run to the end keep every lane busy only if they come in whole sets.
        full = fewest * max(1, round(largest / fewest))
        yield Plan(first_size=full if full <= 8 * fewest else 2 * fewest, full_size=full)

    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        dynamics, a, b = self.dynamics, self.system.state_a, self.system.state_b
        walkers, alive = self.equilibrated(size, work)
        # The clock starts at a walker's next visit to A, so that each escape is a whole passage from A to B.
        in_a = dynamics.advance(walkers, work, a, b, self._window, only=alive) == RETURNED
        walkers.steps[:] = 0
        starts = dynamics.configurations(walkers, np.flatnonzero(in_a)[:ENSEMBLE_SIZE])
        escaped = dynamics.advance(walkers, work, goal=b, max_steps=self._window, only=in_a) == ARRIVED
        bins = (walkers.steps[escaped] - 1) * _BINS // self._window
        tally = {
            "total": moments(escaped, walkers.steps * dynamics.dt),
            "escapes": np.bincount(bins, minlength=_BINS).astype(float),
        }
        return Batch(
            tally, (starts, dynamics.configurations(walkers, np.flatnonzero(escaped)[:ENSEMBLE_SIZE]))
        )

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        total, factor = Ratio.of(tally["total"]), self.system.rate_factor
        if not total.families:
            return {
                "message": "No walker was in A after equilibrating: lower the temperature, or move A to the well."
            }
        time = np.linspace(0, self._window * self.dynamics.dt, _BINS + 1)
        shares = tally["escapes"] / total.families
        escaped = np.concatenate([[0], np.cumsum(shares)])
        error = np.sqrt(np.maximum(escaped * (1 - escaped), 1 / total.families) / total.families) * (time > 0)
        curve = Curve("escape_probability", time, escaped, error)
        if not total.score:
            watched = f"{total.exposure:.3g} {self.system.time_unit}".rstrip()
            quicker = Ffdc.name if self.system.offers("equilibrium") else ForwardFlux.name
            return {
                "curve": curve,
                "upper_bound": NONE_SEEN_LIMIT / total.exposure * factor,
                "message": f"No escape in a total time of {watched}: use {quicker}, or a higher temperature.",
            }
        return {
            "curve": curve,
            "rate": total.value * factor,
            "rate_error": max(total.error, total.value / math.sqrt(total.score)) * factor,
            "effective_ancestors": total.score,
        } | _linear_fit(time[1:] / factor, shares, total.families)


def _linear_fit(time: np.ndarray, shares: np.ndarray, trajectories: float) -> dict[str, float]:
    """The least-squares slope of the early escape curve, after its initial lag, from (bins,) shares of escapes."""
    points = max(3, int(np.count_nonzero(np.cumsum(shares) <= _LINEAR_UP_TO)))
    offsets = np.zeros(points)
    fitted = slice(points // 5, points)
    offsets[fitted] = time[fitted] - time[fitted].mean()
    # What one escape in each bin adds to the slope; the slope is the mean of that over trajectories.
    effect = np.cumsum(offsets[::-1])[::-1] / np.sum(offsets**2)
    effect[: fitted.start + 1] = 0
    slope = float(shares[:points] @ effect)
    variance = max(0.0, float(shares[:points] @ effect**2) - slope**2) / trajectories
    return {"linear_fit_rate": slope, "linear_fit_error": math.sqrt(variance)} if slope else {}
