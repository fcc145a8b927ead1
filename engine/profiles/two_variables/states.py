"""Which wells of a grid the rate is between, and how large the discs about them are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.errors import InputError
from engine.profiles.inputs import Findings
from engine.profiles.options import ProfileOptions, flag
from engine.profiles.record import Missing
from engine.profiles.two_variables import pairs
from engine.profiles.two_variables.basins import Basins

MAX_TARGETS = 20
_TARGET_DEPTH = 2.0
"""In kT. A shallower well is a target only if it is asked for, or if there is no other."""


@dataclass(frozen=True)
class State:
    position: tuple[float, float]
    energy: float
    well: int


def choose_states(
    basins: Basins, options: ProfileOptions, lengths: pairs.Units, findings: Findings
) -> tuple[State, list[State]]:
    """The start, by default the deepest well, and the targets, by default all the other wells."""

    def bottom(well: int) -> State:
        return State(*basins.bottom(well), well)

    start, aim = (
        None if value is None else _given(basins, pairs.position(value, option, lengths), option)
        for option, value in (("start", options.start), ("target", options.target))
    )
    if start:
        start = bottom(start.well)
    else:
        start = bottom(next((well for well in basins.wells if not aim or well != aim.well), basins.wells[0]))
    if aim:
        if aim.well != start.well and not basins.at_edge.flat[aim.well]:
            return start, [bottom(aim.well)]
        findings.warnings.append(
            "The target is in no well of its own, so B is the disc about that very point, and the rate depends on "
            "its place and its radius."
        )
        return start, [aim]
    others = [well for well in basins.wells if well != start.well and well in basins.depths]
    others = [well for well in others if basins.depths[well] >= _TARGET_DEPTH] or others
    if not 0 < len(others) <= MAX_TARGETS:
        found = f"{len(others)} other wells" if others else "no other well that a sampled path leads to"
        findings.missing.append(
            Missing("target", f"The surface has {found}. Add --to=X,Y to say where the rate leads.")
        )
        return start, []
    if len(others) > 1:
        findings.notes.append(
            f"The rate is to any of {len(others)} other wells. For one of them, add --to=X,Y."
        )
    return start, [bottom(well) for well in others]


def _given(basins: Basins, position: tuple[float, float], option: str) -> State:
    where = f"{flag(option)}={position[0]:g},{position[1]:g}"
    for axis, period, value in zip(basins.axes, basins.periods, position, strict=True):
        if not period and not axis[0] <= value <= axis[-1]:
            raise InputError(
                f"{where} lies outside the file, which runs from {axis[0]:.4g} to {axis[-1]:.4g} there."
            )
        if period and abs(value - axis.mean()) > 1.5 * period:
            raise InputError(
                f"{where} lies periods away from the file, whose period is {period:.4g}. Check its unit."
            )
    cell = basins.cell_at(position)
    if basins.well_of.flat[cell] < 0:
        raise InputError(f"{where} lies where the surface was not sampled. Move it into a well.")
    return State(position, float(basins.energy.flat[cell]), int(basins.well_of.flat[cell]))


def default_radii(basins: Basins, start: State, targets: list[State], is_round: bool) -> tuple[float, float]:
    """Half the width over which the wells rise by kT, and no more than a quarter of the way to a target."""
    widths = []
    for state in (start, *targets):
        low = (basins.well_of == state.well) & (basins.energy <= basins.energy.flat[state.well] + 1)
        widths.append(
            [np.gradient(axis)[low.any(axis=1 - k)].sum() / 4 for k, axis in enumerate(basins.axes)]
        )
    radii = np.min(widths, axis=0)
    radii = np.full(2, radii.min()) if is_round else radii
    gaps = np.abs(np.array([target.position for target in targets]) - start.position)
    for gap, period in zip(gaps.T, basins.periods, strict=True):
        gap[:] = np.minimum(gap % period, -gap % period) if period else gap
    x, y = (
        float(f"{radius:.2g}") for radius in radii * np.clip(np.hypot(*(gaps / radii).T).min() / 4, 0.01, 1)
    )
    return x, y
