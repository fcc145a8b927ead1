"""Error bars from families.

A family is all that descends from one independent start. Families are independent of each other whatever
goes on inside them, so every estimate is a ratio of sums over families and its error comes from their scatter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

Tally = dict[str, np.ndarray]
"""Named sums over families. Tallies of independent batches add up."""

FEW_ANCESTORS = 30
"""With fewer effective ancestors an error bar is itself too uncertain to rely on."""

NONE_SEEN_LIMIT = -math.log(0.05)
"""The 95% upper limit on a Poisson mean when the count is zero."""


def moments(scores: np.ndarray, exposures: np.ndarray | float = 1.0) -> np.ndarray:
    """([points,] families) scores s and exposures t → ([points,] 6) families exposed, Σs, Σt, Σs², Σst and Σt²."""
    terms = np.empty((6, *scores.shape))
    s, t = terms[1], terms[2]
    s[:], t[:] = scores, exposures
    terms[0], terms[3], terms[4], terms[5] = t > 0, s * s, s * t, t * t
    return terms.sum(axis=-1).T


def add(total: Tally, batch: Tally) -> Tally:
    return {name: total[name] + sums for name, sums in batch.items()} if total else batch


@dataclass(frozen=True)
class Ratio:
    """Σs/Σt with its standard error."""

    families: float
    score: float
    exposure: float
    value: float
    error: float
    ancestors: float
    """The effective number of families that carry the score."""

    @classmethod
    def of(cls, sums: np.ndarray) -> Ratio:
        families, s, t, ss, st, tt = (float(entry) for entry in sums)
        if not t:
            return cls(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        value = s / t
        scatter = max(0.0, ss - 2 * value * st + value * value * tt) * families / max(families - 1, 1)
        # A unanimous sample has no scatter, yet the next family could go the other way.
        error = math.sqrt(scatter) / t if scatter > 1e-9 else max(s / families, 1.0) / t
        return cls(families, s, t, value, error, s * s / ss if s > 0 else 0.0)
