"""Where the escape starts and where it ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.profiles.inputs import Conditions, Findings
from engine.profiles.options import ProfileOptions
from engine.profiles.record import Missing
from engine.profiles.shape import Basin, Shape
from engine.profiles.wells import SURE_DEPTH


@dataclass(frozen=True)
class Route:
    """A start, and the nearest target on each side of it. On a circle the two may be one place, a period apart.

    Attributes:
        reverse: The way back, if the target is one well.
    """

    start: float
    below: float | None
    above: float | None
    reverse: Route | None = None

    @property
    def targets(self) -> tuple[float, ...]:
        return tuple(end for end in (self.below, self.above) if end is not None)


@dataclass(frozen=True)
class Slab:
    """The stretch that a permeability is taken over, and the ranges of the plateaus at its start and its end."""

    start: float
    end: float
    plateaus: tuple[tuple[float, float], ...]

    @property
    def reverse(self) -> Slab:
        return Slab(self.end, self.start, self.plateaus[::-1])


def choose_route(
    shape: Shape, conditions: Conditions, options: ProfileOptions, findings: Findings
) -> tuple[Route | None, Slab | None]:
    """The route of the rate and the slab of the permeability. With neither, an input is missing."""
    start, start_well = _locate(shape, conditions, options.start, "--from", findings)
    target, target_well = _locate(shape, conditions, options.target, "--to", findings)
    low, high = float(conditions.fit.grid[0]), float(conditions.fit.grid[-1])
    is_length = conditions.length_unit is None or units.metres(conditions.length_unit)
    slab = None
    if is_length and shape.plateaus:
        deep = sum(basin.depth >= SURE_DEPTH for basin in shape.basins)
        level = max(shape.at(sum(plateau) / 2) for plateau in shape.plateaus)
        has_barrier = shape.energy.max() - level >= shape.least_depth
        # The shallow dips at a membrane's surfaces are not what anyone wants the rate between.
        wells_meant = (
            start_well
            or target_well
            or (start is None and deep >= (2 if target is None or has_barrier else 1))
        )
        if not wells_meant and not shape.period and (has_barrier or not deep or start is not None):
            return None, _slab(start, target, low, high, shape)
        if has_barrier or (start is None and target is None and deep < 2):
            slab = Slab(low, high, shape.plateaus)
    elif (
        is_length
        and start is not None
        and target is not None
        and not (start_well or target_well or shape.period)
    ):
        slab = _slab_between(start, target, shape)

    if start is None:
        others = [basin for basin in shape.basins if basin is not target_well] or list(shape.basins)
        if not others:
            findings.missing.append(Missing("start", _no_well(shape, conditions), conditions.length_unit))
            return None, slab
        # Of wells that are equally deep, the first in the file.
        start_well = min(
            others,
            key=lambda basin: (round(shape.at(basin.bottom), 4), _in_file(shape, conditions, basin.bottom)),
        )
        start = start_well.bottom
    elif start_well is None:
        findings.warnings.append(
            f"--from {start:g} is in no well. The rate is one over the mean time from that point, and depends on "
            "how far the file goes on behind it."
        )

    if target is None:
        wells = [basin.bottom for basin in shape.basins if basin is not start_well]
        if shape.period and not wells:
            findings.notes.append("There is one well, so the rate is that of going once around, either way.")
            return Route(start, start - shape.period, start + shape.period), slab
        if wells:
            return _route(shape, start, wells, both_wells=start_well is not None), slab
        if slab:
            return None, slab
        target = _suggest_target(shape, conditions, start, findings)
        return (None if target is None else _route(shape, start, [target], both_wells=False)), None

    if start_well and target_well is start_well:
        target, target_well = _on_own_side(shape, conditions, start_well, options.target, findings), None
    elif not target_well and any(
        abs(shape.at(top) - shape.at(target)) < 1 and _beside(shape, top, target) for top in shape.tops
    ):
        findings.warnings.append(
            f"--to {options.target} is near the top of a barrier, from which about half fall back. The rate is that of "
            "first reaching this point, up to twice that of crossing: for that, give the position of a well."
        )
    if math.isclose(start, target, abs_tol=1e-6 * np.ptp(shape.x)):
        raise InputError("--from and --to are the same place: give two different ones.")
    return _route(shape, start, [target], both_wells=bool(start_well and target_well)), slab


def _slab(start: float | None, target: float | None, low: float, high: float, shape: Shape) -> Slab:
    middle = (low + high) / 2
    if start is None:
        start = low if target is None or target > middle else high
    if target is None:
        target = high if start < middle else low
    if math.isclose(start, target, abs_tol=1e-6 * (high - low)):
        raise InputError("--from and --to are the same place: give one on each side of the barrier.")
    return Slab(start, target, shape.plateaus[:: 1 if start < target else -1])


def _slab_between(start: float, target: float, shape: Shape) -> Slab | None:
    """Two points in no well, with a barrier between them, stand for plateaus that are too rough or short to tell."""
    if not any(min(start, target) < top < max(start, target) for top in shape.tops):
        return None
    reach = 0.03 * abs(target - start)
    return Slab(
        start,
        target,
        tuple((max(end - reach, shape.x[0]), min(end + reach, shape.x[-1])) for end in (start, target)),
    )


def _route(shape: Shape, start: float, targets: list[float], *, both_wells: bool) -> Route:
    def nearest(origin: float, ends: list[float]) -> tuple[float | None, float | None]:
        ends = [end + turn * shape.period for end in ends for turn in (-1, 0, 1)] if shape.period else ends
        return max((end for end in ends if end < origin), default=None), min(
            (end for end in ends if end > origin), default=None
        )

    below, above = nearest(start, targets)
    reached = [end for end in (below, above) if end is not None]
    reverse = None
    if both_wells and (len(targets) == 1 or len(reached) == 1):
        origin = shape.unrolled(reached[0])
        reverse = Route(origin, *nearest(origin, [start]))
    return Route(start, below, above, reverse)


def _beside(shape: Shape, top: float, x: float) -> bool:
    return bool(np.interp(np.linspace(top, x, 50), shape.x, shape.energy).min() > shape.at(top) - 1)


def _in_file(shape: Shape, conditions: Conditions, x: float) -> float:
    return (x - conditions.fit.grid[0] + 1e-9 * shape.period) % shape.period if shape.period else x


def wells_in_words(shape: Shape, conditions: Conditions) -> str:
    first = conditions.fit.grid[0] if shape.period else 0
    places = sorted(first + _in_file(shape, conditions, basin.bottom) for basin in shape.basins)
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


def _locate(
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


def _on_own_side(shape: Shape, conditions: Conditions, well: Basin, value: Any, findings: Findings) -> float:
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


def _no_well(shape: Shape, conditions: Conditions) -> str:
    depth = shape.least_depth * conditions.thermal_energy
    reason = f"The profile has no well deeper than {depth:.2g} {conditions.energy_unit or ''}".rstrip()
    if "plateau" in shape.ends and np.abs(shape.x[[0, -1]]).min() < 0.05 * np.ptp(shape.x):
        return f"{reason}. If it is one half of a symmetric membrane, add --mirror. Otherwise give --from and --to."
    return (
        f"{reason}. Check the columns and the energy unit, or give two points with --from and --to: for a "
        "membrane, one in the bulk on each side."
    )


def _suggest_target(shape: Shape, conditions: Conditions, start: float, findings: Findings) -> float | None:
    """With one well the user must say where the escape ends. Returns a stand-in, if there is a way out."""
    open_sides = [side for side, kind in enumerate(shape.ends) if kind in ("plateau", "tail")]
    where = f"The profile has one well, at x = {start:.4g}," if shape.basins else "The profile has no well,"
    if not open_sides:
        reason = (
            f"{where} and rises on both sides. Check the columns and the energy unit, or give a point to "
            "reach with --to."
        )
        findings.missing.append(Missing("target", reason, conditions.length_unit))
        return None
    side = min(reversed(open_sides), key=lambda side: shape.energy[-side])
    top = shape.tops[-side] if shape.tops else start
    digits = 2 - math.floor(math.log10(np.ptp(shape.x)))
    suggestion = round(float(top + 0.75 * (shape.x[-side] - top)), digits)
    reason = (
        f"{where} and then a {shape.ends[side]}, so the rate depends on where the escape ends. Add --to, such "
        f"as --to {suggestion:g}."
    )
    if shape.ends[side] == "plateau" and abs(shape.x[side - 1]) < 0.02 * np.ptp(shape.x):
        reason += " If this is one half of a symmetric membrane, add --mirror instead."
    findings.missing.append(Missing("target", reason, conditions.length_unit, suggestion=suggestion))
    return suggestion if abs(suggestion - start) > 1e-3 * np.ptp(shape.x) else None
