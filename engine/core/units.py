"""Real units. The engine works in the user's energy and length units, with time in picoseconds.

A unit is passed around as text. `energy_unit` and `coordinate_unit` give each its one usual spelling.
"""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any

from engine.core.errors import InputError
from engine.core.unit_text import (
    AMU,
    ANGLE,
    ENERGY,
    LENGTH,
    MASS,
    NUMBER,
    THERMAL,
    TIME,
    AmbiguousText,
    Dimensions,
    Unit,
    parse_unit,
    plain,
    split_number,
)

PICOSECOND = 1e-12
ENERGY_UNITS = ("kJ/mol", "kcal/mol", "eV", "kT", "meV", "hartree")
LENGTH_UNITS = ("nm", "angstrom", "Å", "pm", "bohr")

_NO_UNIT = ("1", "-", "none", "dimensionless", "unitless")


def _boltzmann() -> float:
    # scipy.constants takes a tenth of a second to import, so it waits until a real unit is used.
    from scipy.constants import Boltzmann

    return Boltzmann


def energy_unit(text: Any) -> str:
    """The usual spelling of a unit of energy.

    >>> energy_unit("kcal mol^-1"), energy_unit("kJ"), energy_unit("k_BT")
    ('kcal/mol', 'kJ/mol', 'kT')
    """
    if name := _usual_spelling(text, ENERGY_UNITS, (ENERGY, THERMAL)):
        return name
    raise InputError(f"{_shown(text)} is not a unit of energy. Use one of {', '.join(ENERGY_UNITS)}.")


def coordinate_unit(text: Any) -> str:
    """The usual spelling of a unit of length or angle, and "1" for a coordinate that is a pure number.

    >>> coordinate_unit("Angstrom"), coordinate_unit("degrees"), coordinate_unit("none")
    ('Å', 'deg', '1')
    """
    if str(text).strip().lower() in _NO_UNIT:
        return "1"
    if name := _usual_spelling(text, ("nm", "Å", "pm", "bohr", "deg", "rad"), (LENGTH, ANGLE)):
        return name
    raise InputError(
        f"{_shown(text)} is not a unit of length or angle. Use nm, Å (or A), pm, bohr, deg or rad, "
        "or none for a pure number."
    )


def _usual_spelling(text: Any, names: tuple[str, ...], kinds: tuple[Dimensions, ...]) -> str | None:
    if not isinstance(text, str):
        return None
    if text in names:
        return text
    if not (unit := parse_unit(text)) or unit.dimensions not in kinds:
        return None
    for name in names:
        usual = _unit(name)
        if usual.dimensions == unit.dimensions and math.isclose(usual.size, unit.size, rel_tol=1e-7):
            return name
    return text.strip()


def _unit(name: str) -> Unit:
    if unit := parse_unit(name):
        return unit
    raise InputError(f"{_shown(name)} is not a known unit. Write it like kJ/mol, nm or cm^2/s.")


def _shown(value: Any) -> str:
    return repr(str(value)[:40])


def is_angle(unit: str | None) -> bool:
    return unit is not None and _unit(unit).dimensions == ANGLE


def full_turn(unit: str | None) -> float | None:
    """360 for degrees and 2π for radians. None for what is no angle."""
    return math.tau / _unit(unit).size if unit and is_angle(unit) else None


def metres(unit: str | None) -> float | None:
    """The size of a unit of length. None for what is no length."""
    return _unit(unit).size if unit and _unit(unit).dimensions == LENGTH else None


def coordinate_factor(from_unit: str, to_unit: str) -> float:
    """What a position in ``from_unit`` is multiplied by to be in ``to_unit``."""
    given, wanted = _unit(from_unit), _unit(to_unit)
    if given.dimensions != wanted.dimensions:
        raise InputError(f"{_shown(from_unit)} cannot be converted to the coordinate's unit, {to_unit}.")
    return given.size / wanted.size


def _joules(energy_unit: str, kelvin: float) -> float:
    unit = _unit(energy_unit)
    return unit.size * _boltzmann() * kelvin if unit.dimensions == THERMAL else unit.size


def energy_factor(from_unit: str, to_unit: str, kelvin: float) -> float:
    """What an energy in ``from_unit`` is multiplied by to be in ``to_unit``."""
    return _joules(from_unit, kelvin) / _joules(to_unit, kelvin)


def thermal_energy(energy_unit: str, kelvin: float) -> float:
    """k_B·T in ``energy_unit``."""
    return _boltzmann() * kelvin / _joules(energy_unit, kelvin)


def amu_in_working_units(energy_unit: str, length_unit: str, kelvin: float) -> float:
    """One amu in energy·ps²/length²."""
    return AMU * (_unit(length_unit).size / PICOSECOND) ** 2 / _joules(energy_unit, kelvin)


def split_quantity(value: Any, name: str = "The value") -> tuple[float, str]:
    """A finite number and the unit that follows it, if any. ``name`` is for the message.

    >>> split_quantity("0,5e-5 cm²/s"), split_quantity(300)
    ((5e-06, 'cm^2/s'), (300.0, ''))
    """
    reason = ""
    try:
        if isinstance(value, Real) and not isinstance(value, bool):
            number, unit = float(value), ""
        else:
            # A pint quantity of the user's own prints as its number and its unit.
            number, unit = split_number(str(value))
        if math.isfinite(number):
            return number, unit
    except (ValueError, OverflowError) as error:
        reason = f", and {error}" if isinstance(error, AmbiguousText) else ""
    raise InputError(f"{name} must be a number, with its unit if it has one; got {_shown(value)}{reason}.")


