"""One axis of a grid: how values are interpolated along it, and how it is cut into cells."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

_CELLS_PER_RADIUS = 2


@dataclass(frozen=True)
class Axis:
    """Rising points. With a period, the first point is not repeated at the end."""

    points: np.ndarray
    period: float | None = None

    def separation(self, x: np.ndarray | float, centre: float) -> np.ndarray:
        """x - centre, the shorter way round."""
        gap = np.subtract(x, centre)
        return gap - self.period * np.round(gap / self.period) if self.period else gap

    def interpolate(self, values: np.ndarray, at: np.ndarray) -> np.ndarray:
        """(len(points), m) values → (len(at), m), NaN where the nearest point's value is.

        Six points give a quintic. Beside a gap or a cliff it drops to a cubic or less, and so does not ring.
        """
        count = len(self.points)
        rows = np.arange(-3, count + 3)
        if self.period:
            places = self.points[rows % count] + self.period * (rows // count)
            at = self.points[0] + (at - self.points[0]) % self.period
        else:
            places = np.pad(self.points, 3, mode="reflect", reflect_type="odd")
        cell = np.clip(np.searchsorted(places, at, side="right") - 1, 3, count + 1 + bool(self.period))
        absent = np.where(bool(self.period) | (rows == rows % count), 0, np.nan)[:, None]
        x = {k: places[cell + k, None] - at[:, None] for k in range(-2, 4)}
        v = {k: values[rows[cell + k] % count] + absent[cell + k] for k in x}
        slope = (v[1] - v[0]) / (x[1] - x[0])
        # The polynomial is the chord plus x[0]·x[1]·bend, and each outer point gives the bend at its place.
        bends = {k: ((v[k] - v[0]) / (x[k] - x[0]) - slope) / (x[k] - x[1]) for k in (-2, -1, 2, 3)}
        quintic = sum(bends[k] * math.prod(x[j] / (x[j] - x[k]) for j in bends if j != k) for k in bends)
        before, after = (np.where(np.isnan(bends[k]), bends[j], bends[k]) for k, j in ((-1, 2), (2, -1)))
        least, most = np.minimum(abs(before), abs(after)), np.maximum(abs(before), abs(after))
        cubic = before + (after - before) * x[-1] / (x[-1] - x[2])
        bend = np.where(np.maximum(abs(bends[-2]), abs(bends[3])) < 4 * most, quintic, cubic)
        smooth = v[0] - x[0] * (slope - x[1] * np.nan_to_num(np.clip(bend, -4 * least, 4 * least)))
        return np.where(np.isnan(smooth), np.where(-x[0] < x[1], v[0], v[1]), smooth)

    def faces(self, level: int) -> np.ndarray:
        """The edges of the points' own cells, each halved ``level`` times, or merged if that is negative."""
        x = self.points
        low, high = x[0], x[-1]
        if self.period:
            low = (x[0] + x[-1] - self.period) / 2
            high = low + self.period
        faces = np.concatenate([[low], (x[1:] + x[:-1]) / 2, [high]])
        if level < 0:
            return np.append(faces[: -1 : 2**-level], high)
        return halved(faces, level)

    def level_for(self, cells: int) -> int:
        """The lowest level that has this many cells."""
        return math.ceil(math.log2(cells / len(self.points)))

    def graded(self, faces: np.ndarray, centres: list[float], radius: float) -> np.ndarray:
        """``faces`` with cells that shrink towards each centre, until a disc there spans several."""
        while True:
            middles, widths = (faces[1:] + faces[:-1]) / 2, np.diff(faces)
            distance = np.min([np.abs(self.separation(middles, centre)) for centre in centres], axis=0)
            coarse = widths * _CELLS_PER_RADIUS > np.maximum(radius, distance)
            if not coarse.any():
                return faces
            faces = np.union1d(faces, middles[coarse])


def halved(faces: np.ndarray, times: int = 1) -> np.ndarray:
    """The faces of the same cells, each cut in two ``times`` times."""
    steps = np.arange((len(faces) - 1) * 2**times + 1) / 2**times
    return np.interp(steps, np.arange(len(faces)), faces)
