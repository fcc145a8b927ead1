"""What the engine needs to know about the potential that each bead feels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Wells:
    """Where one bead's potential has its initial well, its barrier and its final well."""

    left: float
    top: float
    """The highest point between the wells; the middle of a flat top."""
    right: float
    last_top: float
    """The last real barrier before the right well: ``top``, unless an intermediate well follows that."""
    symmetric: bool
    """Whether the potential is its own mirror image about the middle of the wells."""


class Potential(ABC):
    """A confining double well V(x). Instances are immutable, hashable and compare by value."""

    @abstractmethod
    def energy(self, x: ArrayLike) -> np.ndarray:
        """V, in the shape of ``x``. Finite for every finite x, and rising without bound on both sides."""

    @abstractmethod
    def force(self, x: ArrayLike) -> np.ndarray:
        """-dV/dx, in the shape of ``x``."""

    @abstractmethod
    def curvature(self, x: ArrayLike) -> np.ndarray:
        """d²V/dx², in the shape of ``x``."""

    @property
    @abstractmethod
    def wells(self) -> Wells: ...

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Plain JSON data from which ``as_potential`` builds an equal potential."""

    @property
    def cubic_force(self) -> tuple[float, float, float] | None:
        """(c₀, c₁, c₃) if the force is c₀ + c₁x + c₃x³, which the kernel evaluates without a table."""
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats that every result on this potential should carry."""
        return ()
