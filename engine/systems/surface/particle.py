"""The particle in its bath, in consistent units, and the time step that suits it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from engine.core.errors import InputError
from engine.systems.chain.scales import MAX_DAMPING

_PHASE_PER_STEP = 0.3  # Of the stiffest vibration, in radians.


@dataclass(frozen=True)
class Particle:
    mass: float
    temperature: float
    """The thermal energy."""
    friction: float
    rate_factor: float = 1.0
    """Turns a rate per working time unit into the unit that results report."""
    time_unit: str = ""

    @property
    def thermal_speed(self) -> float:
        return math.sqrt(self.temperature / self.mass)

    @property
    def damping_time(self) -> float:
        return self.mass / self.friction

    def automatic_step(self, stiffness: float, integrator: str, *, paper_recipe: bool) -> float:
        """The longest step that biases the rate by under 1%; benchmarks/surface_validation.py measures that."""
        step = min(_PHASE_PER_STEP * math.sqrt(self.mass / stiffness), MAX_DAMPING * self.damping_time)
        if integrator == "bbk":
            step = min(step / 5, 0.1 * self.damping_time)
        # The paper's κ leans on slow starts, whose quick recrossings a longer step misses.
        return min(step, 0.01 * self.damping_time) if paper_recipe else step

    def check_step(self, dt: float, stiffness: float) -> None:
        stable, longest = 2 * math.sqrt(self.mass / stiffness), MAX_DAMPING * self.damping_time
        if dt >= min(stable, longest):
            reason = "is unstable on this surface" if dt >= stable else "is too long for this friction"
            raise InputError(
                f"dt = {dt:g} {reason}: choose it between 0 and {min(stable, longest):.3g} {self.time_unit}".rstrip()
                + ", or leave it out."
            )
