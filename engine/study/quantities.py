"""Settings that are typed with their units, such as 300K or 5e-10 m2/s, as numbers in the run's own units."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from engine.core import units
from engine.core.errors import InputError
from engine.potentials import Potential
from engine.study.parameters import PARAMETERS

_UNITS = {
    "temperature": "K",
    "mass": "amu",
    "friction": "amu/ps",
    "diffusion": "{length}^2/ps",
    "dt": "ps",
    "spring": "{energy}/{length}^2",
    "omega2": "{energy}/{length}^2",
    "a02": "{length}^2",
    "state_a": "{length}",
    "state_b": "{length}",
    "planes": "{length}",
    "radius": "{length}",
    "offset": "{length}",
}
"""The unit of a bare number, when the run has real units."""


def in_working_units(values: Mapping[str, Any], *, is_sweep: bool = False) -> dict[str, Any]:
    """``values`` without units. A unit needs real units, from ``energy_unit`` or from the potential's file.

    In a sweep a comma parts the values of a list, and elsewhere it is a decimal mark.
    """
    values = dict(values)
    typed = [name for name in _UNITS if _has_unit(values.get(name))]
    if not typed:
        return values
    potentials = (
        values.get("potential") if isinstance(values.get("potential"), list) else [values.get("potential")]
    )
    for name in ("energy_unit", "length_unit"):
        stated = {p.file_units.get(name) if isinstance(p, Potential) else None for p in potentials or ()}
        if values.get(name) is None and len(stated) == 1:
            values[name] = unit = stated.pop()
            if unit and unit not in PARAMETERS[name].choices:
                raise InputError(
                    f"The potential's file is in {unit}, which a chain cannot use: use flatbarrier profile."
                )
    if values.get("energy_unit") is None:
        raise InputError(
            f"{typed[0]} has a unit ({str(values[typed[0]])[:40]}), but the run is in reduced units. Add "
            "--energy-unit and --length-unit (energy_unit and length_unit in Python), or leave the unit out."
        )
    for name in typed:
        values[name] = _converted(name, values[name], values, is_sweep or name == "planes")
    return values


def _has_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(_has_unit(item) for item in value if not isinstance(item, list | tuple))
    if not isinstance(value, str):
        return hasattr(value, "magnitude")
    return any(_unit_of(item) for item in re.split("[,:;]", value))


def _unit_of(value: Any) -> str:
    try:
        unit = units.split_quantity(value)[1]
    except InputError:  # The setting's own check says what is wrong with it.
        return ""
    return "" if unit.startswith("_") else unit


def _converted(name: str, value: Any, values: Mapping[str, Any], is_list: bool) -> Any:
    if getattr(value, "ndim", 0) or isinstance(value, list | tuple):
        return [_converted(name, item, values, is_list) if _has_unit(item) else item for item in value]
    if not (is_list and isinstance(value, str) and re.search("[,:]", value)):
        return _number(name, value, values)
    items = []
    for item in value.split(","):
        parts = item.split(":")
        for index, part in enumerate(parts):
            if (
                not _unit_of(part)
                and not part.strip().startswith("x")
                and not _is_bare_already(name, value, values)
            ):
                raise InputError(
                    f"{name}: give every number in {value[:60]!r} its unit, and a decimal point."
                )
            if _unit_of(part):
                parts[index] = repr(_step(name, part, values) if index == 2 else _number(name, part, values))
        items.append(":".join(parts))
    return ",".join(items)


def _is_bare_already(name: str, text: str, values: Mapping[str, Any]) -> bool:
    """Whether each unit in a list is that of a bare number, as in 280,300K."""
    written = {_unit_of(item) for item in re.split("[,:]", text)} - {""}
    return all(_number(name, f"1 {unit}", values) == 1 for unit in written)


def _step(name: str, text: str, values: Mapping[str, Any]) -> float:
    number, unit = units.split_quantity(text)
    if name == "temperature":
        return number * round(units.kelvin(f"2 {unit}") - units.kelvin(f"1 {unit}"), 9)
    return math.copysign(_number(name, f"{abs(number)!r} {unit}", values), number)


def _number(name: str, value: Any, values: Mapping[str, Any]) -> float:
    if name == "temperature":
        return units.kelvin(value)
    if name == "mass":
        return units.amu(value)
    needed = {
        kind: _one_unit(f"{kind}_unit", values.get(f"{kind}_unit") or "nm", name)
        for kind in ("energy", "length")
        if kind in _UNITS[name]
    }
    if name == "diffusion":
        return units.diffusion(value, units.coordinate_unit(needed["length"]))
    try:
        kelvin = units.kelvin(values.get("temperature", PARAMETERS["temperature"].default))
    except InputError:  # It is swept, so kT has no one size.
        kelvin = math.nan
    return units.converted(value, _UNITS[name].format(**needed), name, kelvin)


def _one_unit(setting: str, value: Any, name: str) -> str:
    if not isinstance(value, str) or "," in value:
        raise InputError(f"{name} cannot have a unit while {setting} is swept: give it as a bare number.")
    return PARAMETERS[setting].check(value)


def header_caveats(
    potential: Potential | None, energy_unit: str | None, length_unit: str | None
) -> list[str]:
    """Where a run reads a potential's file in other units than the file states."""
    stated = potential.file_units if potential and energy_unit else {}
    used = {
        "energy_unit": energy_unit,
        "length_unit": units.coordinate_unit(length_unit or "nm") if stated else None,
    }
    return [
        f"The potential's file is in {stated[name]}, and it is read in {used[name]}. If the file is right, "
        + ("use flatbarrier profile." if units.is_angle(stated[name]) else f"set {name} to {stated[name]}.")
        for name in stated
        if stated[name] != used[name]
    ]
