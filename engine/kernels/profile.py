"""One coordinate's kernel: Langevin steps between two reflecting walls, with a friction that depends on x."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from engine.kernels.compiler import inlined, kernel
from engine.kernels.lanes import LANES, clamp, lanes_outside, load, look_up, muladd, store, truncate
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

_EVERY_LANE = (1 << LANES) - 1


class ProfileModel(NamedTuple):
    bounds: Any
    """A walker has returned between the first two, and has arrived outside the last two."""
    layout: Any
    """Half the time step, the two walls, the cells per length, and the last cell."""
    kicks: np.ndarray
    """(cells, 2) the intercept and the slope of the change of velocity in one step."""
    bath: np.ndarray
    """(cells, 2) the share of the velocity that is kept, and the spread of the noise."""


@inlined
def _cell(x: Any, layout: Any) -> Any:
    _, low, _, cells_per_length, last_cell = layout
    return truncate(clamp((x - low) * cells_per_length, 0.0, last_cell))


@inlined
def _step(model: Any, rows: np.ndarray, coordinates: int, state: Any) -> Any:
    bounds, layout, kicks, bath = model
    half_step, low, high, _, _ = layout
    noise, _, state = gaussian_pair(state)
    x = load(rows, 0)
    intercept, slope = look_up(kicks, _cell(x, layout))
    kicked = load(rows, 1) + muladd(slope, x, intercept)
    # The bath acts half way through the drift. It keeps Maxwell's distribution at any x, so D(x) needs no extra force.
    damp, noise_scale = look_up(bath, _cell(muladd(kicked, half_step, x), layout))
    velocity = muladd(noise, noise_scale, kicked * damp)
    x = muladd(kicked + velocity, half_step, x)
    overshoot = x - clamp(x, low, high)
    x = muladd(overshoot, -2.0, x)
    magnified = overshoot * 1e18
    store(rows, 0, x)
    store(rows, 1, velocity * muladd(clamp(magnified * magnified, 0.0, 1.0), -2.0, 1.0))
    returned = lanes_outside(x, bounds[0], bounds[1]) ^ _EVERY_LANE
    return returned | lanes_outside(x, bounds[2], bounds[3]), state


@inlined
def _locate(model: Any, rows: np.ndarray, lane: int) -> int:
    x, bounds = rows[0, lane], model.bounds
    if not -np.inf < x < np.inf:
        return ARRIVED
    if bounds[0] <= x < bounds[1]:
        return RETURNED
    return RUNNING if bounds[2] <= x < bounds[3] else ARRIVED


register(ProfileModel, _step, _locate)


@kernel(
    f"({WALKERS}, {LIMITS}, UniTuple(float32, 4), UniTuple(float32, 5), float32[:, ::1], float32[:, ::1])"
)
def propagate_profile(
    positions: np.ndarray,
    velocities: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    outcomes: np.ndarray,
    limits: Any,
    rows: np.ndarray,
    bounds: Any,
    layout: Any,
    kicks: np.ndarray,
    bath: np.ndarray,
) -> bool:
    """`run_lanes` with BAOAB steps. `ProfileModel` explains the last four arguments."""
    walkers = positions, velocities, seeds, steps, outcomes
    return run_lanes(ProfileModel(bounds, layout, kicks, bath), walkers, limits, rows, empty_lanes())
