"""Dynamics on a vector kernel: the calls, the count of work, and the check that nothing blew up."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from engine.core.errors import NoEstimate
from engine.core.geometry import Region
from engine.kernels.lanes import LANES
from engine.kernels.scheduler import RUNNING, SKIPPED, scratch
from engine.systems.base import NO_LIMIT, Dynamics
from engine.systems.walkers import Walkers, Work

_EVALUATIONS_PER_CALL = 10_000_000  # A few milliseconds, between which a run can be stopped.


class LaneDynamics(Dynamics):
    """For a kernel built on `engine.kernels.scheduler`."""

    lanes = LANES
    replays = True
    impossible_speed: float
    """No sound trajectory is this fast."""
    safe_step: float
    """The longest step that biases the rate by under 1%."""
    time_unit: str = ""
    extra_rows: int = 0
    """Rows of scratch that the kernel's step needs for itself."""

    @abstractmethod
    def kernel_for(self, back: Region | None, goal: Region | None) -> tuple[Any, tuple[Any, ...]]:
        """The kernel, and its arguments after those that every kernel takes."""

    def advance(
        self,
        walkers: Walkers,
        work: Work,
        back: Region | None = None,
        goal: Region | None = None,
        max_steps: int = NO_LIMIT,
        only: np.ndarray | None = None,
        keep_returned: bool = True,
    ) -> np.ndarray:
        return self.run_kernel(*self.kernel_for(back, goal), walkers, work, max_steps, only, keep_returned)

    def run_kernel(
        self,
        kernel: Any,
        model: tuple[Any, ...],
        walkers: Walkers,
        work: Work,
        max_steps: int,
        only: np.ndarray | None = None,
        keep_returned: bool = True,
    ) -> np.ndarray:
        outcomes = np.full(len(walkers), RUNNING, np.int8)
        if not len(walkers):
            return outcomes
        if only is not None:
            outcomes[~only] = SKIPPED
        budget = max(1, _EVALUATIONS_PER_CALL // (LANES * max(self.coordinates, 4)))
        state = (walkers.positions, walkers.velocities, walkers.seeds, walkers.steps, outcomes)
        limits, rows = (max_steps, keep_returned, budget), scratch(self.coordinates, self.extra_rows)
        others, finished = work.evaluations - int(walkers.steps.sum()) * self.coordinates, False
        while not finished:
            work.check()
            finished = kernel(*state, limits, rows, *model)
            work.evaluations = others + int(walkers.steps.sum()) * self.coordinates
        # A walker that is blowing up can pass a plane while still finite, so its speed is what is checked.
        if not max(walkers.velocities.max(), -walkers.velocities.min()) < self.impossible_speed:
            raise NoEstimate(
                f"A walker blew up (its speed became non-finite or absurd): the step dt = {self._words(self.dt)} "
                "is too long for the steepest wall that it met. Choose a smaller dt."
            )
        return outcomes

    def caveats(self) -> list[str]:
        if self.dt <= 1.01 * self.safe_step:
            return []
        return [
            f"dt = {self._words(self.dt)} is above {self._words(self.safe_step)}, the step that keeps the bias "
            "under 1%."
        ]

    def _words(self, time: float) -> str:
        return f"{time:g} {self.time_unit}".rstrip()
