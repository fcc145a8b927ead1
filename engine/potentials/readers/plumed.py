"""PLUMED's grids: fes.dat from sum_hills, DUMPGRID, and the scripts that come with OPES."""

from __future__ import annotations

import math
import re

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.readers.data import FileUnit, Variable
from engine.potentials.readers.labels import ANGLE_NAME, role
from engine.potentials.readers.sheet import Columns, Layout, Sheet, last_block

_CONVENTION = "PLUMED's convention"


def recognise(sheet: Sheet) -> Layout | None:
    if not (fields := re.search(r"#!\s*FIELDS\s+(.*)", sheet.header)):
        return None
    count = sheet.values.shape[1]
    names = (re.split(r"[\s,;]+", fields[1].strip()) + [""] * count)[:count]
    settings = dict(re.findall(r"#!\s*SET\s+([^\s,;]+)[\s,;]+([^\s;]+?)[,;\"]*$", sheet.header, re.MULTILINE))
    gridded = [name for name in names if f"min_{name}" in settings]
    size = len(gridded) or (names.index("file.free") if "file.free" in names else 0)
    if size > 2:
        raise InputError(
            f"This free energy depends on {size} variables. Project it on one or two, with "
            "plumed sum_hills --idw NAME --kt KT."
        )
    rows, notes = last_block(sheet, [line for line, text in sheet.comments if "FIELDS" in text])
    values = sheet.values[rows]
    columns, doubt = None, ""
    if 0 < size < count:
        energy = next((i for i in range(size, count) if role(names[i]) == "energy"), size)
        derivative = names.index(f"der_{names[0]}") if f"der_{names[0]}" in names else None
        columns = Columns(0, energy, y=1 if size == 2 else None, gradient=derivative)
        if names[energy].endswith("bias"):
            doubt = "This is a bias, which is not the free energy. Make that with plumed sum_hills."
    elif names[0] == "time":
        doubt = "This is a time series, such as COLVAR or HILLS. Make the free energy with plumed sum_hills."
    bins = [settings.get(f"nbins_{name}", "") for name in gridded]
    promised = math.prod(int(text) if re.fullmatch("[0-9]{1,9}", text) else 0 for text in bins)
    cut_short = f"The header promises {promised} points and the file has {len(values)}: it may be cut short."
    return Layout(
        "PLUMED",
        names,
        columns,
        {index: _variable(names[index], settings, values[:, index]) for index in range(size or count)},
        FileUnit("kJ/mol", "convention", _CONVENTION),
        rows,
        doubt=doubt,
        notes=notes,
        warnings=(cut_short,) * (len(values) < promised),
    )


def _variable(name: str, settings: dict[str, str], x: np.ndarray) -> Variable:
    period = None
    if settings.get(f"periodic_{name}", "").lower() == "true":
        try:
            low, high = (units.position(settings[f"{end}_{name}"], None) for end in ("min", "max"))
            period = high - low
        except (KeyError, InputError):
            steps = np.diff(np.unique(x[np.isfinite(x)]))
            period = float(steps.sum() + np.median(steps)) if steps.size else None
    if period and math.isclose(period, math.tau, rel_tol=1e-3):
        unit = "rad"
    elif period and math.isclose(period, 360, rel_tol=1e-3):
        unit = "deg"
    elif ANGLE_NAME.search(name):
        unit = "deg" if (np.abs(x) > 7).any() else "rad"
    else:
        # Coordination numbers and the progress along a path are pure numbers.
        unit = "1" if re.search(r"(?i)^cn|coordination|\.(sss|spath)$", name) else "nm"
    return Variable(name, FileUnit(unit, "convention", _CONVENTION), period)
