"""The minima of a sampled curve, without the ones that noise makes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np


def prominent_minima(values: np.ndarray, depth: float) -> list[int]:
    """Indices of the minima from which ``values`` rise by more than ``depth`` on both sides."""
    slopes = np.sign(np.diff(values))
    turns = [0, *(np.flatnonzero(slopes[1:] != slopes[:-1]) + 1).tolist(), len(values) - 1]
    minima = []
    falling, extreme = False, 0
    for index in turns:
        onward = values[extreme] - values[index] if falling else values[index] - values[extreme]
        if onward > 0:
            extreme = index
        elif onward < -depth:
            if falling:
                minima.append(extreme)
            falling, extreme = not falling, index
    return minima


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
