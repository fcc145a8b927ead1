"""From the columns of a file to a profile: sorted, without its empty bins, and with its period."""

from __future__ import annotations

import dataclasses

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.bins import without_constant_bins
from engine.potentials.points import clean_points
from engine.potentials.readers import neb
from engine.potentials.readers.data import DiffusionData, ProfileData
from engine.potentials.readers.labels import label_unit
from engine.potentials.readers.periods import with_full_turn, with_period
from engine.potentials.readers.selection import Selection
from engine.potentials.readers.slopes import agrees, integrated, slope_units

_Points = tuple[np.ndarray, np.ndarray, tuple[str, ...], tuple[str, ...]]
"""x, the values there, notes and warnings."""


def profile_data(table: Selection, for_chain: bool = False) -> ProfileData:
    """With ``for_chain`` the profile stays an interval, and a bin without a value in its middle is refused."""
    columns, layout = table.columns, table.layout
    order = np.argsort(table.values[:, columns.x], kind="stable")
    values, lines = table.values[order], table.lines[order]
    every_x, variable, energy_unit = values[:, columns.x], table.variable(columns.x), table.energy_unit
    slope_column = columns.gradient if columns.force is None else columns.force
    slopes = None
    if slope_column is not None and not (for_chain and columns.energy is not None):
        factor, x_unit, energy_unit = slope_units(layout.names[slope_column], variable.unit, energy_unit)
        slopes = values[:, slope_column] * (factor if columns.force is None else -factor)
        variable = dataclasses.replace(variable, unit=x_unit)
    distinct = np.unique(every_x[np.abs(every_x) < 1e12])
    variable = with_full_turn(variable, distinct)
    period = None if for_chain else variable.period

    slope = None
    if columns.energy is not None:
        x, energy, notes, warnings = _sampled(
            every_x, values[:, columns.energy], lines, period, not for_chain
        )
        if slopes is not None:
            slope = _at(x, every_x, slopes, period)
            if slope is not None and not agrees(x, energy, slope, 0.5 if len(x) <= 25 else 0.02):
                slope, notes = None, (*notes, "The derivatives do not match the energies, and are not used.")
    elif slopes is not None:
        x, slope, notes, warnings = _sampled_slopes(every_x, slopes, lines)
        x, energy, slope = integrated(x, slope, layout.is_binned)
        what = "gradient, +dF/dx" if columns.force is None else "mean force, -dF/dx"
        notes += (f"The energy is the integral of the {what}.",)
    else:
        raise InputError("columns names no energy: add F=, force= or gradient=.")

    words = " ".join([table.sheet.name, table.sheet.header, *layout.names])
    is_path = layout.is_path or (
        layout.format in ("table", "workbook", "arrays", "ASE")
        and columns.diffusion is None
        and neb.is_path(words, energy, energy_unit)
    )
    if neb.counts_images(layout.names[columns.x]) and not variable.unit.name and (np.diff(x) == 1).all():
        warnings += ("x counts images. A rate needs the distance along the path: put that in its place.",)
    data = ProfileData(
        table.sheet.name,
        layout.format,
        x,
        energy,
        dataclasses.replace(variable, period=None) if period else variable,
        energy_unit,
        slope=slope,
        is_path=is_path,
        is_integrated=columns.energy is None,
        extent=float(np.ptp(distinct)),
        notes=layout.notes + notes,
        warnings=table.warnings + warnings,
    )
    if for_chain:
        return data
    if columns.error is not None and columns.energy is not None:
        data = _with_error(
            data, _at(x, every_x, values[:, columns.error], period), layout.names[columns.error]
        )
    if columns.diffusion is not None:
        sampled = np.isin(every_x, x) | bool(period) | data.is_integrated
        data = dataclasses.replace(data, diffusion=diffusion_data(table, columns.diffusion, order[sampled]))
    return with_period(data, period) if period else data


