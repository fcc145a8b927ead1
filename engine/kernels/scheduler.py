"""Runs many walkers through the vector lanes, refilling a lane as soon as its walker ends.

Each walker owns its random state, so its trajectory does not depend on its lane, on its neighbours or on
where a call was cut, and can be played again exactly.

A kernel packs its constants into a named tuple, its model, and calls `run_lanes`. `register` ties that tuple's
class to the model's two functions. Numba cannot cache a kernel that is handed them as arguments.

In ``rows``, row 2i holds coordinate i of every lane and row 2i + 1 its velocity. Row 2d is spare, and the last
row holds the sum of the coordinates when a walker enters its lane.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.extending import overload

from engine.kernels.compiler import inlined
from engine.kernels.lanes import LANES, store
from engine.kernels.noise import load_state

RUNNING, RETURNED, ARRIVED, TIMED_OUT, SKIPPED = range(5)

WALKERS = "float32[:, ::1], float32[:, ::1], uint32[:, ::1], int64[::1], int8[::1]"
"""The types of a kernel's first arguments: positions, velocities, seeds, steps and outcomes."""
LIMITS = "Tuple((int64, boolean, int64)), float32[:, ::1]"
"""The types of the next two: (max_steps, keep_returned, budget), and the rows."""

_EVERY_LANE = (1 << LANES) - 1
_MODELS: dict[type, tuple[Any, Any]] = {}


def register(model: type, step: Any, locate: Any) -> None:
    """Declare a model's two inlined functions.

    ``step(model, rows, d, state)`` moves every lane once. It returns a bit for each lane that has reached
    either region or blown up, and the next random state. ``locate(model, rows, lane)`` tells RUNNING,
    RETURNED or ARRIVED for one lane. It must not say RETURNED or RUNNING for one that has blown up.
    """
    _MODELS[model] = step, locate


def _step(model: Any, rows: Any, coordinates: Any, state: Any) -> Any: ...


def _locate(model: Any, rows: Any, lane: Any) -> Any: ...


@overload(_step, jit_options={"forceinline": True}, strict=False)
def _choose_step(model: Any, rows: Any, coordinates: Any, state: Any) -> Any:
    step = _MODELS[model.instance_class][0]
    return lambda model, rows, coordinates, state: step(model, rows, coordinates, state)


@overload(_locate, jit_options={"forceinline": True}, strict=False)
def _choose_locate(model: Any, rows: Any, lane: Any) -> Any:
    locate = _MODELS[model.instance_class][1]
    return lambda model, rows, lane: locate(model, rows, lane)


@inlined
def run_lanes(model: Any, walkers: Any, limits: Any, rows: np.ndarray, lanes: Any) -> bool:
    """Advance the RUNNING walkers in place until each ends. Returns whether all have.

    The lanes take at most ``budget`` steps, so that the caller can look up from the work; call again to go on.
    Unless ``keep_returned``, walkers that end RETURNED are not copied back, which saves a tenth of a short trial.
    """
    positions, velocities, seeds, steps, outcomes = walkers
    max_steps, keep_returned, budget = limits
    words, walker_in, deadline = lanes
    count, coordinates = positions.shape
    clock = waiting = busy = 0
    due = _EVERY_LANE
    while True:
        horizon = budget
        for lane in range(LANES):
            bit = 1 << lane
            if busy & bit and (due & bit or deadline[lane] == clock or clock == budget):
                walker = walker_in[lane]
                outcome = _locate(model, rows, lane)
                if keep_returned or outcome != RETURNED:
                    for index in range(coordinates):
                        positions[walker, index] = rows[2 * index, lane]
                        velocities[walker, index] = rows[2 * index + 1, lane]
                    for word in range(4):
                        seeds[walker, word] = words[word, lane]
                steps[walker] = max_steps - (deadline[lane] - clock)
                outcomes[walker] = _unless_late(outcome, steps[walker], max_steps)
                busy ^= bit
            while not busy & bit and waiting < count and clock < budget:
                walker = waiting
                waiting += 1
                if outcomes[walker] != RUNNING:
                    continue
                total = np.float32(0)
                for index in range(coordinates):
                    total += positions[walker, index]
                    rows[2 * index, lane] = positions[walker, index]
                    rows[2 * index + 1, lane] = velocities[walker, index]
                rows[len(rows) - 1, lane] = total
                walker_in[lane] = walker
                outcomes[walker] = _unless_late(_locate(model, rows, lane), steps[walker], max_steps)
                if outcomes[walker] == RUNNING:
                    for word in range(4):
                        words[word, lane] = seeds[walker, word]
                    deadline[lane] = clock + max_steps - steps[walker]
                    busy |= bit
            if busy & bit:
                horizon = min(horizon, deadline[lane])
        if not busy:
            return clock < budget

        state = load_state(words)
        due = 0
        while not due and clock < horizon:
            due, state = _step(model, rows, coordinates, state)
            due &= busy
            clock += 1
        for word in range(4):
            store(words, word, state[word])


@inlined
def _unless_late(outcome: int, steps: int, max_steps: int) -> int:
    return TIMED_OUT if outcome == RUNNING and steps >= max_steps else outcome


def empty_lanes() -> Any:
    """For `run_lanes`, inside a kernel: each lane's random state, walker and deadline."""


@overload(empty_lanes, jit_options={"forceinline": True}, strict=False)
def _empty_lanes() -> Any:
    return lambda: (np.zeros((4, LANES), np.uint32), np.zeros(LANES, np.int64), np.zeros(LANES, np.int64))


def scratch(coordinates: int, extra: int = 0) -> np.ndarray:
    """Zeroed rows for `run_lanes`, each on its own cache line. ``extra`` rows come before the last."""
    size = (2 * coordinates + 2 + extra) * LANES
    spare = np.zeros(size + LANES, np.float32)
    start = -spare.ctypes.data % (4 * LANES) // 4
    return spare[start : start + size].reshape(-1, LANES)
