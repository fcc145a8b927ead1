"""Drawings of a surface: its map, its barrier, where trials arrive, and the rate against the plane's angle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine import Result
from engine.potentials import Line
from explorer import theme
from explorer.charts.drawing import Axis, Drawing, Series, extent, interval
from explorer.surface.landscape import Landscape, Placement, wrapped
from explorer.surface.turning import Measured
from explorer.units import Units

_MOST_RISE = 300
"""Of TST over its least, that the plot against the angle makes room for unasked."""
_KAPPA = "factor κ"
_FAINT: dict[str, Any] = {"dash": "dashed", "width": 1}
_WAITING = "Computing the landscape…"


def _axes(landscape: Landscape | None, units: Units, spans: bool) -> tuple[Axis, Axis]:
    corners = landscape.relief.corners if landscape and spans else None
    return (
        Axis(units.length.label("x"), corners and corners[:2], exact=True),
        Axis(units.length.label("y"), corners and corners[2:], exact=True),
    )


def _discs(landscape: Landscape) -> Series:
    turns = np.append(np.linspace(0, 2 * np.pi, 41), np.nan)
    rim = landscape.known.state_b.radius * np.array([np.cos(turns), np.sin(turns)])
    x, y = np.hstack([centre[:, None] + rim for centre in landscape.ends])
    return Series("states", "line", theme.ENERGY, x, y, width=1.5)


def _path(landscape: Landscape) -> tuple[Series, ...]:
    if (path := landscape.path) is None:
        return ()
    x, y = np.array([saddle.configuration for saddle in (*path.saddles, *path.passes)]).T
    along, across = path.configurations.T
    return (
        Series("path", "line", theme.ENERGY, along, across, label="minimum energy path", **_FAINT),
        Series("saddles", "points", theme.ENERGY, x, y, label="saddle", marker="diamond", width=6.5),
    )


def _contours(landscape: Landscape, every: int = 1) -> Series:
    x, y = landscape.relief.contours.lines(landscape.relief.levels[::-every])
    return Series("contours", "line", theme.FREE_ENERGY, x, y, width=1, alpha=0.45)


def _planes(landscape: Landscape, lines: Sequence[Line]) -> Series:
    left, right, bottom, top = landscape.relief.corners
    middle, reach = np.array([left + right, bottom + top]) / 2, right - left + top - bottom
    pieces = [np.empty((0, 2))]
    for line in lines:
        foot = middle - (line.normal @ middle - line.offset) * line.normal
        pieces.append(foot + np.outer([-reach, reach, np.nan], line.normal[::-1] * (-1, 1)))
    x, y = np.vstack(pieces).T
    return Series("planes", "line", theme.PLANE, x, y, width=1.2, alpha=0.8)


def marks(landscape: Landscape | None, units: Units) -> Drawing:
    """The live map's states, path and saddles. The browser chooses its ranges, for equal scales."""
    series = (*_path(landscape), _discs(landscape)) if landscape else ()
    return Drawing(*_axes(landscape, units, spans=False), series, "" if landscape else _WAITING)


def whole_map(landscape: Landscape, units: Units, lines: Sequence[Line] = ()) -> Drawing:
    """Contours, planes, path and states, for a plot that stands still."""
    series = _contours(landscape), _planes(landscape, lines), *_path(landscape), _discs(landscape)
    return Drawing(*_axes(landscape, units, spans=True), series, equal_scales=True)


def arrivals(
    landscape: Landscape | None,
    ensembles: Sequence[np.ndarray],
    escape: np.ndarray | None,
    units: Units,
    spans: bool = False,
) -> Drawing:
    """Where trials were as they met each plane and B, and the (frames, 2) points of one whole ``escape``."""
    if landscape is None:
        return Drawing(*_axes(None, units, spans), note=_WAITING)
    x, y = np.vstack([np.empty((0, 2)), *ensembles]).T
    along, across = np.empty((2, 0)) if escape is None else escape.T
    series = (
        _contours(landscape, every=2),
        _discs(landscape),
        Series("arrivals", "points", theme.PLANE, x, y, label="arrivals", width=1, alpha=0.9),
        Series("escape", "line", theme.SUCCESS, along, across, label="one escape", width=1.4),
    )
    return Drawing(*_axes(landscape, units, spans), series, equal_scales=True)


