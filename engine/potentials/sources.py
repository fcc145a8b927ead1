"""From whatever stands for a potential to the potential."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.base import Potential
from engine.potentials.builtin import POTENTIALS, built_in
from engine.potentials.formulas import MAX_LENGTH
from engine.potentials.function import Formula, Sampled, from_callable
from engine.potentials.table import Table, from_arrays
from engine.potentials.wells import as_hint

_FIELDS = {
    "formula": {"formula", "wells"},
    "function": {"name", "x", "energy", "wells", "notes"},
    "table": {"name", "x", "energy", "wells", "notes", "smoothing", "interpolation"},
}
_FILE_ADVICE = "Read a file with --potential-file, or with read_potential in Python."

_formula = lru_cache(maxsize=32)(Formula)


def as_potential(source: Any, *, wells: Any = None, smoothing: Any = None) -> Potential:
    """The potential V(x) that ``source`` stands for.

    Args:
        source: A built-in's name (``"tilted"``, ``"tilted:tilt=0.1"``), a formula in one variable, a function
            of x, two arrays (x, V) of shape (n,), a `Potential`, or what its ``describe`` returns. Text never
            names a file: use `read_potential` for those.
        wells: Two rough positions, from and to, that choose among more than two wells.
        smoothing: For tables: a width in x, or ``"auto"``.

    Raises:
        InputError: With the reason, if ``source`` is none of these or is no double well.

    Examples:
        >>> import flatbarrier as fb
        >>> potential = fb.as_potential("a*(r^2 - 1)^2; a=5")
        >>> round(potential.wells.right, 6), round(float(potential.energy(0.0)), 6)
        (1.0, 5.0)
    """
    options = {
        name: value for name, value in (("wells", wells), ("smoothing", smoothing)) if value is not None
    }
    if isinstance(source, Potential):
        if options and isinstance(source, Table):
            return source.remade(**options)
        return _from_description(source.describe() | options) if options else source
    if isinstance(source, str):
        return _from_description(_read_text(source) | options)
    if isinstance(source, Mapping):
        return _from_description({**source, **options})
    if isinstance(source, PurePath | bytes):
        raise InputError(f"potential cannot be a file. {_FILE_ADVICE}")
    if isinstance(source, type) and source in POTENTIALS.values():
        return as_potential(source(), **options)
    if callable(source):
        if smoothing is not None:
            raise InputError("smoothing is for tables only: leave it out.")
        return from_callable(source, as_hint(wells))
    if hasattr(source, "__array__") and np.shape(source)[1:] == (2,):
        source = np.asarray(source).T
    if isinstance(source, tuple | list | np.ndarray) and np.iterable(source) and len(source) == 2:
        return from_arrays(source[0], source[1], **options)
    raise InputError(
        f"potential must be one of {', '.join(POTENTIALS)}, a formula in x, a function of x or two arrays "
        f"(x, V); got {type(source).__name__}."
    )


def _read_text(text: str) -> dict[str, Any]:
    """The description that a built-in's name or a formula stands for."""
    if len(text) > 2 * MAX_LENGTH:
        return {"kind": "formula", "formula": text}
    head, _, tail = text.partition(":")
    if (name := re.sub(r"[-\s]", "_", head.strip().lower())) in POTENTIALS:
        pairs = [item.partition("=") for item in re.split(r"[,;:]", tail) if item.strip()]
        return {key.strip(): value for key, _, value in pairs} | {"kind": name}
    if re.fullmatch(r"[A-Za-z_-]{4,}", head.strip()) and "x" not in head.lower():
        raise InputError(
            f"There is no potential called {head.strip()[:40]!r}. Choose from {', '.join(POTENTIALS)}, or "
            "type a formula in x."
        )
    if re.search(r"\.(csv|tsv|txt|dat|xvg|xlsx|pmf|grad|out)\s*$", text, re.IGNORECASE):
        raise InputError(f"potential takes a name or a formula, and this looks like a file. {_FILE_ADVICE}")
    if wells := re.search(r";\s*wells\s*=([^;]*)", text):
        return {"kind": "formula", "formula": text[: wells.start()] + text[wells.end() :], "wells": wells[1]}
    return {"kind": "formula", "formula": text, "wells": None}


def _from_description(description: Mapping[str, Any]) -> Potential:
    """Descriptions come back from files and links, so nothing in one is trusted."""
    fields = dict(description)
    kind = fields.pop("kind", None)
    if not isinstance(kind, str) or (kind not in POTENTIALS and kind not in _FIELDS):
        raise InputError(
            f"A potential's kind must be one of {', '.join([*POTENTIALS, *_FIELDS])}; got "
            f"{str(kind)[:40]!r}. If it was saved by a newer flatbarrier, upgrade."
        )
    if "smoothing" in fields and kind != "table":
        raise InputError("smoothing is for tables only: leave it out.")
    if kind in POTENTIALS:
        hint = as_hint(fields.pop("wells", None))
        potential = built_in(kind, fields)
        return from_callable(potential.energy, hint, potential.label) if hint else potential
    if unknown := fields.keys() - _FIELDS[kind]:
        raise InputError(f"A {kind} has no field {str(unknown.pop())[:40]!r}: leave it out.")
    if kind == "formula":
        return _formula(_text(fields.get("formula"), "formula"), as_hint(fields.get("wells")))
    name, listed = _text(fields.get("name", kind), "name")[:100], fields.get("notes", [])
    if not isinstance(listed, list | tuple) or len(listed) > 10:
        raise InputError("A potential's notes must be a list of up to 10 sentences.")
    notes = tuple(_text(note, "notes")[:400] for note in listed)
    x, energy, wells = fields.get("x"), fields.get("energy"), fields.get("wells")
    if kind == "function":
        return Sampled(x, energy, wells, name, notes)
    interpolation = _text(fields.get("interpolation", "spline"), "interpolation")
    return Table(
        x,
        energy,
        name=name,
        smoothing=fields.get("smoothing"),
        wells=wells,
        notes=notes,
        interpolation=interpolation,
    )


def _text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"A potential's {name} must be text; got {type(value).__name__}.")
    return value
