"""Each setting's default, limits and help, written once for the API, the command line and the page."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any, Literal

from engine.core.errors import InputError
from engine.core.unit_text import AmbiguousText, split_number
from engine.core.units import ENERGY_UNITS, LENGTH_UNITS, converted, coordinate_unit, energy_unit

MAX_PLANES = 100


@dataclass(frozen=True)
class Parameter:
    """One setting. A default of ``None`` means that it is chosen automatically, or is off."""

    name: str
    kind: Literal["integer", "number", "choice", "numbers", "point", "potential", "surface"]
    default: Any
    help: str
    low: float = -1e12
    high: float = 1e12
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        if self.kind == "numbers":
            return f"1 to {MAX_PLANES} finite numbers, such as 0,0.2,0.4"
        if self.kind == "point":
            return "two numbers x,y, such as -1,0.5"
        if self.kind == "integer":
            return f"a whole number from {self.low:.0f} to {self.high:.0f}"
        return f"a number from {self.low:g} to {self.high:g}"

    def check(self, value: Any) -> Any:
        """Return ``value``, or the text of one, in its plain Python type; raise InputError if not allowed."""
        if (
            self.kind in ("potential", "surface")
            or isinstance(value, Default | DefaultChoice)
            or (value is None and self.default is None)
        ):
            return value
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError) as error:
            shown = repr(value) if isinstance(value, str) else str(value)
            reason = f": {error}" if isinstance(error, AmbiguousText) else ""
            raise InputError(f"{self.name} must be {self.allowed}; got {shown[:80]}{reason}.") from None

    def _convert(self, value: Any) -> Any:
        if self.kind == "choice":
            if isinstance(value, str) and value not in self.choices:
                value = _SPELLINGS.get(self.name, str.lower)(value.strip())
            return self.choices[self.choices.index(value)]
        if self.kind in ("numbers", "point"):
            items = value
            if isinstance(value, str):
                value = value.strip().strip("()[]")
                items = value.split(";") if ";" in value else value.replace(",", " ").split()
            numbers = tuple(self._number(item) for item in ([items] if isinstance(items, Real) else items))
            if len(numbers) not in ((2,) if self.kind == "point" else range(1, MAX_PLANES + 1)):
                raise ValueError
            return numbers
        number = self._number(value)
        if self.kind == "number":
            return number
        if number != int(number):
            raise ValueError
        return int(number)

    def _number(self, value: Any) -> float:
        if isinstance(value, str) or hasattr(value, "magnitude"):
            value = self._read(str(value))
        if isinstance(value, bool) or not math.isfinite(number := float(value)):
            raise ValueError
        if not self.low <= number <= self.high:
            raise ValueError
        return number

    def _read(self, text: str) -> float:
        """Other units than these depend on the run's own, and `Settings` has converted them by now."""
        with contextlib.suppress(ValueError):
            return float(text)
        number, unit = split_number(text)
        if unit in ("%", "percent") and self.name == "rel_error":
            return float(f"{number / 100:.15g}")
        if unit and self.name == "max_seconds":
            return converted(text, "s", self.name)
        if unit in ("°", "deg", "degrees") and self.name in ("angle", "plane_angles"):
            return number
        if unit:
            raise AmbiguousText("no unit can be used here")
        return number


_SPELLINGS: dict[str, Callable[[str], str]] = {"energy_unit": energy_unit, "length_unit": coordinate_unit}

