"""Where planes go, and how likely a stage is before it has been tried, from the exact free energy."""

from __future__ import annotations

import itertools
import math

import numpy as np

from engine.core.parameters import MAX_PLANES
from engine.systems.chain.free_energy import FreeEnergy

_RISE_PER_STAGE = 1.4  # In T: about one trial in four gets up it.


class Climb:
    """The free energy on the way from ``start`` to B."""

    def __init__(self, landscape: FreeEnergy, temperature: float, start: float) -> None:
        self._x = np.linspace(start, landscape.state_b, 4001)
        inside = np.clip(np.maximum(self._x, landscape.well), landscape.centres[0], landscape.centres[-1])
        level = landscape.at(inside) / temperature
        self._height = np.maximum.accumulate(level)
        self._log_resistance = np.logaddexp.accumulate(level)

    def height(self, plane: float) -> float:
        """The highest free energy up to ``plane``, in T."""
        return float(np.interp(plane, self._x, self._height))

    def probability(self, start: float, goal: float) -> float:
        """The chance that diffusion gets from ``start`` to ``goal`` before it is back at the first plane.

        Inertia raises it. From the first plane itself inertia is everything, and this gives nearly zero.
        """
        behind, ahead = np.interp([start, goal], self._x, self._log_resistance)
        return math.exp(behind - ahead)

    def refined(self, planes: list[float]) -> list[float]:
        """``planes``, with more in each stage that is too steep."""
        spare = MAX_PLANES - len(planes)
        rise = max(_RISE_PER_STAGE, (self._height[-1] - self._height[0]) / spare)
        added: list[float] = []
        for start, goal in itertools.pairwise([*planes, self._x[-1]]):
            low, high = self.height(start), self.height(goal)
            levels = np.linspace(low, high, max(1, math.ceil((high - low) / rise)) + 1)[1:-1]
            added += self._x[np.searchsorted(self._height, levels)].tolist()
        return sorted({*planes, *added} - {self._x[-1]})
