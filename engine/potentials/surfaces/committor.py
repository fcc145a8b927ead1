"""The committor and the overdamped rate between discs, by finite volumes on a grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.core.stopping import Check, never_stop
from engine.potentials.surfaces.axes import Axis, halved
from engine.potentials.surfaces.network import B, solve_network

MAX_GRID_POINTS = 2048 * 2048
MAX_CELLS = 350_000
"""The finest grid that is solved on. Larger data is interpolated onto it."""
_FIRST_CELLS = 64
_TOLERANCE = 0.01
_MAX_LOG_RATIO = 650

_Energy = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Overdamped:
    """The solution of the Smoluchowski equation. Rates are in the units of D over length squared."""

    rate: float
    reverse_rate: float
    rel_error: float
    """The error that the cells' size leaves, estimated from the last two grids. Usually an upper limit."""
    x: np.ndarray
    y: np.ndarray
    """(nx,) and (ny,): the centres of the solver's cells, which are finer near the discs."""
    energy: np.ndarray
    """(nx, ny) in kT."""
    committor: np.ndarray
    """(nx, ny): the chance of reaching B before A. NaN where unsampled, or cut off from both."""
    to_start: np.ndarray
    """1 - committor, with its own small values intact."""


def overdamped_rate(
    x: ArrayLike,
    y: ArrayLike,
    energy: ArrayLike | _Energy,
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

    Example:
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
        fine = _solve(axes, faces, energy_at, centres, radii, diffusions, check)
        last = coarse is not None or unused <= 0
        last &= 4 * len(faces[0]) * len(faces[1]) > MAX_CELLS
        if fine and rough:
            return fine
        if fine and coarse:
            # The error falls as the square of the cells' size.
            change = math.log(fine.rate / coarse.rate) / 3
            if last or (unused <= 0 and abs(change) < _TOLERANCE):
                back = math.log(fine.reverse_rate / coarse.reverse_rate) / 3
                rates = {
                    "rate": fine.rate * math.exp(change),
                    "reverse_rate": fine.reverse_rate * math.exp(back),
                }
                return replace(fine, **rates, rel_error=max(abs(change), 1e-4))
        if not fine and (unused <= 0 or 4 * len(faces[0]) * len(faces[1]) > MAX_CELLS):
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
        raise InputError(f"The {name} must be one positive number, or one for each axis; got {value}.")
    return np.broadcast_to(pair, 2)


def _interpolant(axes: tuple[Axis, Axis], values: np.ndarray, x: ArrayLike, y: ArrayLike) -> _Energy:
    if values.shape != (np.size(x), np.size(y)):
        raise InputError(f"The energy must have the shape {(np.size(x), np.size(y))}; got {values.shape}.")
    if values.size > MAX_GRID_POINTS:
        raise InputError(
            f"A grid may have {MAX_GRID_POINTS:,} points (2048 × 2048); got {values.size:,}. Use wider bins."
        )
    values = np.where(np.isfinite(values), values, np.nan)[: len(axes[0].points), : len(axes[1].points)]
    return lambda x, y: axes[1].interpolate(axes[0].interpolate(values, x.ravel()).T, y.ravel()).T


def _check_discs(axes: tuple[Axis, Axis], centres: np.ndarray, radii: np.ndarray, energy: _Energy) -> None:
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


def _solve(
    axes: tuple[Axis, Axis],
    faces: list[np.ndarray],
    energy_at: _Energy,
    centres: np.ndarray,
    radii: np.ndarray,
    diffusions: np.ndarray,
    check: Check,
) -> Overdamped | None:
    """One grid's solution, or None if A and B are not joined on it."""
    from scipy.special import logsumexp

    middles, widths = [(edges[1:] + edges[:-1]) / 2 for edges in faces], [np.diff(edges) for edges in faces]
    energy = np.asarray(energy_at(middles[0][:, None], middles[1][None, :]), float)
    energy = np.where(np.isfinite(energy), energy, np.nan)
    node = np.arange(2, energy.size + 2).reshape(energy.shape)
    # Where each cell of a disc lies in it, in radii.
    within = np.zeros((2, *energy.shape))
    for index, centre in enumerate(centres):
        offsets = np.meshgrid(
            *(axes[k].separation(middles[k], centre[k]) / radii[min(index, B), k] for k in (0, 1)),
            indexing="ij",
        )
        inside = np.hypot(*offsets) < 1
        node[inside], within[:, inside] = min(index, B), np.array(offsets)[:, inside]

    edges = []
    for k, turn in enumerate((np.asarray, np.transpose)):
        offsets = [turn(within[k]), turn(within[1 - k])]
        area = diffusions[k] * widths[1 - k]
        edges.append(
            _edges(turn(node), turn(energy), offsets, widths[k], area, radii[:, k], bool(axes[k].period))
        )
    first, second, logs = map(np.concatenate, zip(*edges, strict=True))
    solved = solve_network(energy.size + 2, first, second, logs, check)
    if solved is None:
        return None
    to_a, to_b = (np.where(np.isnan(energy), np.nan, chance[node]) for chance in (solved.to_a, solved.to_b))
    reached = ~np.isnan(to_b)
    log_weights = (np.log(np.outer(*widths)) - energy)[reached]
    with np.errstate(divide="ignore"):
        forward, back = (solved.log_flux - logsumexp(log_weights + np.log(q[reached])) for q in (to_a, to_b))
    if not forward - math.log(diffusions[0] / radii[1, 0] ** 2) > -_MAX_LOG_RATIO:
        raise InputError(
            "The barrier is over 600 times the thermal energy, where rates underflow. Raise the temperature, "
            "or check the units."
        )
    return Overdamped(math.exp(forward), math.exp(max(back, -700)), math.nan, *middles, energy, to_b, to_a)


def _edges(
    node: np.ndarray,
    energy: np.ndarray,
    within: list[np.ndarray],
    widths: np.ndarray,
    area: np.ndarray,
    radii: np.ndarray,
    periodic: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two nodes and the log of area / ∫exp(V)ds, for the neighbours along the first axis.

    V is straight between cells (Scharfetter and Gummel). An edge into a disc ends at its rim, which keeps
    the error of second order.
    """
    here = np.arange(len(node) - (not periodic))
    there = (here + 1) % len(node)
    length = ((widths[here] + widths[there]) / 2)[:, None]
    radius = radii[np.minimum(node, B)]
    half_chord = np.sqrt(1 - within[1] ** 2)
    begin = np.where(node[here] <= B, ((half_chord - within[0]) * radius)[here] / length, 0)
    end = np.where(node[there] <= B, 1 - ((half_chord + within[0]) * radius)[there] / length, 1)
    share = np.maximum(end - begin, 1e-6)
    rise = energy[there] - energy[here]
    highest = energy[here] + np.maximum(rise * begin, rise * end)
    drop = np.maximum(np.abs(rise) * share, 1e-12)
    logs = np.log(area / (length * share) * drop / -np.expm1(-drop)) - highest
    real = ~np.isnan(logs) & (node[here] != node[there])
    return node[here][real], node[there][real], logs[real]
