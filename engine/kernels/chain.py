"""The chain's kernel: Langevin steps, until the sum of the beads' positions leaves an interval."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from engine.kernels.compiler import inlined, kernel
from engine.kernels.lanes import clamp, floats, lanes_outside, load, look_up, muladd, store, truncate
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


class ChainModel(NamedTuple):
    lower: float
    upper: float
    rule: Any
    field: Any
    table: np.ndarray


@inlined
def external_kick(x: Any, field: Any, table: np.ndarray) -> Any:
    if len(table) == 0:
        constant, linear, cubic = field
        return muladd(muladd(x * x, cubic, linear), x, constant)
    cells_per_length, first_cell, last_cell = field
    intercept, slope = look_up(
        table, truncate(clamp(muladd(x, cells_per_length, first_cell), 0.0, last_cell))
    )
    return muladd(slope, x, intercept)


@inlined
def _move_bead(
    rows: np.ndarray, bead: int, behind: Any, noise: Any, rule: Any, field: Any, table: Any
) -> Any:
    """One step of one bead, in place. Returns its new position and the old stretch of the bond ahead."""
    keep, spring, damp, noise_scale, drift_before, drift_after = rule
    x = load(rows, 2 * bead)
    ahead = load(rows, 2 * bead + 2) - x
    kicked = muladd(
        load(rows, 2 * bead + 1), keep, muladd(ahead - behind, spring, external_kick(x, field, table))
    )
    velocity = muladd(noise, noise_scale, kicked * damp)
    x += muladd(velocity, drift_after, kicked * drift_before)
    store(rows, 2 * bead, x)
    store(rows, 2 * bead + 1, velocity)
    return x, ahead


@inlined
def _step(model: Any, rows: np.ndarray, beads: int, state: Any) -> Any:
    lower, upper, rule, field, table = model
    store(rows, 2 * beads, load(rows, 2 * beads - 2))  # A ghost bead on top of the last leaves that end free.
    stretch = total = floats(0.0)
    first, second, state = gaussian_pair(state)
    for bead in range(0, beads - 2, 2):
        # Drawing one pair ahead lets the noise's long chain of operations overlap with the beads' work.
        next_first, next_second, state = gaussian_pair(state)
        x, stretch = _move_bead(rows, bead, stretch, first, rule, field, table)
        y, stretch = _move_bead(rows, bead + 1, stretch, second, rule, field, table)
        total = total + x + y
        first, second = next_first, next_second
    for bead in range((beads - 1) & ~1, beads):
        x, stretch = _move_bead(rows, bead, stretch, first, rule, field, table)
        total += x
        first = second
    store(rows, len(rows) - 1, total)
    return lanes_outside(total, lower, upper), state


@inlined
def _locate(model: Any, rows: np.ndarray, lane: int) -> int:
    total = rows[len(rows) - 1, lane]
    if -np.inf < total < model.lower:
        return RETURNED
    return RUNNING if -np.inf < total < model.upper else ARRIVED


register(ChainModel, _step, _locate)


@kernel(
    f"({WALKERS}, {LIMITS}, float32, float32, UniTuple(float32, 6), UniTuple(float32, 3), float32[:, ::1])"
)
def propagate(
    positions: np.ndarray,
    velocities: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    outcomes: np.ndarray,
    limits: Any,
    rows: np.ndarray,
    lower: float,
    upper: float,
    rule: Any,
    field: Any,
    table: np.ndarray,
) -> bool:
    """`run_lanes` while lower <= Σx < upper. `Integrator` explains ``rule``, and `Kicks` the rest."""
    walkers = positions, velocities, seeds, steps, outcomes
    return run_lanes(ChainModel(lower, upper, rule, field, table), walkers, limits, rows, empty_lanes())
