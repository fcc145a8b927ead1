"""Which integrator moves a chain, and with which step."""

from __future__ import annotations

import math

import numpy as np

from engine.systems.caveats import LOW_BARRIER
from engine.systems.chain.cayley import CayleyDynamics
from engine.systems.chain.dynamics import ChainDynamics, ChainLanes
from engine.systems.chain.landscape import Landscape
from engine.systems.chain.scales import MAX_DAMPING, Scales
from engine.systems.chain.states import States

_RESOLUTION = 0.5  # Of a bead's response time.
_TOLERATED = 0.005  # The share of the rate that overshooting A and B, and added mass, may cost together.
_WORTHWHILE = 1.3  # A Cayley step takes about this many times as long to compute.
_MILNE = 1.4604  # -ζ(1/2): an absorbing wall acts as if it stood this many mean free paths further off.


def make_dynamics(
    scales: Scales,
    landscape: Landscape,
    states: States,
    integrator: str,
    dt: float | None,
    paper_recipe: bool,
) -> ChainLanes:
    """``integrator`` may be ``auto``, and ``dt`` None. The paper's recipe for κ needs a finer step."""
    explicit = "bbk" if integrator == "bbk" else "baoab"
    step = scales.automatic_step(explicit, paper_recipe=paper_recipe)
    # Under a low barrier the rate depends on just where A and B are met, and long steps overshoot them.
    step /= 2 if states.barrier < LOW_BARRIER else 1
    if integrator in ("cayley", "auto"):
        longer = step if paper_recipe else max(step, _cayley_step(scales, landscape, states))
        gains = longer > _WORTHWHILE * step and not _is_quick(scales)
        if integrator == "cayley" or (dt > 1.01 * step if dt else gains):
            return CayleyDynamics(scales, dt or longer, landscape.well, longer)
    return ChainDynamics(scales, explicit, dt or step, landscape.well, step)


def may_be_implicit(scales: Scales, integrator: str) -> bool:
    """Whether `make_dynamics` is likely to need Cayley's kernels. This needs no free energy."""
    return integrator == "cayley" or (integrator == "auto" and not _is_quick(scales))


def _is_quick(scales: Scales) -> bool:
    """Whether any step gives the rate in a few milliseconds."""
    return scales.chain.beads * scales.response_time < 100 * scales.stable_step


def _cayley_step(scales: Scales, landscape: Landscape, states: States) -> float:
    """The longest that biases the rate by under 1%; benchmarks/time_step.py measures that."""
    x = np.linspace(states.basin, states.b, 2001)
    height = np.interp(x, landscape.x, landscape.height)
    resistance = np.exp(height - height.max())
    resistance /= np.trapezoid(resistance, x)
    # In Kramers' theory a mass M lowers the rate by M·ω²/γ², where ω is the frequency of the barrier's top.
    sharpness = np.trapezoid(resistance * np.gradient(height, x) ** 2, x)
    per_mass = sharpness * scales.temperature / (scales.chain.beads * scales.friction**2)

    def bias(dt: float) -> float:
        added = scales.cayley_mass(dt) - scales.mass
        return float((resistance[0] + resistance[-1]) * _overshoot(scales, dt) + per_mass * added)

    step = min(_RESOLUTION * scales.response_time, 0.5 * scales.longest_cayley_step)
    step = min(step, MAX_DAMPING * scales.mass / scales.friction)
    while bias(step) > _TOLERATED:
        step *= 0.95
    return float(f"{step:.2g}")


def _overshoot(scales: Scales, dt: float) -> float:
    """How much further off a state's edge seems to a free chain, for moving in steps. A fit, good to 10%."""
    mass, friction = scales.cayley_mass(dt), scales.friction
    half_loss = friction * dt / (2 * mass)
    in_steps = mass * (_MILNE**2 + 4 / 3 * half_loss**2 / (half_loss + 0.3))
    unit = math.sqrt(scales.temperature / scales.chain.beads) / friction
    return unit * (math.sqrt(in_steps) - _MILNE * math.sqrt(scales.mass))
