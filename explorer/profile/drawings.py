"""A profile of one variable, its committor and its D(x), as plain data."""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.core import metres
from engine.profiles import ProfileResult
from explorer import theme
from explorer.charts.drawing import Axis, Drawing, Series, thinned
from explorer.profile.words import answer_name, plain, well_number, with_unit
from explorer.units import number

START, TARGET, CONTROL = theme.PLANE, theme.SUCCESS, theme.PAPER
_OTHER_WELL = "#b9c1cd"
_MOST_NUMBERED = 30
_MOST_POINTS = 600


def free_energy(result: ProfileResult) -> Drawing:
    arrays, zero = result.arrays, zero_of(result)
    x, energy = arrays["x"], arrays["energy"] - zero
    points = thinned(len(arrays["points_x"]), _MOST_POINTS)
    controls = np.zeros(len(x), dtype=bool)
    for part in result.controlling:
        after, before = x >= part.low, x <= part.high
        controls |= after & before if part.low <= part.high else after | before
        if part.low == part.high:  # Transition state theory looks at the top alone.
            controls |= np.abs(x - part.low) < 0.004 * np.ptp(x)
    series = (
        Series("energy", "area", theme.FREE_ENERGY, x, energy, label="free energy"),
        Series(
            "points",
            "points",
            theme.NEUTRAL,
            arrays["points_x"][points],
            arrays["points_energy"][points] - zero,
            label="the file",
            width=1 if len(points) > 20 else 2,
            alpha=0.9,
        ),
        Series(
            "control",
            "line",
            CONTROL,
            x,
            np.where(controls, energy, np.nan),
            low=np.zeros(len(x)),
            high=np.where(controls, energy, 0),
            label="controls the rate" if answer_name(result) == "rate" else "controls the flow",
            width=4,
        ),
    )
    # Steep walls would squash what matters.
    ends = [position for position in (result.start, *result.targets) if position is not None]
    heights = [*(barrier.energy - zero for barrier in result.barriers), *np.interp(ends, x, energy)]
    low, highest = energy.min(), max(heights, default=-np.inf)
    high = (
        min(low + 1.35 * (highest - low), energy.max())
        if highest > low + 0.01 * np.ptp(energy)
        else energy.max()
    )
    span = float(low - 0.24 * (high - low)), float(high + 0.06 * (high - low))
    return Drawing(_across(result, False), Axis(with_unit("F", result, "energy"), span, exact=True), series)


def committor(result: ProfileResult) -> Drawing:
    arrays = result.arrays
    known = "committor" in arrays
    series = (Series("committor", "area", TARGET, arrays["x"], arrays["committor"]),) if known else ()
    up = Axis("committor", (-0.06, 1.1), exact=True, ticks={0: "0", 0.5: "½", 1: "1"})
    return Drawing(_across(result, True), up, series, note="" if known else "Choose a start and a target.")


def has_diffusion_curve(result: ProfileResult) -> bool:
    return "diffusion" in result.arrays and result.diffusion is None


def diffusion(result: ProfileResult) -> Drawing:
    """Along a length, in the unit that tables of D use."""
    values, unit = result.arrays["diffusion"], result.units["diffusion"].unit
    if size := metres(result.units["length"].unit or "1"):
        values, unit = values * (100 * size) ** 2 * 1e12, "cm²/s"
    power = 10.0 ** np.floor(np.log10(1.01 * values.max()))
    scale = number(power).partition(" × ")[2]
    values = values / power if scale else values
    low, high = (float(f"{value:.2g}") for value in (values.min(), values.max()))
    ticks = {tick: plain(tick) for tick in (low if low < 0.5 * high else 0, high)}
    up = Axis("D", (-0.1 * high, 1.9 * high), exact=True, ticks=ticks)
    name = f"D in {scale} {unit}" if scale else f"D in {unit}"
    series = Series(name, "area", theme.NEUTRAL, result.arrays["x"], values, label=name)
    return Drawing(_across(result, False), up, (series,))


def marks(result: ProfileResult) -> dict[str, list[Any]]:
    """The wells with their numbers, and the start and the targets with their names, as columns."""
    rows = {well.position: [str(count), "", _OTHER_WELL] for count, well in enumerate(result.wells, 1)}
    places = list(rows)
    if len(rows) > _MOST_NUMBERED:
        rows = {}
    ends = [(target, "target", TARGET) for target in result.targets]
    for position, role, colour in [*ends, *[(result.start, "start", START)] * (result.start is not None)]:
        count = well_number(position, result)
        rows[places[count - 1] if count else position] = [str(count or ""), role, colour]
    arrays = result.arrays
    if "y" in arrays:
        x, y = np.reshape(list(rows), (-1, 2)).T
    else:
        x = np.array(list(rows))
        y = np.interp(x, arrays["x"], arrays["energy"]) - zero_of(result)
    along = (x - arrays["x"][0]) / np.ptp(arrays["x"])
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "role_y": np.where([bool(role) for _, role, _ in rows.values()], y, np.nan).tolist(),
        **{
            name: [row[index] for row in rows.values()]
            for index, name in enumerate(("text", "role", "colour"))
        },
        "align": ["left" if share < 0.04 else "right" if share > 0.96 else "center" for share in along],
    }


def zero_of(result: ProfileResult) -> float:
    """Where the page counts energies from: the lowest point, or for a membrane the water."""
    energy = result.arrays["energy"]
    return float(energy[0] if answer_name(result) == "permeability" else np.nanmin(energy))


def _across(result: ProfileResult, shown: bool) -> Axis:
    x = result.arrays["x"]
    margin = 0.03 * np.ptp(x)
    span = float(x[0] - margin), float(x[-1] + margin)
    return Axis(with_unit(result.variable, result, "length"), span, exact=True, shown=shown)
