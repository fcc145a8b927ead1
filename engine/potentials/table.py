"""A potential given by points: checking them, smoothing them, and the curve through them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.spline import MIN_POINTS, Spline
from engine.potentials.wells import as_hint, choose_wells

MAX_POINTS = 20_000
MIRRORED = "The escape is towards smaller x, so the potential is mirrored: positions are reported as -x."
_MAX_PIECES = 400


class Table(Spline):
    """Points (x, V) in any order. ``smoothing`` is a width in x, or "auto"."""

    def __init__(
        self,
        x: Any,
        energy: Any,
        *,
        name: str = "table",
        smoothing: Any = None,
        wells: Any = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        x, v, dropped = clean_points(x, energy)
        self._name, self._given, self._given_notes = name, (x, v), notes + dropped
        self._smoothing, self._hint = _as_smoothing(smoothing), as_hint(wells)
        hint, notes = self._hint, self._given_notes
        if hint and hint[0] > hint[1]:
            x, v, hint, notes = -x[::-1], v[::-1], (-hint[0], -hint[1]), (*notes, MIRRORED)
        self._points = x, v
        noise = scatter(x, v)
        self._width = None
        if self._smoothing:
            x, v, self._width = _smooth(x, v, self._smoothing)
            noise *= min(1, math.sqrt(np.ptp(x) / self._width / len(self._points[0])))
        choice = choose_wells(x, v, hint, 7 * noise, table=True)
        if choice.left == 0 or choice.right == len(x) - 1:
            notes += ("The table ends in a well, so a parabolic wall forms that well's outer side.",)
        spacing = float(np.median(np.diff(x))) / (x[choice.right] - x[choice.left])
        # Noise gives the spline a curvature of about 7σ/h². A smooth well has about 32·height/width².
        if not self._smoothing and 7 * noise / spacing**2 > 32 * np.ptp(v[choice.left : choice.right + 1]):
            notes += (
                f"The table's points scatter by about {noise:.2g}. The curve follows every bump, which "
                "shortens the time step and spoils harmonic TST: set smoothing to auto, or to a width in x.",
            )
        super().__init__(x, v, choice, notes)

    @property
    def label(self) -> str:
        return self._name

    @property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        return self._points[0].copy(), self._points[1].copy()

    @property
    def summary(self) -> str:
        smoothed = f", smoothed over a width of {self._width:.3g}" if self._width else ""
        return f"{len(self._points[0])} points{smoothed}. {super().summary}"

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "table",
            "name": self._name,
            "x": self._given[0].tolist(),
            "energy": self._given[1].tolist(),
            "smoothing": self._smoothing,
            "wells": self._hint and list(self._hint),
            "notes": list(self._given_notes),
        }


def clean_points(
    positions: Any, energies: Any, lines: Sequence[int] | None = None
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """Sorted points without repeats and unsampled ends, and notes. Messages cite ``lines`` of a file."""
    x, v = _as_array(positions, "x"), _as_array(energies, "V")
    if len(x) != len(v):
        raise InputError(f"x has {len(x)} values and V has {len(v)}: give one V for each x.")
    word = "point" if lines is None else "line"
    order = np.argsort(x, kind="stable")
    x, v, numbers = x[order], v[order], (order + 1 if lines is None else np.array(lines, dtype=int)[order])
    if (bad := np.flatnonzero(~(np.abs(x) < 1e12))).size:
        raise InputError(f"x at {word} {numbers[bad[0]]} is {x[bad[0]]:g}: correct or remove that {word}.")
    # Programs mark an unsampled bin with inf, nan or the largest number they have.
    v = np.where(np.abs(v) < 1e30, v, np.inf)
    repeated = np.diff(x) <= 1e-12 * (np.ptp(x) if len(x) else 0)
    if (bad := np.flatnonzero(repeated & ~np.isclose(v[1:], v[:-1], rtol=1e-12, atol=0))).size:
        first = bad[0]
        raise InputError(
            f"x = {x[first]:g} has two values, {v[first]:g} at {word} {numbers[first]} and {v[first + 1]:g} "
            f"at {word} {numbers[first + 1]}. Keep one profile: remove or average the repeats."
        )
    x, v, numbers = (np.delete(array, np.flatnonzero(repeated) + 1) for array in (x, v, numbers))

    notes = []
    for view in (v, v[::-1]):
        if zeros := _empty_zeros(view):
            view[:zeros] = np.inf
            notes.append(f"Took {zeros} zeros at an end of the table, behind a cliff, for unsampled bins.")
    sampled = np.flatnonzero(np.isfinite(v))
    if len(sampled) < MIN_POINTS:
        raise InputError(f"The table has {len(sampled)} usable points: give at least {MIN_POINTS}.")
    runs = np.split(sampled, np.flatnonzero(np.diff(sampled) > 1) + 1)
    # The fringe of a sampled range has stray visits, high up, among its empty bins.
    for end in (0, -1):
        while len(runs) > 1 and len(runs[end]) <= 3 and v[runs[end]].min() > np.median(v[sampled]):
            runs.pop(end)
    if len(runs) > 1:
        gap = runs[0][-1] + 1
        raise InputError(
            f"The table has a gap: there is no energy at x = {x[gap]:g}, {word} {numbers[gap]}. Sample that "
            f"region, or remove the {word}s without a value to have a short gap bridged."
        )
    strays = len(sampled) - len(runs[0])
    x, v, numbers = x[runs[0]], v[runs[0]], numbers[runs[0]]
    if len(x) < MIN_POINTS:
        raise InputError(f"The table has {len(x)} usable points in a row: give at least {MIN_POINTS}.")

    steps = np.diff(x)
    gap = int(np.argmax(steps))
    around = np.delete(steps[max(gap - 3, 0) : gap + 4], min(gap, 3)).mean()
    if 2 < gap < len(steps) - 3 and steps[gap] > max(10 * np.median(steps), 5 * around, 0.08 * np.ptp(x)):
        raise InputError(
            f"The table has a gap from x = {x[gap]:g} at {word} {numbers[gap]} to x = {x[gap + 1]:g} at "
            f"{word} {numbers[gap + 1]}, too wide to bridge. Add points there."
        )
    if strays:
        notes.append(f"Left out {strays} stray points among the table's unsampled ends.")
    return x, v, tuple(notes)


def _empty_zeros(v: np.ndarray) -> int:
    """How many leading zeros are empty bins, as some WHAM programs write them: a wall's top comes next."""
    count = int(np.argmax(v != 0)) if len(v) else 0
    wall = v[count : count + 3]
    falls = len(wall) == 3 and np.isfinite(wall).all() and wall[0] > wall[2]
    return count if falls and wall[0] > 3 * abs(wall[0] - wall[1]) and len(v) >= 30 else 0


