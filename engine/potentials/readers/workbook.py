"""Excel workbooks (.xlsx)."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import re
import zipfile
import zlib
from typing import Any

from engine.core.errors import InputError
from engine.potentials.readers.cells import Row, number_in
from engine.potentials.readers.sheet import Sheet
from engine.potentials.readers.text import sheet_from_rows

_MAX_UNPACKED = 30_000_000
_MAX_CELLS = 1_000_000


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content


def workbook_sheet(content: bytes, name: str) -> Sheet:
    """The first sheet that holds a table of numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"The workbook cannot be read ({str(error)[:80]}). Save it again, or as CSV."
        ) from None
    tables = {}
    for title, page in pages.items():
        rows = [_row(line, cells) for line, cells in enumerate(page, 1) if any(cell != "" for cell in cells)]
        with contextlib.suppress(InputError):
            tables[title] = sheet_from_rows(rows, [], "\t", name)
    titles = [title for title in tables if len(tables[title].values) >= 5] or list(tables)
    if not titles:
        raise InputError("No sheet has rows with two numbers. Give one point a row: x, then the energy.")
    warning = f"{len(titles)} sheets hold tables, and the first is used: {titles[0][:40]!r}."
    return dataclasses.replace(tables[titles[0]], format="workbook", warnings=(warning,) * (len(titles) > 1))


def _check_size(content: bytes) -> None:
    """A sheet is read as a full rectangle, so one far cell in a small file could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
            raise InputError(
                f"A workbook may have {_MAX_UNPACKED / 1e6:g} MB unpacked. Save the table as CSV."
            )
        cells = 0
        for part in archive.namelist():
            places = re.findall(
                rb"""[<:]c [^<>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})["'][^<>]*(?<!/)>""", archive.read(part)
            )
            if places:
                letters = max({column for column, _ in places}, key=lambda column: (len(column), column))
                width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
                cells += width * max(int(row) for _, row in places)
    if cells > _MAX_CELLS:
        raise InputError(
            f"A workbook may span {_MAX_CELLS:,} cells. Clear the far ones, or save the table as CSV."
        )


def _row(line: int, cells: list[Any]) -> Row:
    numbers = [float(cell) if type(cell) in (int, float) else number_in(str(cell).strip()) for cell in cells]
    return Row(line, [str(cell).strip() for cell in cells], numbers)
