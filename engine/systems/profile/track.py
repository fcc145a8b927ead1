"""A profile on an even grid about the start, and the one or two ways out. Energies are in kT."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]

_CELLS = 2048, 1 << 17
_BLUR = 1 / 30
"""In thermal widths. Finer detail, such as a step where two windows join, would set the time step and not the rate."""
_UNREACHED = 14
"""In kT above the barrier. The wall stands where the profile has risen by this for good."""


@dataclass(frozen=True, eq=False)
class Exit:
    """One way out, on nodes from the edge of A to the target. ``direction`` is the sign of x along it."""

    direction: int
    x: np.ndarray
    energy: np.ndarray
    log_diffusion: np.ndarray

    @cached_property
    def log_resistance(self) -> np.ndarray:
        """ln ∫ exp(u)/D dx from the edge of A to each node."""
        logs = self.energy - self.log_diffusion
        cells = np.logaddexp(logs[:-1], logs[1:]) + np.log(np.abs(np.diff(self.x)) / 2)
        return np.append(-np.inf, np.logaddexp.accumulate(cells))

    @cached_property
    def committor(self) -> np.ndarray:
        return np.exp(self.log_resistance - self.log_resistance[-1])

    @cached_property
    def top(self) -> int:
        """The node of the dividing point: of those about as high as any, the one where the committor is nearest ½."""
        inner = self.energy[1:-1]
        return 1 + int(
            np.argmin(np.where(inner >= inner.max() - 0.3, np.abs(self.committor[1:-1] - 0.5), np.inf))
        )


class Track:
    """The stretch that walkers move on. Positions are measured from the start.

    Args:
        energy: F(x)/kT.
        log_diffusion: ln D(x).
        start: The bottom of the well.
        targets: The target below the start and the one above it, or None.
        limits: The reflecting ends, for a side with no target.

    Attributes:
        x: (nodes,) even positions from wall to wall, with ``energy`` and ``log_diffusion`` on them.
        width: The thermal width of the well: how far it is to a rise of ½ kT.
        exits: The way out of least resistance first.
    """

    def __init__(
        self,
        energy: Function,
        log_diffusion: Function,
        start: float,
        targets: tuple[float | None, float | None],
        limits: tuple[float, float],
    ) -> None:
        floor = float(energy(np.asarray(start)))
        ends = [
            (limit if target is None else target) - start
            for target, limit in zip(targets, limits, strict=True)
        ]
        ways = [np.linspace(0, end, 8001) for end in ends]
        rises = [energy(start + way) - floor for way in ways]
        outward = [side for side, target in enumerate(targets) if target is not None]
        self.barrier = float(min(rises[side].max() for side in outward))
        self.width = min(_thermal_width(ways[side], rises[side]) for side in outward)
        for side in {0, 1} - set(outward):
            reached = np.flatnonzero(rises[side] <= self.barrier + _UNREACHED)[-1]
            ends[side] = ways[side][min(reached + 1, len(ways[side]) - 1)]

        low, high = ends
        cells = int(np.clip(2 * (high - low) / (_BLUR * self.width), *_CELLS))
        x, self.spacing = np.linspace(low, high, cells + 1, retstep=True)
        # Beyond a target the track goes on for a little, so that no walker is reflected before it has arrived.
        margin = math.ceil(min(3 * self.width / self.spacing, cells))
        pads = (margin * (0 in outward), margin * (1 in outward))
        self.x = low + self.spacing * np.arange(-pads[0], cells + 1 + pads[1])
        self.energy = _blurred(_continued(energy(start + x) - floor, pads), _BLUR * self.width / self.spacing)
        self.log_diffusion = np.pad(log_diffusion(start + x), pads, mode="edge")

        # A is the half-line behind the start, or if there is none, a stretch that no step can jump over.
        reach = 0.0 if len(outward) == 1 and abs(ends[1 - outward[0]]) >= self.width else 0.75 * self.width
        exits = [self._exit(2 * side - 1, reach, abs(ends[side])) for side in outward]
        self.exits = sorted(exits, key=lambda way: way.log_resistance[-1])

    def _exit(self, direction: int, first: float, last: float) -> Exit:
        x = direction * np.linspace(first, last, max(math.ceil((last - first) / self.spacing), 16) + 1)
        return Exit(direction, x, self.at(x), np.interp(x, self.x, self.log_diffusion))

    def at(self, x: np.ndarray | float) -> np.ndarray:
        return np.interp(x, self.x, self.energy)

    @cached_property
    def weights(self) -> np.ndarray:
        """(nodes,) the Boltzmann weight of the walkers that were last in A, per length."""
        chance = np.ones(len(self.x))
        for way in self.exits:
            chance *= np.interp(way.direction * self.x, way.direction * way.x, 1 - way.committor)
        weights = chance * np.exp(np.minimum(-self.energy, 600))
        weights[[0, -1]] /= 2
        return weights

    @cached_property
    def population(self) -> float:
        return float(self.weights.sum() * self.spacing)

    @cached_property
    def _knots(self) -> list[np.ndarray]:
        return [np.abs([0, way.x[0], way.x[way.top], way.x[-1]])[int(way.x[0] == 0) :] for way in self.exits]

    def progress(self, x: np.ndarray) -> np.ndarray:
        """The distance along the first exit. A second one is stretched to share its edge of A, its top and its end."""
        along = self.exits[0].direction * x
        if len(self.exits) == 1:
            return along
        first, second = self._knots
        return np.where(
            along >= 0, along, np.interp(-along, second, first) + np.maximum(-along - second[-1], 0)
        )

    def places(self, progress: float) -> list[float]:
        """The x on each exit at which this much progress is made."""
        distances = [
            progress,
            *(float(np.interp(progress, self._knots[0], knots)) for knots in self._knots[1:]),
        ]
        return [way.direction * distance for way, distance in zip(self.exits, distances, strict=True)]


def _thermal_width(way: np.ndarray, rise: np.ndarray) -> float:
    """No more than a fifth of the way to the top, for a start on a plateau or under a low barrier."""
    top = max(int(np.argmax(rise >= rise.max() - 0.1)), len(way) // 100)
    # Counting every node that is low enough passes over bumps of noise.
    low = np.flatnonzero(rise[: top + 1] <= 0.5)
    return float(min(abs(way[max(len(low), 1)]), abs(way[top]) / 5))


def _continued(values: np.ndarray, pads: tuple[int, int]) -> np.ndarray:
    return np.pad(values, pads, mode="reflect", reflect_type="odd")


def _blurred(values: np.ndarray, width: float) -> np.ndarray:
    reach = math.ceil(4 * width)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(_continued(values, (reach, reach)), weights / weights.sum(), "valid")