def _as_array(values: Any, name: str) -> np.ndarray:
    try:
        if len(values) > MAX_POINTS:
            raise InputError(f"A table may have {MAX_POINTS:,} points; got {len(values):,}. Thin it out.")
        if not np.iscomplexobj(values) and (array := np.array(values, dtype=float)).ndim == 1:
            return array
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"A table's {name} must be a flat list of numbers.")


def scatter(x: np.ndarray, v: np.ndarray) -> float:
    """The standard deviation of the noise, from sixth differences, which hardly see a smooth curve."""
    if len(x) < 30:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(x, 7)
    windows = (windows - windows[:, :1]) / np.ptp(windows, axis=1, keepdims=True)
    weights = 1 / (windows[:, :, None] - windows[:, None, :] + np.eye(7)).prod(axis=2)
    differences = (weights * np.lib.stride_tricks.sliding_window_view(v, 7)).sum(axis=1)
    return float(np.median(np.abs(differences) / np.linalg.norm(weights, axis=1)) / 0.6745)


def _as_smoothing(smoothing: Any) -> float | str | None:
    if smoothing is None or (isinstance(smoothing, str) and smoothing == "auto"):
        return smoothing
    try:
        if not isinstance(smoothing, bool) and 0 <= (width := float(smoothing)) < math.inf:
            return width or None
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"smoothing must be auto, or a width in x of 0 or more; got {str(smoothing)[:40]!r}.")


def _smooth(x: np.ndarray, v: np.ndarray, smoothing: float | str) -> tuple[np.ndarray, np.ndarray, float]:
    """Points on a least-squares cubic spline, and the width of its pieces."""
    from scipy.interpolate import make_lsq_spline

    span = float(np.ptp(x))

    def fit(pieces: int) -> tuple[Any, np.ndarray]:
        # Knots sit on points, two or more apart, so that every piece has data.
        indices = [0]
        for index in np.searchsorted(x, x[0] + span * (np.arange(1, pieces) / pieces - 1e-9)):
            if indices[-1] + 2 <= index < len(x) - 3:
                indices.append(index)
        knots = x[[*indices, -1]]
        return make_lsq_spline(x, v, np.pad(knots, 3, mode="edge")), knots

    def schwarz_criterion(pieces: int) -> float:
        spline, knots = fit(pieces)
        misfit = np.mean(np.square(spline(x) - v)) + 1e-300
        return len(x) * math.log(misfit) + len(knots) * math.log(len(x))

    if isinstance(smoothing, str):
        most = min(max(len(x) // 3, 4), _MAX_PIECES)
        pieces = min(sorted({round(count) for count in np.geomspace(4, most, 24)}), key=schwarz_criterion)
    elif smoothing > span / 3:
        raise InputError(
            f"smoothing = {smoothing:g} would flatten a table that is {span:.3g} wide: choose a width in x "
            f"up to {span / 3:.3g}, or auto."
        )
    else:
        pieces = round(min(span / smoothing, _MAX_PIECES))
    spline, knots = fit(pieces)
    nodes = np.interp(np.arange(8 * len(knots) - 7) / 8, np.arange(len(knots)), knots)
    return nodes, spline(nodes), span / (len(knots) - 1)