def converted(value: Any, to_unit: str, name: str, kelvin: float = math.nan) -> float:
    """``value`` in ``to_unit``, which a bare number is taken to have. ``kelvin`` is for units that hold kT."""
    number, text = split_quantity(value, name)
    if not text:
        return number
    if (factor := unit_factor(text, to_unit, kelvin)) is None:
        raise InputError(f"{name} needs a unit like {to_unit}; got {_shown(value)}.")
    # Fifteen digits drop the conversion's rounding, so that 1 Å is the same setting as 0.1 nm.
    return float(f"{number * factor:.15g}")


def unit_factor(from_unit: str, to_unit: str, kelvin: float = math.nan) -> float | None:
    """What a value in ``from_unit`` is multiplied by to be in ``to_unit``. None if they do not match."""
    if not (given := parse_unit(from_unit)):
        return None
    wanted = _unit(to_unit)
    ratio = given.dimensions.times(wanted.dimensions, -1)
    if ratio.times(ENERGY, ratio.thermal)._replace(thermal=0) != NUMBER:
        return None
    factor = given.size / wanted.size * (_boltzmann() * kelvin) ** ratio.thermal
    return factor if math.isfinite(factor) else None


def kelvin(value: Any) -> float:
    """A temperature such as ``300``, ``"310 K"`` or ``"25 °C"``, in kelvin."""
    number, unit = split_quantity(value, "temperature")
    scale = re.sub(r"°|deg(rees?)?|[\s_]", "", unit.lower())
    if scale in ("c", "celsius", "f", "fahrenheit"):
        from scipy.constants import convert_temperature

        number = round(float(convert_temperature(number, scale, "K")), 10)
    elif unit and scale not in ("k", "kelvin", "kelvins"):
        raise InputError(f"temperature needs K or °C as its unit, as in 300K; got {_shown(value)}.")
    if number <= 0:
        raise InputError(f"temperature must be above 0 K; got {_shown(value)}.")
    return number


def amu(value: Any) -> float:
    """A mass such as ``7``, ``"7 Da"`` or ``"7 g/mol"``, in amu."""
    number, unit = split_quantity(value, "mass")
    # A gram a mole is an amu to nine digits, and people mean the same by both.
    same = (
        (given := parse_unit(unit))
        and given.dimensions == MASS
        and math.isclose(given.size, AMU, rel_tol=1e-7)
    )
    return _positive(number if same else converted(value, "amu", "mass"), "mass", value)


def position(value: Any, unit: str | None) -> float:
    """A position such as ``1.6``, ``"16 A"``, ``"90deg"`` or ``"-pi/2"``, in the coordinate's ``unit``."""
    turns = r"([-+]?)([0-9]{1,9}(?:\.[0-9]{1,9})?)?\s*\*?\s*(?:pi|π)(?:\s*/\s*([1-9][0-9]{0,5}))?\s*(?:rad)?"
    if isinstance(value, str) and (match := re.fullmatch(turns, plain(value), re.IGNORECASE)):
        radians = float(match[1] + (match[2] or "1")) * math.pi / int(match[3] or 1)
        return radians * coordinate_factor("rad", unit) if unit and is_angle(unit) else radians
    if unit is None and split_quantity(value, "A position")[1]:
        raise InputError(
            f"{_shown(value)} has a unit, and the coordinate's is not known: set the length unit."
        )
    return converted(value, unit or "1", "A position")


def diffusion_unit(coordinate: str) -> str:
    """The unit of a bare diffusion coefficient along a coordinate with this unit."""
    return "1/ps" if coordinate == "1" else f"{coordinate}²/ps"


def is_diffusion_unit(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and unit.dimensions.times(TIME) in [
        NUMBER.times(k, 2) for k in (LENGTH, ANGLE, NUMBER)
    ]


def diffusion_factor(from_unit: str, coordinate: str) -> float:
    """What a diffusion coefficient in ``from_unit`` is multiplied by to be in ``coordinate``²/ps."""
    given, along = parse_unit(from_unit), _unit(coordinate)
    # Radians often go unwritten, so 1/ps does for a coordinate in radians. For degrees it would be a guess.
    allowed = [NUMBER.times(along.dimensions, 2)] + [NUMBER] * (coordinate == "rad")
    if given and given.dimensions.times(TIME) in allowed:
        return given.size * PICOSECOND / along.size**2
    others = {LENGTH: ", cm²/s or m²/s", ANGLE: " or deg²/ps" if coordinate == "rad" else " or rad²/ps"}
    kind = "is a pure number" if coordinate == "1" else f"is in {coordinate}"
    raise InputError(
        f"The coordinate {kind}, so the diffusion coefficient needs a unit like {diffusion_unit(coordinate)}"
        f"{others.get(along.dimensions, '')}; got {_shown(from_unit)}."
    )


def diffusion(value: Any, coordinate: str | None) -> float:
    """A diffusion coefficient in ``coordinate``²/ps, which a bare number is taken to have.

    >>> diffusion("5e-10 m2/s", "nm"), round(diffusion("0.25 rad2/ps", "deg"), 1)
    (0.0005, 820.7)
    """
    number, unit = split_quantity(value, "diffusion")
    if unit and coordinate is None:
        raise InputError(
            f"diffusion is in {_shown(unit)}, and the coordinate's unit is not known: set the length unit."
        )
    if unit and coordinate:
        number = float(f"{number * diffusion_factor(unit, coordinate):.15g}")
    return _positive(number, "diffusion", value)


def _positive(number: float, name: str, value: Any) -> float:
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be above zero; got {_shown(value)}.")
    return number
