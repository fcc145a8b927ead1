"""From the bytes of a text table to rows of cells, whatever its encoding, separator and way with numbers."""

from __future__ import annotations

import codecs
import csv
import math
import re
from dataclasses import dataclass

from engine.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\x89HDF", b"\x89PNG", b"\x93NUMPY", b"%PDF")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_MAX_LINE = 5000
_MAX_MATRIX_LINE = 60_000
_COMMENT = re.compile(r"""["']?(#(?!N/A|NUM!|DIV/0!|VALUE!|\s*[,;])|@|%|!|//|&)""")
_TRAILING_COMMENT = re.compile(r"\s(#|!|//)(?!N/A|NUM!|DIV/0!|VALUE!).*")
_LOOKALIKES = str.maketrans("−–－＋．０１２３４５６７８９", "---+.0123456789", "\ufeff\u200b\u200e\u200f\x1a")
_NO_VALUE = re.compile(
    r"[-+]?(inf(inity)?|∞|nan(\(ind\))?|1\.#(inf|ind|qnan)0*)|n/?a|#n/a|#num!|#div/0!|#value!|null|none|\*+|-*|—",
    re.IGNORECASE,
)
_PLAIN = re.compile(
    r"([-+]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+))(?:[eEdD]([-+]?[0-9]+)|([-+][0-9]{3}))?"
)
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([.,'’ \xa0\u202f])[0-9]{3}(?:\2[0-9]{3})*)((?!\2)[.,][0-9]+)?")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    numbers: list[float | None]
    """None for text; nan for an empty cell and for each spelling of "no value"."""
    text: str = ""

    @property
    def finite(self) -> int:
        """How many cells hold a number."""
        return sum(number is not None and not math.isnan(number) for number in self.numbers)


def text_lines(content: bytes) -> list[str]:
    text = re.sub("\x1b\\[[0-9;]*m", "", _decode(content)).translate(_LOOKALIKES)
    # The two bytes of Å² in Windows' code page happen to be a letter in UTF-8.
    text = text.replace("Ų", "Å²")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def read_rows(text: list[str]) -> tuple[list[Row], list[tuple[int, str]], str]:
    """The rows that hold something, the comments with their line numbers, and the separator."""
    lines, comments = [], []
    # Only a matrix has long lines, and it has many.
    longest = _MAX_MATRIX_LINE if sum(len(line) > _MAX_LINE / 2 for line in text) > 4 else _MAX_LINE
    for number, line in enumerate(text, 1):
        if _COMMENT.match(line.lstrip()):
            comments.append((number, line.strip()[:_MAX_LINE]))
        elif len(line) > longest:
            raise InputError(
                f"Line {number} is over {longest:,} characters long. Give one point a line: x, then the energy."
            )
        elif line.strip(' \t\xa0,;|"'):
            lines.append((number, _TRAILING_COMMENT.sub("", line)))

    def fitness(separator: str) -> tuple[int, int]:
        rows = [_row(*line, separator) for line in lines[:: len(lines) // 100 + 1]]
        rows = [row for row in rows if row.finite >= 2]
        # Two sound readings differ in how much they leave as text. A separator never stays inside a number.
        return len(rows), -sum(row.numbers.count(None) for row in rows)

    separator = max(_SEPARATORS, key=fitness)
    return [_row(*line, separator) for line in lines], comments, separator


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]{0,30}[)\]])?', line)
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().removeprefix("=").strip("\"'").strip() for cell in cells]


def _row(number: int, line: str, separator: str) -> Row:
    cells = split(line, separator)
    return Row(number, cells, [number_in(cell) for cell in cells], line)


def number_in(cell: str) -> float | None:
    """None for text; nan for each spelling of "no value"."""
    cell = cell if cell.isascii() else cell.translate(_LOOKALIKES)
    if plain := _PLAIN.fullmatch(cell):
        # Fortran writes D for E, and drops the letter before an exponent of three digits.
        return float(f"{plain[1].replace(',', '.')}e{plain[2] or plain[3] or 0}")
    if grouped := _GROUPED.fullmatch(cell):
        return float(grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", "."))
    return math.nan if _NO_VALUE.fullmatch(cell) else None


def check_decimal_marks(cells: list[tuple[int, str]]) -> None:
    """Refuse a 1,234 among numbers with decimal points, or the reverse: it may mean a thousand."""
    doubtful = [
        (line, cell) for line, cell in cells if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}", cell)
    ]
    decimals = (re.search(r"([.,])[^.,]*$", cell) for _, cell in set(cells) - set(doubtful))
    marks = {match[1] for match in decimals if match}
    for line, cell in doubtful:
        if marks and cell[-4] not in marks:
            raise InputError(
                f"Line {line}: {cell!r} may have a decimal mark or a thousands separator. Save the file "
                "without thousands separators."
            )


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not encoding and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so the wrong one can only misspell a title.
        text = content.decode("cp1252", errors="replace")
    if content.startswith(_PACKED) or "\0" in text.rstrip("\0"):
        raise InputError("This is not a text table or an .xlsx workbook. Unpack it, or save it as CSV.")
    return text.rstrip("\0")
