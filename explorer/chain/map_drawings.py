"""Drawings of the free energy F(X₀, last bead)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer import theme
from explorer.chain.drawings import CENTRE, state_rules
from explorer.chain.landscape import Landscape, Map
from explorer.charts.contours import Contours, round_levels
from explorer.charts.drawing import Axis, Drawing, Series, extent, thinned
from explorer.units import Units

_LAST = "position of the last bead"
_TRIALS_PER_STAGE = 8


def blank(units: Units, note: str) -> Drawing:
    return Drawing(Axis(units.length.label(CENTRE)), Axis(units.length.label(_LAST)), note=note)


def overview(found: Map, landscape: Landscape, planes: Sequence[float], stages: Any, units: Units) -> Drawing:
    """Contour lines, the planes, the minimum energy path with its mirror image, and real trials."""
    length = units.length.factor
    lines = Contours(found.centres, found.ends, found.values.T).lines(
        round_levels(0, 0.97 * found.ceiling, 9)
    )
    series = [
        Series("contours", "line", theme.FREE_ENERGY, **_xy(lines * length), width=0.7, alpha=0.7),
        Series(
            "planes", "rules", theme.PLANE, np.array(planes) * length, text=["λ₀", *[""] * 99][: len(planes)]
        ),
        state_rules(landscape, units),
    ]
    traces = [
        stage.traces[index] for stage in stages for index in thinned(len(stage.traces), _TRIALS_PER_STAGE)
    ]
    for label, colour, succeeded in (
        ("got through", theme.SUCCESS, True),
        ("fell back", theme.FAILURE, False),
    ):
        pieces = [(one.centres, one.configurations[:, -1]) for one in traces if one.succeeded == succeeded]
        series.append(
            Series(label, "line", colour, **_xy(_joined(pieces) * length), label=label, width=1, alpha=0.85)
        )
    if path := landscape.path:
        # Numbering the beads from the other end gives a path just as good.
        both = _joined([(path.centres, path.configurations[:, end]) for end in (0, -1)]) * length
        top = path.saddle.configuration * length
        series += [
            Series("path", "line", theme.PAPER, **_xy(both), label="minimum energy paths", width=2.2),
            Series(
                "saddles", "points", theme.PAPER, [top.mean()] * 2, top[[0, -1]], label="saddles", width=3
            ),
        ]
    return Drawing(_axis(CENTRE, found.centres, units), _axis(_LAST, found.ends, units), tuple(series))


def along(found: Map, units: Units) -> Drawing:
    """The lowest free energy at each X₀."""
    return _cut(
        "floor", _axis(CENTRE, found.centres, units), found.centres, found.values.min(axis=0), found, units
    )


def across(found: Map, plane: float, units: Units) -> Drawing:
    """The free energy on one plane. Each dip is a channel."""
    values = found.values[:, np.argmin(np.abs(found.centres - plane))]
    return _cut("cut", _axis(_LAST, found.ends, units), found.ends, values, found, units)


def _cut(name: str, axis: Axis, x: np.ndarray, values: np.ndarray, found: Map, units: Units) -> Drawing:
    energy = units.energy.factor
    return Drawing(
        axis,
        Axis(
            units.energy.label("free energy"), (min(0, values.min()) * energy, found.ceiling * energy), True
        ),
        (Series(name, "area", theme.FREE_ENERGY, x * units.length.factor, values * energy),),
    )


def _axis(label: str, values: np.ndarray, units: Units) -> Axis:
    return Axis(units.length.label(label), extent(values * units.length.factor), exact=True)


def _xy(rows: np.ndarray) -> dict[str, Any]:
    return {"x": rows[0], "y": rows[1]}


def _joined(pieces: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """(2, n) lines end to end, with NaN between them."""
    gap = np.full((2, 1), np.nan)
    return np.hstack([gap, *(part for piece in pieces for part in (np.array(piece), gap))])
