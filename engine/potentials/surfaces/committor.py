"""The committor and the overdamped rate between discs, by finite volumes on a grid."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.core.stopping import Check, never_stop
from engine.potentials.surfaces.axes import Axis, halved
from engine.potentials.surfaces.base import Function
from engine.potentials.surfaces.volumes import Overdamped, solve_on_cells

MAX_GRID_POINTS = 2048 * 2048
MAX_CELLS = 350_000
"""The most cells that are solved for. Larger data is interpolated onto them."""
_FIRST_CELLS = 64
_TOLERANCE = 0.01


def overdamped_rate(
    x: ArrayLike,
    y: ArrayLike,
    energy: ArrayLike | Function,
    start: ArrayLike,
    target: ArrayLike,
    radius: ArrayLike,
    diffusion: ArrayLike = 1.0,
    periods: tuple[float | None, float | None] = (None, None),
    check: Check = never_stop,
    *,
    start_radius: float | None = None,
    rough: bool = False,
) -> Overdamped:
    """Solve ∇·(D exp(-V) ∇q) = 0 with q = 0 on A and 1 on B, for k = ∫ D |∇q|² exp(-V) / ∫ (1 - q) exp(-V).

    The rate is 1 over the mean time from A's rim to B. Cells are halved until two grids agree, and the
    rate is extrapolated from them. The grid's ends, unless periodic, and unsampled cells reflect.

    Args:
        x: (nx,) rising values, evenly spaced or not. A periodic axis may repeat its first point at the end.
        y: (ny,) likewise.
        energy: (nx, ny) values in kT, NaN or inf where unsampled; or a function of broadcast x and y.
        start: (2,) the centre of A.
        target: (2,) the centre of B, or (n, 2) for the first of several.
        radius: The discs' radius, or (2,) half-axes where x and y have different units.
        diffusion: D, or (2,) one for each axis.
        periods: Each axis's period, or None.
        check: Called between solves, to stop them.
        start_radius: A's own radius, if it is smaller than B's.
        rough: Solve on the first, coarse grid alone, with no estimate of the error.

    Examples:
        >>> x = np.linspace(-2, 2, 41)
        >>> found = overdamped_rate(x, x, lambda x, y: 8 * (x**2 - 1) ** 2 + 8 * y**2, (-1, 0), (1, 0), 0.2)
        >>> f"{found.rate:.1e}"
        '2.3e-03'
    """
    axes = _axis(x, periods[0], "x"), _axis(y, periods[1], "y")
    centres = np.vstack([np.asarray(start, float), np.asarray(target, float)])
    radii, diffusions = _positive_pair(radius, "radius"), _positive_pair(diffusion, "diffusion coefficient")
    energy_at = energy if callable(energy) else _interpolant(axes, np.asarray(energy, float), x, y)
    _check_discs(axes, centres, radii, energy_at)

    radii = np.array([_positive_pair(start_radius, "radius") if start_radius else radii, radii])
    levels = [axis.level_for(_FIRST_CELLS) for axis in axes]
    faces = [
        axis.graded(axis.faces(level), list(centres[:, k]), radii[0, k])
        for k, (axis, level) in enumerate(zip(axes, levels, strict=True))
    ]
    # Data is not trusted to be smooth until every point of it has been used.
    unused = 0 if callable(energy) else -min(levels)
    coarse = None
    while True:
        fine = solve_on_cells(axes, faces, energy_at, centres, radii, diffusions, check)
        cells = len(faces[0]) * len(faces[1])
        # A narrow valley leaves most cells empty, and only the others have to be solved for.
        unknowns = np.count_nonzero(~np.isnan(fine.committor)) if fine else cells
        last = 4 * unknowns > MAX_CELLS or 4 * cells > MAX_GRID_POINTS
        if fine and rough:
            return fine
        if fine and coarse:
            # The error falls as the square of the cells' size.
            change = math.log(fine.rate / coarse.rate) / 3
            if last or (unused <= 0 and abs(change) < _TOLERANCE):
                back = math.log(fine.reverse_rate / coarse.reverse_rate) / 3
                rate, reverse = fine.rate * math.exp(change), fine.reverse_rate * math.exp(back)
                return replace(fine, rate=rate, reverse_rate=reverse, rel_error=max(abs(change), 1e-4))
        if not fine and (last or (unused <= 0 and not callable(energy))):
            raise InputError(
                "No sampled path joins the two states, so the surface says nothing about the barrier between "
                "them. Sample the region in between, or choose other states."
            )
        coarse, faces, unused = fine, [halved(edges) for edges in faces], unused - 1


def _axis(values: ArrayLike, period: float | None, name: str) -> Axis:
    points = np.asarray(values, float)
    if points.ndim != 1 or len(points) < 4 or not (np.isfinite(points).all() and (np.diff(points) > 0).all()):
        raise InputError(f"The grid's {name} must be at least 4 finite values in rising order.")
    if period and points[-1] - points[0] > period - 0.1 * np.diff(points).min():
        points = points[:-1]
        if points[-1] - points[0] >= period:
            raise InputError(f"The grid's {name} spans more than its period, {period:g}. Check the period.")
    return Axis(points, period or None)


def _positive_pair(value: ArrayLike, name: str) -> np.ndarray:
    pair = np.asarray(value, float).ravel()
    if len(pair) not in (1, 2) or not (np.isfinite(pair) & (pair > 0)).all():
        raise InputError(f"The {name} must be one positive number, or one for each axis; got {value!r}.")
    return np.broadcast_to(pair, 2)


def _interpolant(axes: tuple[Axis, Axis], values: np.ndarray, x: ArrayLike, y: ArrayLike) -> Function:
    if values.shape != (np.size(x), np.size(y)):
        raise InputError(f"The energy must have the shape {(np.size(x), np.size(y))}; got {values.shape}.")
    if values.size > MAX_GRID_POINTS:
        raise InputError(
            f"A grid may have {MAX_GRID_POINTS:,} points (2048 × 2048); got {values.size:,}. Use wider bins."
        )
    values = np.where(np.isfinite(values), values, np.nan)[: len(axes[0].points), : len(axes[1].points)]
    return lambda x, y: axes[1].interpolate(axes[0].interpolate(values, x.ravel()).T, y.ravel()).T


def _check_discs(axes: tuple[Axis, Axis], centres: np.ndarray, radii: np.ndarray, energy: Function) -> None:
    for centre in centres:
        where = f"({centre[0]:.4g}, {centre[1]:.4g})"
        for axis, value in zip(axes, centre, strict=True):
            if not (np.isfinite(value) and (axis.period or axis.points[0] <= value <= axis.points[-1])):
                raise InputError(
                    f"The state at {where} lies outside the grid, which runs from {axis.points[0]:.4g} to "
                    f"{axis.points[-1]:.4g} along that axis. Move the state."
                )
        if not np.isfinite(energy(centre[:1, None], centre[None, 1:])).all():
            raise InputError(f"The state at {where} lies where the surface was not sampled. Move the state.")
    if any(radius < 1e-6 * np.ptp(axis.points) for axis, radius in zip(axes, radii, strict=True)):
        raise InputError("The radius is under a millionth of the grid's width: choose a larger one.")
    gaps = [axes[k].separation(centres[1:, k], centres[0, k]) / radii[k] for k in (0, 1)]
    if (nearest := np.hypot(*gaps).min()) <= 2:
        raise InputError(
            f"The discs of A and B overlap. Choose a radius under {radii[0] * nearest / 2:.3g}, or states that "
            "lie further apart."
        )
