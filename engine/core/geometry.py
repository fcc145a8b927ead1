"""Planes and regions in the space of configurations. A configuration is a row of d coordinates."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError


def _finite(name: str, values: Iterable[float]) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(f"{name} must be finite numbers; got {values!r:.60}.")
    return numbers


@dataclass(frozen=True)
class Plane:
    """The configurations r with normal·r = offset.

    Attributes:
        normal: (d,) components, pointing from A towards B. Its length sets the unit of ``offset``: a chain's
            planes have the normal (1/N, ..., 1/N), so that the offset is the centre of mass X₀.
        offset: Where the plane lies along its normal.

    Examples:
        >>> import flatbarrier as fb
        >>> fb.Plane((1, 1), 0.5).ahead.contains([[0, 0], [1, 0]]).tolist()
        [False, True]
    """

    normal: tuple[float, ...]
    offset: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "normal", _finite("A plane's normal", self.normal))
        object.__setattr__(self, "offset", _finite("A plane's offset", [self.offset])[0])
        if not any(self.normal):
            raise InputError("A plane's normal cannot be zero: point it from A towards B.")

    def coordinate(self, configurations: ArrayLike) -> np.ndarray:
        """(..., d) configurations → (...) values of normal·r."""
        return np.einsum("...i,i", np.asarray(configurations), np.array(self.normal))

    def moved_to(self, offset: float) -> Plane:
        """The parallel plane at another offset."""
        return Plane(self.normal, offset)

    @property
    def ahead(self) -> HalfSpace:
        """The side towards B, the plane included."""
        return HalfSpace(self, True)

    @property
    def behind(self) -> HalfSpace:
        """The side towards A."""
        return HalfSpace(self, False)


class Region(ABC):
    """A set of configurations. States A and B are regions. Combine regions with ``|``, ``&`` and ``~``.

    Examples:
        >>> import flatbarrier as fb
        >>> half_disc = fb.Disc((0, 0), 1) & fb.Plane((1, 0), 0).behind
        >>> half_disc.contains([[-0.5, 0], [0.5, 0], [-2, 0]]).tolist()
        [True, False, False]
    """

    @abstractmethod
    def contains(self, configurations: ArrayLike) -> np.ndarray:
        """(..., d) configurations → (...) whether each is inside."""

    def __or__(self, other: Region) -> Region:
        return Union(self, other)

    def __and__(self, other: Region) -> Region:
        return Intersection(self, other)

    def __invert__(self) -> Region:
        return Complement(self)


@dataclass(frozen=True)
class HalfSpace(Region):
    """One side of a plane. Two that face the same way combine into one, which is all that a chain needs."""

    plane: Plane
    is_ahead: bool

    def contains(self, configurations: ArrayLike) -> np.ndarray:
        return (self.plane.coordinate(configurations) >= self.plane.offset) == self.is_ahead

    def _nested(self, other: Region) -> tuple[HalfSpace, HalfSpace] | None:
        """The smaller and the larger of the two, if one holds the other."""
        if not isinstance(other, HalfSpace):
            return None
        if other.is_ahead != self.is_ahead or other.plane.normal != self.plane.normal:
            return None
        return (self, other) if (self.plane.offset > other.plane.offset) == self.is_ahead else (other, self)

    def __or__(self, other: Region) -> Region:
        return nested[1] if (nested := self._nested(other)) else Union(self, other)

    def __and__(self, other: Region) -> Region:
        return nested[0] if (nested := self._nested(other)) else Intersection(self, other)

    def __invert__(self) -> HalfSpace:
        return HalfSpace(self.plane, not self.is_ahead)


@dataclass(frozen=True)
class Disc(Region):
    """The configurations within ``radius`` of the (d,) point ``centre``: an interval, a disc or a ball."""

    centre: tuple[float, ...]
    radius: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "centre", _finite("A disc's centre", self.centre))
        object.__setattr__(self, "radius", _finite("A disc's radius", [self.radius])[0])
        if self.radius <= 0:
            raise InputError(f"A disc's radius must be above 0; got {self.radius:g}.")

    def contains(self, configurations: ArrayLike) -> np.ndarray:
        return np.square(np.subtract(configurations, self.centre)).sum(axis=-1) <= self.radius**2


@dataclass(frozen=True)
class Union(Region):
    first: Region
    second: Region

    def contains(self, configurations: ArrayLike) -> np.ndarray:
        return self.first.contains(configurations) | self.second.contains(configurations)


@dataclass(frozen=True)
class Intersection(Region):
    first: Region
    second: Region

    def contains(self, configurations: ArrayLike) -> np.ndarray:
        return self.first.contains(configurations) & self.second.contains(configurations)


@dataclass(frozen=True)
class Complement(Region):
    inside: Region

    def contains(self, configurations: ArrayLike) -> np.ndarray:
        return ~self.inside.contains(configurations)
