"""Which column of a table is x, which is the energy, and what the others hold."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.noise import scatter
from engine.potentials.readers.grids import is_grid
from engine.potentials.readers.labels import bare_name, column_roles, role, split_label
from engine.potentials.readers.sheet import Columns
from engine.potentials.wells import choose_wells

_KEYS = {
    key: field
    for field, keys in {
        "x": "x r z q s position distance",
        "y": "y",
        "energy": "f v g e u energy pmf free_energy",
        "diffusion": "d diffusion",
        "error": "error err sigma std",
        "force": "force mean_force",
        "gradient": "gradient grad slope derivative",
    }.items()
    for key in keys.split()
}
_EXTRAS = ("diffusion", "error", "force", "gradient")
_REMEDY = (
    "Name them, x first: --columns 1,2 (columns=(1, 2) in Python). For more, write --columns x=1,F=2,D=3,error=4; "
    "there are also force=, gradient= and y=."
)


def named_columns(columns: Any, names: list[str], values: np.ndarray) -> Columns:
    """What a user's ``columns`` stand for: numbers from 1 or labels, in order or as x=1,F=2,D=3."""
    parts = [f"{key}={part}" for key, part in columns.items()] if isinstance(columns, Mapping) else columns
    if isinstance(columns, str):
        parts = re.split(r"[,:;]", columns) if re.search(r"[,:;]", columns) else columns.split()
    if not isinstance(parts, list | tuple) or not 2 <= len(parts) <= max(len(names), 2):
        raise InputError(
            f"columns must name two or more of the columns; got {str(columns)[:40]!r}. {_REMEDY}"
        )
    pairs = [str(part).strip().rpartition("=")[::2] for part in parts]
    if not any(names) and all(not key and _field(part) for key, part in pairs):
        pairs = [(part, str(number)) for number, (_, part) in enumerate(pairs, 1)]
    fields = [_field(key) if key else "" for key, _ in pairs]
    indices = [_index(part, names) for _, part in pairs]
    in_order = [place for place, (key, _) in enumerate(pairs) if not key]
    two_variables = len(in_order) == 3 and is_grid(*(values[:, indices[place]] for place in in_order[:2]))
    for place, field in zip(
        in_order, ("x", "y", "energy") if two_variables else ("x", "energy"), strict=False
    ):
        labelled = role(names[indices[place]])
        fields[place] = labelled if field == "energy" and labelled in ("force", "gradient") else field
    for place in in_order:
        fields[place] = fields[place] or next((f for f in _EXTRAS if f == role(names[indices[place]])), "")
    if not all(fields) or "x" not in fields or len(set(fields)) < len(fields):
        raise InputError(f"columns does not say what each column holds; got {str(columns)[:40]!r}. {_REMEDY}")
    if len(set(indices)) < len(indices):
        raise InputError(f"x and the energy must be different columns. {_REMEDY}")
    return Columns(**dict(zip(fields, indices, strict=True)))


def _field(key: str) -> str:
    return _KEYS.get(re.sub(r"[\s-]+", "_", key.strip().casefold()), "")


def _index(part: str, names: list[str]) -> int:
    wanted = part.strip()
    if re.fullmatch(r"[0-9]{1,6}", wanted):
        matches = [index for index in range(len(names)) if index + 1 == int(wanted)]
    else:
        spellings = (
            str,
            str.casefold,
            lambda name: re.split(r"[(\[]", bare_name(name))[0].strip().casefold(),
        )
        found = (
            [i for i, name in enumerate(names) if name and spell(name) == spell(wanted)]
            for spell in spellings
        )
        matches = next(filter(None, found), [])
    if len(matches) != 1:
        listing = _listing(list(range(len(names))), names)
        raise InputError(f"There is no one column {wanted[:40]!r}. The columns are {listing}. {_REMEDY}")
    return matches[0]


