"""The diffusion coefficient: a constant, a column of the file, or a table of its own."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.interpolation import Curve
from engine.potentials.readers import DiffusionData, FileUnit, read_diffusion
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
    fit, length, given, source = (
        conditions.fit,
        conditions.length_unit,
        options.diffusion,
        options.diffusion_file,
    )
    is_array = callable(given) or isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0
    is_unit = (
        isinstance(given, str) and not re.match(r"\s*[-+]?[\d.,]", given) and units.is_diffusion_unit(given)
    )
    if source is not None and given is not None and not is_unit:
        raise InputError(
            "Give --diffusion or --diffusion-file, not both. With the file, --diffusion may name its unit."
        )
    if is_array:
        source, given = _as_table(given, fit), None
    tables = [each.data.diffusion for each in fit.replicas or [fit] if each.data.diffusion]
    if tables and (source is not None or (given is not None and not is_unit)):
        findings.warnings.append("The file has a column of D, but an option gives another D, which is used.")
    if source is not None:
        tables = [_beside_profile(read_diffusion(source), conditions, options, findings)]

    if given is not None and not (is_unit and tables):
        return _constant(given, length, findings)
    if not tables and advice is not None:
        unit, example = _bare_unit(length), "0.25 rad2/ps" if units.is_angle(length) else "0.5e-5 cm2/s"
        reason = f'The diffusion coefficient is missing. Add --diffusion, in {unit} or with a unit, as in "{example}"'
        findings.missing.append(
            Missing("diffusion", f"{reason}, or --diffusion-file for D(x).{advice}", unit)
        )
    # Numbers from a program are bare by design. A file that names no unit may well be in cm²/s.
    is_file = not is_array and (source is not None or fit.data.format != "arrays")
    factors = [_table_factor(table.unit, given, length, findings, is_file) for table in tables]
    findings.notes += [note for table in tables for note in table.notes]
    return [_tabulated(table, factor, fit) for table, factor in zip(tables, factors, strict=True) if factor]


def _bare_unit(length: str | None) -> str:
    return units.diffusion_unit(length) if length else "(unit of x)²/ps"


def _constant(given: Any, length: str | None, findings: Findings) -> list[Diffusion]:
    typed = units.split_quantity(given, "diffusion")[1]
    if typed and not length:
        findings.need_unit("length", f", so a D in {typed} cannot be converted")
        return []
    try:
        value = units.diffusion(given, length)
    except InputError as error:
        remedy = ", or give the coordinate's unit with --length-unit" if typed else ""
        raise InputError(f"{error} Correct --diffusion{remedy}.") from None
    origin = ("option", f"--diffusion, given in {typed}") if typed else ("default", "a bare --diffusion")
    findings.units["diffusion"] = UnitUsed(_bare_unit(length), *origin)
    return [Diffusion(lambda x: np.full(np.shape(x), math.log(value)), value)]


def _as_table(given: Any, fit: Fit) -> Any:
    if callable(given):
        x = fit.grid[:: 1 + len(fit.grid) // 2000]
        return x, np.broadcast_to(given(x), x.shape)
    if getattr(given, "ndim", 2) == 1 or (isinstance(given, list | tuple) and all(map(np.isscalar, given))):
        raise InputError("Give D(x) with its positions, as diffusion=(x, D), or as a third array (x, F, D).")
    return given


def _beside_profile(
    table: DiffusionData, conditions: Conditions, options: ProfileOptions, findings: Findings
) -> DiffusionData:
    """A table of its own, with x as the profile has it."""
    x, values, grid, period = table.x, table.values, conditions.fit.grid, conditions.fit.period
    if table.x_unit.name and conditions.length_unit:
        x = x * units.coordinate_factor(table.x_unit.name, conditions.length_unit)
    if options.mirror and x[0] * x[-1] >= 0:
        x, index = np.unique(np.concatenate([x, -x]), return_index=True)
        values = np.tile(values, 2)[index]
    ranges = f"D is given from x = {x[0]:g} to {x[-1]:g}, and the profile from {grid[0]:g} to {grid[-1]:g}."
    if np.ptp(x) > 1.5 * period if period else x[0] >= grid[-1] or x[-1] <= grid[0]:
        raise InputError(f"{ranges} Give both with the same origin and unit.")
    if np.ptp(x) > 4 * np.ptp(grid):
        findings.warnings.append(f"{ranges} Check that both have x in the same unit.")
    return replace(table, x=x, values=values)


def _table_factor(
    stated: FileUnit, given: str | None, length: str | None, findings: Findings, is_file: bool
) -> float | None:
    """What turns a table's values into x²/ps. The unit ``given`` in the option wins over the one that it states."""
    unit, bare = given or stated.name, _bare_unit(length)
    if not unit:
        findings.units["diffusion"] = UnitUsed(bare, "default", "the table of D names no unit")
        if is_file:
            findings.warnings.append(
                f"The table of D names no unit, so it is read as {bare}. If not, name it: --diffusion cm2/s."
            )
        return 1.0
    if not length:
        findings.need_unit("length", f", so a D in {unit} cannot be converted")
        return None
    source, reason = ("option", "--diffusion") if given else (stated.source, stated.reason)
    findings.units["diffusion"] = UnitUsed(bare, source, f"{reason} gives D(x) in {unit}")
    if (
        stated.name
        and stated.source == "header"
        and not math.isclose(units.unit_factor(stated.name, unit) or 0, 1)
    ):
        findings.warnings.append(
            f"The header says that D is in {stated.name}, but --diffusion says {unit}, which is used."
        )
    try:
        return units.diffusion_factor(unit, length)
    except InputError as error:
        raise InputError(
            f"{error} Name the table's unit with --diffusion, or the coordinate's with --length-unit."
        ) from None


def _tabulated(table: DiffusionData, factor: float, fit: Fit) -> Diffusion:
    x, logs = table.x, np.log(table.values) + math.log(factor)
    step = float(np.median(np.diff(x)))
    kept = x < x[0] + (fit.period or math.inf) - 0.01 * step
    kept[:2] = True
    return Diffusion(Curve(x[kept], logs[kept], period=fit.period), known=(x[0] - step, x[-1] + step))
