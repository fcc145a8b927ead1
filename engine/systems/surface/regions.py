"""Regions in the form that the kernel reads."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from engine.core.geometry import Complement, Disc, HalfSpace, Intersection, Region, Union
from engine.kernels.scheduler import ARRIVED, RETURNED
from engine.potentials.surfaces.base import Point

_Shape = tuple[float, ...]
_LEAST = {1: 0.0, -1: float(np.finfo(np.float32).tiny)}


def _intersections(region: Region, sign: int, origin: Point, length: float) -> list[list[_Shape]]:
    """The region, or with a ``sign`` of -1 its outside, as a union of intersections of shapes."""
    if isinstance(region, Complement):
        return _intersections(region.inside, -sign, origin, length)
    if isinstance(region, Union | Intersection):
        first, second = (_intersections(part, sign, origin, length) for part in (region.first, region.second))
        if isinstance(region, Union) == (sign > 0):
            return first + second
        return [one + other for one in first for other in second]
    if isinstance(region, Disc):
        centre = np.subtract(region.centre, origin) / length
        return [[(*centre, -sign, 0, 0, sign * (region.radius / length) ** 2, _LEAST[sign])]]
    assert isinstance(region, HalfSpace)
    plane, sign = region.plane, sign if region.is_ahead else -sign
    beyond = (float(plane.coordinate(origin)) - plane.offset) / length
    return [[(0, 0, 0, sign * plane.normal[0], sign * plane.normal[1], sign * beyond, _LEAST[sign])]]


@lru_cache(maxsize=1024)
def as_shapes(back: Region | None, goal: Region | None, origin: Point, length: float) -> np.ndarray:
    """(n, 8) rows, for positions that are measured from ``origin`` in units of ``length``."""
    rows = [
        (*shape, outcome if index == len(shapes) else 0)
        for region, outcome in ((back, RETURNED), (goal, ARRIVED))
        if region is not None
        for shapes in _intersections(region, 1, origin, length)
        for index, shape in enumerate(shapes, 1)
    ]
    return np.array(rows, np.float32).reshape(-1, 8)
