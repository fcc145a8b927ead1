"""xmgrace's files, as GROMACS writes them: gmx wham, with or without bootstrap errors, and gmx awh."""

from __future__ import annotations

import re

import numpy as np

from engine.potentials.readers.data import FileUnit, Variable
from engine.potentials.readers.labels import label_unit, role
from engine.potentials.readers.sheet import Columns, Layout, Sheet

_GREEK = str.maketrans("abcdDfjlmqxy", "αβχδΔφϕλμθξψ")
_CONVENTION = "the convention of GROMACS"


def recognise(sheet: Sheet) -> Layout | None:
    header, count = sheet.header, sheet.values.shape[1]
    if not re.search(r"^\"?@", header, re.MULTILINE):
        return None
    labels = {
        axis: without_markup(text) for axis, text in re.findall(r'@\s*([xy])axis\s+label\s+"+(.*?)"', header)
    }
    legends = dict(re.findall(r'@\s*(?:s|legend string )([0-9]+)\s+(?:legend\s+)?"+(.*?)"', header))
    x_label, y_label = labels.get("x", "x"), labels.get("y", "")
    names = [x_label] + [without_markup(legends.get(str(index), "")) for index in range(count - 1)]
    columns = None
    with_errors = re.search(r"(?i)@\s*TYPE\s+xyd(x?)", header)
    if count == 2 or with_errors:
        names[1] = y_label if role(y_label) or not names[1] else names[1]
    if with_errors and count > 2:
        names[2:] = ["dx" if with_errors[1] else "error"] + ["error"] * (count - 3)
    if "PMF" in names[1:3]:
        energy = names.index("PMF", 1)
        columns = Columns(0, energy, y=1 if names[1] == "dim1" else None)
    from_gromacs = re.search(
        r"(?i)gromacs|\bgmx\b|g_wham|umbrella potential|\bAWH\b|from bootstrapping", header
    )
    # gmx awh lists the units of all its columns in one label, the free energy's first.
    energy_unit = label_unit(y_label.split("),")[0] + ")" * ("), " in y_label), "energy")
    if from_gromacs and not energy_unit.name and "(" not in y_label:
        energy_unit = FileUnit("kJ/mol", "convention", _CONVENTION)
    variables = {}
    if from_gromacs and ("(" not in x_label or " or " in x_label):
        names[0] = x_label.partition("(")[0].strip() or "x"
        variables = {index: _by_convention(names[index], sheet.values[:, index]) for index in (0, 1)}
    doubt = f"Its y axis is {y_label[:40]!r}, which is not a free energy." * (role(y_label) == "count")
    return Layout(
        "GROMACS" if from_gromacs else "xmgrace", names, columns, variables, energy_unit, doubt=doubt
    )


def _by_convention(name: str, x: np.ndarray) -> Variable:
    if (np.abs(x) > 30).any():
        return Variable(
            name, FileUnit(reason="GROMACS writes nm or degrees, and the file does not say which")
        )
    return Variable(name, FileUnit("nm", "convention", _CONVENTION))


def without_markup(label: str) -> str:
    r"""A label of xmgrace's as plain text.

    >>> without_markup(r"\xx\f{} (kJ mol\S-1\N, k\sB\NT, \cE\C)")
    'ξ (kJ mol^-1, kBT, Å)'
    """
    label = re.sub(
        r"\\c([ -~]*?)\\C", lambda upper: "".join(chr(ord(letter) + 128) for letter in upper[1]), label
    )
    label = re.sub(r"\\#\{([0-9a-fA-F]{2})\}", lambda code: chr(int(code[1], 16)), label)
    label = re.sub(
        r"\\(?:x|8|f\{(?:Symbol|12)\})([^\\]*)", lambda symbols: symbols[1].translate(_GREEK), label
    )
    return re.sub(r"\\(?:[a-zA-Z]\{[^}]*\}|.)", "", label.replace("\\So\\N", "°").replace("\\S", "^")).strip()