def barrier(landscape: Landscape | None, placed: Placement | None, units: Units) -> Drawing:
    """The free energy along λ₀'s normal, and the energy of the minimum energy path seen along it."""
    x, y = Axis(units.length.label("offset along λ₀'s normal")), Axis(units.energy.label("energy"))
    if landscape is None or placed is None:
        return Drawing(x, y, note=_WAITING)
    normal, path = placed.dividing.normal, landscape.path
    ends = landscape.ends @ normal
    series = [
        Series("free", "area", theme.FREE_ENERGY, placed.offsets, placed.free_energies, label="free energy"),
        Series("states", "rules", theme.NEUTRAL, ends, text="AB", dash="dotted", width=1),
        Series("plane", "rules", theme.PLANE, [placed.dividing.offset], text=["λ₀"], width=1.6),
    ]
    if path:
        tops = np.array([(saddle.configuration @ normal, saddle.energy) for saddle in path.saddles])
        series += [
            Series("path", "line", theme.ENERGY, path.configurations @ normal, path.energies, label="path"),
            Series("saddles", "points", theme.ENERGY, tops[:, 0], tops[:, 1], marker="diamond", width=3.5),
        ]
    between = placed.free_energies[(ends[0] <= placed.offsets) & (placed.offsets <= ends[1])]
    low, high = extent([0, landscape.known.pass_energy], between, path.energies if path else []) or (0, 1)
    first, last = extent(landscape.way @ normal) or (0, 1)
    margin = 0.12 * np.hypot(*np.ptp(landscape.ends, axis=0))
    return Drawing(
        Axis(x.label, (first - margin, last + margin), exact=True),
        Axis(y.label, (low - 0.04 * (high - low), high + 0.24 * (high - low)), exact=True),
        tuple(series),
    )


def turning(
    landscape: Landscape | None,
    line: tuple[float, float] | None,
    scanned: Sequence[Measured],
    tried: Sequence[Measured],
    result: Result | None,
    now: Measured | None,
    units: Units,
) -> tuple[Drawing, Drawing]:
    """TST and the rate, and under them κ, against λ₀'s angle.

    ``line`` is the angle and TST rate of λ₀ as it stands, and ``now`` what ``result`` has measured there.
    """
    rate_label, angle_label = units.rate.label("rate"), "angle of λ₀'s normal"
    if landscape is None:
        x = Axis(angle_label)
        return Drawing(x, Axis(rate_label, log=True), note=_WAITING), Drawing(x, Axis(_KAPPA, log=True))
    span = float(landscape.angles[0]), float(landscape.angles[-1])
    ticks = {a: f"{wrapped(a):g}°".replace("-", "−") for a in range(-270, 271, 30) if span[0] <= a <= span[1]}
    angle, tst = ([landscape.unwrapped(line[0])], [line[1]]) if line else ([], [])

    def dots(name: str, runs: Sequence[Measured], quantity: str, **style: Any) -> Series:
        values, errors = ([getattr(run, key) for run in runs] for key in (quantity, quantity + "_error"))
        bars = interval(values, errors)
        bars["low"] = np.maximum(bars["low"], bars["y"] / 100)  # A logarithmic axis has no zero.
        angles = [landscape.unwrapped(run.angle) for run in runs]
        return Series(name, "points", theme.SUCCESS, angles, **bars, **style)

    rule, latest = Series("angle", "rules", theme.PLANE, angle, width=1.6), [now] if now else []
    points = [*scanned, *tried]
    every, least = [*points, *latest], landscape.tst_rate
    level = [result.rate] * 2 if result and result.rate else []
    rates = extent([least / 2], level, [run.rate for run in every], log=True) or (least, least)
    top = max([min(landscape.tst_rates.max(), _MOST_RISE * least), *tst, rates[1]])
    upper = Drawing(
        Axis(angle_label, span, exact=True, ticks=ticks, shown=False),
        Axis(rate_label, (rates[0] / 1.6, 1.3 * top), exact=True, log=True),
        (
            rule,
            Series(
                "tst",
                "line",
                theme.FREE_ENERGY,
                landscape.angles,
                landscape.tst_rates,
                label="TST at the best offset",
            ),
            dots("rates", points, "rate", label="TST × κ"),
            Series("run", "line", theme.SUCCESS, span[: len(level)], level, label="this run", **_FAINT),
            dots("rate", latest, "rate", width=4.5),
            Series("plane", "points", theme.FREE_ENERGY, angle, tst, width=4.5),
        ),
    )
    trend = np.reshape(sorted((landscape.unwrapped(run.angle), run.kappa) for run in scanned), (-1, 2))
    smallest = min([0.05, *(run.kappa for run in every)])
    lower = Drawing(
        Axis(angle_label, span, exact=True, ticks=ticks),
        Axis(_KAPPA, (smallest / 1.8, 1.5), exact=True, log=True),
        (
            rule,
            Series("trend", "line", theme.SUCCESS, trend[:, 0], trend[:, 1], width=1.2),
            dots("kappas", points, "kappa", marker="square"),
            dots("kappa", latest, "kappa", marker="square", width=4),
        ),
    )
    return upper, lower
