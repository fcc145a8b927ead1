"""Surfaces that are values on a grid: the user's own, or samples of a Python function."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.potentials.surfaces.axes import Axis, halved
from engine.potentials.surfaces.base import Point, Surface
from engine.potentials.surfaces.enclosure import find_box
from engine.potentials.surfaces.minima import find_minima

MAX_SURFACE_POINTS = 512 * 512
_WALL_CELLS = 8
_SAMPLES = 200


class GridSurface(Surface):
    """(nx, ny) energies on rising x and y. Walls stand at the edges, and around NaN (unsampled) points."""

    def __init__(self, x: Any, y: Any, energy: Any, name: str = "grid", ends: Any = None) -> None:
        try:
            x, y, energy = (np.array(values, float) for values in (x, y, energy))
            points = None if ends is None else np.array(ends, float).reshape(2, 2).tolist()
        except (TypeError, ValueError):
            raise InputError(
                "A grid must be three arrays of numbers: x, y, and the energies [i, j]."
            ) from None
        if x.ndim == y.ndim == 2 and x.shape == y.shape == energy.shape:
            # As from np.meshgrid, in either order.
            x, y, energy = (x[0], y[:, 0], energy.T) if (x == x[0]).all() else (x[:, 0], y[0], energy)
        if x.ndim != 1 or y.ndim != 1 or energy.shape != (x.size, y.size):
            raise InputError(
                f"A grid's energies must have the shape (len(x), len(y)) = {(x.size, y.size)}; got {energy.shape}."
            )
        if energy.size > MAX_SURFACE_POINTS:
            raise InputError(
                f"A surface's grid may have {MAX_SURFACE_POINTS:,} points (512 × 512); got {energy.size:,}. Take "
                "every second or third point."
            )
        if any(
            len(np.unique(axis)) != len(axis) or len(axis) < 5 or not np.isfinite(axis).all()
            for axis in (x, y)
        ):
            raise InputError("A grid's x and y must each be at least 5 finite values, with none repeated.")
        energy = np.where(np.isfinite(energy), energy, np.nan)[np.argsort(x)][:, np.argsort(y)]
        if len(np.unique(energy[~np.isnan(energy)])) < 2:
            raise InputError("The grid's energies are all alike or all missing, so it has no wells.")
        self._x, self._y, self._energy, self._name = np.sort(x), np.sort(y), energy, name[:100]
        self._ends = points and (tuple(points[0]), tuple(points[1]))

    def __reduce__(self) -> Any:
        return GridSurface, (self._x, self._y, self._energy, self._name, self._ends)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import RectBivariateSpline
        from scipy.ndimage import distance_transform_edt

        # A spline rings beside a cliff, so it is laid through finer points that do not.
        x, y = (halved(a, max(0, Axis(a).level_for(_SAMPLES - 8))) for a in (self._x, self._y))
        energy = Axis(self._y).interpolate(Axis(self._x).interpolate(self._energy, x).T, y).T
        x, y = (np.pad(a, min(_WALL_CELLS, len(a) - 1), mode="reflect", reflect_type="odd") for a in (x, y))
        height = np.nanmedian(energy) - np.nanmin(energy) or np.nanmax(energy) - np.nanmin(energy)
        energy = np.pad(energy, _WALL_CELLS, constant_values=np.nan)
        cells, nearest = distance_transform_edt(np.isnan(energy), return_indices=True)
        return RectBivariateSpline(x, y, energy[tuple(nearest)] + height * (cells / 3) ** 2)

    def energy(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        x, y = np.asarray(x, float), np.asarray(y, float)
        if x.shape[1:] == (1,) and y.ndim == 1 and all((np.diff(axis.ravel()) > 0).all() for axis in (x, y)):
            return self._spline(x, y)  # Ten times quicker, on a grid.
        return self._spline.ev(*np.broadcast_arrays(x, y))

    def is_measured(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        i, j = (np.searchsorted((a[1:] + a[:-1]) / 2, at) for a, at in ((self._x, x), (self._y, y)))
        inside = (self._x[0] <= x) & (x <= self._x[-1]) & (self._y[0] <= y) & (y <= self._y[-1])
        return inside & ~np.isnan(self._energy[i, j])

    @property
    def extent(self) -> tuple[Point, Point]:
        (x0, x1), (y0, y1) = (axis[[0, -1]] + np.diff(axis)[[0, -1]] * (-1, 1) for axis in (self._x, self._y))
        return (x0, y0), (x1, y1)

    @property
    def ends(self) -> Any:
        return self._ends

    @property
    def label(self) -> str:
        return self._name

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "grid",
            "name": self._name,
            "x": self._x.tolist(),
            "y": self._y.tolist(),
            "energy": [[None if math.isnan(v) else v for v in row] for row in self._energy.tolist()],
            "ends": self._ends and [list(point) for point in self._ends],
        }


class _Callable(Surface):
    """A Python function, for as long as it takes to sample it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.failure: Exception | None = None
        self.has_values = False

    __eq__, __hash__ = object.__eq__, object.__hash__

    def _at_point(self, x: float, y: float) -> float:
        try:
            return float(self._function(x, y))
        except (ArithmeticError, ValueError, TypeError) as error:
            self.failure = error
            return np.nan

    def energy(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        x, y = (np.array(values, float) for values in np.broadcast_arrays(x, y))
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            try:
                values = np.asarray(self._function(x.copy(), y.copy()))
            except Exception:  # Whatever an array upsets, single numbers show the real fault, if any.
                values = np.asarray(None)
            if values.shape != x.shape or values.dtype.kind not in "fiu":
                values = np.reshape(
                    list(map(self._at_point, x.ravel().tolist(), y.ravel().tolist())), x.shape
                )
        self.has_values |= not np.isnan(values).all()
        return values.astype(float)

    def describe(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def label(self) -> str:
        name = str(getattr(self._function, "__name__", "function"))
        return "function" if name == "<lambda>" else name


def from_function(
    function: Callable[..., Any], start: Point | None, target: Point | None, temperature: float
) -> GridSurface:
    """Samples of ``function(x, y)``. As plain data they can be saved, and sent to other processes.

    They are finest where the particle goes at ``temperature``, and reach out far enough for a hotter one.
    """
    source = _Callable(function)
    try:
        minima = find_minima(source, start, target)
        box = find_box(source, minima, temperature)
    except InputError:
        if source.failure and not source.has_values:
            raise InputError(
                f"The surface must take x and y and return a number, but it raised {source.failure!r}."
            ) from source.failure
        raise
    axes = []
    for axis in (box.x, box.y):
        core = np.linspace(axis[0], axis[-1], min(max(_SAMPLES, len(axis) // 2), 400))
        wing = np.cumsum((core[1] - core[0]) * 1.12 ** np.arange(40))
        wing = wing[wing < np.ptp(core)]
        axes.append(np.concatenate([core[0] - wing[::-1], core, core[-1] + wing]))
    energy = source.energy(axes[0][:, None], axes[1])
    # Walls that rise very steeply would make the spline ring, so their tops are rounded off.
    height = 10 * temperature * (box.barrier + box.margin)
    excess = np.maximum(energy - box.bottom - height, 0)
    energy = np.minimum(energy, box.bottom + height) + height * np.log1p(excess / height)
    return GridSurface(axes[0], axes[1], energy, source.label, minima.points if start or target else None)
