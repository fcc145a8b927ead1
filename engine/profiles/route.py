"""Where the escape starts and where it ends."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.profiles.inputs import Conditions, Findings
from engine.profiles.options import ProfileOptions
from engine.profiles.positions import beside, in_file, locate, on_own_side
from engine.profiles.record import Missing
from engine.profiles.shape import Shape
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

    @property
    def as_route(self) -> Route:
        return (
            Route(self.start, self.end, None) if self.end < self.start else Route(self.start, None, self.end)
        )


def choose_route(
    shape: Shape, conditions: Conditions, options: ProfileOptions, findings: Findings
) -> tuple[Route | None, Slab | None]:
    """The route of the rate and the slab of the permeability. With neither, an input is missing."""
    start, start_well = locate(shape, conditions, options.start, "--from", findings)
    target, target_well = locate(shape, conditions, options.target, "--to", findings)
    low, high = float(conditions.fit.grid[0]), float(conditions.fit.grid[-1])
    is_length = conditions.length_unit is None or units.metres(conditions.length_unit)
    slab = None
    if is_length and shape.plateaus:
        deep = sum(basin.depth >= SURE_DEPTH for basin in shape.basins)
        level = max(shape.at(sum(plateau) / 2) for plateau in shape.plateaus)
        has_barrier = shape.energy.max() - level >= shape.least_depth
        has_table = conditions.fit.data.diffusion is not None
        is_membrane = has_barrier or (has_table and target is None)
        # The shallow dips at a membrane's surfaces are not what anyone wants the rate between. Deep wells
        # under no barrier are no membrane: metadynamics leaves such plateaus where it has not been.
        wells_meant = bool(start_well or target_well) or (start is None and deep >= (2 if is_membrane else 1))
        # On a circle the plateau is itself a well, as in a lattice, unless a column of D marks a membrane.
        if shape.period and has_table:
            wells_meant = start is not None or target is not None
        if not wells_meant and (has_table or not shape.period):
            return None, _slab(start, target, low, high, shape)
        slab = Slab(low, high, shape.plateaus) if is_membrane else None
    elif is_length and not (start is None or target is None or start_well or target_well or shape.period):
        slab = _slab_between(start, target, shape)

    if start is None:
        others = [basin for basin in shape.basins if basin is not target_well] or list(shape.basins)
        if not others:
            findings.missing.append(Missing("start", _no_well(shape, conditions), conditions.length_unit))
            return None, slab
        # Of wells that are equally deep, the first in the file.
        start_well = min(
            others,
            key=lambda basin: (round(shape.at(basin.bottom), 4), in_file(shape, conditions, basin.bottom)),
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
            route = _route(shape, start, wells, both_wells=start_well is not None)
            _warn_of_shallow_targets(shape, conditions, route, findings)
            return route, slab
        if slab:
            return None, slab
        target = _suggest_target(shape, conditions, start, findings)
        return (None if target is None else _route(shape, start, [target], both_wells=False)), None

    if start_well and target_well is start_well:
        target, target_well = on_own_side(shape, conditions, start_well, options.target, findings), None
    elif not target_well and any(
        abs(shape.at(top) - shape.at(target)) < 1 and beside(shape, top, target) for top in shape.tops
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


def _warn_of_shallow_targets(shape: Shape, conditions: Conditions, route: Route, findings: Findings) -> None:
    for target in route.targets if len(shape.basins) > 2 else ():
        if (well := shape.basin_at(target)) and well.depth < 2:
            place = in_file(shape, conditions, target)
            findings.warnings.append(
                f"The nearest other well, at x = {place:.4g}, is only {well.depth:.2g} kT deep, so many that reach it "
                "fall back. For the rate to a well further on, give --to."
            )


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
    if shape.plateaus:
        reason += " For a permeability, give --from and --to on the two plateaus."
    findings.missing.append(Missing("target", reason, conditions.length_unit, suggestion=suggestion))
    return suggestion if abs(suggestion - start) > 1e-3 * np.ptp(shape.x) else None