def infer_columns(
    values: dict[int, np.ndarray], names: list[str], line: int
) -> tuple[Columns, tuple[str, ...]]:
    """x and the energy, or its derivative, among the numeric columns, and a warning if that took judgement."""
    roles = {index: kind for index, kind in enumerate(column_roles(names)) if index in values}
    first = next(iter(values))
    if len(values) > 2 and roles[first] != "position" and _counts_rows(values[first]):
        others = [index for index in values if roles[index] in ("", "position", "energy") and index != first]
        roles[first] = (
            "other" if sum(len(np.unique(values[index])) > 1 for index in others) > 1 else roles[first]
        )
    if roles[first] == "diffusion" and "position" not in roles.values():
        roles[first] = "position"
    useful = [index for index in values if roles[index] in ("", "position", "energy")]
    useful = [index for index in useful if len(np.unique(values[index])) > 1]
    energies = [index for index in useful if roles[index] == "energy"]
    positions = [index for index in useful if roles[index] == "position"]
    if grid := _grid_columns(values, roles, useful, energies):
        return grid, ()
    slopes = [index for index in values if roles[index] in ("force", "gradient", "derivative")]
    if slopes and not energies and (len(useful) == 1 or len(positions) == 1):
        if roles[slopes[0]] == "derivative" or len(slopes) > 1:
            raise InputError(
                f"Column {_listing(slopes[:1], names)} may be a mean force, -dF/dx, or a gradient, +dF/dx. Say "
                f"which: --columns x=1,force={slopes[0] + 1} or x=1,gradient={slopes[0] + 1}."
            )
        return Columns((positions or useful)[0], **{roles[slopes[0]]: slopes[0]}), ()
    if len(useful) < 2:
        useful = list(values)
    if len(useful) == 2:
        first, second = useful
        swapped = (energies == [first] or positions == [second]) and not _is_ordered(values[first])
        return (Columns(second, first) if swapped else Columns(first, second)), ()
    if len(positions) == len(energies) == 1:
        return Columns(positions[0], energies[0]), ()

    positions = positions or [index for index in useful if _is_ordered(values[index])] or useful[:1]
    pairs = [(x, v) for x, v in itertools.product(positions, energies or useful) if x != v]
    if 1 < len(pairs) < 50:
        pairs = [(x, v) for x, v in pairs if _is_double_well(values[x], values[v])]
    if len(pairs) != 1 and _has_errors_after_energy([values[index] for index in useful]) and not energies[1:]:
        pairs = [(useful[0], useful[1])]
    if len(pairs) != 1:
        raise InputError(
            f"Line {line} has numbers in columns {_listing(list(values), names)}, and it is not clear which "
            f"are x and the energy. {_REMEDY}"
        )
    x, v = pairs[0]
    note = f"Column {_listing([x], names)} was taken for x and {_listing([v], names)} for the energy."
    return Columns(x, v), (f"{note} If that is wrong, set columns.",)


def _grid_columns(
    values: dict[int, np.ndarray], roles: dict[int, str], useful: list[int], energies: list[int]
) -> Columns | None:
    axes = [index for index in useful if index not in energies[-1:]][:2]
    rest = energies[-1:] or [index for index in values if index not in axes and roles[index] != "other"]
    if len(axes) == 2 and rest and is_grid(values[axes[0]], values[axes[1]]):
        return Columns(axes[0], rest[0], y=axes[1])
    return None


def with_labelled_extras(columns: Columns, names: list[str], numeric: list[int]) -> Columns:
    """``columns``, and those of D, the energy's error and its derivative that the labels point out."""
    taken, roles = set(dataclasses.astuple(columns)), column_roles(names)
    found: dict[str, list[int]] = {field: [] for field in _EXTRAS}
    for index in numeric:
        follows_energy = index - 1 == columns.energy
        kind = roles[index]
        # An error belongs to the column before it, unless its unit says otherwise.
        if kind == "error" and not follows_energy and not split_label(names[index], "energy")[1]:
            continue
        if index not in taken and kind in found and getattr(columns, kind) is None:
            found[kind].append(index)
    if len(found["diffusion"]) > 1:
        raise InputError(f"Columns {_listing(found['diffusion'], names)} each look like D. {_REMEDY}")
    if columns.force is not None or columns.gradient is not None:
        found["force"] = found["gradient"] = []
    return dataclasses.replace(columns, **{field: indices[0] for field, indices in found.items() if indices})


def _listing(indices: list[int], names: list[str]) -> str:
    shown = [
        f"{i + 1} ({names[i][:30]})" if i < len(names) and names[i] else str(i + 1) for i in indices[:12]
    ]
    return ", ".join(shown) + ", …" * (len(indices) > 12)


def _counts_rows(column: np.ndarray) -> bool:
    return bool(column.min() in (0, 1) and (np.diff(np.sort(column)) == 1).all())


def _is_ordered(column: np.ndarray) -> bool:
    steps = np.diff(column)
    return bool((steps > 0).all() or (steps < 0).all())


def _has_errors_after_energy(columns: list[np.ndarray]) -> bool:
    """Whether all columns after the second are small and positive, as errors, probabilities and D are."""
    x, energy, *rest = (column[np.abs(column) < 1e30] for column in columns)
    if not _is_ordered(x) or not energy.size:
        return False
    return all(((column >= 0) & (column < 0.25 * np.ptp(energy))).all() for column in rest)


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
