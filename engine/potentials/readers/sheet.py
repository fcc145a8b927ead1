"""A table of numbers with the words around it, and what a file's format says about its columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.potentials.readers.data import FileUnit, Variable

MAX_GRID_POINTS = 1_100_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """What a text file, a workbook and a DataFrame have in common."""

    name: str
    values: np.ndarray
    """Shape (rows, columns); nan where a cell holds no number."""
    lines: np.ndarray
    """Each row's line in the file."""
    names: list[str]
    """Each column's label, with its unit if it has one; empty where there is none."""
    numeric: list[int]
    """The columns that hold numbers."""
    format: str = "table"
    comments: list[tuple[int, str]] = field(default_factory=list)
    """Comments and titles, with their lines."""
    row_above: Sequence[str] = ()
    """The cells just above the numbers. In a matrix they are the second axis."""
    check: Callable[[Sequence[int]], None] = lambda columns: None
    """Raises InputError if these columns have a typing error, which other columns may have."""
    warnings: tuple[str, ...] = ()

    @property
    def header(self) -> str:
        """The comments and titles above the numbers."""
        return "\n".join(text for line, text in self.comments if line < self.lines[0])


@dataclass(frozen=True)
class Columns:
    """Which column holds what, counted from 0. Without ``energy`` there is a force or a gradient to integrate."""

    x: int
    energy: int | None = None
    y: int | None = None
    error: int | None = None
    diffusion: int | None = None
    force: int | None = None
    gradient: int | None = None


@dataclass(frozen=True)
class Layout:
    """What a format knows about a sheet. Whatever it leaves out is taken from the columns' labels."""

    format: str
    names: list[str]
    columns: Columns | None = None
    variables: dict[int, Variable] = field(default_factory=dict)
    """By column. A unit in a column's label goes before the one here."""
    energy_unit: FileUnit = field(default_factory=FileUnit)
    rows: slice = field(default_factory=lambda: slice(None))
    is_path: bool = False
    is_binned: bool = False
    """Whether a gradient is the mean over a bin, not the value at a point."""
    doubt: str = ""
    """Why this seems to be no free energy. It is read only if the user names the columns."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def last_block(sheet: Sheet, header_lines: list[int]) -> tuple[slice, tuple[str, ...]]:
    """The rows to use, and a note, where a restarted run has written its header and its grid again."""
    starts = np.unique(np.searchsorted(sheet.lines, header_lines))
    starts = starts[starts < len(sheet.lines)]
    if len(starts) < 2 or np.ptp(sheet.values[starts, 0]):
        return slice(None), ()
    sizes = np.diff(starts, append=len(sheet.lines))
    block = len(starts) - 1 - int(sizes[-1] < sizes[-2])
    note = f"The file holds {len(starts)} grids. The last whole one, from line {sheet.lines[starts[block]]}, is used."
    return slice(starts[block], starts[block] + sizes[block]), (note,)
