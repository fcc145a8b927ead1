"""The picture that ``profile --plot`` draws."""

from __future__ import annotations

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from engine.profiles import ProfileResult, unit_of
from explorer import theme

_STYLE: Any = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "flatbarrier",
    "text.parse_math": False,  # A dollar sign in a file's name is no formula.
}
_MOST_POINTS = 400


def render(result: ProfileResult, kind: str) -> bytes:
    """The bytes of a ``png``, ``svg`` or ``pdf`` file."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7, 5.4), layout="constrained")
        if result.arrays["energy"].ndim == 2:
            _draw_map(figure, result)
        else:
            _draw_profile(figure, result)
        interval = (
            f"  (95%: {result.interval.low:.3g} to {result.interval.high:.3g})" if result.interval else ""
        )
        figure.suptitle(f"{result.name[-50:]}: {result.headline}{interval}", fontsize=11)
        buffer = io.BytesIO()
        figure.savefig(
            buffer, format=kind, dpi=150, metadata={"Creator": f"flatbarrier, study {result.study}"}
        )
    return buffer.getvalue()


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit.strip()})" if unit else name


def _draw_profile(figure: Figure, result: ProfileResult) -> None:
    arrays = result.arrays
    above, below = figure.subplots(2, sharex=True, height_ratios=(2.2, 1))
    x, floor = arrays["x"], arrays["energy"].min()
    energy = arrays["energy"] - floor
    _draw_energy(above, result, energy, floor)

    below.plot(
        x, arrays["committor"], color=theme.SUCCESS, label="committor: chance of reaching the target first"
    )
    if arrays["control"].any():
        control = arrays["control"] / arrays["control"].max()
        below.fill_between(x, control, color=theme.PAPER, alpha=0.5, linewidth=0, label="control (scaled)")
    if result.diffusion is None and "diffusion" in arrays:
        relative = arrays["diffusion"] / arrays["diffusion"].max()
        below.plot(x, relative, "--", color=theme.NEUTRAL, label="D(x) (scaled)")
    below.set(
        xlabel=_label(result.variable, unit_of(result, "length")), ylim=(-0.04, 1.06), yticks=(0, 0.5, 1)
    )
    below.set_xlim(x[0] - 0.01 * np.ptp(x), x[-1] + 0.01 * np.ptp(x))
    for axes in (above, below):
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=5,
            borderaxespad=0.2,
            columnspacing=1.2,
            handletextpad=0.5,
        )


def _draw_energy(axes: Axes, result: ProfileResult, energy: np.ndarray, floor: float) -> None:
    x, points = result.arrays["x"], result.arrays["points_x"]
    for count, part in enumerate(result.controlling):
        spans = [(part.low, part.high)] if part.low <= part.high else [(part.low, x[-1]), (x[0], part.high)]
        for piece, (low, high) in enumerate(spans):
            label = None if count or piece else f"controls the {'rate' if result.rate else 'permeability'}"
            axes.axvspan(low, high, color=theme.PAPER, alpha=0.25, linewidth=2 * (low == high), label=label)
        if len(result.controlling) > 1:
            middle = np.mean(max(spans, key=np.ptp))
            axes.text(middle, 0.02, f"{part.share:.0%}", transform=axes.get_xaxis_transform(), ha="center")
    axes.plot(x, energy, color=theme.FREE_ENERGY)
    size = 3.5 if len(points) < 40 else 2 if len(points) < _MOST_POINTS else 0.7
    axes.plot(
        points, result.arrays["points_energy"] - floor, "o", color="#333333", markersize=size, label="file"
    )
    others = [well.position for well in result.wells if well.position not in (result.start, *result.targets)]
    marks = (
        ([result.start], "o", theme.FAILURE, "start"),
        (result.targets, "s", theme.SUCCESS, "target"),
        (others, "v", theme.NEUTRAL, "other wells"),
    )
    for places, marker, colour, label in marks:
        if len(places):
            axes.plot(
                places,
                np.interp(places, x, energy),
                marker,
                color=colour,
                markersize=8,
                label=label,
                clip_on=False,
            )
    # Steep walls would squash what matters.
    heights = [barrier.energy - floor for barrier in result.barriers] + list(
        np.interp([result.start, *result.targets], x, energy)
    )
    if max(heights) > 0:
        top = min(1.5 * max(heights), 1.05 * energy.max())
        axes.set_ylim(-0.05 * top, top)
    axes.set_ylabel(_label("F", unit_of(result, "energy")))


def _draw_map(figure: Figure, result: ProfileResult) -> None:
    axes, arrays = figure.subplots(), result.arrays
    energy = np.ma.masked_invalid(arrays["energy"]).T
    filled = axes.contourf(arrays["x"], arrays["y"], energy - energy.min(), levels=14, cmap="Blues_r")
    figure.colorbar(filled, label=_label("F", unit_of(result, "energy")))
    committor = np.ma.masked_invalid(arrays["committor"]).T
    lines = axes.contour(
        arrays["x"], arrays["y"], committor, (0.1, 0.5, 0.9), colors=theme.PAPER, linewidths=(0.8, 2, 0.8)
    )
    axes.clabel(lines, fontsize=8)
    axes.plot([], [], color=theme.PAPER, label="committor")
    axes.plot(*result.start, "o", color=theme.FAILURE, markersize=8, label="start")
    axes.plot(*np.transpose(result.targets), "s", color=theme.SUCCESS, markersize=8, label="target")
    names = result.variable if isinstance(result.variable, tuple | list) else ("x", "y")
    second = unit_of(result, "length_y" if "length_y" in result.units else "length")
    axes.set(xlabel=_label(names[0], unit_of(result, "length")), ylabel=_label(names[1], second))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