def _sampled(x: np.ndarray, v: np.ndarray, lines: np.ndarray, period: float | None, bridge: bool) -> _Points:
    v, notes = without_constant_bins(x, v)
    warnings: tuple[str, ...] = ()
    gaps = np.flatnonzero(np.diff(np.isnan(v), prepend=False, append=False)).reshape(-1, 2)
    if bridge and len(gaps):
        # Three points in a row on both sides tell a hole in the profile from the ragged edge of what was sampled.
        holes = [
            (start, stop)
            for start, stop in gaps
            if stop - start <= min(2, len(x) // 30) + len(x) // 100
            and min(np.isfinite(v[:start]).sum(), np.isfinite(v[stop:]).sum()) > 3
        ]
        if holes:
            places = ", ".join(f"{x[start]:.4g}" for start, _ in holes[:5]) + ", …" * (len(holes) > 5)
            warnings = (
                f"There is no value at x = {places}. The curve bridges that, and may miss a top there.",
            )
            kept = np.delete(np.arange(len(x)), np.concatenate([np.arange(*hole) for hole in holes]))
            return _with(_sampled(x[kept], v[kept], lines[kept], period, bridge=False), notes, warnings)
    inner = [(stop - start, stop) for start, stop in gaps if start > 0 and stop < len(x)]
    if period and inner and np.isfinite(v[[0, -1]]).all():
        # The profile goes on across the seam, so it starts after its widest gap.
        cut = max(inner)[1]
        later = np.flatnonzero(x[:cut] + period > x[-1] + 0.3 * np.median(np.diff(x)))
        x, v, lines = (
            np.append(x[cut:], x[later] + period),
            np.append(v[cut:], v[later]),
            np.append(lines[cut:], lines[later]),
        )
    x, v, dropped = clean_points(x, v, lines.tolist())
    return x, v, notes + dropped, warnings


def _with(points: _Points, notes: tuple[str, ...], warnings: tuple[str, ...]) -> _Points:
    return points[0], points[1], notes + points[2], warnings + points[3]


def _sampled_slopes(x: np.ndarray, slopes: np.ndarray, lines: np.ndarray) -> _Points:
    """A bin that was never visited holds a force of exactly zero."""
    visited = np.flatnonzero(slopes)
    inside = slice(visited[0], visited[-1] + 1) if visited.size else slice(0)
    # One zero at an end may be the true force, in a well or on a top.
    inside = slice(
        inside.start if (inside.start or 0) > 1 else 0, inside.stop if inside.stop < len(x) - 1 else None
    )
    left_out = len(x) - len(x[inside])
    notes = (f"Took {left_out} zeros at the ends for unsampled bins.",) * bool(left_out)
    x, slopes, lines = x[inside], slopes[inside], lines[inside]
    zeros = np.flatnonzero((slopes[1:] == 0) & (slopes[:-1] == 0))
    warnings = tuple(
        f"The force is exactly zero from x = {x[first]:.4g} on, as in unsampled bins. The energy is level there."
        for first in zeros[:1]
    )
    x, slopes, dropped = clean_points(x, slopes, lines.tolist())
    return x, slopes, notes + dropped, warnings


def _at(x: np.ndarray, every_x: np.ndarray, column: np.ndarray, period: float | None) -> np.ndarray | None:
    """A column's values at the points that were kept. Those that it lacks come from their neighbours."""
    known = np.abs(column) < 1e30
    if known.sum() < len(x) / 2:
        return None
    return np.interp(np.where(x > every_x[-1], x - (period or 0), x), every_x[known], column[known])


def _with_error(data: ProfileData, error: np.ndarray | None, label: str) -> ProfileData:
    if error is None or not error.any():
        return data
    given, wanted = label_unit(label, "energy").name, data.energy_unit.name
    factor = units.unit_factor(given, wanted) if given and wanted else 1.0
    if factor is None or (error < 0).any():
        problem = "has negative values" if factor else f"is not in {wanted}"
        warning = f"The column of errors {problem}, and is not used."
        return dataclasses.replace(data, warnings=(*data.warnings, warning))
    return dataclasses.replace(data, error=error * factor)


def diffusion_data(table: Selection, column: int, rows: np.ndarray) -> DiffusionData:
    """D(x) from one column, in these rows."""
    x, values, lines = table.values[rows, table.columns.x], table.values[rows, column], table.lines[rows]
    known = (np.abs(x) < 1e12) & (np.abs(values) < 1e30)
    if (bad := np.flatnonzero(known & (values <= 0))).size:
        raise InputError(
            f"Line {lines[bad[0]]}: D is {values[bad[0]]:g}, and it must be above zero. Correct it, or write nan "
            "to have it taken from its neighbours."
        )
    x, first, which = np.unique(x[known], return_index=True, return_inverse=True)
    if len(x) < 2:
        raise InputError("D has fewer than two values. Give more, or one diffusion coefficient for all x.")
    if (bad := np.flatnonzero(values[known] != values[known][first][which])).size:
        raise InputError(
            f"Line {lines[known][bad[0]]}: D has a second value at this x. Remove or average the repeats."
        )
    notes = (f"D has no value at {np.sum(~known)} points, and is taken from their neighbours.",) * (
        not known.all()
    )
    unit = label_unit(table.layout.names[column], "diffusion")
    if unit.name is None and "no known unit" in unit.reason:
        raise InputError(f"For D, {unit.reason}. Write it like cm^2/s, nm^2/ps or deg^2/ps.")
    return DiffusionData(x, values[known][first], unit, table.variable(table.columns.x).unit, notes)
