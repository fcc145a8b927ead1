"""Which column of a table is x, and which is the energy."""

from __future__ import annotations

import itertools
import re
from numbers import Integral
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.noise import scatter
from engine.potentials.wells import choose_wells

_POSITION = re.compile(
    r"\b([xzrqsdξ]|xi|cv\d*|rc|colvar|pos|position|dist|distance|coord?|coordinate|angle|phi|psi|nm|å|angstrom)\b"
)
_ENERGY = re.compile(r"\b([δd]?[fg]|[vuewa]|fes?|pmf|free|energy|potential|pot|kj|kcal|ev|kt|kbt)\b")
_OTHER = re.compile(
    r"\b(der|deriv|derivative|d[vue]|dx|grad|gradient|force|err|error|std|sd|sem|sigma|bias)\b|\+/-|±"
)
_REMEDY = "Name them, x first: --columns 1,2 (columns=(1, 2) in Python)."


def named_columns(columns: Any, names: list[str], count: int) -> tuple[int, int]:
    """The indices that a user's ``columns`` stand for: two numbers from 1, or two names in the header."""
    parts = columns
    if isinstance(columns, str):
        parts = re.split(r"[,:;]", columns) if re.search(r"[,:;]", columns) else columns.split()
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"columns must be two numbers or names; got {str(columns)[:40]!r}. {_REMEDY}")
    found = []
    for part in parts:
        wanted = str(part).strip().casefold()
        if isinstance(part, Integral) or re.fullmatch(r"[0-9]{1,6}", wanted):
            matches = [index for index in range(count) if index + 1 == int(part)]
        else:
            matches = [index for index, name in enumerate(names) if name.casefold() == wanted]
            matches = matches or [
                i for i, name in enumerate(names) if _without_unit(name).casefold() == wanted
            ]
        if len(matches) != 1:
            listing = _listing(list(range(count)), names)
            raise InputError(
                f"There is no one column {str(part)[:40]!r}. The columns are {listing}. {_REMEDY}"
            )
        found.append(matches[0])
    if found[0] == found[1]:
        raise InputError(f"x and the energy must be different columns. {_REMEDY}")
    return found[0], found[1]


def infer_columns(
    values: dict[int, np.ndarray], names: list[str], line: int
) -> tuple[int, int, tuple[str, ...]]:
    """The indices of x and the energy among the numeric columns, and a note if that took judgement."""
    words = {
        index: re.sub(r"[_.]", " ", names[index].casefold()) if index < len(names) else "" for index in values
    }
    useful = [index for index in values if not _OTHER.search(words[index])]
    useful = [index for index in useful if len(np.unique(values[index])) > 1]
    if len(useful) < 2:
        useful = list(values)
    energies = [index for index in useful if _ENERGY.search(words[index])]
    positions = [index for index in useful if _POSITION.search(words[index]) and index not in energies]
    if len(useful) > 2 and useful[0] not in positions and _counts_rows(values[useful[0]]):
        useful = useful[1:]
    if len(useful) == 2:
        first, second = useful
        swapped = (energies == [first] or positions == [second]) and not _is_grid(values[first])
        return (second, first, ()) if swapped else (first, second, ())
    if len(positions) == len(energies) == 1:
        return positions[0], energies[0], ()

    positions = positions or [index for index in useful if _is_grid(values[index])] or useful[:1]
    pairs = [(x, v) for x, v in itertools.product(positions, energies or useful) if x != v]
    if 1 < len(pairs) < 50:
        pairs = [(x, v) for x, v in pairs if _is_double_well(values[x], values[v])]
    if len(pairs) != 1:
        raise InputError(
            f"Line {line} has numbers in columns {_listing(list(values), names)}, and it is not clear which "
            f"are x and the energy. {_REMEDY}"
        )
    x, v = pairs[0]
    note = f"Column {_listing([x], names)} was taken for x and {_listing([v], names)} for the energy."
    return x, v, (f"{note} If that is wrong, set columns.",)


def _without_unit(name: str) -> str:
    return re.split(r"[(\[]", name)[0].strip()


def _listing(indices: list[int], names: list[str]) -> str:
    shown = [
        f"{i + 1} ({names[i][:30]})" if i < len(names) and names[i] else str(i + 1) for i in indices[:12]
    ]
    return ", ".join(shown) + ", …" * (len(indices) > 12)


def _counts_rows(column: np.ndarray) -> bool:
    return bool(column.min() in (0, 1) and (np.diff(np.sort(column)) == 1).all())


def _is_grid(column: np.ndarray) -> bool:
    steps = np.diff(column)
    return bool((steps > 0).all() or (steps < 0).all())


def _is_double_well(x: np.ndarray, v: np.ndarray) -> bool:
    usable = (np.abs(x) < 1e12) & (np.abs(v) < 1e30)
    x, first = np.unique(x[usable], return_index=True)
    v = v[usable][first]
    if len(x) < 3:
        return False
    try:
        choose_wells(x, v, None, 7 * scatter(x, v), table=True)
    except InputError:
        return False
    return True
