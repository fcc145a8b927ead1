"""The grids of Colvars: a free energy (.pmf), or its gradient (.grad)."""

from __future__ import annotations

import math
import re

import numpy as np

from engine.core.errors import InputError
from engine.potentials.readers.cells import number_in
from engine.potentials.readers.data import FileUnit, Variable
from engine.potentials.readers.sheet import Columns, Layout, Sheet, last_block

# The number of variables, then a line for each: its lower edge, a bin's width, the bins, and 1 if it is periodic.
_HEADER = re.compile(
    r"^#\s*([1-9])[\s,;]*\n((?:#[ \t]*\S+[ \t]+\S+[ \t]+[0-9]{1,9}[ \t]+[01][ \t,;]*(?:\n|$))+)", re.MULTILINE
)


def recognise(sheet: Sheet) -> Layout | None:
    if not (header := _HEADER.search(sheet.header)):
        return None
    axes = [line.strip("#,; \t").split() for line in header[2].splitlines()]
    size, count = len(axes), sheet.values.shape[1]
    if size != int(header[1]) or size >= count:
        return None
    suffixes = re.split(r"[._\s]", sheet.name.lower())[1:]
    kind = next((suffix for suffix in suffixes[::-1] if re.fullmatch("pmf|z?grad|z?count", suffix)), "")
    if size > 2 or (size == 2 and count > 3):
        raise InputError("Give the .pmf file that Colvars writes, for one or two variables.")
    rows, notes = last_block(
        sheet, [line for line, text in sheet.comments if re.fullmatch(r"#\s*[12]", text)]
    )
    values = sheet.values[rows]
    is_gradient = kind.endswith("grad")
    warnings = []
    if not kind and (values[:, size] < 0).any() and (values[:, size] > 0).any():
        warnings.append(
            "Colvars writes energies and gradients alike, and this is read as an energy. If it is a gradient, end "
            "the file's name with .grad."
        )
    if len(values) < (promised := math.prod(int(axis[2]) for axis in axes)):
        warnings.append(
            f"The header promises {promised} points and the file has {len(values)}: it may be cut short."
        )
    return Layout(
        "Colvars",
        ([*"xy"[:size], "gradient" if is_gradient else "PMF"] + [""] * count)[:count],
        Columns(0, gradient=1) if is_gradient else Columns(0, size, y=1 if size == 2 else None),
        {index: _variable("xy"[index], axis) for index, axis in enumerate(axes)},
        FileUnit(reason="Colvars uses its engine's unit: kcal/mol in NAMD, kJ/mol in GROMACS"),
        rows,
        is_binned=True,
        doubt="This file counts samples. Give the .pmf or the .grad file beside it." * kind.endswith("count"),
        notes=notes,
        warnings=tuple(warnings),
    )


def _variable(name: str, axis: list[str]) -> Variable:
    width, bins = number_in(axis[1]) or math.nan, int(axis[2])
    period = width * bins if axis[3] == "1" and width > 0 else None
    if period and np.isclose([period, period - width], 360, rtol=1e-4).any():
        return Variable(name, FileUnit("deg", "convention", "the convention of Colvars for angles"), 360.0)
    return Variable(name, FileUnit(reason="Colvars uses its engine's unit: Å in NAMD, nm in GROMACS"), period)
