"""Periodic variables: telling one from its range, and joining its two ends."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.readers.data import FileUnit, GridData, ProfileData, Variable
from engine.potentials.readers.labels import ANGLE_NAME


def with_full_turn(variable: Variable, x: np.ndarray, extent: float | None = None) -> Variable:
    """``variable`` with a period, if it is an angle whose increasing values ``x`` go once round."""
    if variable.period or len(x) < 5:
        return variable
    step, extent = float(np.median(np.diff(x))), extent or float(np.ptp(x))
    if turn := units.full_turn(variable.unit.name):
        # WHAM may repeat a few bins beyond each end.
        covers = turn - max(1.5 * step, float(np.diff(x).max()) * 1.01) <= extent <= 1.25 * turn
        return dataclasses.replace(variable, period=turn) if covers else variable
    for name, turn in (("deg", 360.0), ("rad", math.tau)) * (variable.unit.name is None):
        exact = min(abs(extent - turn), abs(extent + step - turn)) < 6e-4 * turn
        centred = abs(x[0] + turn / 2) < 1.01 * step or (name == "deg" and abs(x[0]) < 1.01 * step)
        if exact and (centred or ANGLE_NAME.search(variable.name)):
            return Variable(
                variable.name, FileUnit(name, "convention", "its range, which is one full turn"), turn
            )
    return variable


def points_in_a_period(x: np.ndarray, period: float) -> int:
    """How many of the increasing ``x`` come before the first one repeats."""
    return int(np.searchsorted(x, x[0] + period - 0.3 * np.median(np.diff(x))))


def with_unit(data: ProfileData, unit: str) -> ProfileData:
    """``data`` once x is known to be in ``unit``: an angle that covers a full turn is then periodic."""
    if data.variable.period:
        return data
    period = with_full_turn(Variable(unit=FileUnit(unit)), data.x, data.extent).period
    return with_period(data, period) if period else data


def with_period(data: ProfileData, period: float | None = None) -> ProfileData:
    """``data`` as a periodic profile. The default period is the range of x, plus a step unless the ends repeat."""
    if data.variable.period and (period is None or math.isclose(period, data.variable.period, rel_tol=1e-6)):
        return data
    period = period or _own_period(data)
    x, energy, slope, warnings = data.x, data.energy, data.slope, data.warnings
    count, step = points_in_a_period(x, period), float(np.median(np.diff(x)))
    if count < 5 or np.ptp(x) > 1.3 * period:
        raise InputError(
            f"x covers {np.ptp(x):.4g}, which is more than one period of {period:.4g}: correct the period."
        )
    gap = x[0] + period - x[count - 1]
    is_open = gap > max(3.5 * step, 1.5 * np.diff(x).max(), 0.04 * period)
    mismatch = 0.0
    if count < len(x):
        mismatch = energy[count] - np.interp(x[count] - period, x, energy)
    elif data.is_integrated and slope is not None and not is_open:
        mismatch = energy[-1] + gap * (slope[0] + slope[-1]) / 2 - energy[0]
    # Noise in a mean force adds up to a false tilt. Energies that were each measured are left as they are.
    if data.is_integrated and slope is not None:
        energy, slope = energy - mismatch * (x - x[0]) / period, slope - mismatch / period
    if abs(mismatch) > 0.02 * np.ptp(energy):
        done = "That tilt is removed" if data.is_integrated else "The first value is used"
        warnings += (
            f"After one period the energy differs by {mismatch:.3g}, where it should repeat. {done}.",
        )
    data = dataclasses.replace(
        data,
        x=x[:count],
        energy=energy[:count],
        slope=None if slope is None else slope[:count],
        error=None if data.error is None else data.error[:count],
        variable=dataclasses.replace(data.variable, period=period),
        is_path=False,
        warnings=warnings,
    )
    return _closed_by_a_wall(data, period, step) if is_open else data


def _own_period(data: ProfileData) -> float:
    x, energy = data.x, data.energy
    extent, step = data.extent or float(np.ptp(x)), float(np.median(np.diff(x)))
    for turn in (360, math.tau):
        if min(abs(extent - turn), abs(extent + step - turn)) < 0.1 * step:
            return turn
    # The last point repeats the first if it is much nearer to it than a neighbour would be.
    usual = max(abs(energy[1] - energy[0]), abs(energy[-1] - energy[-2]))
    return extent if abs(energy[-1] - energy[0]) <= 0.1 * usual else extent + step


def _closed_by_a_wall(data: ProfileData, period: float, step: float) -> ProfileData:
    """A stretch that was never visited is higher than all that was, so the way round through it is shut."""
    start, stop = data.x[-1], data.x[0] + period
    share = np.linspace(0, 1, int(np.clip((stop - start) / step, 4, 200)) + 1)[1:-1]
    floor = data.energy[-1] + share * (data.energy[0] - data.energy[-1])
    wall = floor + (data.energy.max() + 2 * np.ptp(data.energy) - floor) * np.sin(np.pi * share)
    warning = (
        f"There are no data from {data.variable.name} = {start:.4g} round to {data.x[0]:.4g}. A wall closes that "
        "stretch, so the rate counts only the way round that was sampled."
    )
    return dataclasses.replace(
        data,
        x=np.append(data.x, start + share * (stop - start)),
        energy=np.append(data.energy, wall),
        slope=None,
        error=None if data.error is None else np.append(data.error, np.full(len(wall), data.error.max())),
        warnings=(*data.warnings, warning),
    )


def grid_with_periods(data: GridData, variables: tuple[Variable, Variable]) -> GridData:
    """``data`` with these variables, and without the rows and columns that repeat a period later."""
    axes = data.x, data.y
    variables = with_full_turn(variables[0], data.x), with_full_turn(variables[1], data.y)
    rows, columns = (
        points_in_a_period(axis, variable.period) if variable.period else len(axis)
        for axis, variable in zip(axes, variables, strict=True)
    )
    return dataclasses.replace(
        data, x=data.x[:rows], y=data.y[:columns], energy=data.energy[:rows, :columns], variables=variables
    )
