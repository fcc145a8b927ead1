"""The diffusion coefficient: a constant, a column of the file, or a table of its own."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.interpolation import Curve
from engine.potentials.readers import DiffusionData, read_diffusion
from engine.profiles.fit import Fit
from engine.profiles.inputs import Conditions, Findings
from engine.profiles.landscape import Function
from engine.profiles.options import ProfileOptions
from engine.profiles.record import Missing, UnitUsed


@dataclass(frozen=True, eq=False)
class Diffusion:
    """ln D(x), with D in x²/ps. ``known`` is the range in which a table gives it."""

    log: Function
    constant: float | None = None
    known: tuple[float, float] = (-math.inf, math.inf)


def resolve_diffusion(
    conditions: Conditions, options: ProfileOptions, findings: Findings, advice: str | None
) -> list[Diffusion]:
    """D for each replica that has its own, or for all; none if unknown. With ``advice``, that is a missing input."""
    fit, length, given = conditions.fit, conditions.length_unit, options.diffusion
    unit = units.diffusion_unit(length) if length else "(unit of x)²/ps"
    names_unit = (
        isinstance(given, str) and not re.match(r"\s*[-+]?[\d.,]", given) and units.is_diffusion_unit(given)
    )
    tables = [each.data.diffusion for each in fit.replicas or [fit] if each.data.diffusion]
    source = options.diffusion_file
    if callable(given) or isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0:
        if source is not None:
            raise InputError("Give D(x) in diffusion or in diffusion_file, not in both.")
        source, given = _as_table(given, fit), None
    if source is not None:
        if given is not None and not names_unit:
            raise InputError(
                "Give --diffusion or --diffusion-file, not both. With the file, --diffusion may name its unit."
            )
        if tables:
            findings.warnings.append(
                "The file has a column of D, but a second table of D was given, which is used."
            )
        tables = [source if isinstance(source, DiffusionData) else read_diffusion(source)]

    if given is not None and not (names_unit and tables):
        if tables:
            findings.warnings.append(
                "The file has a column of D, but --diffusion gives a constant, which is used."
            )
        typed_unit = units.split_quantity(given, "diffusion")[1]
        if typed_unit and not length:
            findings.need_unit("length", f", so a D in {typed_unit} cannot be converted")
            return []
        try:
            value = units.diffusion(given, length)
        except InputError as error:
            raise InputError(
                f"{error} Correct --diffusion, or give the coordinate's unit with --length-unit."
            ) from None
        findings.units["diffusion"] = UnitUsed(
            unit,
            *(
                ("option", f"--diffusion, given in {typed_unit}")
                if typed_unit
                else ("default", "a bare --diffusion")
            ),
        )
        return [Diffusion(lambda x: np.full(np.shape(x), math.log(value)), value)]
    if not tables and advice is not None:
        other = "0.25 rad2/ps" if units.is_angle(length) else "0.5e-5 cm2/s"
        reason = f'The diffusion coefficient is missing. Add --diffusion, in {unit} or with a unit, as in "{other}"'
        findings.missing.append(
            Missing("diffusion", f"{reason}, or --diffusion-file for D(x).{advice}", unit)
        )
    found = [
        _tabulated(table, given, conditions, findings, source is not None, options.mirror) for table in tables
    ]
    return [entry for entry in found if entry]


def _as_table(given: Any, fit: Fit) -> Any:
    if callable(given):
        x = fit.grid[:: 1 + len(fit.grid) // 2000]
        return x, np.broadcast_to(given(x), x.shape)
    if getattr(given, "ndim", 2) == 1 or (isinstance(given, list | tuple) and all(map(np.isscalar, given))):
        raise InputError("Give D(x) with its positions, as diffusion=(x, D), or as a third array (x, F, D).")
    return given


def _tabulated(
    table: DiffusionData,
    given_unit: str | None,
    conditions: Conditions,
    findings: Findings,
    is_separate: bool,
    mirror: bool | None,
) -> Diffusion | None:
    length, fit, stated = conditions.length_unit, conditions.fit, table.unit
    unit = given_unit or stated.name
    if unit and not length:
        findings.need_unit("length", f", so a D in {unit} cannot be converted")
        return None
    factor = units.diffusion_factor(unit, length) if unit and length else 1.0
    own = units.diffusion_unit(length) if length else "(unit of x)²/ps"
    if given_unit:
        findings.units["diffusion"] = UnitUsed(
            own, "option", f"--diffusion says that the table is in {given_unit}"
        )
        if (
            stated.name
            and stated.source == "header"
            and not math.isclose(units.unit_factor(stated.name, given_unit) or 0, 1)
        ):
            findings.warnings.append(
                f"The header says that D is in {stated.name}, but --diffusion says {given_unit}, which is used."
            )
    elif unit:
        findings.units["diffusion"] = UnitUsed(own, stated.source, f"{stated.reason} gives D(x) in {unit}")
    else:
        findings.units["diffusion"] = UnitUsed(own, "default", "the table of D names no unit")
        findings.warnings.append(
            f"The table of D names no unit, so it is read as {own}. If not, name it: --diffusion cm2/s."
        )
    findings.notes += table.notes

    x, logs = table.x, np.log(table.values) + math.log(factor)
    if is_separate and table.x_unit.name and length:
        x = x * units.coordinate_factor(table.x_unit.name, length)
    if is_separate and mirror and x[0] * x[-1] >= 0:
        x, index = np.unique(np.concatenate([x, -x]), return_index=True)
        logs = np.tile(logs, 2)[index]
    step = float(np.median(np.diff(x)))
    if fit.period and np.ptp(x) + 3 * step >= fit.period:
        kept = x < x[0] + fit.period - 0.01 * step
        return Diffusion(Curve(x[kept], logs[kept], period=fit.period))
    if x[0] >= fit.grid[-1] or x[-1] <= fit.grid[0]:
        raise InputError(
            f"D is given from x = {x[0]:g} to {x[-1]:g}, and the profile from {fit.grid[0]:g} to {fit.grid[-1]:g}. "
            "Give both with the same origin and unit."
        )
    return Diffusion(Curve(x, logs), known=(x[0] - step, x[-1] + step))
