"""The curve through a profile's points, with their noise. Nothing here depends on the temperature."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.errors import InputError
from engine.potentials.interpolation import Curve, wrapped
from engine.potentials.noise import scatter, smooth, spikes
from engine.potentials.readers import ProfileData
from engine.profiles.coarse import filled_in
from engine.profiles.landscape import refine

_FEW_POINTS = 20
_NOISE_WINDOW = 40


@dataclass(frozen=True, eq=False)
class Fit:
    """One profile, or the mean of its ``replicas``. ``smoothing`` is a width in x, "auto" or None."""

    data: ProfileData
    smoothing: float | str | None = None
    replicas: tuple[Fit, ...] = ()
    degree: int = 5
    """Of the spline through few points."""

    @property
    def period(self) -> float | None:
        return self.data.variable.period

    @cached_property
    def grid(self) -> np.ndarray:
        return refine(self.data.x, self.period)

    @cached_property
    def is_path(self) -> bool:
        """Whether the file is a path between two minima: its format says so, or it is a few points over a hill."""
        data = self.data
        if data.is_path or self.period or data.diffusion:
            return data.is_path
        sides = data.energy, data.energy[::-1]
        is_level = (
            all(np.ptp(side[:3]) < 0.05 * np.ptp(side) for side in sides) and data.energy_unit.name != "eV"
        )
        return len(data.x) <= _FEW_POINTS and all(side[1] > side[0] for side in sides) and not is_level

    @cached_property
    def _smoothed(self) -> tuple[np.ndarray, np.ndarray, float | None]:
        return smooth(self.data.x, self.data.energy, self.smoothing, self.period)

    @property
    def smoothing_width(self) -> float | None:
        return self._smoothed[2]

    @cached_property
    def curve(self) -> Curve:
        x, energy, width = self._smoothed
        slope = None if width else self.data.slope
        if not width and (closer := filled_in(self.data, self.is_path, self.degree)):
            (x, energy), slope = closer, None
        if slope is None and self.is_path and not width:
            # A path is level at its minima, which its mirror image there tells the interpolation.
            x = np.pad(x, 2, mode="reflect", reflect_type="odd")
            energy = np.pad(energy, 2, mode="reflect")
        return Curve(x, energy, slope, self.period)

    @cached_property
    def spikes(self) -> tuple[np.ndarray, np.ndarray]:
        """The points that stand out alone, and by how much."""
        return spikes(self.data.x, self.data.energy, self.period)

    def without_spikes(self, chosen: np.ndarray | slice = slice(None)) -> Fit:
        indices, heights = (part[chosen] for part in self.spikes)
        energy = self.data.energy.copy()
        energy[indices] -= heights
        return Fit(replace(self.data, energy=energy, slope=None), self.smoothing)

    @cached_property
    def noise(self) -> np.ndarray:
        """(points,) the scatter of the energies near each point."""
        return local_scatter(self.data.x, self.data.energy)

    @cached_property
    def _outline(self) -> tuple[np.ndarray, np.ndarray]:
        clean = self.without_spikes() if len(self.spikes[0]) else self
        x, energy, count = self.data.x, clean.data.energy, len(self.data.x)
        # The highest of n normal deviates is about √(2 ln n) above the mean, and the lowest as far below it.
        slack = (2 * math.sqrt(2 * math.log(count)) + 1) * self.noise
        half = int(min((np.median(slack) / (0.02 * np.ptp(energy))) ** 2, count / 25) / 2)
        if self.smoothing_width:
            slack = slack * min(1, math.sqrt(np.ptp(x) / self.smoothing_width / count))
        if self.smoothing_width or not half:
            return clean.curve(self.grid), np.interp(self.grid, x, slack)
        width = 2 * half + 1
        if self.period:
            x, source = wrapped(x, self.period, half)
            energy = energy[source]
        places, means = (np.convolve(values, np.full(width, 1 / width), "valid") for values in (x, energy))
        slack = slack / math.sqrt(width)
        if not self.period:
            # A straight line carries each end's window on to the end, where it is twice as uncertain.
            first, last = (
                means[end] + np.polyfit(x[part] - x[end], energy[part], 1)[0] * (x[end] - places[end])
                for end, part in ((0, slice(width)), (-1, slice(-width, None)))
            )
            places, means = np.r_[x[0], places, x[-1]], np.r_[first, means, last]
            slack[:half] *= 2
            slack[-half:] *= 2
        return np.interp(self.grid, places, means, period=self.period), np.interp(
            self.grid, self.data.x, slack
        )

    @property
    def outline(self) -> np.ndarray:
        """F on `grid` with spikes removed and noise averaged down: for finding wells, not for the rate."""
        return self._outline[0]

    @property
    def outline_slack(self) -> np.ndarray:
        """On `grid`, the depth of the deepest dip that noise could leave in `outline`."""
        return self._outline[1]


def local_scatter(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The noise at each point. It is often larger where few samples fall, and is never taken below the overall one."""
    parts = np.array_split(np.arange(len(x)), np.clip(len(x) // _NOISE_WINDOW, 1, 50))
    local = [scatter(x[part], values[part]) for part in parts]
    return np.maximum(np.repeat(local, [len(part) for part in parts]), scatter(x, values))


def fit_replicas(replicas: list[ProfileData], smoothing: float | str | None) -> Fit:
    """The fit of one profile, or of the mean of several in the same units, where they all have points."""
    fits = tuple(Fit(data, smoothing) for data in replicas)
    first = replicas[0]
    if len(fits) == 1:
        return fits[0]
    for fit in fits:
        if not math.isclose(fit.period or 0, fits[0].period or 0, rel_tol=1e-3):
            raise InputError(
                f"{first.name} and {fit.data.name} differ in their period, so they are not replicas."
            )
    x = first.x
    if not fits[0].period:
        low, high = max(data.x[0] for data in replicas), min(data.x[-1] for data in replicas)
        x = x[(x >= low - 1e-9 * np.ptp(x)) & (x <= high + 1e-9 * np.ptp(x))]
        if len(x) < 5 or high - low < 0.5 * np.median([np.ptp(data.x) for data in replicas]):
            raise InputError(
                "Several files are taken as replicas of one profile, but these share too little of their range in x. "
                "Give one file, or join umbrella windows into one profile first."
            )
    raw = [Fit(data).curve for data in replicas]
    energies = np.array([curve(x) for curve in raw])
    has_slopes = all(data.slope is not None for data in replicas)
    mean = replace(
        first,
        name=f"{first.name} and {len(fits) - 1} more",
        x=x,
        energy=energies.mean(axis=0) + np.mean(energies[0] - energies),
        slope=np.mean([curve(x, 1) for curve in raw], axis=0) if has_slopes else None,
        error=None,
        notes=tuple(dict.fromkeys(note for data in replicas for note in data.notes)),
        warnings=tuple(f"{data.name}: {warning}" for data in replicas for warning in data.warnings),
    )
    return Fit(mean, smoothing, fits)
