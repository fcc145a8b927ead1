"""The surface's forces as a table. It is data, so a new surface compiles nothing."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from engine.potentials.surfaces.box import Box

_STEEPEST = 25  # In T a cell. Steeper walls are never climbed, and may be infinite.


@lru_cache(maxsize=8)
def force_table(box: Box) -> np.ndarray:
    """(nx, ny, 2) forces in T per length, on the box's grid, for bilinear interpolation."""
    x, y = box.x[:, None], box.y
    across, up = box.spacing / 8
    with np.errstate(invalid="ignore"):
        forces = np.stack(
            [
                (box.reduced(x - across, y) - box.reduced(x + across, y)) / (2 * across),
                (box.reduced(x, y - up) - box.reduced(x, y + up)) / (2 * up),
            ],
            axis=-1,
        )
        steepness = np.hypot(*(forces * box.spacing).transpose(2, 0, 1))
    # Beyond the walls a surface may fall again, or have no value. There the force leads back instead.
    astray = ~box.enclosed & (box.energy < box.level - 1)
    astray[[0, -1]] = astray[:, [0, -1]] = True
    astray = (astray & ~box.enclosed) | ~(steepness < 1e30)
    inwards = np.mean(box.minima.points, axis=0) - box.points_in(astray)
    forces[astray] = inwards / np.hypot(*(inwards / 2 * box.spacing).T)[:, None]
    steepness[astray] = np.inf
    steep = ~astray & (steepness > _STEEPEST)
    forces[steep] *= _STEEPEST / steepness[steep, None]

    # A chord lies off its curve by h²F″/12 on average. Taking that out leaves no error that adds up along a path.
    around = [(slice(None, -2), slice(1, -1)), (slice(2, None), slice(1, -1))]
    around += [pair[::-1] for pair in around]
    smooth = np.maximum.reduce([steepness[side] for side in around]) < _STEEPEST
    bends = sum(forces[side] for side in around) - 4 * forces[1:-1, 1:-1]
    forces[1:-1, 1:-1] -= smooth[..., None] * bends / 12
    return forces
