"""From rows of cells to a sheet: which rows are data, which name the columns, and which hold a typing error."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Sequence

import numpy as np

from engine.core.errors import InputError
from engine.core.unit_text import parse_unit
from engine.potentials.readers.cells import Row, check_decimal_marks, read_rows, split, text_lines
from engine.potentials.readers.sheet import MAX_GRID_POINTS, Sheet

_HEAD = 100_000
"""Characters that are read cell by cell. NumPy reads the rest, thirty times faster, if it is plain numbers."""
_MAX_IRREGULAR = 6_000_000
_TWO_WORDS = re.compile(
    r"(?i)\b(free|mean|reaction|std\.?|standard|diffusion) (energy|force|coord|dev|err|coef)"
)
TOO_MANY = (
    f"A file may have 20,000 points of one variable, or {MAX_GRID_POINTS:,} of two (about 1,000 × 1,000). "
    "Thin it out."
)


def text_sheet(content: bytes, name: str) -> Sheet:
    if max(content.count(b"\n"), content.count(b"\r")) > MAX_GRID_POINTS + 10_000:
        raise InputError(TOO_MANY)
    lines = text_lines(content)
    ends = np.cumsum([len(line) + 1 for line in lines])
    head = max(int(np.searchsorted(ends, _HEAD)), 12)
    if head < len(lines) and (sheet := _plain_sheet(lines, head, name)):
        return sheet
    if ends[-1] > _MAX_IRREGULAR or len(lines) > 120_000:
        raise InputError(
            f"A file of over {_MAX_IRREGULAR / 1e6:g} MB or 120,000 lines must be plain numbers below its header, "
            "as many on every line. Tidy it, or thin it out."
        )
    return sheet_from_rows(*read_rows(lines), name)


def _plain_sheet(lines: list[str], head: int, name: str) -> Sheet | None:
    rows, comments, separator = read_rows(lines[:head])
    if sum(row.finite >= 2 for row in rows) < 5:
        return None
    sheet = sheet_from_rows(rows, comments, separator, name)
    numbered = [number for number in range(head, len(lines)) if lines[number].strip()[:1] not in "#@&"]
    if sheet.values.shape[1] > 50 and sheet.values.shape[1] * len(numbered) > MAX_GRID_POINTS:
        raise InputError(TOO_MANY)
    body = [lines[number] for number in numbered]
    if separator != "," and not any("." in line for line in lines[sheet.lines[0] - 1 :]):
        body = [line.replace(",", ".") for line in body]
    try:
        values = np.loadtxt(body, delimiter=separator.strip(" ") or None, ndmin=2) if body else None
    except ValueError:
        return None
    if values is None or values.shape[1] != sheet.values.shape[1] or rows[-1].line != sheet.lines[-1]:
        return None
    later = [(number, line) for number, line in enumerate(lines[head:], head + 1) if line.startswith("#")]
    return dataclasses.replace(
        sheet,
        values=np.concatenate([sheet.values, values]),
        lines=np.concatenate([sheet.lines, np.array(numbered) + 1]),
        comments=sheet.comments + later,
    )


def sheet_from_rows(rows: list[Row], comments: list[tuple[int, str]], separator: str, name: str) -> Sheet:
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
        raise InputError(
            "There are no lines with two numbers. Give one point a line: x, then the energy. For the images of "
            "a path, x is the distance along it."
        )
    above = [row for row in rows if row.line < data[0].line]

    def check(columns: Sequence[int]) -> None:
        for row in rows:
            outside = not data[0].line <= row.line <= data[-1].line
            if outside and _is_title(row, columns, count):
                continue
            if row.finite or not any(row.cells == title.cells for title in above):
                _check_row(row, columns, separator, count, len(numeric))
        check_decimal_marks([(row.line, row.cells[i]) for row in data for i in columns if i < len(row.cells)])

    return Sheet(
        name,
        np.array([[_cell(row, index) for index in range(count)] for row in data], dtype=float),
        np.array([row.line for row in data]),
        _names(above, [comment for comment in comments if comment[0] < data[0].line], separator, count),
        numeric,
        comments=sorted(comments + [(row.line, " ".join(row.cells).strip()) for row in above]),
        row_above=above[-1].cells if above else (),
        check=check,
    )


def _cell(row: Row, index: int) -> float | None:
    return row.numbers[index] if index < len(row.numbers) else math.nan


def _is_data(row: Row, numeric: list[int]) -> bool:
    cells = [_cell(row, index) for index in numeric]
    readable = [cell for cell in cells[: len(row.cells)] if cell is not None]
    return row.finite > 0 and len(readable) >= 2 and None not in cells[:2]


def _is_title(row: Row, columns: Sequence[int], count: int) -> bool:
    """Whether a line above or below the data is a title or a footer, and not a point with a typing error."""
    if len(row.cells) != count:
        return True
    has_x, has_v = (row.numbers[i] is not None and not math.isnan(row.numbers[i] or 0) for i in columns[:2])
    return not has_x and not (has_v and re.search(r"[0-9][.,][0-9]", row.cells[columns[0]]))


def _check_row(row: Row, columns: Sequence[int], separator: str, count: int, numeric: int) -> None:
    x, *others = (_cell(row, index) for index in columns)
    if x is None or math.isnan(x) or None in others:
        index = columns[others.index(None) + 1] if None in others else columns[0]
        raise InputError(
            f"Line {row.line}: {''.join(row.cells[index : index + 1])[:40]!r} is not a number. Correct it, or "
            "start the line with # to skip it."
        )
    if separator == " " and len(row.cells) < count and math.isfinite(others[0] or 0) and max(columns) > 1:
        raise InputError(f"Line {row.line} has {len(row.cells)} of {count} columns: fill in or remove it.")
    if separator == "," and any(row.cells[count:]) and row.finite > numeric:
        raise InputError(
            f"Line {row.line} has more commas than the others. Write its numbers with a decimal point."
        )


def _names(above: list[Row], comments: list[tuple[int, str]], separator: str, count: int) -> list[str]:
    """The columns' labels, as far as the lines above the data give them."""
    text = "\n".join(comment for _, comment in comments)
    listed = dict(re.findall(r"(?im)^\W*col(?:umn)?\.? ?([0-9]{1,3}) ?[:=-] *(.+)", text))
    if len(listed) > 1:
        return [listed.get(str(index + 1), "") for index in range(count)]
    lines = [(row.line, [row.cells, *_readings(row.text)]) for row in above]
    for line, comment in comments:
        words = re.sub(r"(?i)^[#%!/\s]*((columns?|fields)\s*:)?\s*", "", comment)
        lines += [(line, [split(words, separator), *_readings(words)])] * (not comment.startswith("@"))
    headers = []
    for line, readings in sorted(lines):
        # Rows of settings hold numbers, and a title may happen to have as many words as there are columns.
        fitting = [cells for cells in readings if len(cells) == count and _are_names(cells)]
        headers += [(line, cells) for cells in fitting[:1]]
    # A header can take two lines, with the units in the second.
    if len(headers) > 1 and headers[-1][0] == headers[-2][0] + 1 and all(map(_is_unit, headers[-1][1])):
        pairs = zip(headers[-2][1], headers[-1][1], strict=True)
        return [
            f"{name} ({unit.strip('[]') if unit[:1] != '(' else unit[1:-1]})" if unit.strip("-") else name
            for name, unit in pairs
        ]
    return headers[-1][1] if headers else [""] * count


def _readings(line: str) -> list[list[str]]:
    """The ways to cut a header into labels, which may hold spaces, whatever parts the numbers below it."""
    patterns = (r"\t+|\s{2,}", r"[,;|](?![^(\[]*[)\]])", r"(?<=[)\]])\s+(?![(\[/])")
    readings = [
        [cell.strip(" \"'") for cell in re.split(pattern, line[:2000].strip())] for pattern in patterns
    ]
    joined = split(_TWO_WORDS.sub(r"\1_\2", line[:2000]), " ")
    return [*readings, joined]


def _are_names(cells: list[str]) -> bool:
    words = sum(bool(re.match(r"[(\[<-]?[^\W\d]|°", cell)) for cell in cells)
    return words > 1 and not any(re.fullmatch(r"-?[0-9]+[.,][0-9]+", cell) for cell in cells)


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"-*|[(\[].*[)\]]", cell) or parse_unit(cell, rare=False))
