"""The units in which the page shows things, and how it writes numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from engine import Settings
from engine.core.units import AMU, BOLTZMANN, PICOSECOND

DNA_LENGTH = 1.02
"""nm. With the mass and temperature below, the paper's double-stranded DNA."""
DNA_TIME = math.sqrt(1870 * AMU * (DNA_LENGTH * 1e-9) ** 2 / (BOLTZMANN * 300)) / PICOSECOND

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class Unit:
    """Multiply the engine's value by ``factor`` to have it in ``name``."""

    factor: float = 1.0
    name: str = ""

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.name})" if self.name else quantity


@dataclass(frozen=True)
class Units:
    length: Unit = Unit()
    time: Unit = Unit()
    energy: Unit = Unit()
    rate: Unit = Unit()

    @classmethod
    def of(cls, settings: Settings, dna: bool = False) -> Units:
        if settings.energy_unit:
            names = settings.length_unit or "nm", "ps", settings.energy_unit, "1/s"
            return cls(*(Unit(1.0, name) for name in names))
        if dna:
            rate = Unit(1 / (DNA_TIME * PICOSECOND), "1/s")
            return cls(Unit(DNA_LENGTH, "nm"), Unit(DNA_TIME, "ps"), Unit(1.0, "kT"), rate)
        return cls()

    @classmethod
    def of_sweep(cls, dataset: Any) -> Units:
        return cls(rate=Unit(1.0, dataset.attrs.get("rate_unit") or ""))


def number(value: float, digits: int = 3) -> str:
    """0.0935, or 4.24 × 10⁻⁶."""
    if value == 0 or 0.01 <= abs(value) < 10**digits - 0.5:
        return f"{value:#.{digits}g}".rstrip(".")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa} × {_power(int(exponent))}"


def with_error(value: float, error: float | None) -> str:
    """(3.97 ± 0.04) × 10⁻⁷: as many digits as the error leaves meaningful."""
    if not error or not value or not math.isfinite(error):
        return number(value)
    exponent = 0 if 0.01 <= abs(value) < 100 else math.floor(math.log10(abs(value)))
    value, error = value / 10.0**exponent, error / 10.0**exponent
    decimals = min(max(1, -math.floor(math.log10(error / 2.5))), 6)
    pair = f"{value:.{decimals}f} ± {error:.{decimals}f}"
    return f"({pair}) × {_power(exponent)}" if exponent else pair


def plane_name(index: int) -> str:
    return "λ" + str(index).translate(_LOWERED)


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)
