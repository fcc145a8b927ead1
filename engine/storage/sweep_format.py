"""What a sweep has found, as rows and as an xarray Dataset. docs/file-format.md describes the layout."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.core.errors import InputError
from engine.storage.outcome import FIELDS, Field, plain_text
from engine.study.grid import Grid, plain
from engine.study.parameters import PARAMETERS
from engine.study.record import Record

if TYPE_CHECKING:
    import xarray as xr

Row = dict[str, Any]
"""A point's outcome: numbers, and texts in which lists are JSON. None and "" mean that there is none."""

_VERDICT = (
    Field("status", "how the point ended, or pending", "text"),
    Field("message", "that in words; the reason, if it failed", "text"),
    Field("warnings", "caveats", "text", "warning"),
)
_VERSION = Field("version", "version of flatbarrier that computed the point", "text")
_STATUSES = ("pending", "converged", "budget", "bound", "failed")
UNFINISHED = ("pending", "failed")
"""Points with these statuses are run when a sweep goes on: a failure may have been the machine's."""


def _is_text(field: Field) -> bool:
    return field.kind == "text" or field.dimension is not None


def _cell(field: Field, value: Any) -> Any:
    if not _is_text(field):
        return (value or 0) if field.kind == "count" else value
    if not value:
        return ""
    return plain_text(json.dumps(value, ensure_ascii=False) if field.dimension else value)


def _columns() -> list[Field]:
    """Later fields come last, so that a table's earlier columns keep their order."""
    columns = [
        *(field for field in FIELDS if not _is_text(field)),
        *_VERDICT,
        *filter(_is_text, FIELDS),
        _VERSION,
    ]
    return sorted(columns, key=lambda field: field.since)


PENDING: Row = {field.name: _cell(field, None) for field in _columns()} | {"status": "pending"}


def result_row(result: Record) -> Row:
    return {field.name: _cell(field, getattr(result, field.name)) for field in _columns()}


def failed_row(error: BaseException) -> Row:
    reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return PENDING | {"status": "failed", "message": plain_text(reason)[:1000]}


@dataclass(frozen=True, eq=False)
class SweepTable:
    """One row for each of the grid's points."""

    grid: Grid
    rows: tuple[Row, ...]

    def with_row(self, index: int, row: Row) -> SweepTable:
        return SweepTable(self.grid, (*self.rows[:index], row, *self.rows[index + 1 :]))

    @cached_property
    def done(self) -> int:
        return sum(row["status"] != "pending" for row in self.rows)

    @cached_property
    def dataset(self) -> xr.Dataset:
        import xarray as xr

        grid = self.grid
        variables: dict[str, Any] = {}
        for field in _columns():
            variables |= _variable(field, grid, [row[field.name] for row in self.rows])
        if "seed" not in grid.axes:
            # A loaded row has the seed that it was run with, whatever this release would derive.
            used = [row.get("seed", point["seed"]) for point, row in zip(grid.points, self.rows, strict=True)]
            seeds = np.array(used, dtype=np.int64).reshape(grid.shape)
            variables["seed"] = (tuple(grid.axes), seeds, {"long_name": "seed that repeats the point alone"})
        coordinates = {
            name: (name, grid.labels(name), {"long_name": PARAMETERS[name].help}) for name in grid.axes
        }
        attributes = {
            "content": "sweep",
            "settings": json.dumps({name: plain(value) for name, value in grid.fixed.items()}),
            "axes": json.dumps({name: list(map(plain, values)) for name, values in grid.axes.items()}),
            "rate_unit": "1/s" if all(point["energy_unit"] for point in grid.points) else "",
        }
        return xr.Dataset(variables, coordinates, attributes)


def saved_options(dataset: xr.Dataset) -> dict[str, Any]:
    """The arguments that repeat this sweep."""
    return json.loads(dataset.attrs["settings"]) | json.loads(dataset.attrs["axes"])


def from_dataset(dataset: xr.Dataset) -> SweepTable:
    """Raises ValueError, TypeError or LookupError if ``dataset`` is not that of a whole sweep."""
    grid = Grid.build(None, saved_options(dataset))
    if grid.needs_seed or None in grid.axes.get("seed", ()):
        raise ValueError("it has no seed")
    columns: dict[str, list[Any]] = {}
    seed = [] if "seed" in grid.axes else [Field("seed", "", "count")]
    for field in (*_columns(), *seed):
        name = field.name
        variable = dataset.variables[_variable_name(name, grid)].transpose(*grid.axes)
        if variable.shape != grid.shape:
            raise ValueError(f"{name} does not cover the sweep's points")
        cells = variable.values.ravel().tolist()
        if _is_text(field):
            columns[name] = [plain_text(cell) for cell in cells]
        else:
            columns[name] = [None if math.isnan(cell) else cell for cell in cells]
    if not set(columns["status"]) <= set(_STATUSES):
        raise ValueError("a point has an unknown status")
    rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    return SweepTable(grid, tuple(rows))


def with_former_values(dataset: xr.Dataset, added: list[Field]) -> xr.Dataset:
    """An older file's ``dataset``, with the fields that its version lacked."""
    grid = Grid.build(None, saved_options(dataset))
    statuses = dataset["status"].transpose(*grid.axes).values.ravel()
    for field in added:
        cells = [
            _cell(field, None if status in UNFINISHED else field.formerly(point))
            for point, status in zip(grid.points, statuses, strict=True)
        ]
        dataset = dataset.assign(_variable(field, grid, cells))
    return dataset


def _variable(field: Field, grid: Grid, cells: list[Any]) -> dict[str, Any]:
    kind = object if _is_text(field) else np.int64 if field.kind == "count" else float
    values = np.array(cells, dtype=kind).reshape(grid.shape)
    return {_variable_name(field.name, grid): (tuple(grid.axes), values, {"long_name": field.meaning})}


def _variable_name(name: str, grid: Grid) -> str:
    """A swept setting's own name is taken by its coordinate."""
    return f"{name}_used" if name in grid.axes else name
