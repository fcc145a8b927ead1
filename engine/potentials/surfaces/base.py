"""What the engine needs to know about a surface."""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Point = tuple[float, float]
Function = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Surface(ABC):
    """An energy V(x, y). Instances are immutable, hashable and compare by value."""

    @abstractmethod
    def energy(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """V, in the broadcast shape of ``x`` and ``y``. It may be NaN or infinite far from the wells."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Plain JSON data from which ``as_surface`` builds an equal surface."""

    @property
    @abstractmethod
    def label(self) -> str:
        """A short name for legends and tables. It may hold a user's text."""

    @property
    def text(self) -> str | None:
        """What ``as_surface`` reads back, or None where that takes more than a line of text."""
        return None

    @property
    def ends(self) -> tuple[Point, Point] | None:
        """Rough positions of the start and the target, if the surface comes with them."""
        return None

    @property
    def extent(self) -> tuple[Point, Point] | None:
        """The lowest and the highest corner of the data, for a surface that is made of data."""
        return None

    def is_measured(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Whether the energy at these points comes from the user, and not from a wall around the data."""
        return np.ones(np.broadcast(x, y).shape, bool)

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(json.dumps(self.describe(), sort_keys=True).encode()).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surface) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"<Surface {self.label}>"


def in_words(point: ArrayLike) -> str:
    x, y = np.asarray(point) + 0.0
    return f"({x:.4g}, {y:.4g})"
