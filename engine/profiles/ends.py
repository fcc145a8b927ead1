"""What a profile does at an end: rise as a wall, level off as a plateau, fall as a tail, or stop in a well.

The tests compare the outer part of the profile with a parabola. A well that is cut off at its bottom has risen by a
tenth of its barrier or more a fifth of the way to the top, and by four times that at twice the distance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.potentials.extrema import minima


@dataclass(frozen=True, eq=False)
class End:
    """A profile as seen from one end.

    Attributes:
        distance: (nodes,) from the end, rising.
        energy: (nodes,) in kT.
        features: The nodes of the wells and barriers, nearest first.
        is_low: Whether the first of them is a barrier, with no well before it.
        slack: Differences in energy below this may be noise.
    """

    distance: np.ndarray
    energy: np.ndarray
    features: np.ndarray
    is_low: bool
    slack: float

    def _outer(self, feature: int, part: float) -> np.ndarray:
        return self.energy[: np.searchsorted(self.distance, part * self.distance[feature]) + 1]

    @property
    def _largest(self) -> int:
        return int(self.features[np.argmax(np.abs(self.energy[self.features] - self.energy[0]))])

    @property
    def is_level(self) -> bool:
        if not len(self.features):
            return False
        if self.ripple or self._is_level_beside(self.features[0]):
            return True
        # Shallow dips and bumps may lie between a plateau and the main barrier.
        is_calm = np.ptp(self._outer(self._largest, 0.2)) <= 0.5 + self.slack
        return bool(is_calm and self._is_level_beside(self._largest))

    @property
    def ripple(self) -> float:
        """The height of the ripples, if the outer part goes up and down again and again, as no wall or well does."""
        if not len(self.features):
            return 0.0
        height = abs(self.energy[self._largest] - self.energy[0])
        for part in (0.5, 0.35, 0.2):
            outer = self._outer(self._largest, part)
            spread = float(np.ptp(outer))
            if 0.02 < spread <= min(2.5, 0.5 * height):
                turns = [np.count_nonzero(minima(sign * outer)[1] > 0.3 * spread) for sign in (1, -1)]
                if sum(turns) >= 4:
                    return spread
        return 0.0

    def _is_level_beside(self, feature: int) -> bool:
        height = abs(self.energy[feature] - self.energy[0])
        fifth, wider = (np.ptp(self._outer(feature, part)) for part in (0.2, 0.45))
        if fifth <= 0.02 * height or wider <= min(0.14 * height + self.slack, 0.25 * height):
            return True
        if fifth <= 0.06 * height and not (self.is_low and self._vertex(feature, 0.2) > 0):
            return True
        # A plateau may lie beyond a dip that is too shallow for a well.
        lowest = int(np.argmin(self.energy[: feature + 1]))
        rise = self.energy[0] - self.energy[lowest]
        return bool(
            self.is_low and rise > 3 * self.slack + 0.05 and np.ptp(self._outer(lowest, 0.2)) <= 0.06 * rise
        )

    @property
    def drift(self) -> float:
        """How much the outer fifth falls towards the end, in kT."""
        fifth = self._outer(self.features[0], 0.2)
        return float(fifth[-1] - fifth[0])

    @property
    def stops_in_well(self) -> bool:
        """Whether a low end that is not level flattens out as a parabola does."""
        return self._vertex(self.features[0], 0.3) > -0.12

    def _vertex(self, feature: int, part: float) -> float:
        """The bottom of the parabola that fits the outer part, as a share of the way to ``feature``."""
        energy = self._outer(feature, part)
        if len(energy) < 3:
            return -np.inf
        curvature, slope, _ = np.polyfit(self.distance[: len(energy)] / self.distance[feature], energy, 2)
        return float(-slope / (2 * curvature)) if curvature > 0 else -np.inf

    @property
    def plateau_length(self) -> float:
        """How far from a level end its energy holds."""
        reference = self._outer(self._largest, 0.1)
        strays = np.abs(self.energy - np.median(reference)) > 0.003 + self.slack
        count = min(max(int(np.argmax(strays)), len(reference)), len(self._outer(self._largest, 0.35)))
        return float(self.distance[count - 1])
