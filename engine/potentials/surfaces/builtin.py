"""The surfaces that have a name. A new one is a formula in x, y and its sliders, listed below."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from engine.potentials.sliders import Slider
from engine.potentials.surfaces.base import Point


@dataclass(frozen=True)
class SurfaceKind:
    """A family of surfaces. The temperature, friction and radius are suggestions that show it well."""

    name: str
    title: str
    help: str
    formula: str
    """With each slider's name in braces."""
    sliders: tuple[Slider, ...]
    temperature: float
    friction: float
    radius: float
    ends: tuple[Point, Point] = ((-1.0, 0.0), (1.0, 0.0))


_HEIGHT = Slider("height", 1.0, 0.5, 3.0, "Height of the barrier.")

_ALL = (
    SurfaceKind(
        "muller_brown",
        "Müller-Brown",
        "The classic test: a winding path with two saddles, and a shallow well between them.",
        "-200*exp(-(x-1)^2-10*y^2) - {middle}*exp(-x^2-10*(y-0.5)^2)"
        " - 170*exp(-6.5*(x+0.5)^2+11*(x+0.5)*(y-1.5)-6.5*(y-1.5)^2)"
        " + 15*exp(0.7*(x+1)^2+0.6*(x+1)*(y-1)+0.7*(y-1)^2)",
        (Slider("middle", 100.0, 70.0, 130.0, "Depth of the Gaussian that makes the middle well."),),
        temperature=15.0,
        friction=30.0,
        radius=0.1,
        ends=((-0.56, 1.44), (0.62, 0.03)),
    ),
    SurfaceKind(
        "skew",
        "Skewed valley",
        "A valley that runs askew, so that the best plane is not x = 0.",
        "{height}*(x^2-1)^2 + {stiffness}*(y-{slope}*x)^2 + 0.5*x^2*y^2",
        (
            Slider("slope", 0.6, -1.0, 1.0, "Slope of the valley."),
            Slider("stiffness", 2.0, 1.0, 8.0, "Steepness of the valley's sides."),
            _HEIGHT,
        ),
        temperature=0.2,
        friction=1.0,
        radius=0.15,
    ),
    SurfaceKind(
        "bend",
        "Bent valley",
        "A valley that bends, so that trajectories bounce off its side and back through the plane.",
        "{height}*(x^2-1)^2 + {stiffness}*(y+{bend}*(x^2-1))^2",
        (
            Slider("bend", 1.0, 0.0, 2.0, "How far the saddle lies from the line between the wells."),
            Slider("stiffness", 3.0, 1.0, 8.0, "Steepness of the valley's sides."),
            _HEIGHT,
        ),
        temperature=0.18,
        friction=2.0,
        radius=0.15,
    ),
    SurfaceKind(
        "two_channels",
        "Two channels",
        "A hill with a channel on each side. A plane counts both, and a single path only one.",
        "{height}*(x^2-1)^2 + 1.5*y^2 + ({hill}*exp(-8*y^2) + {tilt}*y)*exp(-4*x^2)",
        (
            Slider("hill", 1.5, 0.0, 4.0, "Height of the hill between the channels."),
            Slider("tilt", 0.1, -0.5, 0.5, "Raises the upper channel and lowers the other."),
            _HEIGHT,
        ),
        temperature=0.25,
        friction=2.0,
        radius=0.15,
    ),
    SurfaceKind(
        "neck",
        "Entropic neck",
        "A low barrier in a narrow neck: much of what holds the particle back is entropy.",
        "{height}*(x^2-1)^2 + 0.5*y^2*(1 + ({narrowing}^2-1)*exp(-(x/{length})^2))",
        (
            Slider("narrowing", 10.0, 1.0, 25.0, "How many times narrower the neck is than the wells."),
            Slider("length", 0.3, 0.2, 0.4, "Half the length of the neck."),
            Slider("height", 0.5, 0.2, 3.0, "Height of the barrier."),
        ),
        temperature=0.15,
        friction=2.0,
        radius=0.15,
    ),
    SurfaceKind(
        "flat_top",
        "Flat top",
        "A plateau that the particle must diffuse across, and recrosses any plane on.",
        "{height}*((x^2)^{flatness}-1)^2/(1 + (x^2)^(2*{flatness}-1)/4) + {stiffness}*(y-{slope}*x)^2",
        (
            Slider("flatness", 3.0, 1.0, 5.0, "The top falls off as x to twice this power."),
            Slider("slope", 0.3, -1.0, 1.0, "Slope of the valley."),
            Slider("stiffness", 2.0, 1.0, 8.0, "Steepness of the valley's sides."),
            _HEIGHT,
        ),
        temperature=0.18,
        friction=3.0,
        radius=0.15,
    ),
)

SURFACES: Mapping[str, SurfaceKind] = MappingProxyType({kind.name: kind for kind in _ALL})
