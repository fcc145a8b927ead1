"""A free energy of two variables as plain data: its picture, its contours and its committor."""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.profiles import ProfileResult, unit_of
from explorer import theme
from explorer.charts.contours import Contours, round_levels
from explorer.charts.drawing import Axis, Drawing, Series
from explorer.profile.drawings import CONTROL, TARGET
from explorer.profile.words import plain, with_unit

UNSAMPLED = 255
"""The pictures' other shades run from 0 to `DEEPEST`."""
DEEPEST = 254

_PIXELS = 200
_CONTOURS = 10


def drawing(result: ProfileResult) -> Drawing:
    x, y, energy = _energy(result)
    levels = _levels(result, energy)
    lines = Contours(x[::2], y[::2], energy[::2, ::2]).lines(levels)
    label = f"F, every {plain(levels[0])}{unit_of(result, 'energy')}"
    series = [_line("energy", theme.FREE_ENERGY, lines, label=label, width=1, alpha=0.55)]
    if "committor" in result.arrays:
        committor = Contours(result.arrays["x"], result.arrays["y"], result.arrays["committor"])
        series += [
            _line("half", TARGET, committor.lines([0.5]), label="committor ½", width=2.5),
            _line(
                "sides", TARGET, committor.lines([0.1, 0.9]), label="0.1 and 0.9", width=1.2, dash="dashed"
            ),
            # Off the map: it stands for the picture of the control in the legend.
            _line("control", CONTROL, ([np.nan], [0]), label="controls the rate", width=6, alpha=0.7),
            _line("discs", theme.NEUTRAL, _discs(result), width=1.5),
        ]
    first, second = result.variable
    return Drawing(
        Axis(with_unit(first, result, "length"), (float(x[0]), float(x[-1])), exact=True),
        Axis(with_unit(second, result, "length_y"), (float(y[0]), float(y[-1])), exact=True),
        tuple(series),
    )


def energy_picture(result: ProfileResult) -> dict[str, Any]:
    x, y, energy = _energy(result)
    depth = 1 - energy / _levels(result, energy)[-1]
    return _picture(x, y, np.where(np.isfinite(energy), DEEPEST * depth.clip(0, 1), UNSAMPLED))


def control_picture(result: ProfileResult) -> dict[str, Any]:
    """The rate is an integral of D·|∇q|²·exp(-F/kT), where q is the committor. This is that integrand."""
    x, y = _pixels(result)
    arrays, shades = result.arrays, np.zeros((_PIXELS, _PIXELS))
    if "committor" in arrays:
        slopes = np.gradient(arrays["committor"], arrays["x"], arrays["y"])
        energy = (arrays["energy"] - np.nanmin(arrays["energy"])) / result.thermal_energy
        squared = sum(diffusion * slope**2 for diffusion, slope in zip(result.diffusion, slopes, strict=True))
        # Inside the wells the slope is rounding noise, which a high barrier would leave as the largest term.
        between = np.abs(arrays["committor"] - 0.5) < 0.499
        control = np.nan_to_num(np.where(between, squared * np.exp(-energy), 0))
        shades = _resampled(arrays["x"], arrays["y"], control / (control.max() or 1), x, y)
    return _picture(x, y, DEEPEST * shades)


def _line(name: str, colour: str, points: Any, **style: Any) -> Series:
    return Series(name, "line", colour, points[0], points[1], **style)


def _pixels(result: ProfileResult) -> tuple[np.ndarray, np.ndarray]:
    data = result.profile.replicas[0]
    return np.linspace(data.x[0], data.x[-1], _PIXELS), np.linspace(data.y[0], data.y[-1], _PIXELS)


def _energy(result: ProfileResult) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The file's own energies on even pixels, above the lowest."""
    data, (x, y) = result.profile.replicas[0], _pixels(result)
    return x, y, _resampled(data.x, data.y, data.energy - np.nanmin(data.energy), x, y)


def _resampled(
    x: np.ndarray, y: np.ndarray, values: np.ndarray, new_x: np.ndarray, new_y: np.ndarray
) -> np.ndarray:
    for old, new in ((x, new_x), (y, new_y)):
        index = np.interp(new, old, np.arange(len(old)))
        below = index.astype(int).clip(max=len(old) - 2)
        share = (index - below)[:, None]
        values = (values[below] * (1 - share) + values[below + 1] * share).T
    return values


def _levels(result: ProfileResult, energy: np.ndarray) -> np.ndarray:
    """Walls far above the wells and the barrier get no contours."""
    finite = energy[np.isfinite(energy)]
    top = float(np.quantile(finite, 0.98)) if finite.size else 0.0
    if result.barriers:
        top = min(top, 2.5 * (result.barriers[0].energy - np.nanmin(result.profile.replicas[0].energy)))
    return round_levels(0, top if top > 0 else 1.0, _CONTOURS)


def _discs(result: ProfileResult) -> np.ndarray:
    turn = np.append(np.linspace(0, 2 * np.pi, 41), np.nan)
    rim = np.column_stack([np.cos(turn), np.sin(turn)]) * result.extra["radius"]
    return np.concatenate([rim + centre for centre in (result.start, *result.targets)]).T


def _picture(x: np.ndarray, y: np.ndarray, shades: np.ndarray) -> dict[str, Any]:
    """The columns of Bokeh's image glyph, with each pixel centred on its position."""
    dx, dy = x[1] - x[0], y[1] - y[0]
    corner = {"x": [x[0] - dx / 2], "y": [y[0] - dy / 2], "dw": [len(x) * dx], "dh": [len(y) * dy]}
    return corner | {"image": [np.ascontiguousarray(shades.T.round(), dtype=np.uint8)]}
