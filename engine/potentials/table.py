"""A potential given by points, and the curve through them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.bins import without_constant_bins
from engine.potentials.noise import as_smoothing, scatter, smooth, spikes
from engine.potentials.points import as_array, clean_points
from engine.potentials.ringing import barrier_heights, merge_close_points, rings
from engine.potentials.spline import Spline
from engine.potentials.wells import Choice, as_hint, choose_wells

MIRRORED = "The escape is towards smaller x, so the potential is mirrored: positions are reported as -x."


class Table(Spline):
    """Points (x, V) in any order. ``smoothing`` is a width in x, or "auto".

    ``interpolation`` is "spline", "shape-preserving", or "auto" for the spline unless it rings. A description
    states the outcome, so that a saved run always goes on with the curve that it started on.
    """

    def __init__(
        self,
        x: Any,
        energy: Any,
        *,
        name: str = "table",
        smoothing: Any = None,
        wells: Any = None,
        notes: tuple[str, ...] = (),
        interpolation: str = "auto",
        file_units: Mapping[str, str] | None = None,
    ) -> None:
        if interpolation not in ("auto", "spline", "shape-preserving"):
            raise InputError(
                f"interpolation must be auto, spline or shape-preserving; got {interpolation[:40]!r}."
            )
        x, v, dropped = clean_points(x, energy)
        self._file_units = dict(file_units or {})
        self._name, self._given, self._given_notes = name, (x, v), notes + dropped
        self._smoothing, self._hint = as_smoothing(smoothing), as_hint(wells)
        hint, notes = self._hint, self._given_notes
        if hint and hint[0] > hint[1]:
            x, v, hint, notes = -x[::-1], v[::-1], (-hint[0], -hint[1]), (*notes, MIRRORED)
        self._points = x, v
        noise = scatter(x, v)
        x, v, self._width = smooth(x, v, self._smoothing)
        if self._width:
            noise *= min(1, math.sqrt(np.ptp(x) / self._width / len(self._points[0])))
        choice = choose_wells(x, v, hint, 7 * noise, table=True)
        # Between evenly spread points a small swing is often the true shape. Between close ones it is not.
        merged = merge_close_points(x, v)
        share = 0.005 if len(merged[0]) < len(x) else 0.05
        ringing = rings(x, v, choice, noise, share)
        self._keeps_shape = interpolation == "shape-preserving" or (interpolation == "auto" and ringing)
        if self._keeps_shape:
            notes += (_swing_note(x, v, choice, is_merged=len(merged[0]) < len(x)),)
            x, v = merged
            choice = choose_wells(x, v, hint, 7 * noise, table=True)
            ringing = rings(x, v, choice, noise, share)
        elif ringing:
            notes += (
                "The spline swings beyond the table's points. Read the table again for a curve that does not.",
            )
        if choice.left == 0 or choice.right == len(x) - 1:
            notes += ("The table ends in a well, so a parabolic wall forms that well's outer side.",)
        spacing = float(np.median(np.diff(x))) / (x[choice.right] - x[choice.left])
        # Noise gives the spline a curvature of about 7σ/h². A smooth well has about 32·height/width².
        if not self._smoothing and 7 * noise / spacing**2 > 32 * np.ptp(v[choice.left : choice.right + 1]):
            notes += (
                f"The table's points scatter by about {noise:.2g}. The curve follows every bump, which "
                "shortens the time step and spoils harmonic TST: set smoothing to auto, or to a width in x.",
            )
        super().__init__(x, v, choice, notes, keep_shape=self._keeps_shape and ringing)

    def remade(self, **options: Any) -> Table:
        """The same points with other ``wells`` or another ``smoothing``."""
        options = {"smoothing": self._smoothing, "wells": self._hint} | options
        return Table(
            *self._given, name=self._name, notes=self._given_notes, file_units=self._file_units, **options
        )

    def warnings(self, thermal_energy: float, beads: int) -> tuple[str, ...]:
        x, v = self._points
        found = super().warnings(thermal_energy, beads)
        if self._smoothing:
            return found
        indices, heights = self._spikes
        mended = v.copy()
        mended[indices] -= heights
        # The rate goes as one over the weight of the first well, times that of the barrier upside down.
        wells, log_widths = self.wells, np.log(np.gradient(x))
        parts = ((-1, x <= wells.top), (1, (wells.left <= x) & (x <= wells.right)))
        with_spikes, without = (
            sum(
                np.logaddexp.reduce((sign * beads * energy / thermal_energy + log_widths)[part])
                for sign, part in parts
            )
            for energy in (v, mended)
        )
        if abs(with_spikes - without) < 0.1:
            return found
        worst = np.argmax(np.abs(heights) * (x[indices] <= wells.right))
        return (
            *found,
            f"The point at x = {x[indices[worst]]:.4g} is a spike, {heights[worst]:+.3g} off the curve through its "
            "neighbours, and the rate depends on it. Remove it if it is an error.",
        )

    @cached_property
    def _spikes(self) -> tuple[np.ndarray, np.ndarray]:
        return spikes(*self._points)

    @property
    def label(self) -> str:
        return self._name

    @property
    def file_units(self) -> Mapping[str, str]:
        return self._file_units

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
        } | ({"interpolation": "shape-preserving"} if self._keeps_shape else {})


def _swing_note(x: np.ndarray, v: np.ndarray, choice: Choice, is_merged: bool) -> str:
    if is_merged:
        return (
            "A plain spline would swing beyond the table's points. Very close points are merged, and the "
            "curve is kept from swinging."
        )
    of_points, of_spline = barrier_heights(x, v, choice)
    return (
        "The table is too coarse or too abrupt for a plain spline, which would swing beyond its points, so the "
        f"curve is kept from swinging. The points have a barrier of {of_points:.3g}, and the spline would have "
        f"{of_spline:.3g}. The rate is as uncertain as that difference: add points on the top and in the wells."
    )


def from_arrays(positions: Any, energies: Any, **options: Any) -> Table:
    """A table from a user's arrays, whose empty bins may hold one constant."""
    x, v = as_array(positions, "x"), as_array(energies, "V")
    notes: tuple[str, ...] = ()
    if len(x) == len(v):
        order = np.argsort(x)
        v[order], notes = without_constant_bins(x[order], v[order])
    return Table(x, v, notes=notes, **options)
