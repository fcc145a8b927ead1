"""The output of Alan Grossfield's wham and wham-2d."""

from __future__ import annotations

import re

from engine.potentials.readers.data import FileUnit
from engine.potentials.readers.sheet import Columns, Layout, Sheet


def recognise(sheet: Sheet) -> Layout | None:
    if not (
        header := re.search(r"#\s*((Coor|X[\s,;]+Y)[\s,;]+Free([\s,;].*)?)$", sheet.header, re.MULTILINE)
    ):
        return None
    count = sheet.values.shape[1]
    names = (re.split(r"[\s,;]+", header[1]) + [""] * count)[:count]
    if "Free" not in names or "(" in header[1]:
        return None
    columns = Columns(0, 1) if header[2] == "Coor" else Columns(0, 2, y=1)
    unit = FileUnit(reason="WHAM's unit is set when it is run or compiled, and is kcal/mol by default")
    return Layout("WHAM", names, columns, energy_unit=unit)
