"""The readers that users call: a free energy, D(x), or the potential for a chain's beads."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.base import Potential
from engine.potentials.points import MAX_POINTS
from engine.potentials.readers import grids
from engine.potentials.readers.arrays import array_sheet
from engine.potentials.readers.columns import named_columns
from engine.potentials.readers.data import DiffusionData, GridData, ProfileData
from engine.potentials.readers.labels import role
from engine.potentials.readers.profiles import diffusion_data, profile_data
from engine.potentials.readers.selection import Selection, layout_of, select
from engine.potentials.readers.sheet import Columns, Sheet
from engine.potentials.readers.text import TOO_MANY, text_sheet
from engine.potentials.readers.workbook import is_workbook, workbook_sheet
from engine.potentials.table import Table

MAX_BYTES = 4_000_000
"""The largest file for `read_potential`."""
MAX_GRID_BYTES = 100_000_000
"""The largest file for `read_free_energy`, which may have two variables."""

_File = str | os.PathLike | bytes | bytearray


def read_free_energy(source: Any, *, name: str | None = None, columns: Any = None) -> ProfileData | GridData:
    """Read a free energy of one or two variables, with all that its file says about it.

    Args:
        source: A file's path or bytes; arrays (x, F), (x, F, D) or (x, y, F); or a DataFrame.
        name: For messages. Its ending tells a gradient of Colvars from an energy. By default the file's name.
        columns: By number from 1 or by label: ``"1,3"``, or ``"x=1,F=2,D=3,error=4"``. There are also
            ``force=``, ``gradient=`` and ``y=``. By default they follow from the format or the header.

    >>> data = read_free_energy(b"r (nm), F (kcal/mol)\\n1, 4\\n2, 0\\n3, 2\\n4, 1\\n5, 5")
    >>> data.variable.unit.name, data.energy_unit.name, data.energy.tolist()
    ('nm', 'kcal/mol', [4.0, 0.0, 2.0, 1.0, 5.0])
    """
    if isinstance(source, ProfileData | GridData):
        return source
    with _named(source, name) as name:
        sheet = _sheet(source, name, MAX_GRID_BYTES)
        layout = layout_of(sheet)
        if layout.format == sheet.format and (grid := grids.matrix(sheet, columns)):
            return grid
        if (
            columns is None
            and sheet.names == ["x", "F", "D"]
            and sheet.format == "arrays"
            and grids.is_grid(*sheet.values.T[:2])
        ):
            return read_free_energy(dict(zip("xyF", sheet.values.T, strict=True)), name=name)
        table = select(sheet, layout, columns)
        return _profile(table) if table.columns.y is None else _grid(table, table.columns.y)


def read_diffusion(source: Any, *, name: str | None = None, columns: Any = None) -> DiffusionData:
    """Read D(x) from a file's path or bytes, from arrays (x, D), or from a DataFrame.

    >>> read_diffusion(b"z (A); D (cm2/s)\\n0; 1e-5\\n10; 2e-5").unit.name
    'cm2/s'
    """
    if isinstance(source, DiffusionData):
        return source
    with _named(source, name) as name:
        sheet = _sheet(source, name, MAX_BYTES, second="D")
        layout = layout_of(sheet)
        if columns is not None:
            chosen = named_columns(columns, layout.names, sheet.values)
            x, found = (
                chosen.x,
                [index for index in (chosen.diffusion, chosen.energy) if index is not None][:1],
            )
        else:
            roles = {index: role(layout.names[index]) for index in sheet.numeric}
            x = next((index for index in roles if roles[index] == "position"), sheet.numeric[0])
            found = [index for index in roles if roles[index] == "diffusion" and index != x]
            found = found or [index for index in roles if roles[index] in ("", "position") and index != x]
        if len(found) != 1:
            raise InputError(
                "It is not clear which column is D. Keep only x and D, or label it, as in D (cm^2/s)."
            )
        sheet.check([x, found[0]])
        table = Selection(sheet, layout, Columns(x, diffusion=found[0]))
        _check_count(table)
        return diffusion_data(table, found[0], np.arange(len(table.values)))


def read_potential(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    columns: Any = None,
    smoothing: Any = None,
    wells: Any = None,
) -> Potential:
    """Read the potential V(x) that each bead of a chain feels. For one coordinate, use `profile`.

    Args:
        source: A file's path or its bytes: up to 20,000 points in 4 MB, in any format that `profile` reads.
        name: Labels the potential. By default the file's name.
        columns: Those of x and the energy, by number from 1 or by label, as in ``"1,3"``.
        smoothing: A width in x, or ``"auto"``.
        wells: Two rough positions, from and to, that choose among more than two wells.

    Raises:
        InputError: With the line and the remedy, if the file is ambiguous or is no double well.

    Examples:
        >>> import flatbarrier as fb
        >>> table = "\\n".join(f"{x / 4}, {(x * x / 16 - 1) ** 2}" for x in range(-8, 9))
        >>> round(fb.read_potential(table.encode()).wells.right, 2)
        1.0
    """
    if not isinstance(source, _File):
        raise InputError(
            f"Give a file's path or its bytes; got {type(source).__name__}. For arrays, use as_potential."
        )
    with _named(source, name) as name:
        sheet = _sheet(source, name, MAX_BYTES)
        table = select(sheet, layout_of(sheet), columns, for_chain=True)
        if table.columns.y is not None:
            raise InputError(
                "This free energy depends on more than one variable. Give it to flatbarrier profile, or project "
                "it on one."
            )
        data = _profile(table, for_chain=True)
        notes = data.warnings + data.notes
        if data.variable.period:
            notes += (
                "The variable is periodic. The rate counts only the way inside the table, not around it. "
                "flatbarrier profile counts both.",
            )
        stated = {"energy_unit": data.energy_unit.name, "length_unit": data.variable.unit.name}
        return Table(
            data.x,
            data.energy,
            name=name,
            smoothing=smoothing,
            wells=wells,
            notes=notes[:8],
            file_units={key: unit for key, unit in stated.items() if unit},
        )


def _check_count(table: Selection) -> None:
    if len(table.values) > MAX_POINTS:
        raise InputError(TOO_MANY)


def _profile(table: Selection, for_chain: bool = False) -> ProfileData:
    _check_count(table)
    return profile_data(table, for_chain)


def _grid(table: Selection, y: int) -> GridData:
    x, energy = table.columns.x, table.columns.energy
    if energy is None:
        raise InputError("Two variables need a column of energies: add F= to columns.")
    xs, ys, values = grids.gridded(
        table.values[:, x], table.values[:, y], table.values[:, energy], table.lines
    )
    variables, layout = (table.variable(x), table.variable(y)), table.layout
    return grids.cleaned(
        GridData(
            table.sheet.name,
            layout.format,
            xs,
            ys,
            values,
            variables,
            table.energy_unit,
            layout.notes,
            table.warnings,
        )
    )


@contextlib.contextmanager
def _named(source: Any, name: str | None) -> Iterator[str]:
    """The name of ``source``, with which every message from within then starts."""
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be text; got {type(name).__name__}.")
    name = (name or (Path(source).name if isinstance(source, str | os.PathLike) else "table"))[:100]
    try:
        yield name
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _sheet(source: Any, name: str, limit: int, second: str = "F") -> Sheet:
    if not isinstance(source, _File):
        return array_sheet(source, name, second)
    too_large = InputError(f"The file may have {limit / 1e6:g} MB. {TOO_MANY}")
    if not isinstance(source, bytes | bytearray):
        try:
            path = Path(source).expanduser()
            size = path.stat().st_size
            with path.open("rb") as file:
                source = file.read(limit + 1) if size <= limit else None
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"The file cannot be read ({reason}): check its path.") from None
    if source is None or len(source) > limit:
        raise too_large
    content = bytes(source)
    return workbook_sheet(content, name) if is_workbook(content) else text_sheet(content, name)
