"""The minimum energy path from the left well to the right one, by climbing-image NEB."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.landscape import band
from engine.landscape.hessian import hessian_spectrum
from engine.landscape.route import Crossing, lowest_route, middle_of_highest
from engine.landscape.saddle import Saddle, barrier_scales, energy_above_minimum, refine_saddle
from engine.model.chain import Chain

__all__ = ["Path", "hessian_spectrum", "minimum_energy_path"]

_TOLERANCE = 1e-4
_MIN_IMAGES = 81
_MAX_POSITIONS = 400_000


@dataclass(frozen=True, eq=False)
class Path:
    """P images from the left minimum to the right one. The saddle is one of them."""

    configurations: np.ndarray
    """(P, N) positions."""
    centres: np.ndarray
    """(P,) increasing values of X₀."""
    energies: np.ndarray
    """(P,) energies above the left minimum."""
    saddle: Saddle
    residual: float
    """The largest force left across the path, relative to the barrier's height over its width."""


@lru_cache(maxsize=16)
def minimum_energy_path(chain: Chain) -> Path:
    """The path over the lowest saddle. Raises NoEstimate if its top is not a saddle of index one."""
    route = lowest_route(chain)
    images = np.concatenate([_first_guess(chain, crossing) for crossing in route])
    strides = np.abs(np.diff(images, axis=0)).max(axis=1).sum() / barrier_scales(chain)[0]
    count = min(max(_MIN_IMAGES + 12 * len(route), math.ceil(8 * strides)), _MAX_POSITIONS // chain.beads)
    for _ in range(6):
        images, _ = band.respace(chain, images, count)
        band.relax(chain, images, 2, 1e3 * _TOLERANCE)

    saddle, top = _climb(chain, images)
    for steps in (2, 4, 60, 60, 60):
        images, top = band.respace(chain, images, count, top)
        images[top] = saddle.configuration
        residual = band.relax(chain, images, steps, _TOLERANCE, top)
        energies = energy_above_minimum(chain, images)
        if energies.max() > saddle.energy * (1 + 1e-7):
            saddle, top = _climb(chain, images)
        elif residual < _TOLERANCE:
            break
    arrays = images, images.mean(axis=1), energy_above_minimum(chain, images)
    for array in arrays:
        array.setflags(write=False)
    return Path(*arrays, saddle, residual)


def _climb(chain: Chain, images: np.ndarray) -> tuple[Saddle, int]:
    """Let the highest image climb to the saddle, in place."""
    top = 1 + middle_of_highest(energy_above_minimum(chain, images[1:-1]))
    saddle = refine_saddle(chain, images[top])
    # On a flat top the image can climb past its neighbours. It takes the place of the one it comes to.
    top = 1 + int(np.argmin(np.linalg.norm(images[1:-1] - saddle.configuration, axis=1)))
    images[top] = saddle.configuration
    return saddle, top


def _first_guess(chain: Chain, crossing: Crossing) -> np.ndarray:
    """(P, N) images in which one end leads. A straight line would stay on the ridge of collapsed chains."""
    ones = np.ones(chain.beads)
    approach = np.linspace(crossing.start, crossing.positions[0], 24)[:, None] * ones
    departure = np.linspace(crossing.positions[-1], crossing.end, 24)[:, None] * ones
    if crossing.rigid:
        return np.concatenate([approach, departure])
    steepest = (np.diff(crossing.positions) / np.diff(crossing.offsets)).max()
    travel = (chain.beads + crossing.offsets[-1]) * steepest / (crossing.end - crossing.start)
    count = min(60 + math.ceil(10 * travel), 2 * _MAX_POSITIONS // chain.beads)
    kinks = crossing.shape(chain.beads, np.linspace(chain.beads, -crossing.offsets[-1], count))
    return np.concatenate([approach, kinks, departure])
