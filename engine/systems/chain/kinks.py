"""How X₀ diffuses over the barrier. A long chain spans both wells, and only the kink between them moves."""

from __future__ import annotations

import math

import numpy as np

from engine.systems.caveats import LOW_BARRIER
from engine.systems.chain.landscape import Landscape
from engine.systems.chain.scales import Scales, kink_energy
from engine.systems.chain.states import States
from engine.systems.diffusion import Diffusion

_JITTERS, _FREE_PATHS, _PAUSES = 6.5, 4.5, 4.0
"""How many of each length a trajectory must go to forget its start; benchmarks/accuracy.py checks the outcome."""


def kink_diffusion(scales: Scales, landscape: Landscape, states: States) -> Diffusion:
    chain, temperature = scales.chain, scales.temperature
    wells = chain.bead_potential.wells
    span = wells.right - wells.left
    # Moving a kink of energy E by one bead moves X₀ by span/N, against the friction γ·E/K.
    mobility = float(np.clip(span**2 * chain.spring / kink_energy(chain), 1, chain.beads)) / chain.beads
    speed = math.sqrt(temperature / (scales.mass * chain.beads))
    free_path = speed * math.sqrt(mobility) * scales.mass / scales.friction
    # A slower kink gives the jitter more time in which to swing far.
    jitters = _JITTERS + 0.3 * max(0.0, math.log(0.1 / mobility))
    memory = max(
        jitters * _jitter(scales, landscape) * math.sqrt(max(1 - mobility, 1e-9)),
        _FREE_PATHS * free_path,
        _PAUSES * _pause(scales) * span / chain.beads,
    )
    population = math.log(max(landscape.population(states.dividing_plane), 1e-300))
    return Diffusion(
        a=states.basin,
        b=states.b,
        top=states.dividing_plane,
        free_energy=lambda centres: np.interp(centres, landscape.x, landscape.height) + population,
        coefficient=mobility * temperature / (scales.friction * chain.beads),
        speed=speed / math.sqrt(2 * math.pi),
        # Over a low barrier there are several kinks, and X₀ does not say how many.
        memory=memory if states.barrier >= LOW_BARRIER else math.inf,
        inertia=scales.well_frequency * scales.mass / scales.friction,
    )


def _jitter(scales: Scales, landscape: Landscape) -> float:
    """How far X₀ swings in the softer well: √(T/NV''), or more where fluctuations soften that."""
    potential, beads = scales.chain.bead_potential, scales.chain.beads
    wells = potential.wells
    left, right = beads * potential.curvature(np.array([wells.left, wells.right])) / scales.temperature
    softened = min(left, float(landscape.spline(landscape.well, 2)))
    return math.sqrt(max(1, left / right) / softened) if min(softened, right) > 0 else math.inf


def _pause(scales: Scales) -> float:
    """How many beads can rest in a well between the outer two. That splits the kink, which X₀ does not show."""
    potential = scales.chain.bead_potential
    wells = potential.wells
    x = np.linspace(wells.left, wells.right, 400)
    energy = potential.energy(x)
    above = energy - np.linspace(energy[0], energy[-1], len(x))
    above = above[40:-40]  # A tilt moves the outer wells' own minima inwards.
    lowest = above[1:-1][(above[1:-1] < above[:-2]) & (above[1:-1] <= above[2:])].min(initial=math.inf)
    return max(1.0, scales.temperature / lowest) if lowest > 0 else math.inf
