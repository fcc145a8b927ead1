"""Formulas and Python functions. Both are searched for their wells and sampled into a fine spline."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.extrema import minima
from engine.potentials.formulas import parse_formula
from engine.potentials.points import clean_points
from engine.potentials.spline import MIN_POINTS, Spline
from engine.potentials.table import MIRRORED
from engine.potentials.wells import Hint, as_hint, choose_wells

Function = Callable[[np.ndarray], np.ndarray]

_ROUNDING = 1e-11
"""Dents shallower than this are taken for rounding errors."""


class Sampled(Spline):
    """A function's values on a fine grid. As plain data it can be saved, and sent to other processes."""

    def __init__(self, x: Any, energy: Any, wells: Any, name: str, notes: tuple[str, ...] = ()) -> None:
        x, v, _ = clean_points(x, energy)
        self._name, self._samples, self._given_notes, self._hint = name, (x, v), notes, as_hint(wells)
        super().__init__(x, v, choose_wells(x, v, self._hint, _ROUNDING, table=False), notes)

    @property
    def label(self) -> str:
        return self._name

    @cached_property
    def cubic_force(self) -> tuple[float, float, float] | None:
        x, v = self._samples
        wells = self.wells
        scale = np.abs(v) + float(self.energy(wells.top) - self.energy(wells.left))
        unit = max(abs(wells.left), abs(wells.right))
        design = (x[:, None] / unit) ** np.array([0, 1, 2, 4]) / scale[:, None]
        terms = np.linalg.lstsq(design, v / scale)[0]
        if terms[3] <= 0 or np.abs(design @ terms - v / scale).max() > 1e-12:
            return None
        terms[np.abs(terms) < 1e-12 * np.abs(terms[1:]).max()] = 0
        return float(0 - terms[1] / unit), float(-2 * terms[2] / unit**2), float(-4 * terms[3] / unit**4)

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "function",
            "name": self._name,
            "x": self._samples[0].tolist(),
            "energy": self._samples[1].tolist(),
            "wells": self._hint and list(self._hint),
            "notes": list(self._given_notes),
        }


class Formula(Sampled):
    """A formula in x, such as ``x^4 - 2x^2 + 0.1*x``."""

    def __init__(self, formula: str, wells: Hint | None = None) -> None:
        x, v, found, notes = sample(parse_formula(formula), wells, 8193)
        self._formula, self._asked = " ".join(formula.split()), wells
        super().__init__(x, v, found, self._formula, notes)

    @property
    def label(self) -> str:
        return self._formula if len(self._formula) <= 60 else self._formula[:59] + "…"

    @property
    def text(self) -> str:
        return (
            f"{self._formula}; wells={self._asked[0]!r},{self._asked[1]!r}" if self._asked else self._formula
        )

    def describe(self) -> dict[str, Any]:
        return {"kind": "formula", "formula": self._formula, "wells": self._asked and list(self._asked)}


