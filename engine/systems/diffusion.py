"""The motion from A to B pictured as diffusion along one coordinate. It sizes work, and never gives a result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_POINTS = 400


@dataclass(frozen=True, eq=False)
class Diffusion:
    """Diffusion across parallel planes, good to a factor of about two. Distances are the planes' offsets.

    A trial is a trajectory that starts through a plane, and fails when it falls back through it.

    Attributes:
        a: State A is all that lies behind this offset.
        b: State B is all that lies ahead of this one.
        top: The dividing plane.
        free_energy: (n,) offsets → (n,) F/T, so that exp(-F/T) is the density over the well's population.
        coefficient: The diffusion coefficient on the barrier.
        speed: The one-way flux through a plane over the density there.
        memory: How far a trajectory goes before it has forgotten where it began. Infinite if that is unknown.
        inertia: The well's angular frequency over the rate γ/m at which speed is lost.
    """

    a: float
    b: float
    top: float
    free_energy: Callable[[np.ndarray], np.ndarray]
    coefficient: float
    speed: float
    memory: float
    inertia: float

    def _ahead(self, start: float, goal: float) -> tuple[np.ndarray, np.ndarray, float]:
        """From ``start`` to ``goal``: F/T above the start, ln ∫exp(F/T) from there to the goal, and the spacing."""
        spacing = (goal - start) / _POINTS
        height = self.free_energy(start + spacing * (np.arange(_POINTS) + 0.5))
        height = height - self.free_energy(np.array([start]))
        spacing = max(abs(spacing), 1e-300)
        return height, np.logaddexp.accumulate(height[::-1])[::-1] + np.log(spacing), spacing

    def resistance(self, start: float, goal: float) -> float:
        """∫exp(F/T)/D between two planes, in units of one over the flux through the first."""
        return self.speed / self.coefficient * float(np.exp(min(self._ahead(start, goal)[1][0], 200)))

    def trials(self, start: float, goal: float) -> float:
        """How many trials it takes for one to reach ``goal``, which may lie on either side."""
        return 1 + self.resistance(start, goal)

    def duration(self, start: float, goal: float) -> float:
        """How long such a trial lasts on average."""
        height, remaining, spacing = self._ahead(start, goal)
        return float(np.exp(np.minimum(remaining - remaining[0] - height, 200)).sum()) * spacing / self.speed

    def flux(self, offset: float) -> float:
        """TST at a plane."""
        return self.speed * float(np.exp(-self.free_energy(np.array([offset]))[0]))

    def passage(self, start: float, back: float, goal: float, wait: float = 0.0) -> tuple[float, float]:
        """The trials from ``start`` for one passage from ``back`` to ``goal``, and the mean duration of each.

        That includes following each success back in time, and a ``wait`` at the end of that.
        """
        behind, ahead = self.trials(start, back), self.trials(start, goal)
        forwards, both = self.duration(start, goal), behind + ahead - 1
        return both, forwards + behind / both * (forwards + self.duration(start, back) + wait / ahead)

    @property
    def rate(self) -> float:
        """Kramers' rate, which tends to TST where the friction is low."""
        return self.flux(self.top) / self.passage(self.top, self.a, self.b)[0]
