"""The chain's kernels with the springs treated implicitly. `CayleyDynamics` explains the step.

``factors`` is the (N + 1, 2) elimination of the step's tridiagonal system: for each bead, the multiple of its
neighbour's row that is added, and dt over the pivot.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from engine.kernels.chain import external_kick
from engine.kernels.compiler import inlined, kernel
from engine.kernels.lanes import floats, lanes_outside, load, muladd, store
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


class CayleyModel(NamedTuple):
    bounds: np.ndarray
    walker_in: np.ndarray
    rule: Any
    factors: np.ndarray
    field: Any
    table: np.ndarray


@inlined
def _eliminate(model: Any, rows: np.ndarray, beads: int, bead: int, carried: Any, noise: Any) -> Any:
    """Kick one bead. ``carried`` is the stretch of the bond behind it and the row eliminated before."""
    spring, noise_scale, _ = model.rule
    behind, before = carried
    x = load(rows, 2 * bead)
    ahead = load(rows, 2 * bead + 2) - x
    kick = muladd(ahead - behind, spring, external_kick(x, model.field, model.table))
    drive = muladd(noise, noise_scale, load(rows, 2 * bead + 1) + kick)
    store(rows, 2 * bead + 1, muladd(noise, noise_scale, drive))
    eliminated = muladd(before, model.factors[bead, 0], drive)
    store(rows, 2 * beads + 1 + bead, eliminated * model.factors[bead, 1])
    return ahead, eliminated


@inlined
def _step(model: Any, rows: np.ndarray, beads: int, state: Any) -> Any:
    store(rows, 2 * beads, load(rows, 2 * beads - 2))  # A ghost bead on top of the last leaves that end free.
    carried = floats(0.0), floats(0.0)
    first, second, state = gaussian_pair(state)
    for bead in range(0, beads - 2, 2):
        next_first, next_second, state = gaussian_pair(state)
        carried = _eliminate(model, rows, beads, np.uint64(bead), carried, first)
        carried = _eliminate(model, rows, beads, np.uint64(bead + 1), carried, second)
        first, second = next_first, next_second
    for bead in range((beads - 1) & ~1, beads):
        carried = _eliminate(model, rows, beads, np.uint64(bead), carried, first)
        first = second
    move = total = floats(0.0)
    for bead in range(beads - 1, -1, -1):
        move = muladd(move, model.factors[np.uint64(bead + 1), 0], load(rows, 2 * beads + 1 + bead))
        x = load(rows, 2 * bead) + move
        store(rows, 2 * bead, x)
        store(rows, 2 * bead + 1, muladd(move, model.rule[2], load(rows, 2 * bead + 1)))
        total += x
    last = len(rows) - 1
    store(rows, last, total)
    return lanes_outside(total, load(rows, last - 2), load(rows, last - 1)), state


@inlined
def _locate(model: Any, rows: np.ndarray, lane: int) -> int:
    walker, last = min(model.walker_in[lane], len(model.bounds) - 1), len(rows) - 1
    lower, upper = model.bounds[walker, 0], model.bounds[walker, 1]
    rows[last - 2, lane], rows[last - 1, lane] = (
        lower,
        upper,
    )  # For the steps of a walker that has just entered.
    total = rows[last, lane]
    if -np.inf < total < lower:
        return RETURNED
    return RUNNING if -np.inf < total < upper else ARRIVED


register(CayleyModel, _step, _locate)

_MATRIX = "float32[:, ::1]"


@kernel(f"({WALKERS}, {LIMITS}, {_MATRIX}, UniTuple(float32, 3), {_MATRIX}, UniTuple(float32, 3), {_MATRIX})")
def propagate_implicitly(
    positions: np.ndarray,
    velocities: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    outcomes: np.ndarray,
    limits: Any,
    rows: np.ndarray,
    bounds: np.ndarray,
    rule: Any,
    factors: np.ndarray,
    field: Any,
    table: np.ndarray,
) -> bool:
    """`run_lanes` while Σx is within ``bounds``: (n, 2), or (1, 2) for all. It needs N + 2 extra rows."""
    lanes = empty_lanes()
    model = CayleyModel(bounds, lanes[1], rule, factors, field, table)
    return run_lanes(model, (positions, velocities, seeds, steps, outcomes), limits, rows, lanes)


@kernel(
    f"(float32[:, :, ::1], int64[::1], {_MATRIX}, {_MATRIX}, {_MATRIX}, UniTuple(float32, 2), {_MATRIX}, {_MATRIX},"
    f" {_MATRIX})",
    reassociate=True,
)
def crossing_walkers(
    origins: np.ndarray,
    family: np.ndarray,
    scalars: np.ndarray,
    motion: np.ndarray,
    impulses: np.ndarray,
    rule: Any,
    factors: np.ndarray,
    positions: np.ndarray,
    velocities: np.ndarray,
) -> None:
    """Walkers at the end of a step that crossed a plane; or, given ``impulses``, time-reversed at its beginning.

    origins: (families, 5, N) positions on the plane, the kick as a parabola in a rigid shift, and the spread of
    each bead's velocity. motion, impulses: (n, N) standard normals for the velocities and the bath. scalars:
    (n, 3) the shift, and what the reversed step's velocities and its noise must add up to.
    """
    noise_scale, drag = rule
    beads, half = origins.shape[2], np.float32(0.5)
    for walker in range(len(family)):
        x, v, normals = positions[walker], velocities[walker], motion[walker]
        start, kick, slope, bend, spread = (
            origins[family[walker], 0],
            origins[family[walker], 1],
            origins[family[walker], 2],
            origins[family[walker], 3],
            origins[family[walker], 4],
        )
        shift, total, variance = scalars[walker, 0], np.float32(0), np.float32(0)
        for bead in range(beads):
            total += spread[bead] * normals[bead]
            variance += spread[bead] * spread[bead]
        lacking = (scalars[walker, 1] - total) / variance
        sign = np.float32(1 if len(impulses) else -1)
        for bead in range(beads):
            x[bead] = start[bead] + shift
            reversed_velocity = spread[bead] * (normals[bead] + spread[bead] * lacking)
            v[bead] = sign * (
                reversed_velocity + half * (kick[bead] + shift * (slope[bead] + shift * bend[bead]))
            )
        if not len(impulses):
            continue
        noise, total = impulses[walker], np.float32(0)
        for bead in range(beads):
            total += noise[bead]
        lacking = (scalars[walker, 2] - noise_scale * total) / np.float32(beads)
        for bead in range(beads):
            impulse = noise_scale * noise[bead] + lacking
            noise[bead] = v[bead] + impulse
            v[bead] = noise[bead] + impulse
        carried = np.float32(0)
        for bead in range(beads):
            carried = noise[bead] + factors[bead, 0] * carried
            noise[bead] = carried * factors[bead, 1]
        carried = np.float32(0)
        for bead in range(beads - 1, -1, -1):
            carried = noise[np.uint64(bead)] + factors[np.uint64(bead + 1), 0] * carried
            noise[np.uint64(bead)] = carried
        for bead in range(beads):
            x[bead] += noise[bead]
            v[bead] += drag * noise[bead]
