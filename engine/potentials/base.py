"""What the engine needs to know about the potential that each bead feels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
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
    """The last real barrier before the right well: ``top``, unless a well or a plateau follows that."""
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
    @abstractmethod
    def label(self) -> str:
        """A short name for legends and tables. It may hold a user's text."""

    @property
    def text(self) -> str | None:
        """What ``as_potential`` reads back, or None where that takes more than a line of text."""
        return None

    @property
    def points(self) -> tuple[np.ndarray, np.ndarray] | None:
        """A table's (x, V) before any smoothing, to draw beside the curve."""
        return None

    @property
    def file_units(self) -> Mapping[str, str]:
        """The ``energy_unit`` and the ``length_unit`` that a table's file states, if it does."""
        return {}

    @property
    def summary(self) -> str:
        """Where the wells and the barrier lie, and how a table is continued, in words."""
        wells = self.wells
        height = float(self.energy(wells.top) - self.energy(wells.left))
        return (
            f"Wells at x = {wells.left:.5g} and {wells.right:.5g}. The barrier, at x = {wells.top:.5g}, "
            f"is {height:.4g} above the first well for one bead."
        )

    @property
    def cubic_force(self) -> tuple[float, float, float] | None:
        """(c₀, c₁, c₃) if the force is c₀ + c₁x + c₃x³, which the kernel evaluates without a table."""
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats that every result on this potential should carry."""
        return ()

    def warnings(self, thermal_energy: float, beads: int) -> tuple[str, ...]:
        """`notes`, and the caveats that depend on how far the beads stray."""
        return self.notes

    def __repr__(self) -> str:
        return f"<Potential {self.label}>"
