"""Text for consoles that lack some symbols, such as those of Windows in cp1252."""

from __future__ import annotations

import re
import sys
import unicodedata

_SPELLINGS = {
    "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~", "×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "→": "->",
    "²": "^2", "³": "^3", "⁻": "^-", "°": " deg", "√": "sqrt", "∞": "inf", "λ": "lambda", "µ": "u",
    "‘": "'", "’": "'", "“": '"', "”": '"',
}  # fmt: skip


def printable(text: str, encoding: str | None = None) -> str:
    """``text`` with the symbols spelled out that ``encoding``, by default that of standard output, lacks.

    >>> printable("κ = 0.5 ± 0.1 at X₀ ≤ 0", "ascii")
    'kappa = 0.5 +/- 0.1 at X0 <= 0'
    """
    encoding = encoding or getattr(sys.stdout, "encoding", None) or "utf-8"
    if _fits(text, encoding):
        return text

    def spelled(part: str) -> str:
        return "".join(letter if _fits(letter, encoding) else _spelling(letter) for letter in part)

    # A label that is padded to a column keeps its width.
    aligned = re.sub(r"(?m)^(\S+(?: \S+)*) {2,}", lambda row: f"{spelled(row[1])} ".ljust(len(row[0])), text)
    return spelled(aligned)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _spelling(letter: str) -> str:
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (plain or letter.encode("ascii", "backslashreplace")).decode()