def from_callable(function: Callable[..., Any], wells: Hint | None, name: str | None = None) -> Sampled:
    """``function`` takes an array, or one number at a time, and may raise where it has no value."""
    failures: list[Exception] = []

    def at_point(x: float) -> float:
        try:
            return float(function(x))
        except (ArithmeticError, ValueError, TypeError) as error:
            failures[:] = [error]
            return np.nan

    def on_array(x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            try:
                values = np.asarray(function(x.copy()))
                if values.shape == x.shape and values.dtype.kind in "fiu":
                    return values.astype(float)
            except Exception:  # Whatever an array upsets, single numbers show the real fault, if any.
                pass
            values = np.array([at_point(point) for point in x.tolist()])
        if failures and np.isnan(values).all():
            raise InputError(
                f"The potential must take x and return a number, but it raised {failures[0]!r}."
            ) from failures[0]
        return values

    x, v, found, notes = sample(on_array, wells, 2049)
    name = name or str(getattr(function, "__name__", "function"))
    return Sampled(x, v, found, "function" if name == "<lambda>" else name[:60], notes)


def sample(
    function: Function, hint: Hint | None, count: int
) -> tuple[np.ndarray, np.ndarray, Hint, tuple[str, ...]]:
    """Points that are dense around the wells and sparse far up the walls, the wells, and notes."""
    if hint and hint[0] > hint[1]:
        x, v, found, notes = sample(lambda x: function(-x), (-hint[0], -hint[1]), count)
        return x, v, found, (*notes, MIRRORED)
    notes = ()
    if not hint:
        hint, notes = _search(function)
    width = hint[1] - hint[0]
    core = np.linspace(hint[0] - width, hint[1] + width, count)
    wing = np.cumsum((core[1] - core[0]) * 1.03 ** np.arange(400))
    wing = wing[wing < 100 * width]
    x = np.concatenate([core[0] - wing[::-1], core, core[-1] + wing])
    around = [run for run in _finite_runs(function, x) if run[0][0] < hint[0] and hint[1] < run[0][-1]]
    if not around:
        raise InputError(
            f"The potential is not finite all the way from x = {hint[0]:.4g} to {hint[1]:.4g}: "
            "it needs a finite barrier between its wells."
        )
    x, v = around[0]
    choice = choose_wells(x, v, hint, _ROUNDING, table=False)
    notes += choice.notes + _check_smooth(x[choice.left : choice.right], v[choice.left : choice.right])
    return x[choice.kept], v[choice.kept], (float(x[choice.left]), float(x[choice.right])), notes


def _search(function: Function) -> tuple[Hint, tuple[str, ...]]:
    """Roughly where the wells are, on whatever scale from 10⁻⁶ to 10⁶, and notes on the choice."""
    half = np.geomspace(1e-6, 1e6, 14001)
    runs = _finite_runs(function, np.concatenate([-half[::-1], [0], half]))
    if not runs:
        raise InputError(
            "The potential has no finite value for any x: check its roots, logarithms and divisions."
        )
    # With a pole at zero, as in a pair potential, the positive side is the one that is meant.
    x, v = max(runs[::-1], key=lambda run: min(len(_inner_minima(run[1])), 2))
    if 0 < len(found := _inner_minima(v)) < 50:
        # Wells that lie close together far from zero look like one on the coarse grid.
        closer = np.linspace(x[max(found[0] - 8, 0)], x[min(found[-1] + 8, len(x) - 1)], 4001)
        finer = _finite_runs(function, np.union1d(x, closer))
        x, v = finer[0] if len(finer) == 1 else (x, v)
    choice = choose_wells(x, v, None, _ROUNDING, table=False)
    return (float(x[choice.left]), float(x[choice.right])), tuple(n for n in choice.notes if "wells at" in n)


def _inner_minima(v: np.ndarray) -> np.ndarray:
    indices, depths = minima(v)
    return indices[(depths > _ROUNDING) & (indices > 0) & (indices < len(v) - 1)]


def _finite_runs(function: Function, x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    v = function(x)
    # A lone nan is a removable 0/0, as in sin(x)/x.
    undefined = np.pad(np.isnan(v), 1)
    keep = ~undefined[1:-1] | undefined[:-2] | undefined[2:]
    x, v = x[keep], v[keep]
    finite = np.flatnonzero(np.abs(v) < 1e29)
    runs = np.split(finite, np.flatnonzero(np.diff(finite) > 1) + 1)
    return [(x[run], v[run]) for run in runs if len(run) >= MIN_POINTS]


def _check_smooth(x: np.ndarray, v: np.ndarray) -> tuple[str, ...]:
    """Fourth differences on the fine grid stand out at a corner, and far more at a jump or a pole."""
    roughness = np.abs(np.diff(v, 4)) / np.ptp(v)
    if not roughness.size or roughness.max() < 1e-4:
        return ()
    where = f"x = {x[np.argmax(roughness) + 2]:.3g}"
    if roughness.max() > 0.1:
        raise InputError(
            f"The potential has a jump or a pole near {where}, where it has no force: smooth it."
        )
    return (
        f"The potential bends sharply near {where}. That shortens the time step and spoils harmonic TST.",
    )
