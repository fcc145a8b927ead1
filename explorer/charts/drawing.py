"""A plot as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

CONFIDENCE = 1.96
"""Bands and error bars are this many standard errors: 95%."""


@dataclass(frozen=True, eq=False)
class Series:
    """``low`` and ``high`` give a line its band, and points or bars their error bars. NaN breaks a line.

    ``area`` is a line filled down to zero. ``rules`` are vertical lines at ``x``, headed by ``text``.
    """

    name: str
    kind: Literal["line", "area", "points", "bars", "rules"]
    colour: str
    x: Any = ()
    y: Any = ()
    low: Any = None
    high: Any = None
    text: Iterable[str] = ()
    label: str = ""
    """Its entry in the legend, if it has one."""
    dash: str = "solid"
    marker: str = "circle"
    hollow: bool = False
    width: float = 2.0
    alpha: float = 1.0

    def columns(self) -> dict[str, Any]:
        x = np.asarray(self.x, dtype=float)
        if self.kind == "rules":
            return {"x": x, "text": list(self.text) or [""] * len(x)}
        named = {"x": x, "y": self.y, "low": self.low, "high": self.high}
        return {name: np.asarray(values, dtype=float) for name, values in named.items() if values is not None}


@dataclass(frozen=True)
class Axis:
    """``span`` is what must be in view. Unless it is ``exact``, a live axis moves only when it has to."""

    label: str
    span: tuple[float, float] | None = None
    exact: bool = False
    log: bool = False
    ticks: Mapping[Any, str] | None = None
    shown: bool = True
    """False for a strip that shares this axis with the plot below it."""


@dataclass(frozen=True, eq=False)
class Drawing:
    x: Axis
    y: Axis
    series: tuple[Series, ...] = ()
    note: str = ""
    """Written across a plot that has nothing to show, to say why."""
    equal_scales: bool = False
    """For a map whose angles must be true."""


def interval(value: Any, error: Any) -> dict[str, Any]:
    """``y``, ``low`` and ``high`` of a series that cannot be negative. ``None`` counts as missing."""
    value, error = np.array(value, dtype=float), np.nan_to_num(np.array(error, dtype=float))
    return {"y": value, "low": np.maximum(value - CONFIDENCE * error, 0), "high": value + CONFIDENCE * error}


def extent(*arrays: Any, log: bool = False) -> tuple[float, float] | None:
    values = np.concatenate([np.empty(0), *(np.ravel(np.array(array, dtype=float)) for array in arrays)])
    values = values[np.isfinite(values) & (values > 0 if log else True)]
    return (float(values.min()), float(values.max())) if len(values) else None


def thinned(count: int, most: int) -> np.ndarray:
    """Up to ``most`` evenly spread indices, the first and last among them."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
