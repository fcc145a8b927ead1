"""How many trials each arrival at a plane should start."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

# Siblings are correlated, so a smaller split than this gains less than the formula says, or nothing.
_WORTHWHILE_SPLIT = 1.5


@dataclass(frozen=True)
class _Stretch:
    """Consecutive stages with no splitting in between."""

    first_stage: int
    probability: float
    cost: float

    @property
    def best_trials(self) -> float:
        """Minimises Σ(1 - p)/(p·n) at a fixed Σn·cost, up to a common factor."""
        return math.sqrt(max(1 - self.probability, 1e-3) / (self.probability * self.cost))

    def split_before(self, following: _Stretch) -> float:
        return following.best_trials / (self.best_trials * self.probability)

    def joined(self, following: _Stretch) -> _Stretch:
        cost = self.cost + self.probability * following.cost
        return _Stretch(self.first_stage, self.probability * following.probability, cost)


def children_per_arrival(probabilities: list[float], costs: list[float], splitting: str) -> np.ndarray:
    """(stages,) mean numbers of children, from each stage's success probability and cost per trial."""
    children = np.ones(len(probabilities))
    if splitting == "equal":
        children[1:] = 1 / np.array(probabilities[:-1])
    if splitting == "auto":
        stretches: list[_Stretch] = []
        for index, (probability, cost) in enumerate(zip(probabilities, costs, strict=True)):
            stretch = _Stretch(index, probability, cost)
            while stretches and stretches[-1].split_before(stretch) < _WORTHWHILE_SPLIT:
                stretch = stretches.pop().joined(stretch)
            if stretches:
                children[stretch.first_stage] = stretches[-1].split_before(stretch)
            children[stretch.first_stage + 1 :] = 1
            stretches.append(stretch)
        children[stretches[0].first_stage] = 1
    return children
