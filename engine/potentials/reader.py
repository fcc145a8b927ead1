"""Potentials from files: CSV, TSV, whitespace columns, GROMACS .xvg and PLUMED fes.dat."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.base import Potential
from engine.potentials.cells import Row, check_decimal_marks, read_rows, split
from engine.potentials.columns import infer_columns, named_columns
from engine.potentials.table import MAX_POINTS, Table, clean_points

MAX_BYTES = 4_000_000
_UNIT = re.compile(r"-*|[(\[].*[)\]]|nm|Å|eV|kT|k\w+/mol")


def read_potential(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    columns: Any = None,
    smoothing: Any = None,
    wells: Any = None,
) -> Potential:
    """Read a table of x and energy from a path, or from a file's bytes: up to 20,000 points in 4 MB.

    ``columns`` is x's and the energy's, by number from 1 or by name. ``smoothing`` is a width in x, or
    "auto". ``wells`` is two rough positions, from and to. Each may be text. ``name`` labels the potential.
    Whatever is ambiguous raises InputError with the line and the remedy.
    """
    if not isinstance(source, str | os.PathLike | bytes | bytearray):
        raise InputError(f"Give a file's path or its bytes; got {type(source).__name__}.")
    name = (name or ("table" if isinstance(source, bytes | bytearray) else Path(source).name))[:100]
    try:
        x, v, notes = _points(_content(source), columns)
        return Table(x, v, name=name, smoothing=smoothing, wells=wells, notes=notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _content(source: str | os.PathLike[str] | bytes | bytearray) -> bytes:
    if not isinstance(source, bytes | bytearray):
        try:
            with Path(source).expanduser().open("rb") as file:
                source = file.read(MAX_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"The file cannot be read ({reason}): check its path.") from None
    if len(source) > MAX_BYTES:
        raise InputError(f"A potential's file may have {MAX_BYTES / 1e6:g} MB: thin it out, or drop columns.")
    return bytes(source)


def _points(content: bytes, columns: Any) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    rows, comments, separator = read_rows(content, MAX_POINTS)
    full = [row for row in rows if row.finite >= 2]
    count = int(np.median([len(row.cells) for row in full])) if full else 0
    numeric = [
        index
        for index in range(count)
        if sum(_cell(row, index) is None for row in full) < len(full) / 2
        and sum(math.isfinite(_cell(row, index) or 0) for row in full) > len(full) / 10
    ]
    data = [row for row in rows if _is_data(row, numeric)]
    if len(numeric) < 2 or not data:
        raise InputError("There are no lines with two numbers. Give one point a line: x, then the energy.")

    above = [row for row in rows if row.line < data[0].line]
    names, notes = _header(above, [c for c in comments if c[0] < data[0].line], separator, count, columns)
    if columns is None:
        values = {index: np.array([_cell(row, index) for row in data], dtype=float) for index in numeric}
        x_column, v_column, chosen = infer_columns(values, names, data[0].line)
        notes += chosen
    else:
        x_column, v_column = named_columns(columns, names, count)

    points = []
    for row in rows:
        x, v = _cell(row, x_column), _cell(row, v_column)
        if _is_title(row, x_column, v_column, count) and not data[0].line <= row.line <= data[-1].line:
            continue
        if not row.finite and any(row.cells == title.cells for title in above):
            continue
        if x is None or math.isnan(x) or v is None:
            text = row.cells[v_column] if v is None else "".join(row.cells[x_column : x_column + 1])
            raise InputError(
                f"Line {row.line}: {text[:40]!r} is not a number. Correct it, or start the line with # to "
                "skip it."
            )
        if separator == " " and len(row.cells) < count and math.isfinite(v) and v_column > 1:
            raise InputError(
                f"Line {row.line} has {len(row.cells)} of {count} columns: fill in or remove it."
            )
        if separator == "," and any(row.cells[count:]) and row.finite > len(numeric):
            raise InputError(
                f"Line {row.line} has more commas than the others. Write its numbers with a decimal point."
            )
        points.append((row, x, v))
    check_decimal_marks(
        [
            (row.line, cell)
            for row, _, _ in points
            for i, cell in enumerate(row.cells)
            if i in (x_column, v_column)
        ]
    )
    positions, energies, dropped = clean_points(
        [x for _, x, _ in points], [v for _, _, v in points], [row.line for row, _, _ in points]
    )
    return positions, energies, notes + dropped


def _cell(row: Row, index: int) -> float | None:
    return row.numbers[index] if index < len(row.numbers) else math.nan


def _is_data(row: Row, numeric: list[int]) -> bool:
    cells = [_cell(row, index) for index in numeric]
    readable = [cell for cell in cells[: len(row.cells)] if cell is not None]
    return row.finite > 0 and len(readable) >= 2 and None not in cells[:2]


def _is_title(row: Row, x_column: int, v_column: int, count: int) -> bool:
    """Whether a line above or below the data is a title or a footer, and not a point with a typing error."""
    if len(row.cells) != count:
        return True
    x, v = row.numbers[x_column], row.numbers[v_column]
    has_x, has_v = (number is not None and not math.isnan(number) for number in (x, v))
    return not has_x and not (has_v and re.search(r"[0-9][.,][0-9]", row.cells[x_column]))


def _header(
    above: list[Row], comments: list[tuple[int, str]], separator: str, count: int, columns: Any
) -> tuple[list[str], tuple[str, ...]]:
    """The columns' names, as far as the lines above the data give them, and notes."""
    text = "\n".join(comment for _, comment in comments)
    if fields := re.search(r"^#!\s*FIELDS\s+(.*)", text, re.MULTILINE):
        return _plumed_header(fields[1].split(), text, columns)
    if re.search(r"^@", text, re.MULTILINE):
        legends = dict(re.findall(r'^@\s*s(\d+)\s+legend\s+"(.*)"', text, re.MULTILINE))
        if re.search(r"^@\s*TYPE\s+xyd", text, re.MULTILINE | re.IGNORECASE):
            return ["x", "energy"] + ["error"] * (count - 2), ()
        return ["x"] + [legends.get(str(index), "") for index in range(count - 1)], ()

    candidates = [(row.line, row.cells) for row in above]
    candidates += [(line, split(comment.lstrip("#%!/ \t"), separator)) for line, comment in comments]
    # A header can take two lines, with the units in the second. Rows of settings hold numbers.
    headers = [
        (line, cells) for line, cells in sorted(candidates) if len(cells) == count and _are_names(cells)
    ]
    if (
        len(headers) > 1
        and headers[-1][0] == headers[-2][0] + 1
        and all(map(_UNIT.fullmatch, headers[-1][1]))
    ):
        return [f"{name} ({unit})" for name, unit in zip(headers[-2][1], headers[-1][1], strict=True)], ()
    return (headers[-1][1] if headers else []), ()


def _are_names(cells: list[str]) -> bool:
    words = sum(bool(re.match(r"[(\[]?[^\W\d]", cell)) for cell in cells)
    return words > 1 and not any(re.fullmatch(r"-?[0-9]+[.,][0-9]+", cell) for cell in cells)


def _plumed_header(names: list[str], text: str, columns: Any) -> tuple[list[str], tuple[str, ...]]:
    variables = re.findall(r"^#!\s*SET\s+min_(\S+)", text, re.MULTILINE)
    if len(variables) > 1 or (columns is None and "file.free" in names[2:]):
        raise InputError(
            "This free energy depends on more than one variable. Project it on one, with "
            "plumed sum_hills --idw NAME --kt KT."
        )
    if re.search(r"^#!\s*SET\s+periodic_\S+\s+true", text, re.MULTILINE):
        return names, (
            "The variable is periodic. The rate counts only the way inside the table, not around it.",
        )
    return names, ()
