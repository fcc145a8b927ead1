"""Free energies of two variables: three columns in any order of rows, or a matrix."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.bins import without_constant_cells
from engine.potentials.readers.cells import number_in
from engine.potentials.readers.data import GridData, Variable
from engine.potentials.readers.labels import bare_name, label_unit, role, unit_in_words
from engine.potentials.readers.periods import grid_with_periods
from engine.potentials.readers.sheet import MAX_GRID_POINTS, Sheet
from engine.potentials.readers.text import TOO_MANY

_MIN_POINTS = 5
_MIN_MATRIX = 8
_RANGES = re.compile(r"\s*x\s*=([^:,]+):([^:,]+),\s*y\s*=([^:,]+):([^:,]+)")


def _axis(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, apart from rounding, and which of them each value is."""
    distinct, which = np.unique(values, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > 1e-5 * np.ptp(distinct)
    return distinct[is_new], (np.cumsum(is_new) - 1)[which]


def is_grid(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether points lie on a grid, of which many may be missing."""
    usable = (np.abs(x) < 1e12) & (np.abs(y) < 1e12)
    if usable.sum() < _MIN_POINTS**2:
        return False
    (xs, rows), (ys, columns) = _axis(x[usable]), _axis(y[usable])
    points = len(np.unique(rows * len(ys) + columns))
    return min(len(xs), len(ys)) >= _MIN_POINTS and points >= 3 * max(len(xs), len(ys))


def gridded(x: np.ndarray, y: np.ndarray, energy: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, ...]:
    """The two axes and the matrix of energies, from one point a row."""
    if (bad := np.flatnonzero(~((np.abs(x) < 1e12) & (np.abs(y) < 1e12)))).size:
        raise InputError(f"Line {lines[bad[0]]} has no position: correct or remove it.")
    if not is_grid(x, y):
        raise InputError(
            f"The points of two variables must lie on a grid of at least {_MIN_POINTS} × {_MIN_POINTS}: bin them."
        )
    (xs, rows), (ys, columns) = _axis(x), _axis(y)
    if len(xs) * len(ys) > MAX_GRID_POINTS:
        raise InputError(TOO_MANY)
    grid = np.full((len(xs), len(ys)), np.nan)
    grid[rows, columns] = energy
    if (bad := np.flatnonzero(~np.isclose(grid[rows, columns], energy, rtol=1e-9, equal_nan=True))).size:
        raise InputError(
            f"The point ({x[bad[0]]:g}, {y[bad[0]]:g}) of line {lines[bad[0]]} has two values. Keep one surface: "
            "remove or average the repeats."
        )
    for index, axis in enumerate((xs, ys)):
        # A whole row that was left out because it is empty must not bring its neighbours together.
        places = (axis - axis[0]) / np.median(np.diff(axis))
        steps = np.round(places).astype(int)
        if (
            len(axis) <= steps[-1] < 2 * len(axis)
            and np.allclose(np.diff(places), np.diff(steps), atol=0.02)
            and np.diff(steps).all()
        ):
            whole = np.full((steps[-1] + 1, grid.shape[1 - index]), np.nan)
            whole[steps] = np.moveaxis(grid, index, 0)
            grid, axis = np.moveaxis(whole, 0, index), np.interp(np.arange(len(whole)), steps, axis)
            xs, ys = (xs, axis) if index else (axis, ys)
    return xs, ys, grid


def cleaned(data: GridData) -> GridData:
    """``data`` with nan in its empty bins, and with its periods."""
    energy, notes = without_constant_cells(data.energy)
    if np.isfinite(energy).sum() < _MIN_POINTS**2:
        raise InputError(
            f"The grid has {np.isfinite(energy).sum()} usable points: give at least {_MIN_POINTS**2}."
        )
    data = replace(data, energy=energy, notes=data.notes + notes)
    return grid_with_periods(data, data.variables)


def matrix(sheet: Sheet, columns: Any) -> GridData | None:
    """A sheet that is one block of energies, with its axes along two edges or given as ``x=LOW:HIGH,y=LOW:HIGH``."""
    values = sheet.values[:, sheet.numeric[0] : sheet.numeric[-1] + 1]
    ranges = _RANGES.fullmatch(columns) if isinstance(columns, str) else None
    wide = min(values.shape) >= _MIN_MATRIX and not any(role(name) for name in sheet.names)
    if not ranges and (columns is not None or not wide or is_grid(values[:, 0], values[:, 1])):
        return None
    if values.size > MAX_GRID_POINTS:
        raise InputError(TOO_MANY)
    corner = ""
    if ranges:
        x0, x1, y0, y1 = (units.position(text.strip(), None) for text in ranges.groups())
        x, y = np.linspace(x0, x1, values.shape[0]), np.linspace(y0, y1, values.shape[1])
    else:
        above = np.array([number_in(cell) for cell in sheet.row_above], dtype=float)
        if np.isfinite(above).sum() == values.shape[1] - 1:
            y, corner = above[np.isfinite(above)], " ".join(np.array(sheet.row_above)[~np.isfinite(above)])
        else:
            # Without a corner, a first row that is parted by spaces starts one column early.
            y, values = values[0, :-1] if np.isnan(values[0, -1]) else values[0, 1:], values[1:]
        x, values = values[:, 0], values[:, 1:]
    # With x alone in order, and no sign of a second axis, these are several profiles side by side.
    if (
        not ranges
        and _is_axis(x)
        and np.mean(np.isclose(np.diff(y), np.diff(y)[len(y) // 2])) < 0.6
        and not _is_axis(y)
    ):
        return None
    if not (_is_axis(x) and _is_axis(y)) or min(values.shape) < _MIN_POINTS:
        raise InputError(
            "This looks like a matrix without its axes, or with a fault in one. Put x in a first column and y in a "
            "first row, or give x of the first and last rows and y of the columns: --columns x=-180:180,y=-180:180."
        )
    labels = [label.strip() for label in corner.split("\\" if "\\" in corner else "/")]
    labelled = len(labels) == 2 and all(labels)
    labels = labels if labelled else ["x", "y"]
    if re.match(r"(?i)y\b|psi|ψ", labels[0]):
        x, y, values, labels = y, x, values.T, labels[::-1]
    stated = unit_in_words(sheet.header, "position")
    first, second = (
        Variable(bare_name(label), unit if (unit := label_unit(label, "position")).name else stated)
        for label in labels
    )
    warning = "Each row of the matrix is taken to be one x. If it is one y, write y\\x in the corner."
    energy = values[np.argsort(x)][:, np.argsort(y)]
    warnings = sheet.warnings + (warning,) * (not labelled and not ranges)
    energy_unit = unit_in_words(sheet.header, "energy")
    return cleaned(
        GridData(
            sheet.name,
            "matrix",
            np.sort(x),
            np.sort(y),
            energy,
            (first, second),
            energy_unit,
            warnings=warnings,
        )
    )


def _is_axis(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(np.isfinite(values).all() and ((steps > 0).all() or (steps < 0).all()))
