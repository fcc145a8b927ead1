"""The potentials that have a name. A new one is a dataclass of sliders with V, V′ and V″, listed below."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.parameters import DECLARED
from engine.potentials.base import Wells
from engine.potentials.sliders import BuiltIn, Slider
from engine.potentials.wells import locate

_A0 = math.sqrt(DECLARED["a02"].default)
_HEIGHT = DECLARED["omega2"].default * DECLARED["a02"].default / 4


def _height(value: float) -> Slider:
    return Slider("height", value, 0.1, 10.0, "Height of the barrier for one bead.")


class _NearQuartic(BuiltIn):
    """One whose wells lie near those of the default quartic."""

    @cached_property
    def wells(self) -> Wells:
        return locate(self, (-1.4 * _A0, -0.7 * _A0), (0.7 * _A0, 1.4 * _A0))


def _quartic(x: np.ndarray, order: int, omega2: float, a02: float = DECLARED["a02"].default) -> np.ndarray:
    square = x * x
    if order == 0:
        return omega2 * square * (square / (4 * a02) - 0.5)
    return omega2 * x * (square / a02 - 1) if order == 1 else omega2 * (3 * square / a02 - 1)


@dataclass(frozen=True)
class Quartic(BuiltIn):
    """V(x) = -ω²x²/2 + ω²x⁴/(4a₀²)."""

    name = "quartic"
    help = "The paper's symmetric double well."
    sliders = (
        Slider("omega2", DECLARED["omega2"].default, 0.1, 10.0, DECLARED["omega2"].help),
        Slider("a02", DECLARED["a02"].default, 0.1, 10.0, DECLARED["a02"].help),
    )
    omega2: float = sliders[0].default
    a02: float = sliders[1].default

    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        return _quartic(x, order, self.omega2, self.a02)

    @cached_property
    def wells(self) -> Wells:
        a0 = math.sqrt(self.a02)
        return Wells(left=-a0, top=0.0, right=a0, last_top=0.0, symmetric=True)

    @property
    def cubic_force(self) -> tuple[float, float, float]:
        return 0.0, self.omega2, -self.omega2 / self.a02


@dataclass(frozen=True)
class Tilted(_NearQuartic):
    """The default quartic, plus tilt·x."""

    name = "tilted"
    help = "The quartic well on a slope, which moves the saddle off centre."
    sliders = (Slider("tilt", -0.05, -0.5, 0.5, "Slope added to V. Below zero it drives the chain forward."),)
    tilt: float = sliders[0].default

    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        return _quartic(x, order, DECLARED["omega2"].default) + (self.tilt * x, self.tilt, 0)[order]

    @property
    def cubic_force(self) -> tuple[float, float, float]:
        return -self.tilt, DECLARED["omega2"].default, -DECLARED["omega2"].default / DECLARED["a02"].default


@dataclass(frozen=True)
class FlatTop(BuiltIn):
    """V = 0 on a plateau, and height·(3s⁴ - 4s³) at the distance s·a₀ from it."""

    name = "flat_top"
    help = "A barrier with a level top, which even one bead must diffuse across."
    sliders = (Slider("width", 1.0, 0.0, 5.0, "Width of the level top."), _height(_HEIGHT))
    width: float = sliders[0].default
    height: float = sliders[1].default

    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        s = np.maximum(np.abs(x) - self.width / 2, 0) / _A0
        if order == 0:
            return self.height * s * s * s * (3 * s - 4)
        if order == 1:
            return 12 * self.height / _A0 * s * s * (s - 1) * np.sign(x)
        return 12 * self.height / _A0**2 * s * (3 * s - 2)

    @cached_property
    def wells(self) -> Wells:
        edge = self.width / 2
        return Wells(left=-edge - _A0, top=0.0, right=edge + _A0, last_top=edge, symmetric=True)


@dataclass(frozen=True)
class Rough(_NearQuartic):
    """The default quartic, plus amplitude·cos(2πx/wavelength)·(1 - x²/a₀²)⁴ between its wells."""

    name = "rough"
    help = "The quartic well with ripples on its barrier."
    sliders = (
        Slider("amplitude", 0.08, 0.0, 0.25, "Height of the ripples at the top."),
        Slider("wavelength", 0.5, 0.2, 1.0, "Distance from one ripple to the next."),
    )
    amplitude: float = sliders[0].default
    wavelength: float = sliders[1].default

    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        k = 2 * math.pi / self.wavelength
        inside = np.clip(x, -_A0, _A0)
        fade, fade_slope = 1 - np.square(inside / _A0), -2 * inside / _A0**2
        wave = fade * fade * np.cos(k * inside)
        if order == 0:
            ripple = fade * fade * wave
        elif order == 1:
            ripple = fade * (4 * fade_slope * wave - k * fade * fade * fade * np.sin(k * inside))
        else:
            ripple = wave * (12 * fade_slope**2 - 8 * fade / _A0**2 - (k * fade) ** 2)
            ripple -= 8 * k * fade * fade * fade * fade_slope * np.sin(k * inside)
        return _quartic(x, order, DECLARED["omega2"].default) + self.amplitude * ripple


@dataclass(frozen=True)
class Intermediate(_NearQuartic):
    """A quartic barrier of the given height, less a Gaussian dip."""

    name = "intermediate"
    help = "A barrier with a third well in it, where the chain can rest on its way."
    sliders = (
        Slider("depth", 0.45, 0.0, 1.0, "Depth of the dip in the barrier."),
        Slider("position", 0.0, -0.3, 0.3, "Where the dip lies."),
        Slider("width", 0.2, 0.1, 0.25, "Standard deviation of the dip's Gaussian shape."),
        Slider("height", 0.9, 0.5, 10.0, "Height of the barrier for one bead, without the dip."),
    )
    depth: float = sliders[0].default
    position: float = sliders[1].default
    width: float = sliders[2].default
    height: float = sliders[3].default

    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        z = np.clip((x - self.position) / self.width, -30, 30)
        dip = self.depth * np.exp(-0.5 * z * z) / self.width**order
        return _quartic(x, order, 4 * self.height / _A0**2) + dip * (-1, z, 1 - z * z)[order]


@dataclass(frozen=True)
class Magnet(BuiltIn):
    """V(θ) = A·sin²θ + 2Ah·cos θ, for a spin at the angle θ to its easy axis, in a field that points to θ = π.

    The springs stand for the exchange between neighbouring spins. The spins turn in one plane, and do not precess.
    Walls rise from θ = -π/4 and 5π/4, so that the potential confines and only one sense of turning counts.
    """

    name = "magnet"
    help = "A spin's angle to its easy axis. A long chain of spins reverses by a domain wall. Precession is left out."
    sliders = (
        Slider("anisotropy", 0.5, 0.1, 5.0, "The energy A of a spin that lies across the easy axis."),
        Slider(
            "field", 0.0, -0.5, 0.5, "The field h that drives the reversal. At 1 no barrier would be left."
        ),
    )
    anisotropy: float = sliders[0].default
    field: float = sliders[1].default

    def _derivative(self, x: np.ndarray, order: int) -> np.ndarray:
        sine, cosine = np.sin(x), np.cos(x)
        beyond = np.maximum(np.abs(x - math.pi / 2) - 0.75 * math.pi, 0)
        if order == 0:
            shape = sine * sine + 2 * self.field * cosine + 4 * beyond**3
        elif order == 1:
            shape = 2 * sine * (cosine - self.field) + 12 * beyond**2 * np.sign(x)
        else:
            shape = 2 * np.cos(2 * x) - 2 * self.field * cosine + 24 * beyond
        return self.anisotropy * shape

    @cached_property
    def wells(self) -> Wells:
        top = math.acos(self.field)
        return Wells(left=0.0, top=top, right=math.pi, last_top=top, symmetric=self.field == 0)


POTENTIALS: Mapping[str, type[BuiltIn]] = MappingProxyType(
    {kind.name: kind for kind in (Quartic, Tilted, FlatTop, Rough, Intermediate, Magnet)}
)


def built_in(name: str, values: Mapping[str, Any]) -> BuiltIn:
    """The built-in called ``name``, with some sliders moved. Values may be text."""
    kind = POTENTIALS[name]
    names = [slider.name for slider in kind.sliders]
    for key in values:
        if key not in names:
            raise InputError(
                f"{name} has no parameter {str(key)[:40]!r}. It takes {', '.join(names)}, "
                f"as in {name}:{names[0]}={kind.sliders[0].default:g}."
            )
    return kind(**values)
