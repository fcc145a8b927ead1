"""The minima of a sampled curve, and how deep each is."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np


def minima(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices of the local minima, the ends included, and the climb that leads from each to a lower one.

    That climb tells a well from a dent on its side. For the lowest minimum it is infinite.
    """
    starts = np.flatnonzero(np.diff(values, prepend=np.inf))
    middles = (starts + np.append(starts[1:], len(values)) - 1) // 2
    slopes = np.diff(values[starts], prepend=np.inf, append=np.inf)
    indices = middles[(slopes[:-1] < 0) & (slopes[1:] > 0)]
    floors = values[indices].tolist()
    ridges = np.maximum.reduceat(values, indices)[:-1].tolist()
    leftward = _passes(floors, ridges, ties_count=True)
    rightward = _passes(floors[::-1], ridges[::-1], ties_count=False)[::-1]
    return indices, np.minimum(leftward, rightward) - floors


def _passes(floors: list[float], ridges: list[float], ties_count: bool) -> list[float]:
    """For each floor, the highest ridge on the way back to a lower floor."""
    passes = []
    lower: list[tuple[float, float]] = []
    for floor, highest in zip(floors, [math.inf, *ridges], strict=True):
        while lower and (lower[-1][0] > floor or (lower[-1][0] == floor and not ties_count)):
            highest = max(highest, lower.pop()[1])
        passes.append(highest)
        lower.append((floor, highest))
    return passes


def sign_change(function: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> float:
    """Where ``function`` first turns from positive to zero or below; the middle, if it does not."""
    for _ in range(9):
        x = np.linspace(low, high, 65)
        positive = function(x) > 0
        turns = np.flatnonzero(positive[:-1] & ~positive[1:])
        if not len(turns):
            break
        low, high = x[turns[0]], x[turns[0] + 1]
    return float(0.5 * (low + high))
