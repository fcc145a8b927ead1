"""Where the planes go when they are not given."""

from __future__ import annotations

import math

import numpy as np

from engine.core.parameters import MAX_PLANES
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.lines import Line, log_flux

_RISE_PER_STAGE = 1.4  # In T: about one trial in four gets up it.
_FIRST_RISE = 0.6
_LEVEL_STAGES = 4
_SAMPLES = 160


def _spaced(heights: np.ndarray, stages: int | None) -> np.ndarray:
    """Indices into the (n,) free energies along the way: even ones, and more where the way is steep."""
    even = np.linspace(0, len(heights) - 1, (stages or _LEVEL_STAGES) + 1)[:-1]
    if stages:
        return even
    climbed = np.maximum.accumulate(heights) - heights[0]
    progress = np.maximum(np.diff(climbed) / _RISE_PER_STAGE, _LEVEL_STAGES / (len(heights) - 1))
    progress = np.concatenate([[0], np.cumsum(progress)])
    count = min(round(progress[-1]), MAX_PLANES)
    return np.interp(np.linspace(0, progress[-1], count + 1)[:-1], progress, np.arange(len(heights)))


def parallel_lines(box: Box, first: Line, radius: float, stages: int | None) -> list[Line]:
    """``first``, and lines parallel to it up to the rim of B."""
    target = float(first.normal @ box.minima.target)
    last = max(target - radius, (first.offset + target) / 2)
    offsets = np.linspace(first.offset, last, _SAMPLES)
    chosen = np.interp(_spaced(-log_flux(box, first.angle, offsets), stages), np.arange(_SAMPLES), offsets)
    return [first, *(Line(first.angle, float(offset)) for offset in chosen[1:])]


def edge_of_well(box: Box, angle: float, top: float) -> Line:
    """The line with this normal that the particle often reaches from the start, on its way to the offset ``top``."""
    offsets = np.linspace(Line(angle, 0).normal @ box.minima.start, top, _SAMPLES)
    heights = -log_flux(box, angle, offsets)
    rise = heights - np.minimum.accumulate(heights)
    first = max(1, int(np.argmax(rise >= min(_FIRST_RISE, rise.max() / 2))))
    return Line(angle, float(offsets[first]))


def stage_probability(box: Box, first: Line, start: Line, goal: Line | None) -> float:
    """A low guess at a stage's chance: the drop in flux along it, where it climbs from a line behind it."""
    if goal is None or start == first:
        return 0.0
    here, there = (float(log_flux(box, *line)) for line in (start, goal))
    return 0.5 * math.exp(min(0.0, there - here))
