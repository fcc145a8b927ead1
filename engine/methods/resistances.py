"""From the windows' counts of successes to resistances and their errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.methods.windows import DEPTH, Windows


@dataclass(frozen=True, eq=False)
class Resistances:
    """From each window's start to each of its goals, in units of one over the flux through the top.

    Attributes:
        values: (W, DEPTH) resistances.
        covariances: (W, DEPTH, DEPTH). Windows are independent, but the goals of one share their trials.
        directions: (W,) as in `Windows`.
        ancestors: The effective number of families that got to their last goal.
    """

    values: np.ndarray
    covariances: np.ndarray
    directions: np.ndarray
    ancestors: float

    @classmethod
    def of(cls, windows: Windows, sums: np.ndarray, units: np.ndarray) -> Resistances | None:
        """None until every window has a success.

        ``sums`` is (W, DEPTH + 1, DEPTH + 1): Σ s·sᵀ over families, where s is 1 and then the successes at each
        goal. ``units`` is (W,) the flux through the first start over that through each start.
        """
        families, successes, products = sums[:, 0, :1], sums[:, 0, 1:], sums[:, 1:, 1:]
        if not (successes > 0).all():
            return None
        relative = products / (successes[:, :, None] * successes[:, None, :]) - 1 / families[:, :, None]
        # One over a small count is too large on average, by its relative variance.
        values = units[:, None] * windows.each * families / successes / (1 + np.einsum("wii->wi", relative))
        covariances = relative * values[:, :, None] * values[:, None, :]
        ancestors = float(np.sum(successes[:, -1] ** 2 / products[:, -1, -1]))
        return cls(values, covariances, windows.directions, ancestors)

    def at_depth(self, depth: int) -> np.ndarray:
        """(W, DEPTH) coefficients that sum up 1/k, with each stretch as the ``depth``-th that its trials cross.

        No trials start close to the outermost stretches, which keep the smallest depth that they have.
        """
        coefficients = np.zeros(self.values.shape)
        coefficients[0, -1] = 1
        for direction in (1, -1):
            side = 1 + np.flatnonzero(self.directions[1:] == direction)
            for stretch in range(len(side)):
                nearer = min(DEPTH - depth, len(side) - 1 - stretch)
                window, goal = side[stretch + nearer], DEPTH - 1 - nearer
                coefficients[window, goal] += 1
                if goal:
                    coefficients[window, goal - 1] -= 1
        return coefficients

    def by_window(self, coefficients: np.ndarray) -> np.ndarray:
        """(2, W) each window's part of a sum, and its standard error."""
        variances = np.einsum("wi,wij,wj->w", coefficients, self.covariances, coefficients)
        return np.array([np.sum(coefficients * self.values, axis=1), np.sqrt(np.maximum(variances, 0))])

    def total(self, coefficients: np.ndarray) -> tuple[float, float]:
        """A sum, and its standard error."""
        parts, errors = self.by_window(coefficients)
        return float(parts.sum()), float(np.linalg.norm(errors))
