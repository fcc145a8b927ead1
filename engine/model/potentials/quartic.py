"""The paper's quartic double well."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.model.parameters import default
from engine.model.potentials.base import Potential, Wells


@dataclass(frozen=True)
class Quartic(Potential):
    """V(x) = -ω²x²/2 + ω²x⁴/(4a₀²)."""

    omega2: float = default("omega2")
    a02: float = default("a02")

    def energy(self, x: ArrayLike) -> np.ndarray:
        square = np.square(x)
        return self.omega2 * square * (square / (4 * self.a02) - 0.5)

    def force(self, x: ArrayLike) -> np.ndarray:
        return self.omega2 * np.asarray(x) * (1 - np.square(x) / self.a02)

    def curvature(self, x: ArrayLike) -> np.ndarray:
        return self.omega2 * (3 * np.square(x) / self.a02 - 1)

    @property
    def wells(self) -> Wells:
        a0 = math.sqrt(self.a02)
        return Wells(left=-a0, top=0.0, right=a0, last_top=0.0, symmetric=True)

    def describe(self) -> dict[str, Any]:
        return {"kind": "quartic", "omega2": self.omega2, "a02": self.a02}

    @property
    def cubic_force(self) -> tuple[float, float, float]:
        return 0.0, self.omega2, -self.omega2 / self.a02
