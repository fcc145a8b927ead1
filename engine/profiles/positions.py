"""Finding what a rough position on a profile stands for."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.profiles.inputs import Conditions, Findings
from engine.profiles.shape import Basin, Shape


def beside(shape: Shape, top: float, x: float) -> bool:
    return bool(np.interp(np.linspace(top, x, 50), shape.x, shape.energy).min() > shape.at(top) - 1)


def in_file(shape: Shape, conditions: Conditions, x: float) -> float:
    """A position in the file's own range, without the rounding that unrolling a circle leaves."""
    first, span = conditions.fit.grid[0], float(np.ptp(conditions.fit.grid))
    if shape.period:
        x = first + (x - first + 1e-9 * span) % shape.period - 1e-9 * span
    return round(float(x), 8 - math.floor(math.log10(span))) + 0.0


def wells_in_words(shape: Shape, conditions: Conditions) -> str:
    places = sorted(in_file(shape, conditions, basin.bottom) for basin in shape.basins)
    return ", ".join(f"{place:.4g}" for place in places[:12]) + (", ..." if len(places) > 12 else "")


def _position(value: Any, conditions: Conditions, option: str) -> float:
    try:
        return units.position(value, conditions.length_unit)
    except InputError as error:
        remedy = (
            "Give one position: the file has one variable."
            if conditions.length_unit
            else "Give one position, or add --length-unit."
        )
        raise InputError(f"{option}: {error} {remedy}") from None


def locate(
    shape: Shape, conditions: Conditions, value: Any, option: str, findings: Findings
) -> tuple[float | None, Basin | None]:
    """A rough position as the bottom of its well, or as the point itself if it is in none."""
    if value is None:
        return None, None
    x, (low, high) = _position(value, conditions, option), conditions.fit.grid[[0, -1]]
    inside = shape.unrolled(x) if shape.period else float(np.clip(x, low, high))
    basin = shape.basin_at(inside, up_to_top=option == "--from")
    # A rough position may overshoot a well at the end. On a circle, over a turn away suggests the wrong unit.
    allowed = shape.period or (0.1 * (high - low) if basin else 1.5 * np.diff(conditions.fit.data.x).max())
    if not low - allowed <= x <= high + allowed:
        unit = f" {conditions.length_unit}" if conditions.length_unit else ""
        raise InputError(f"{option} {x:g} is outside the profile, which runs from {low:g} to {high:g}{unit}.")
    if basin is None and not shape.period and inside != x:
        findings.notes.append(
            f"{option} {x:g} is just outside the profile, so its end at {inside:g} is used."
        )
    return (basin.bottom if basin else inside), basin


def on_own_side(shape: Shape, conditions: Conditions, well: Basin, value: Any, findings: Findings) -> float:
    """A target within the first well makes sense only high on its side."""
    x = float(np.clip(shape.unrolled(_position(value, conditions, "--to")), shape.x[0], shape.x[-1]))
    rise = shape.at(x) - shape.at(well.bottom)
    faces_wall = (
        len(shape.basins) > 1
        and not shape.period
        and (well.high if x > well.bottom else well.low) in shape.x[[0, -1]]
    )
    if rise < min(0.5 * well.depth, 5) or (faces_wall and shape.ends[int(x > well.bottom)] == "wall"):
        raise InputError(
            f"--to {value} is in the well where the escape starts. Give another well, or a point outside this one. "
            f"The wells are at {wells_in_words(shape, conditions)}."
        )
    findings.warnings.append(
        f"--to {value} is on the side of the first well, {rise:.2g} kT up. The rate is that of first reaching this "
        "point, from which most fall back."
    )
    return x
