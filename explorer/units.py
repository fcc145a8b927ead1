"""The units in which the page shows things, and how it writes numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from engine import Settings
from engine.core import amu_in_working_units

DNA_LENGTH = 1.02
"""nm. With 1870 amu and 300 K, the paper's double-stranded DNA."""
DNA_TIME = DNA_LENGTH * math.sqrt(1870 * amu_in_working_units("kT", "nm", 300))
"""ps."""

_DURATIONS = {
    "years": 3.156e7,
    "days": 86400,
    "hours": 3600,
    "s": 1,
    "ms": 1e-3,
    "μs": 1e-6,
    "ns": 1e-9,
    "ps": 1e-12,
}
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
            rate = Unit(1 / (DNA_TIME * _DURATIONS["ps"]), "1/s")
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


def waiting_time(rate: float, unit: Unit) -> str:
    """1 / rate: 2.5 × 10⁶ time units, or with real units 70 μs."""
    time = 1 / (rate * unit.factor)
    if not math.isfinite(time):
        return f"over {_power(308)} {'s' if unit.name else 'time units'}"
    if not unit.name:
        return f"{number(time, 2)} time units"
    name = next((name for name, length in _DURATIONS.items() if time >= length), "ps")
    return f"{number(time / _DURATIONS[name], 3)} {name}"


def plane_name(index: int) -> str:
    return "λ" + str(index).translate(_LOWERED)


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)