_ALL = (
    Parameter("beads", "integer", 8, "Number of beads N in the chain.", 1, 1024),
    Parameter(
        "temperature", "number", 1.0, "Temperature T: an energy, or kelvin with real units.", 1e-6, 1e6
    ),
    Parameter(
        "friction",
        "number",
        1.0,
        "Friction coefficient γ of a bead; velocities relax at γ/m. With real units, in amu/ps.",
        1e-6,
        1e9,
    ),
    Parameter("spring", "number", 60.0, "Spring constant K between neighbouring beads.", 1e-6, 1e9),
    Parameter("mass", "number", 1.0, "Mass m of a bead; amu with real units.", 1e-6, 1e9),
    Parameter("omega2", "number", 1.5, "Curvature ω² at the top of the quartic well.", 1e-6, 1e9),
    Parameter("a02", "number", 1.5, "Square of the position a₀ of the quartic well's minima.", 1e-6, 1e6),
    Parameter(
        "potential", "potential", None, "A built-in's name or a formula in x, in place of the quartic."
    ),
    Parameter(
        "state_a",
        "number",
        None,
        "State A is X₀ at or below this, within the well's bottom. Default: the left minimum.",
    ),
    Parameter(
        "state_b",
        "number",
        None,
        "State B is X₀ at or above this. Default: half way from the barrier to the right minimum.",
    ),
    Parameter(
        "method", "choice", None, "How the rate is computed."
    ),  # `engine.study` adds the registry's names.
    Parameter(
        "planes",
        "numbers",
        None,
        "Positions in X₀ of the planes, or their offsets on a surface, from λ₀ up; the last stage ends at B. "
        "Default: automatic.",
    ),
    Parameter(
        "stages",
        "integer",
        None,
        "Use this many equally spaced planes, from λ₀ up, in place of automatic ones.",
        1,
        MAX_PLANES,
    ),
    Parameter(
        "splitting",
        "choice",
        "auto",
        "Trials per stage: set from a pilot's variance and cost, equal as in the paper, or never split.",
        choices=("auto", "equal", "none"),
    ),
    Parameter(
        "integrator",
        "choice",
        "baoab",
        "Langevin integrator: BAOAB, the paper's Brünger-Brooks-Karplus scheme, Cayley's long step for a chain's "
        "springs, or the method's own choice. Left out, it is the method's own choice.",
        choices=("baoab", "bbk", "cayley", "auto"),
    ),
    Parameter(
        "dt", "number", None, "Time step; ps with real units. Default: biases the rate under 1%.", 1e-9, 1e6
    ),
    Parameter(
        "rel_error",
        "number",
        0.03,
        "Stop at this relative standard error of the rate, such as 0.01 or 1%.",
        1e-5,
        0.5,
    ),
    Parameter("max_seconds", "number", 60.0, "Stop after computing for this many seconds.", 1e-3, 1e7),
    Parameter("max_evaluations", "number", None, "Stop once this many force evaluations are spent.", 1, 1e18),
    Parameter(
        "seed", "integer", None, "One seed gives one result. Default: drawn and reported.", 0, 2**53 - 1
    ),
    Parameter(
        "threads", "integer", None, "Threads to use; results do not depend on it. Default: all.", 1, 1024
    ),
    Parameter(
        "energy_unit",
        "choice",
        None,
        "Unit of the potential's energies. Switches to real units: kelvin, amu, ps, and rates in 1/s.",
        choices=tuple(ENERGY_UNITS),
    ),
    Parameter(
        "length_unit", "choice", None, "Unit of x with real units. Default: nm.", choices=tuple(LENGTH_UNITS)
    ),
    Parameter(
        "diffusion",
        "number",
        None,
        "Diffusion coefficient of a bead, in place of friction; length²/ps with real units.",
        1e-15,
        1e9,
    ),
    Parameter(
        "surface",
        "surface",
        None,
        "A built-in's name or a formula in x and y: one particle on it, in place of the chain.",
    ),
    Parameter("start", "point", None, "On a surface: roughly where A's minimum is. Default: found."),
    Parameter("target", "point", None, "On a surface: roughly where B's minimum is. Default: found."),
    Parameter(
        "radius",
        "number",
        None,
        "On a surface: radius of the discs A and B. Default: a well's thermal width.",
        1e-9,
    ),
    Parameter(
        "angle",
        "number",
        None,
        "On a surface: direction of λ₀'s normal, from A to B, in degrees from the x axis. Default: least flux.",
        -360,
        360,
    ),
    Parameter("offset", "number", None, "On a surface: where λ₀ lies along its normal. Default: least flux."),
    Parameter(
        "plane_angles",
        "numbers",
        None,
        "On a surface: an angle for each plane after λ₀. Default: that of λ₀.",
    ),
)

DECLARED: Mapping[str, Parameter] = MappingProxyType({parameter.name: parameter for parameter in _ALL})


class Default(float):
    """A number that was left out, and so differs from the same number given on purpose."""


class DefaultChoice(str):
    """Likewise for a choice."""


def default(name: str) -> Any:
    """The default of a dataclass's field."""
    value = DECLARED[name].default
    return Default(value) if isinstance(value, float) else value


def is_given(value: Any) -> bool:
    return value is not None and not isinstance(value, Default | DefaultChoice)
