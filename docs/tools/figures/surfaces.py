"""Figures of surfaces, and the animation of a plane that turns."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from PIL import Image

import flatbarrier as fb
from explorer.theme import FAILURE, FREE_ENERGY, NEUTRAL, PLANE, SUCCESS

from .style import GROUND, as_svg, panels

VALLEY = {"surface": "(x^2 - 1)^2 + 2*(y - 0.6*x)^2", "temperature": 0.2, "radius": 0.15}
"""The surface of the tutorial."""


def _draw_map(axes: Axes, landscape: Any, top: float = 2.0, bands: int = 8) -> None:
    """Contours up to ``top`` times the pass's height, and the two states."""
    step = max(1, len(landscape.x) // 70)
    x, y = landscape.x[::step], landscape.y[::step]
    energies = landscape.surface.energy(x[:, None], y) - landscape.surface.energy(*landscape.state_a.centre)
    levels = np.linspace(0, top * landscape.pass_energy, bands + 1)[1:]
    axes.contour(x, y, energies.T, levels, colors=NEUTRAL, linewidths=0.6)
    for name, disc in (("A", landscape.state_a), ("B", landscape.state_b)):
        axes.add_patch(Circle(disc.centre, disc.radius, color=FREE_ENERGY, alpha=0.35, lw=0))
        axes.text(*disc.centre, name, ha="center", va="center_baseline", weight="bold", size=9, zorder=9)
    inside = energies < levels[-1]
    across, up = x[inside.any(axis=1)], y[inside.any(axis=0)]
    axes.set(aspect="equal", xlim=(across[0] - 0.1, across[-1] + 0.1), ylim=(up[0] - 0.1, up[-1] + 0.1))


def _normal(angle: float) -> np.ndarray:
    return np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])


def _draw_line(axes: Axes, angle: float, offset: float, **style: Any) -> Any:
    point = offset * _normal(angle)
    return axes.axline(point, point + _normal(angle + 90), **{"color": PLANE, "lw": 2.5} | style)


def valley() -> bytes:
    landscape = fb.free_energy(**VALLEY)
    figure, (lines, odds) = panels(1, 2, 3.2, sharey=True)
    for axes in (lines, odds):
        _draw_map(axes, landscape)
        axes.set_xlabel("x")
    _draw_line(lines, *landscape.line)
    _draw_line(lines, 80, 0, ls="--", lw=1.5)
    lines.plot(*landscape.path.configurations.T, color=SUCCESS, lw=1.5)
    lines.set(title="the best line, and one at 80°", ylabel="y")
    found = landscape.committor()
    chances = odds.contour(found.x, found.y, found.committor.T, [0.1, 0.5, 0.9], colors=FAILURE)
    for line, level in zip(chances.allsegs, chances.levels, strict=True):
        points = np.concatenate(line)
        spot = points[np.argmin(abs(points[:, 1] - 1.4 * (level - 0.5)))]
        odds.text(
            *spot, f"{level:g}", ha="center", va="center", size=10, bbox={"fc": GROUND, "lw": 0, "pad": 1}
        )
    odds.set_title("the chance of reaching B first")
    return as_svg(figure)


def built_in() -> bytes:
    figure, grid = panels(2, 3, 4.2)
    for axes, (name, kind) in zip(grid.flat, fb.SURFACES.items(), strict=True):
        landscape = fb.free_energy(surface=name, temperature=kind.temperature, radius=kind.radius)
        _draw_map(axes, landscape, top=1.8, bands=6)
        _draw_line(axes, *landscape.line, lw=2)
        axes.plot(*landscape.path.configurations.T, color=SUCCESS, lw=1.5)
        axes.set(title=name, anchor="N")
        axes.set_axis_off()
    return as_svg(figure)


def turning() -> bytes:
    """Each frame is a run of its own, with its line at that angle."""
    landscape = fb.free_energy(**VALLEY)
    angles = np.linspace(landscape.line.angle, 80, 21)
    data = fb.sweep(**VALLEY, angle=angles, offset=0, rel_error=0.01, seed=1, progress=False)
    tst, rate = 1e3 * data.tst_rate.values, 1e3 * data.rate.values

    figure, (chart, rates) = panels(1, 2, 2.9, width_ratios=[1, 1.15])
    _draw_map(chart, landscape)
    chart.set_axis_off()
    chart.set_title("Turn the dividing plane ...")
    rates.set(xlim=(angles[0] - 2, angles[-1] + 2), ylim=(0, 1.08 * tst.max()))
    rates.set(title="... and only the estimate moves", xlabel="angle of the plane (°)", ylabel="rate × 1000")
    (estimate,) = rates.plot([], [], "o-", color=FREE_ENERGY, lw=2.5, markevery=[-1], label="TST estimate")
    (corrected,) = rates.plot([], [], "o-", color=SUCCESS, lw=2.5, markevery=[-1], label="true rate")
    legend = rates.legend(loc="upper left", fontsize=11)
    figure.set_dpi(120)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # Or the panels would shift from frame to frame.

    frames = []
    for index, angle in enumerate(angles):
        line = _draw_line(chart, angle, 0, lw=3.5)
        estimate.set_data(angles[: index + 1], tst[: index + 1])
        corrected.set_data(angles[: index + 1], rate[: index + 1])
        for text, curve, value in zip(legend.texts, (estimate, corrected), (tst, rate), strict=True):
            text.set_text(f"{curve.get_label()}: {value[index]:.1f}")
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=120)
        frames.append(Image.open(buffer).convert("RGB"))
        line.remove()

    palette = frames[-1].quantize(48, Image.Quantize.MAXCOVERAGE)
    # It starts on the finished picture, for viewers that show only the first frame.
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    back, forth = frames[::-2], frames[1:-1]
    pauses = [1500, *[70] * (len(back) - 2), 900, *[160] * len(forth)]
    first, *rest = back + forth
    first.save(buffer := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=pauses, loop=0)
    return buffer.getvalue()
