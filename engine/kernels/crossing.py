"""The kernel that turns an instant on a plane into a walker at the end of the step that crossed it."""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.kernels.compiler import inlined, kernel


@inlined
def _pad(line: np.ndarray) -> None:
    """Ghost beads on top of the end beads leave the ends free."""
    line[0], line[-1] = line[1], line[-2]


@kernel(
    "(float32[:, ::1], float32[:, ::1], int64[::1], float32[:, ::1], float32[:, ::1], float32[::1], float32[::1],"
    " UniTuple(float32, 5), float32[:, ::1], float32[:, ::1])",
    reassociate=True,
)
def finish_step(
    starts: np.ndarray,
    kicks: np.ndarray,
    origin: np.ndarray,
    motion: np.ndarray,
    impulses: np.ndarray,
    speeds: np.ndarray,
    shares: np.ndarray,
    constants: Any,
    positions: np.ndarray,
    velocities: np.ndarray,
) -> None:
    """A Verlet step of ``shares``·dt, less the last half kick, which the next whole step supplies.

    starts, kicks: (configurations, N), of which walker i uses row origin[i]. motion, impulses: (n, N) standard
    normals, for the mean velocity over the step and for the bath's change to it. speeds: (n,), the normal
    that replaces the centre of mass's part of ``motion``. A negative spread runs time backwards.
    """
    dt, spring, mobility, spread, impulse_spread = constants
    beads = starts.shape[1]
    half, cooling = np.float32(0.5), spring * dt * np.float32(1 / 8)
    mean, moves = np.empty(beads + 2, np.float32), np.empty(beads + 2, np.float32)
    for walker in range(len(origin)):
        row, duration, response = origin[walker], shares[walker] * dt, shares[walker] * half * mobility
        total = np.float32(0)
        for bead in range(beads):
            total += motion[walker, bead]
        shift = speeds[walker] / np.float32(np.sqrt(beads)) - total / np.float32(beads)
        for bead in range(beads):
            mean[bead + 1] = spread * (motion[walker, bead] + shift)
        _pad(mean)
        for bead in range(beads):
            # On whole steps the integrator's velocities are cooler, by (ω·dt)²/4, in the stiff modes.
            bend = (mean[bead + 2] - mean[bead + 1]) - (mean[bead + 1] - mean[bead])
            velocities[walker, bead] = mean[bead + 1] + cooling * bend + response * kicks[row, bead]
            moves[bead + 1] = duration * velocities[walker, bead]
        _pad(moves)
        for bead in range(beads):
            bend = (moves[bead + 2] - moves[bead + 1]) - (moves[bead + 1] - moves[bead])
            end_kick = kicks[row, bead] + spring * bend
            velocities[walker, bead] += (response - half) * end_kick + impulse_spread * impulses[walker, bead]
            positions[walker, bead] = starts[row, bead] + moves[bead + 1]
