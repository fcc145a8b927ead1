"""Surfaces that are a formula in x and y: the user's own, or a built-in's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.core.parameters import Parameter
from engine.potentials.formulas import parse_formula
from engine.potentials.surfaces.base import Point, Surface
from engine.potentials.surfaces.builtin import SURFACES


class FormulaSurface(Surface):
    """A formula such as ``(x^2-1)^2 + 2y^2``."""

    def __init__(self, formula: str) -> None:
        self._function = parse_formula(formula, ("x", "y"))
        self._formula = formula.strip()

    def __reduce__(self) -> Any:
        return FormulaSurface, (self._formula,)

    def energy(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return self._function(np.asarray(x, float), np.asarray(y, float))

    def describe(self) -> dict[str, Any]:
        return {"kind": "formula", "formula": self._formula}

    @property
    def formula(self) -> str:
        return self._formula

    @property
    def text(self) -> str:
        return self._formula

    @property
    def label(self) -> str:
        text = " ".join(self.text.split())
        return text if len(text) <= 60 else text[:59] + "…"


class BuiltInSurface(FormulaSurface):
    """One of `SURFACES`, with some sliders moved. Values may be text."""

    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        self.kind = kind = SURFACES[name]
        names = [slider.name for slider in kind.sliders]
        for key in values:
            if key not in names:
                raise InputError(
                    f"{name} has no parameter {str(key)[:40]!r}. It takes {', '.join(names)}, "
                    f"as in {name}:{names[0]}={kind.sliders[0].default:g}."
                )
        self._values = {
            s.name: Parameter(f"{s.name} of {name}", "number", s.default, s.help, s.low, s.high).check(
                values.get(s.name, s.default)
            )
            for s in kind.sliders
        }
        super().__init__(
            kind.formula.format_map({key: f"({value!r})" for key, value in self._values.items()})
        )

    def __reduce__(self) -> Any:
        return BuiltInSurface, (self.kind.name, self._values)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind.name} | self._values

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.kind.ends

    @property
    def text(self) -> str:
        moved = [s.name for s in self.kind.sliders if self._values[s.name] != s.default]
        changes = ",".join(f"{name}={self._values[name]!r}" for name in moved)
        return f"{self.kind.name}:{changes}" if moved else self.kind.name
