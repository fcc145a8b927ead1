"""From whatever stands for a surface to the surface."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from engine.core.errors import InputError
from engine.potentials.surfaces.base import Point, Surface
from engine.potentials.surfaces.builtin import SURFACES
from engine.potentials.surfaces.formula import BuiltInSurface, FormulaSurface
from engine.potentials.surfaces.grid import GridSurface, from_function

_FIELDS = {"formula": {"formula"}, "grid": {"name", "x", "y", "energy", "ends"}}
_SPELLINGS = {"müller_brown": "muller_brown", "mueller_brown": "muller_brown"}

_formula = lru_cache(maxsize=32)(FormulaSurface)


def as_surface(
    source: Any, *, start: Point | None = None, target: Point | None = None, temperature: float = 1.0
) -> Surface:
    """The surface V(x, y) that ``source`` stands for.

    Args:
        source: A built-in's name (``"skew"``, ``"skew:slope=0.3"``), a formula in x and y, a function of x and y,
            a grid ``(x, y, V)`` with V[i, j] at x[i] and y[j], a `Surface`, or what its ``describe`` returns.
            Text never names a file.
        start: With ``target`` and the thermal energy ``temperature``, where a function is to be sampled.

    Examples:
        >>> import flatbarrier as fb
        >>> float(fb.as_surface("(x^2-1)^2 + 2y^2").energy(0, 0.5))
        1.5
    """
    if isinstance(source, Surface):
        return source
    if isinstance(source, str):
        return _from_description(_read_text(source))
    if isinstance(source, Mapping):
        return _from_description(source)
    if callable(source):
        return from_function(source, start, target, temperature)
    if isinstance(source, tuple | list) and len(source) == 3:
        return GridSurface(*source)
    raise InputError(
        f"surface must be one of {', '.join(SURFACES)}, a formula in x and y, a function of x and y, or a grid "
        f"(x, y, V); got {type(source).__name__}."
    )


def _read_text(text: str) -> dict[str, Any]:
    head, _, tail = text[:2000].partition(":")
    name = re.sub(r"[-–\s]", "_", head.strip().lower())
    if (name := _SPELLINGS.get(name, name)) in SURFACES:
        pairs = [item.partition("=") for item in re.split(r"[,;:]", tail) if item.strip()]
        return {key.strip(): value for key, _, value in pairs} | {"kind": name}
    if re.search(r"\.(csv|tsv|txt|dat|xvg|pmf)\s*$", text[-20:], re.IGNORECASE):
        raise InputError(
            "surface takes a name or a formula, and this looks like a file. Use flatbarrier profile."
        )
    if re.fullmatch(r"[a-zü_]{4,}", name) and not {"x", "y"} <= set(name):
        raise InputError(
            f"There is no surface called {head.strip()[:40]!r}. Choose from {', '.join(SURFACES)}, or type a "
            "formula in x and y."
        )
    return {"kind": "formula", "formula": text}


def _from_description(description: Mapping[str, Any]) -> Surface:
    """Descriptions come back from files and links, so nothing in one is trusted."""
    fields = dict(description)
    kind = fields.pop("kind", None)
    if not isinstance(kind, str) or (kind not in SURFACES and kind not in _FIELDS):
        raise InputError(
            f"A surface's kind must be one of {', '.join([*SURFACES, *_FIELDS])}; got {str(kind)[:40]!r}. If it "
            "was saved by a newer flatbarrier, upgrade."
        )
    if kind in SURFACES:
        return BuiltInSurface(kind, fields)
    if unknown := fields.keys() - _FIELDS[kind]:
        raise InputError(f"A {kind} has no field {str(unknown.pop())[:40]!r}: leave it out.")
    text = fields.get("formula") if kind == "formula" else fields.get("name", kind)
    if not isinstance(text, str):
        raise InputError(f"A surface's formula or name must be text; got {type(text).__name__}.")
    if kind == "formula":
        return _formula(text)
    return GridSurface(fields.get("x"), fields.get("y"), fields.get("energy"), text, fields.get("ends"))
