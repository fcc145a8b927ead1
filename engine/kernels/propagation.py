"""The one propagation kernel: run these walkers until each leaves an interval of X₀ or runs out of time.

Each walker owns its random state, so its trajectory does not depend on its lane, on its neighbours or on
where a call was cut, and can be played again exactly.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.kernels.compiler import inlined, kernel
from engine.kernels.lanes import LANES, clamp, floats, lanes_outside, load, look_up, muladd, store, truncate
from engine.kernels.noise import gaussian_pair, load_state

RUNNING, BELOW, ABOVE, TIMED_OUT, SKIPPED = range(5)
_EVERY_LANE = (1 << LANES) - 1


@inlined
def _external_kick(x: Any, field: Any, table: np.ndarray) -> Any:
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
        load(rows, 2 * bead + 1), keep, muladd(ahead - behind, spring, _external_kick(x, field, table))
    )
    velocity = muladd(noise, noise_scale, kicked * damp)
    x += muladd(velocity, drift_after, kicked * drift_before)
    store(rows, 2 * bead, x)
    store(rows, 2 * bead + 1, velocity)
    return x, ahead


@inlined
def _step(rows: np.ndarray, beads: int, state: Any, rule: Any, field: Any, table: np.ndarray) -> Any:
    """One step of every lane. Returns the sum of positions and the next random state."""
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
    return total, state


@inlined
def _outcome(total: float, steps: int, lower: float, upper: float, max_steps: int) -> int:
    if total < lower:
        return BELOW
    if not total < upper:
        return ABOVE
    return TIMED_OUT if steps >= max_steps else RUNNING


@kernel(
    "(float32[:, ::1], float32[:, ::1], uint32[:, ::1], int64[::1], int8[::1], float32, float32, int64, boolean, int64,"
    " UniTuple(float32, 6), UniTuple(float32, 3), float32[:, ::1], float32[:, ::1])"
)
def propagate(
    positions: np.ndarray,
    velocities: np.ndarray,
    seeds: np.ndarray,
    steps: np.ndarray,
    outcomes: np.ndarray,
    lower: float,
    upper: float,
    max_steps: int,
    keep_failures: bool,
    budget: int,
    rule: Any,
    field: Any,
    table: np.ndarray,
    rows: np.ndarray,
) -> bool:
    """Advance the RUNNING walkers in place while lower <= Σx < upper. Returns whether all have ended.

    positions, velocities: (n, N); seeds: (n, 4); steps, outcomes: (n,); rows: (2N + 2, LANES) of scratch.
    The lanes take at most ``budget`` steps, so that the caller can look up from the work; call again to go on.
    Unless ``keep_failures``, walkers that end BELOW are not copied back, which saves a tenth of a short trial.
    """
    count, beads = positions.shape
    totals = 2 * beads + 1
    words = np.zeros((4, LANES), np.uint32)
    walker_in = np.zeros(LANES, np.int64)
    deadline = np.zeros(LANES, np.int64)
    clock = waiting = busy = 0
    due = _EVERY_LANE
    while True:
        horizon = budget
        for lane in range(LANES):
            bit = 1 << lane
            if busy & bit and (due & bit or deadline[lane] == clock or clock == budget):
                walker = walker_in[lane]
                if keep_failures or not -np.inf < rows[totals, lane] < lower:
                    for bead in range(beads):
                        positions[walker, bead] = rows[2 * bead, lane]
                        velocities[walker, bead] = rows[2 * bead + 1, lane]
                    for word in range(4):
                        seeds[walker, word] = words[word, lane]
                steps[walker] = max_steps - (deadline[lane] - clock)
                outcomes[walker] = _outcome(rows[totals, lane], steps[walker], lower, upper, max_steps)
                busy ^= bit
            while not busy & bit and waiting < count and clock < budget:
                walker = waiting
                waiting += 1
                if outcomes[walker] != RUNNING:
                    continue
                total = np.float32(0)
                for bead in range(beads):
                    total += positions[walker, bead]
                    rows[2 * bead, lane] = positions[walker, bead]
                    rows[2 * bead + 1, lane] = velocities[walker, bead]
                outcomes[walker] = _outcome(total, steps[walker], lower, upper, max_steps)
                if outcomes[walker] == RUNNING:
                    for word in range(4):
                        words[word, lane] = seeds[walker, word]
                    walker_in[lane] = walker
                    deadline[lane] = clock + max_steps - steps[walker]
                    busy |= bit
            if busy & bit:
                horizon = min(horizon, deadline[lane])
        if not busy:
            return clock < budget

        state = load_state(words)
        due = 0
        while not due and clock < horizon:
            sums, state = _step(rows, beads, state, rule, field, table)
            store(rows, totals, sums)
            due = lanes_outside(sums, lower, upper) & busy
            clock += 1
        for word in range(4):
            store(words, word, state[word])


def scratch(beads: int) -> np.ndarray:
    """Zeroed rows for `propagate`, each on its own cache line."""
    size = (2 * beads + 2) * LANES
    spare = np.zeros(size + LANES, np.float32)
    start = -spare.ctypes.data % (4 * LANES) // 4
    return spare[start : start + size].reshape(-1, LANES)
