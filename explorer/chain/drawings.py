"""Drawings of where the chain is: energy profiles, the well, and the chains on each plane."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine import Settings
from explorer import theme
from explorer.chain.landscape import Landscape
from explorer.charts.drawing import Axis, Drawing, Series, thinned
from explorer.charts.estimates import is_escape_curve
from explorer.units import Units, plane_name

CENTRE = "centre of mass X₀"
MAX_ROWS = 9
BEADS_PER_ROW = 320


def profile(
    landscape: Landscape | None, units: Units, free_energy: bool = True, planes: Sequence[float] = ()
) -> Drawing:
    """The energy along the minimum energy path, and the free energy, against X₀."""
    length, energy = units.length.factor, units.energy.factor
    path = landscape.path if landscape else None
    x_span = y_span = None
    if landscape:
        wells = landscape.settings.chain.bead_potential.wells
        margin = 0.08 * (wells.right - wells.left)
        low = min(wells.left, landscape.free.state_a) - margin
        x_span = (low * length, (max(wells.right, landscape.free.state_b) + margin) * length)
        y_span = _energy_span(landscape, energy, headroom=0.12)
    along_path = Series(
        "path",
        "line",
        theme.ENERGY,
        path.centres * length if path else (),
        path.energies * energy if path else (),
        label="path energy",
    )
    saddle = Series(
        "saddle",
        "points",
        theme.ENERGY,
        [path.saddle.configuration.mean() * length] if path else (),
        [path.saddle.energy * energy] if path else (),
    )
    rules = Series("planes", "rules", theme.PLANE, np.array(planes) * length, width=1, alpha=0.6)
    free = (_free_energy(landscape, units),) if free_energy else ()
    return Drawing(
        Axis(units.length.label(CENTRE), x_span, exact=True),
        Axis(units.energy.label("energy"), y_span, exact=True),
        (*free, rules, along_path, saddle, state_rules(landscape, units)),
        note="" if landscape else "Computing the landscape…",
    )


def barrier_top(landscape: Landscape | None, first_plane: float | None, units: Units) -> Drawing:
    """The stretch of free energy on which the planes stand, with room to drag λ₀ back."""
    x_span = y_span = None
    ticks = {}
    if landscape:
        free = landscape.free
        ahead = abs(free.state_b - free.dividing_plane)
        whole = free.state_b - free.state_a
        low = max(min(free.dividing_plane, free.state_b) - max(0.85 * ahead, 0.1 * whole), free.state_a)
        if first_plane is not None and first_plane < low + 0.02 * whole:
            low = free.state_a - 0.08 * whole
        x_span = (
            low * units.length.factor,
            (free.state_b + 0.06 * (free.state_b - low)) * units.length.factor,
        )
        y_span = _energy_span(landscape, units.energy.factor, headroom=0.8)
        height = float(f"{free.barrier * units.energy.factor:.2g}")
        ticks = {height: f"{height:g}"}
    return Drawing(
        Axis(units.length.label(CENTRE), x_span, exact=True, shown=False),
        Axis(units.energy.label("F"), y_span, exact=True, ticks=ticks),
        (_free_energy(landscape, units, label=""), state_rules(landscape, units)),
    )


def trial_frame(top: Drawing, longest: float, units: Units) -> Drawing:
    """The axes under `barrier_top` on which trials run. Heights go as √t, so that short trials show too."""
    end = math.sqrt(longest) or 1.0
    unit = float(f"{(end / 3) ** 2:.1g}")
    ticks = {math.sqrt(step**2 * unit): f"{step**2 * unit:.3g}" for step in range(5)}
    return Drawing(
        replace(top.x, shown=True),
        Axis(units.time.label("time in trial"), (0, 1.04 * end), exact=True, ticks=ticks),
        (replace(top.series[-1], text=()),),
    )


def well(
    settings: Settings, units: Units, *, details: bool = False, landscape: Landscape | None = None
) -> Drawing:
    """One bead's potential. ``details`` adds a table's points, the wells, the top and the states."""
    potential = settings.chain.bead_potential
    length, energy = units.length.factor, units.energy.factor
    low, high = bead_span(settings)
    points = np.array(potential.points) if details and potential.points is not None else np.empty((2, 0))
    if points.size:
        margin = 0.06 * np.ptp(points[0])
        low, high = min(low, points[0].min() - margin), max(high, points[0].max() + margin)
        points = points[:, thinned(points.shape[1], 1500)]
    x = np.linspace(low, high, 600 if details else 200)
    wells = potential.wells
    marks = np.array([wells.left, wells.top, wells.right])
    heights = potential.energy(marks)
    bottom, depth = heights.min(), np.ptp(heights)
    top = max(bottom + 1.6 * depth, np.quantile(points[1], 0.9) if points.size else -np.inf)
    series = [
        Series(
            "potential",
            "line",
            theme.ENERGY,
            x * length,
            potential.energy(x) * energy,
            label="V(x)" * details,
        )
    ]
    if details:
        series += [
            Series(
                "table",
                "points",
                theme.FREE_ENERGY,
                points[0],
                points[1],
                label="the table's points",
                width=1,
                alpha=0.9,
            ),
            Series(
                "wells",
                "points",
                theme.CHAIN,
                marks * length,
                heights * energy,
                label="wells and top",
                width=3,
            ),
            state_rules(landscape, units),
        ]
    return Drawing(
        Axis(units.length.label("bead position x"), (low * length, high * length), exact=True),
        Axis(units.energy.label("V(x)"), ((bottom - 0.2 * depth) * energy, top * energy), exact=True),
        tuple(series),
    )


def ensembles(settings: Settings, groups: Sequence[Any], names: Sequence[str], units: Units) -> Drawing:
    """A row for each plane, with each chain's first bead at its bottom. One chain of each row is joined up."""
    rows = thinned(len(groups), MAX_ROWS)
    length, gap = units.length.factor, [[np.nan, np.nan]]
    dots, lines, centres = ([np.empty((0, 2))] for _ in range(3))
    for row, index in enumerate(rows):
        if not len(chains := np.asarray(groups[index], dtype=float) * length):
            continue
        centres += [np.array([[chains.mean(), row - 0.42], [chains.mean(), row + 0.42], *gap])]
        chains = chains[:, thinned(chains.shape[1], 64)]
        # Single beads are spread over the row instead.
        heights = row + np.linspace(-0.36, 0.36, chains.shape[1] if chains.shape[1] > 1 else len(chains))
        heights = heights if chains.shape[1] > 1 else heights[:, None]
        points = np.stack(np.broadcast_arrays(chains, heights), axis=-1)
        dots += list(points[: BEADS_PER_ROW // chains.shape[1]])
        lines += [points[0], np.array(gap)]
    low, high = bead_span(settings)
    return Drawing(
        Axis(units.length.label("bead position x"), (low * length, high * length), exact=True),
        Axis(
            "plane",
            (-0.55, max(len(rows), 1) - 0.45),
            exact=True,
            ticks={row: names[index] for row, index in enumerate(rows)},
        ),
        (
            Series("beads", "points", theme.CHAIN, **_xy(dots), label="beads", width=1, alpha=0.4),
            Series("chain", "line", theme.FREE_ENERGY, **_xy(lines), label="one chain", width=1.4),
            Series("centres", "line", theme.PLANE, **_xy(centres), label="X₀", width=2.5),
        ),
    )


def ensemble_names(method: str, count: int) -> list[str]:
    """Of a result's ensembles, the last of which is at B."""
    first = ["A"] if is_escape_curve(method) else [plane_name(index) for index in range(count - 1)]
    return [*first, "B"][:count]


def bead_axis(beads: int) -> Axis:
    whole_numbers = {bead: str(bead) for bead in range(1, beads + 1)} if beads < 6 else None
    return Axis("bead", (0.5, beads + 0.5), exact=True, ticks=whole_numbers)


def bead_span(settings: Settings) -> tuple[float, float]:
    wells = settings.chain.bead_potential.wells
    margin = 0.33 * (wells.right - wells.left)
    return wells.left - margin, wells.right + margin


def _xy(blocks: Sequence[np.ndarray]) -> dict[str, Any]:
    return dict(zip("xy", np.concatenate(blocks).T, strict=True))


def _energy_span(landscape: Landscape, factor: float, headroom: float) -> tuple[float, float]:
    free = landscape.free
    between = free.values[(free.centres >= free.state_a) & (free.centres <= free.state_b)]
    heights = np.concatenate([[0.0], between, landscape.path.energies if landscape.path else ()])
    low, high = heights.min(), heights.max()
    return (low - 0.03 * (high - low)) * factor, (high + headroom * (high - low)) * factor


def _free_energy(landscape: Landscape | None, units: Units, label: str = "free energy") -> Series:
    x = y = np.empty(0)
    if landscape:
        x = np.linspace(landscape.free.centres[0], landscape.free.centres[-1], 400)
        y = np.interp(x, landscape.free.centres, landscape.free.values)
    return Series(
        "free_energy",
        "area",
        theme.FREE_ENERGY,
        x * units.length.factor,
        y * units.energy.factor,
        label=label,
    )


def state_rules(landscape: Landscape | None, units: Units) -> Series:
    states = np.array([landscape.free.state_a, landscape.free.state_b] if landscape else [])
    return Series(
        "states",
        "rules",
        theme.NEUTRAL,
        states * units.length.factor,
        text="AB"[: len(states)],
        dash="dotted",
        width=1.3,
    )
