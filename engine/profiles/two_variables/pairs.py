"""Options that have a value for each of two variables: units, periods, positions, the radius and D."""

from __future__ import annotations

import contextlib
import re
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.readers import FileUnit, GridData, grid_with_periods
from engine.profiles.inputs import Findings, resolve_unit
from engine.profiles.options import ProfileOptions, flag
from engine.profiles.record import Missing, UnitUsed

Units = tuple[str | None, str | None]


def as_pair(value: Any, option: str, *, one_will_do: bool = True) -> list[Any]:
    """Two values from "a,b" or a sequence. With a semicolon between them, a comma is a decimal mark."""
    parts = list(value) if _is_sequence(value) else [value]
    if isinstance(value, str):
        # Neither a radius nor a D can be zero, so "0,3" is one number.
        is_one = one_will_do and re.fullmatch(r"\s*0,[0-9][^,]*", value)
        mark = ";" if ";" in value or is_one else ", " if value.count(",") > 1 else ","
        parts = [part.strip() for part in value.strip("()[] ").split(mark)]
    if len(parts) == 1 and one_will_do:
        return parts * 2
    if len(parts) != 2 or any(map(_is_sequence, parts)):
        wanted = "one value, or one for each variable" if one_will_do else "two values, as in X,Y"
        raise InputError(
            f"The file has two variables, so {flag(option)} needs {wanted}; got {str(value)[:40]!r}."
        )
    with contextlib.suppress(InputError):
        # A unit at the end belongs to both.
        first, second = map(units.split_quantity, parts)
        if second[1] and not first[1] and not re.match("(?i)pi|π", second[1]):
            parts[0] = f"{first[0]!r} {second[1]}"
    return parts


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def with_units_and_periods(data: GridData, options: ProfileOptions, findings: Findings) -> GridData:
    """``data`` with the units and the periods that the options give its variables."""
    given = [None, None] if options.length_unit is None else as_pair(options.length_unit, "length_unit")
    periods = [None, None] if options.period is None else as_pair(options.period, "period")
    if options.period is not None and options.periodic is False:
        raise InputError("--period cannot go with --no-periodic: give one of them.")
    has_none = [isinstance(typed, str) and typed.lower() == "none" for typed in periods]
    periods = [None if none else typed for none, typed in zip(has_none, periods, strict=True)]
    variables = []
    for key, variable, axis, unit, typed in zip(
        ("length", "length_y"), data.variables, (data.x, data.y), given, periods, strict=True
    ):
        findings.units[key] = used = resolve_unit("length", unit, variable.unit, findings)
        period, step = variable.period, float(np.median(np.diff(axis)))
        if typed is not None:
            period = units.position(typed, used.unit)
            if not 0.8 * np.ptp(axis) < period < np.ptp(axis) + 3 * step:
                raise InputError(
                    f"{variable.name} covers {np.ptp(axis):.4g}, which is not one period of {period:.4g}. Correct "
                    "--period; for a variable that has none, write none, as in --period 360,none."
                )
        elif options.periodic and options.period is None and not period:
            lines = data.energy if key == "length" else data.energy.T
            repeats = np.allclose(lines[0], lines[-1], rtol=0, atol=1e-3 * np.nanstd(lines), equal_nan=True)
            period = float(np.ptp(axis)) + step * (not repeats)
        variables.append(replace(variable, unit=FileUnit(used.unit), period=period))
    data = grid_with_periods(data, (variables[0], variables[1]))
    shut = [none or options.periodic is False for none in has_none]
    if any(is_shut and variable.period for is_shut, variable in zip(shut, data.variables, strict=True)):
        findings.warnings.append(
            "The file is periodic, but the options say otherwise: nothing crosses the seam."
        )
    first, second = (
        replace(v, period=None) if is_shut else v for is_shut, v in zip(shut, data.variables, strict=True)
    )
    return replace(data, variables=(first, second))


def position(value: Any, option: str, lengths: Units) -> tuple[float, float]:
    x, y = map(units.position, as_pair(value, option, one_will_do=False), lengths)
    return x, y


def radii(value: Any, lengths: Units) -> tuple[float, float]:
    parts = as_pair(value, "radius")
    _refuse_one_bare_number(parts, "radius", lengths)
    x, y = map(units.position, parts, lengths)
    if min(x, y) <= 0:
        raise InputError(f"--radius must be above zero; got {str(value)[:40]!r}.")
    return x, y


def diffusions(value: Any, lengths: Units, findings: Findings) -> tuple[float, float] | None:
    """D along each variable, in its own unit squared per ps. None while something is missing."""
    names = [units.diffusion_unit(length) if length else "(its unit)²/ps" for length in lengths]
    unit = " and ".join(dict.fromkeys(names))
    if value is None:
        reason = (
            f"The diffusion coefficient is missing. Add --diffusion D or DX,DY, in {unit} or with a unit."
        )
        findings.missing.append(Missing("diffusion", reason, unit))
        return None
    parts = as_pair(value, "diffusion")
    _refuse_one_bare_number(parts, "diffusion", lengths)
    typed = [units.split_quantity(part, "diffusion")[1] for part in parts]
    if any(text and not length for text, length in zip(typed, lengths, strict=True)):
        findings.need_unit("length", f", so a D in {max(typed)} cannot be converted")
        return None
    try:
        x, y = map(units.diffusion, parts, lengths)
    except InputError as error:
        raise InputError(
            f"{error} Give one D for each variable, as DX,DY, or their units with --length-unit."
        ) from None
    if isinstance(value, str) and re.match(r"\s*[1-9],[0-9]+[eE]", value):
        findings.warnings.append(
            f"--diffusion is read as two values, {parts[0]} and {parts[1]}. For one, use a decimal point."
        )
    source = (
        ("option", f"--diffusion, given in {max(typed)}") if any(typed) else ("default", "a bare --diffusion")
    )
    findings.units["diffusion"] = UnitUsed(unit, *source)
    return x, y


def _refuse_one_bare_number(parts: list[Any], option: str, lengths: Units) -> None:
    if parts[0] is parts[1] and lengths[0] != lengths[1] and not units.split_quantity(parts[0], option)[1]:
        raise InputError(
            f"The variables are in {lengths[0] or 'an unknown unit'} and {lengths[1] or 'an unknown unit'}, so "
            f"{flag(option)} needs one value for each, parted by a comma."
        )
