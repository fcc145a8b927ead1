"""Where partial paths start and end, and how many of them each window gets."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from engine.systems import Diffusion

DEPTH = 4
"""A trial crosses this many stretches: all but the last only to forget where it began."""

_NEGLIGIBLE = 1e-3  # Of the resistance. Trials need not go down a slope that holds less.
_FEWEST = 0.1  # Of the mean number of successes, in any window.
# Setting up a trial, and drawing a configuration, take this many steps' time.
_TRIAL_STEPS, _DRAW_STEPS = 6, 50
_MOST_EACH = 32
_LAG = 2  # In stretches.


@dataclass(frozen=True, eq=False)
class Windows:
    """The first window lies across the top. Each of the others adds one stretch, outwards from there.

    Attributes:
        starts: (W,) the plane on which a window's trials start, and fail.
        goals: (W, DEPTH) the planes that they go on to, towards A or towards B.
        back: Where the first window's successes must have come from.
        shares: (W,) each window's share of the configurations.
        each: The trials that one configuration starts.
    """

    starts: np.ndarray
    goals: np.ndarray
    back: float
    shares: np.ndarray
    each: int

    @property
    def directions(self) -> np.ndarray:
        """(W,) 1 towards B, and -1 towards A."""
        return np.where(self.goals[:, -1] >= self.starts, 1, -1)

    @property
    def order(self) -> np.ndarray:
        """(W,) the windows in the order of their stretches, from A to B."""
        return np.argsort(self.goals[:, -1])

    @property
    def edges(self) -> np.ndarray:
        """(W + 1,) the stretches' edges."""
        return np.sort(np.append(self.goals[:, -1], self.back))

    @property
    def are_sound(self) -> bool:
        """Whether a batch could follow them. A damaged file may hold anything."""
        in_order = self.directions[0] > 0 and (np.diff(self.directions) <= 0).all()
        shared_out = (self.shares > 0).all() and math.isclose(self.shares.sum(), 1)
        return bool(in_order and shared_out and 1 <= self.each <= _MOST_EACH)

    def as_array(self) -> np.ndarray:
        """(W, DEPTH + 4), for a plan."""
        starts, goals, *rest = astuple(self)
        return np.column_stack([starts, goals, *np.broadcast_arrays(*rest)])

    @classmethod
    def from_array(cls, array: np.ndarray) -> Windows:
        return cls(array[:, 0], array[:, 1:-3], float(array[0, -3]), array[:, -2], int(array[0, -1]))


@dataclass(frozen=True)
class Layout:
    """Windows, and what they need for a relative variance of 1: configurations, and steps of all trials."""

    windows: Windows
    families: float
    steps: float


@dataclass(frozen=True, eq=False)
class Surveyor:
    """Lays windows out, from diffusion theory. Its guesses change the cost alone.

    ``wait`` is the time in which a trajectory settles in A. ``drawable`` moves starts to where they can be.
    """

    diffusion: Diffusion
    dt: float
    wait: float
    drawable: Callable[[np.ndarray], np.ndarray] = lambda offsets: offsets

    @property
    def top(self) -> float:
        return self.diffusion.top

    def whole(self) -> Layout:
        """One window from A to B, as in FFDC."""
        return self._allot([self._end(-1)], [self._end(1)], 0.0)

    def exact(self, memory: float) -> Layout:
        """One window, without the slopes that hold no resistance."""
        return self._allot(self._edges(-1, memory)[-1:], self._edges(1, memory)[-1:], 0.0)

    def stretched(self, memory: float) -> Layout:
        """Windows that overlap by ``memory``."""
        spacing = min(memory, self._end(1) - self._end(-1)) / (DEPTH - 1)  # The memory may be infinite.
        return self._allot(self._edges(-1, memory), self._edges(1, memory), spacing)

    def _end(self, direction: int) -> float:
        return max(self.diffusion.b, self.top) if direction > 0 else min(self.diffusion.a, self.top)

    def _edges(self, direction: int, memory: float) -> list[float]:
        """The stretches' edges on one side of the top, outwards."""
        theory, end, spacing = self.diffusion, self._end(direction), memory / (DEPTH - 1)
        total = theory.passage(self.top, self._end(-1), self._end(1))[0] / theory.flux(self.top)
        edges: list[float] = []
        for index in itertools.count(DEPTH - 1):
            if (index + 0.5) * spacing >= abs(end - self.top):
                break
            edges.append(self.top + direction * index * spacing)
            # A trajectory can touch a plane while what matters of it is still some way behind.
            behind = edges[-1] - direction * memory / 2
            if theory.trials(behind, end) < _NEGLIGIBLE * total * theory.flux(behind):
                # At low friction a trajectory can come back up any slope, until it has settled in A.
                if self.wait and direction < 0:
                    return [*edges[:-1], end]
                # The free energy can fall while a trajectory from the top is still on it, so the last runs on.
                return [*edges[:-1], edges[-1] + direction * min(memory, abs(end - edges[-1]))]
        return [*edges, end]

    def _allot(self, left: list[float], right: list[float], spacing: float) -> Layout:
        """The variance is least for a given cost if each window has trials in proportion to √(variance/cost)."""
        theory, top = self.diffusion, self.top
        starts, goals = [top], [np.linspace(top, right[0], DEPTH + 1)[1:]]
        for direction, edges in ((1, right), (-1, left)):
            inner = top + direction * spacing * np.arange(DEPTH - 1)
            planes = np.concatenate([inner, edges])
            starts += planes[: len(edges) - 1].tolist()
            goals += [planes[first : first + DEPTH] for first in range(1, len(edges))]

        across, duration = theory.passage(top, left[0], right[0], self.wait * (len(left) == 1))
        rows = [(across, across, across**3 - across**2 / 2, duration)]
        for start, (*_, before, goal) in zip(starts[1:], goals[1:], strict=True):
            # A trajectory first touches a plane while what matters of it is still behind. So the first stretches
            # down a slope hold the top's resistance, and need its trials.
            lag = math.copysign(_LAG * spacing, goal - start)
            near = theory.trials(start, before)
            far = near + max(
                theory.trials(start, goal - back) - theory.trials(start, before - back) for back in (0, lag)
            )
            waiting = self.wait * (goal == left[-1])
            far *= 1.2 if waiting else 1.0  # Some come back from A, which diffusion knows nothing of.
            unit = min(theory.flux(top) / theory.flux(start), 1e30)
            variance = max(far**3 + near**3 - 2 * far * near**2, 0.0) * unit**2
            rows.append((far, (far - near) * unit, variance, theory.duration(start, goal) + waiting / far))
        trials, resistances, variances, durations = np.array(rows).T

        # Trials that share a configuration are as good as independent while most families have no success.
        each = int(np.clip(0.08 * np.median(trials), 5, _MOST_EACH))
        steps = durations / self.dt + 1
        counts = np.sqrt(variances / (steps + _TRIAL_STEPS + _DRAW_STEPS / each))
        counts = np.maximum(counts, _FEWEST * np.mean(counts / trials) * trials)
        counts *= np.sum(variances / counts) / resistances.sum() ** 2
        moved = self.drawable(np.array(starts))
        windows = Windows(moved, np.array(goals), min(left[0], moved[0]), counts / counts.sum(), each)
        return Layout(windows, math.ceil(counts.sum()) / each, float(counts @ steps))
