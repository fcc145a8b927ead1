"""Which integrator moves a chain, and with which step."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.systems.caveats import LOW_BARRIER
from engine.systems.chain.cayley import CayleyDynamics
from engine.systems.chain.dynamics import ChainDynamics, ChainLanes
from engine.systems.chain.landscape import Landscape
from engine.systems.chain.scales import MAX_DAMPING, Scales
from engine.systems.chain.states import States

_TOLERATED = 0.005  # The share of the rate that overshooting A and B, and added mass, may cost together.
_TRUSTED = 0.7  # So much of the overshoot is surely undone by moving B.
_WORTHWHILE = 1.3  # A Cayley step takes about this many times as long to compute.
_MILNE = 1.4604  # -ζ(1/2): an absorbing wall acts as if it stood this many mean free paths further off.


@dataclass(frozen=True)
class Stepping:
    """For a chain whose trials start no further on than at X₀ = ``first_plane``."""

    scales: Scales
    landscape: Landscape
    states: States
    first_plane: float

    def dynamics(self, integrator: str, dt: float | None, paper_recipe: bool) -> ChainLanes:
        """``integrator`` may be ``auto``, and ``dt`` None. The paper's recipe for κ needs a finer step."""
        scales, well, explicit = self.scales, self.landscape.well, "bbk" if integrator == "bbk" else "baoab"
        step = scales.automatic_step(explicit, paper_recipe=paper_recipe)
        # Under a low barrier the rate depends on just where A and B are met, and long steps overshoot them.
        step /= 2 if self.states.barrier < LOW_BARRIER else 1
        if integrator in ("cayley", "auto"):
            longer = step if paper_recipe else max(step, self._cayley_step())
            gains = longer > _WORTHWHILE * step and not _is_quick(scales)
            if integrator == "cayley" or (dt > 1.01 * step if dt else gains):
                dt = dt or longer
                return CayleyDynamics(scales, dt, well, longer, (self.states.b, self._allowance(dt)))
        return ChainDynamics(scales, explicit, dt or step, well, step)

    def _cayley_step(self) -> float:
        """The longest that biases the rate by under 1%; benchmarks/time_step.py measures that."""
        scales = self.scales
        x = np.linspace(self.states.basin, self.states.b, 2001)
        height = np.interp(x, self.landscape.x, self.landscape.height)
        resistance = np.exp(height - height.max())
        resistance /= np.trapezoid(resistance, x)
        # In Kramers' theory a mass M lowers the rate by M·ω²/γ², where ω is the frequency of the barrier's top.
        sharpness = np.trapezoid(resistance * np.gradient(height, x) ** 2, x)
        per_mass = sharpness * scales.temperature / (scales.chain.beads * scales.friction**2)

        def bias(dt: float) -> float:
            missed, added = self._overshoot(dt), scales.cayley_mass(dt) - scales.mass
            at_b = missed - _TRUSTED * self._allowance(dt)
            return float(resistance[0] * missed + resistance[-1] * at_b + per_mass * added)

        # Half of a bead's response time where it swings, and three quarters where it creeps.
        loss = scales.friction * scales.response_time
        step = (0.5 + 0.25 * loss / (loss + scales.mass)) * scales.response_time
        step = min(step, 0.75 * scales.longest_cayley_step, MAX_DAMPING * scales.mass / scales.friction)
        while bias(step) > _TOLERATED:
            step *= 0.95
        return float(f"{step:.2g}")

    def _overshoot(self, dt: float) -> float:
        """How much further off a plane seems to a free chain that is seen only after whole steps.

        This is a fit to simulations of a free particle, good to a tenth.
        """
        scales = self.scales
        mass = scales.cayley_mass(dt)
        half_loss = scales.friction * dt / (2 * mass)
        in_steps = mass * (_MILNE**2 + 4 / 3 * half_loss**2 / (half_loss + 0.3))
        unit = math.sqrt(scales.temperature / scales.chain.beads) / scales.friction
        return unit * (math.sqrt(in_steps) - _MILNE * math.sqrt(scales.mass))

    def _allowance(self, dt: float) -> float:
        """How far short of B a step may end and count as arrived. That must stay clear of the first plane."""
        return min(self._overshoot(dt), (self.states.b - self.first_plane) / 2)


def may_be_implicit(scales: Scales, integrator: str) -> bool:
    """Whether Cayley's kernels are likely to be needed. This takes no free energy."""
    return integrator == "cayley" or (integrator == "auto" and not _is_quick(scales))


def _is_quick(scales: Scales) -> bool:
    """Whether any step gives the rate in a few milliseconds."""
    return scales.chain.beads * scales.response_time < 100 * scales.stable_step
