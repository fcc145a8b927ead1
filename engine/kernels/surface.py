"""The surface's kernel: Langevin steps of one particle in a table of forces, until it is in one of two regions.

A region is a union of intersections of discs, half-planes and their outsides. Each of those is a row of
``shapes``, (cx, cy, a, bx, by, c, least, ends), and holds the points where, with u = x - cx and w = y - cy,

    u·(a·u + bx) + w·(a·w + by) + c >= least.

``least`` is 0, or just above it for a shape without its edge, so that no point is in a region and in its outside.
``ends`` is 0 within an intersection, and RETURNED or ARRIVED on its last row.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from engine.kernels.compiler import inlined, kernel
from engine.kernels.lanes import (
    clamp,
    lanes_outside,
    load,
    look_up_corners,
    muladd,
    signed_value,
    store,
    truncate,
)
from engine.kernels.noise import gaussian_pair
from engine.kernels.scheduler import (
    ARRIVED,
    LIMITS,
    RETURNED,
    RUNNING,
    WALKERS,
    empty_lanes,
    register,
    run_lanes,
)


class SurfaceModel(NamedTuple):
    shapes: np.ndarray
    rule: Any
    grid: Any
    table: np.ndarray


@inlined
def _kicks(x: Any, y: Any, grid: Any, table: np.ndarray) -> Any:
    """Bilinear interpolation in the (nx·ny, 2) table."""
    x_scale, x_first, x_last, y_scale, y_first, y_last, columns = grid
    across = clamp(muladd(x, x_scale, x_first), 0.0, x_last)
    up = clamp(muladd(y, y_scale, y_first), 0.0, y_last)
    row, column, stride = truncate(across), truncate(up), int(columns)
    ax, ay, bx, by, cx, cy, dx, dy = look_up_corners(table, row * stride + column, stride)
    s, t = across - signed_value(row), up - signed_value(column)
    # Each step waits for the last, so as little as possible is left to do once the table has been read.
    d = s * t
    a, b, c = 1.0 - s - t + d, t - d, s - d
    return muladd(ax, a, bx * b) + muladd(cx, c, dx * d), muladd(ay, a, by * b) + muladd(cy, c, dy * d)


@inlined
def _inside(shapes: np.ndarray, x: Any, y: Any) -> Any:
    """A bit for each lane that has returned, and one for each that has arrived."""
    returned = arrived = 0
    within = -1
    for row in range(len(shapes)):
        u, w, a = x - shapes[row, 0], y - shapes[row, 1], shapes[row, 2]
        value = muladd(
            u, muladd(u, a, shapes[row, 3]), muladd(w, muladd(w, a, shapes[row, 4]), shapes[row, 5])
        )
        within &= lanes_outside(value, -np.inf, shapes[row, 6])
        if shapes[row, 7] == RETURNED:
            returned, within = returned | within, -1
        elif shapes[row, 7] == ARRIVED:
            arrived, within = arrived | within, -1
    return returned, arrived


@inlined
def _move(rows: np.ndarray, row: int, position: Any, kick: Any, noise: Any, rule: Any) -> Any:
    keep, damp, noise_scale, drift_before, drift_after = rule
    kept, push, drift = load(rows, row + 1) * keep, noise * noise_scale, drift_before + drift_after * damp
    position = muladd(kick, drift, position + muladd(kept, drift, push * drift_after))
    store(rows, row, position)
    store(rows, row + 1, muladd(kept + kick, damp, push))
    return position


@inlined
def _step(model: Any, rows: np.ndarray, coordinates: int, state: Any) -> Any:
    x, y = load(rows, 0), load(rows, 2)
    kick_x, kick_y = _kicks(x, y, model.grid, model.table)
    first, second, state = gaussian_pair(state)
    x, y = _move(rows, 0, x, kick_x, first, model.rule), _move(rows, 2, y, kick_y, second, model.rule)
    returned, arrived = _inside(model.shapes, x, y)
    return returned | arrived, state


@inlined
def _locate(model: Any, rows: np.ndarray, lane: int) -> int:
    # The same arithmetic as in a step, so that the two agree on a point at a region's very edge.
    returned, arrived = _inside(model.shapes, load(rows, 0), load(rows, 2))
    if returned >> lane & 1:
        return RETURNED
    return ARRIVED if arrived >> lane & 1 else RUNNING


register(SurfaceModel, _step, _locate)


@kernel(
    f"({WALKERS}, {LIMITS}, float32[:, ::1], UniTuple(float32, 5), UniTuple(float32, 7), float32[:, ::1])"
)
def propagate_on_surface(
    positions: np.ndarray,
    velocities: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    outcomes: np.ndarray,
    limits: Any,
    rows: np.ndarray,
    shapes: np.ndarray,
    rule: Any,
    grid: Any,
    table: np.ndarray,
) -> bool:
    """`run_lanes` on a surface. The table's forces are bounded, so no walker can blow up to infinity."""
    walkers = positions, velocities, seeds, steps, outcomes
    return run_lanes(SurfaceModel(shapes, rule, grid, table), walkers, limits, rows, empty_lanes())
