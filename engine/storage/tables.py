"""Tidy CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import itertools
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError
from engine.storage import sweep_format
from engine.storage.files import is_occupied
from engine.storage.saving import KEEP_OR_OVERWRITE
from engine.storage.screening import MAX_BYTES
from engine.storage.sweep_format import PENDING, UNFINISHED, SweepTable
from engine.study.grid import MAX_POINTS, label
from engine.study.parameters import PARAMETERS
from engine.study.settings import EFFORT

if TYPE_CHECKING:
    import xarray as xr


def csv_text(rows: Iterable[Mapping[str, Any]]) -> str:
    """CSV with the first row's keys as its header. None and NaN are empty cells."""
    text = io.StringIO()
    writer = csv.writer(text)
    header: list[str] = []
    for row in rows:
        if not header:
            header = list(row)
            writer.writerow(map(_cell, header))
        writer.writerow(_cell(row[name]) for name in header)
    return text.getvalue()


def sweep_csv(dataset: xr.Dataset) -> str:
    """One line for each point of a whole sweep."""
    return csv_text(tidy_rows(sweep_format.from_dataset(dataset)))


def tidy_rows(table: SweepTable) -> list[dict[str, Any]]:
    """Swept settings, outcome, other settings: the names of ``Record.to_dict``, automatic choices as made."""
    grid = table.grid
    # These are no plain numbers or words. Where they are swept, their labels tell equal names apart.
    labels = {
        name: dict(zip(grid.axes[name], grid.labels(name), strict=True)) if name in grid.axes else {}
        for name, parameter in PARAMETERS.items()
        if parameter.kind not in ("integer", "number", "choice")
    }
    tidy = []
    for point, row in zip(grid.points, table.rows, strict=True):
        cells = dict.fromkeys((*grid.axes, *PENDING, "rate_unit", *PARAMETERS)) | point
        for name, known in labels.items():
            cells[name] = point[name] and known.get(point[name], label(name, point[name]))
        cells["rate_unit"] = "1/s" if point["energy_unit"] else None
        tidy.append(cells | {name: value for name, value in row.items() if value not in (None, "")})
    return tidy


def check_replaceable(path: Path, table: SweepTable) -> bool:
    """Refuse ``path`` unless it is free, or holds only points of this sweep.

    Returns whether ``table`` has every result that ``path`` has.
    """
    if not is_occupied(path):
        return True
    # A setting left to be chosen reads differently before and after its point is run.
    chosen = {name for name in PENDING if any(point.get(name) is None for point in table.grid.points)}
    names = [name for name in PARAMETERS if name not in EFFORT and name not in chosen]
    ours = {tuple(_cell(row[name]) for name in names): row["status"] for row in tidy_rows(table)}
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(io.StringIO(file.read(MAX_BYTES), newline=""))
            # An earlier release wrote no column for a setting that it lacked.
            theirs = {
                tuple(row.get(name, _cell(PARAMETERS[name].default)) for name in names): row.get("status")
                for row in itertools.islice(reader, MAX_POINTS + 1)
            }
        # A column that someone has added is their work, too.
        columns = set(reader.fieldnames or ())
        replaceable = bool(theirs) and theirs.keys() <= ours.keys() and _ALWAYS <= columns <= _COLUMNS
    except (OSError, ValueError, csv.Error):
        replaceable = False
    if not replaceable:
        raise InputError(
            f"{path} holds something other than this sweep's table as it was written. {KEEP_OR_OVERWRITE}"
        )
    return all(status in UNFINISHED or ours[point] not in UNFINISHED for point, status in theirs.items())


_ALWAYS = {"rate", "status", "seed", "version"}
_COLUMNS = {*PENDING, *PARAMETERS, "rate_unit"}


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value  # Or a spreadsheet would take it for a formula.
    return str(value)
