"""Derivatives, minima and flooding for a function of two variables, at many points at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from engine.potentials.surfaces.base import Function

_STENCIL = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)], float)
_STRIDES = np.array([2.0, 1.0, 0.5, 0.2])[:, None]
_MAX_ITERATIONS = 150


def values_at(function: Function, points: np.ndarray) -> np.ndarray:
    """(..., 2) points → (...) values, with NaN as infinity."""
    values = function(points[..., 0], points[..., 1])
    return np.where(np.isnan(values), np.inf, values)


def derivatives(function: Function, points: np.ndarray, step: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """(n, 2) points → (n, 2) gradients and (n, 2, 2) Hessians by central differences, 0 where not finite."""
    h = np.broadcast_to(np.asarray(step, float), len(points))
    v = values_at(function, points + _STENCIL[:, None] * h[:, None])
    with np.errstate(all="ignore"):
        gradient = np.array([v[7] - v[1], v[5] - v[3]]) / (2 * h)
        mixed = (v[8] - v[6] - v[2] + v[0]) / 4
        hessian = np.array([[v[7] - 2 * v[4] + v[1], mixed], [mixed, v[5] - 2 * v[4] + v[3]]]) / h**2
    sound = (np.abs(v) < 1e100).all(axis=0)
    return np.where(sound, gradient, 0).T, np.where(sound, hessian, 0).T


def shortened(moves: np.ndarray, longest: ArrayLike) -> np.ndarray:
    """(n, 2) moves, each cut to at most ``longest``."""
    return moves * np.minimum(1, longest / np.maximum(np.hypot(*moves.T), 1e-290))[:, None]


def descend(
    function: Function,
    starts: ArrayLike,
    longest: ArrayLike,
    tolerance: float = 1e-6,
    trail: list[np.ndarray] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The (n, 2) minima below the (n, 2) ``starts``, and (n,) whether each search came to rest.

    Each move is the best of Newton's and of eight directions, so corners and saddles do not stop it. Moves are
    no longer than ``longest``, and end at ``tolerance`` times that. ``trail`` collects the points on the way.
    """
    points = np.array(starts, float)
    longest = np.broadcast_to(np.asarray(longest, float), len(points))
    steps, values = longest / 4, values_at(function, points)
    for _ in range(_MAX_ITERATIONS):
        if trail is not None:
            trail.append(points.copy())
        moving = np.flatnonzero(steps > tolerance * longest)
        if not len(moving):
            break
        here, step = points[moving], steps[moving]
        gradient, hessian = derivatives(function, here, step)
        curvatures, axes = np.linalg.eigh(hessian)
        slopes = np.einsum("nij,ni->nj", axes, gradient)
        reach = np.minimum(16 * step, longest[moving] / 2)[:, None]
        newton = -slopes / np.maximum(np.maximum(np.abs(curvatures), np.abs(slopes) / reach), 1e-290)
        moves = np.concatenate(
            [np.einsum("nij,nj->ni", axes, newton)[:, None] * _STRIDES, step[:, None, None] * _STENCIL],
            axis=1,
        )
        tried = values_at(function, here[:, None] + moves)
        best = np.arange(len(moving)), tried.argmin(axis=1)
        better = tried[best] < values[moving]
        points[moving[better]] += moves[best][better]
        values[moving[better]] = tried[best][better]
        length = np.hypot(*moves[best].T) / np.where(best[1] < len(_STRIDES), 4, 1)
        steps[moving] = np.where(better, np.maximum(length, step / 16), step / 8)
    return points, steps <= tolerance * longest


def grid_minima(values: np.ndarray) -> np.ndarray:
    """(n, 2) indices of the inner points that no neighbour is below and some are above, lowest first."""
    rows, columns = values.shape
    around = [values[i : rows - 2 + i, j : columns - 2 + j] for i in range(3) for j in range(3)]
    lowest, highest = np.minimum.reduce(around), np.maximum.reduce(around)
    found = np.argwhere((around[4] == lowest) & (around[4] < highest)) + 1
    return found[np.argsort(values[tuple(found.T)], kind="stable")]


def flood(values: np.ndarray, seed: tuple[int, ...]) -> np.ndarray:
    """For each point of a grid, the lowest that the highest value on a path from ``seed`` can be."""
    levels = np.full(values.shape, np.inf)
    levels[seed] = values[seed]
    for _ in range(100):
        before = levels.copy()
        for level, ground in ((levels, values), (levels.T, values.T)):
            for order in (slice(None), slice(None, None, -1)):
                rows = level[order]
                for last, row, floor in zip(rows, rows[1:], ground[order][1:], strict=False):
                    np.minimum(row, np.maximum(last, floor), out=row)
        if np.array_equal(levels, before):
            break
    return levels


def no_ridge_between(function: Function, point: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(n,) whether the straight way from the (2,) ``point`` to each of (n, 2) never rises above its ends."""
    shares = np.linspace(0, 1, 33)[:, None, None]
    values = values_at(function, point + shares * (others - point))
    ends = np.maximum(values[0], values[-1])
    return values.max(axis=0) <= ends + 1e-11 * np.abs(ends) + 1e-200
