"""Direct Langevin dynamics: watch equilibrated chains for a fixed time, and count those that reach B."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.curves import Curve
from engine.core.errors import NoEstimate
from engine.core.stopping import Check
from engine.kernels.propagation import ABOVE, BELOW
from engine.methods.base import ENSEMBLE_SIZE, Batch, Method, Plan, SampledMethod, batch_sizes
from engine.methods.ffdc import Ffdc
from engine.methods.statistics import NONE_SEEN_LIMIT, Ratio, Tally, moments
from engine.systems.chain.dynamics import Walkers, Work
from engine.systems.chain.free_energy import share_lingering

_BINS = 100
_FEWEST_WALKERS = 32
_LINEAR_UP_TO = 0.1  # Up to here the escape curve's slope is some 6% below its first value.


def equilibrate(method: Method, count: int, work: Work) -> tuple[Walkers, np.ndarray]:
    """Walkers that have relaxed from the well's bottom, and (n,) whether each is still in that well."""
    system = method.system
    walkers = system.start_at(method.landscape.well, count, work)
    system.advance(walkers, work, max_steps=system.steps_in(system.scales.relaxation_time))
    alive = system.order_parameter(walkers) < method.landscape.dividing_plane
    walkers.steps[:] = 0
    return walkers, alive


class DirectDynamics(SampledMethod):
    @cached_property
    def _window(self) -> int:
        """Steps for which each chain is watched: a few mean lifetimes, or what fits in a short batch."""
        # No chain escapes until one has had time to cross, so the watch must be far longer than that.
        crossing = self.system.steps_in(self.crossing_time + 1 / self.system.scales.well_frequency)
        # A well on the way adds to the lifetime, and delays the first escapes as much again.
        lifetime = (1 + share_lingering(self.landscape)) ** 2 / self.rough_rate
        wanted = max(self.system.steps_in(3 * lifetime), 10 * crossing)
        affordable = max(1.5e8 / (_FEWEST_WALKERS * self.system.beads), 100 * crossing)
        return _BINS * math.ceil(min(wanted, affordable) / _BINS)

    def expected_cost(self, check: Check) -> float:
        rough = self._cost_at(self.rough_rate)
        return rough if rough < 1e9 else self._cost_at(self._quick_rate(check) or self.rough_rate)

    def _quick_rate(self, check: Check) -> float | None:
        """The rate from one batch of the default method, if a tenth of a second is enough for that."""

        def check_cost() -> None:
            check()
            if work.evaluations > 2e8:
                raise NoEstimate

        work = Work(np.random.default_rng(0), check_cost)
        quick = Ffdc(
            self.settings.replace(method="tst+ffdc", planes=None, stages=None, splitting="auto"), check
        )
        try:
            *_, plan = quick.plan(work)
            rate = quick.estimate(plan, quick.batch(plan, plan.size(0), work).tally).get("rate")
        except NoEstimate:
            return None
        return rate and rate / self.settings.scales.rate_factor

    def _cost_at(self, rate: float) -> float:
        return self.system.beads / (rate * self.system.dt * self.settings.rel_error**2)

    def plan(self, work: Work) -> Iterator[Plan]:
        cost = self._window * self.system.beads
        _, largest = batch_sizes(_FEWEST_WALKERS / 4, cost, self.system.beads)
        # Walkers that all run to the end keep every lane busy only if they come in whole sets.
        full = _FEWEST_WALKERS * max(1, round(largest / _FEWEST_WALKERS))
        yield Plan(first_size=full if full <= 256 else 64, full_size=full)

    def batch(self, plan: Plan, size: int, work: Work) -> Batch:
        system = self.system
        walkers, alive = equilibrate(self, size, work)
        # The clock starts at a chain's next visit to A, so that each escape is a whole passage from A to B.
        in_a = system.advance(walkers, work, self.basin, self.state_b, self._window, only=alive) == BELOW
        walkers.steps[:] = 0
        starts = system.configurations(walkers, np.flatnonzero(in_a)[:ENSEMBLE_SIZE])
        escaped = (
            system.advance(walkers, work, upper=self.state_b, max_steps=self._window, only=in_a) == ABOVE
        )
        bins = (walkers.steps[escaped] - 1) * _BINS // self._window
        tally = {
            "total": moments(escaped, walkers.steps * system.dt),
            "escapes": np.bincount(bins, minlength=_BINS).astype(float),
        }
        return Batch(tally, (starts, system.configurations(walkers, np.flatnonzero(escaped)[:ENSEMBLE_SIZE])))

    def estimate(self, plan: Plan, tally: Tally) -> dict[str, Any]:
        """Maximum likelihood: escapes over all the time watched, that of unfinished trajectories included."""
        total, factor = Ratio.of(tally["total"]), self.settings.scales.rate_factor
        if not total.families:
            return {"message": "Every chain left the well before it had equilibrated: lower the temperature."}
        time = np.linspace(0, self._window * self.system.dt, _BINS + 1)
        shares = tally["escapes"] / total.families
        escaped = np.concatenate([[0], np.cumsum(shares)])
        error = np.sqrt(np.maximum(escaped * (1 - escaped), 1 / total.families) / total.families) * (time > 0)
        curve = Curve("escape_probability", time, escaped, error)
        if not total.score:
            return {
                "curve": curve,
                "upper_bound": NONE_SEEN_LIMIT / total.exposure * factor,
                "message": f"No escape in a total time of {total.exposure:.3g}: use tst+ffdc, or a higher temperature.",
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
