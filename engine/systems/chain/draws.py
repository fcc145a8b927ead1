"""Exact draws on many planes of constant X₀, all from one set of tables."""

from __future__ import annotations

import numpy as np

from engine.core.cache import SharedCache
from engine.core.errors import NoEstimate
from engine.systems.chain.transfer import TransferSums
from engine.systems.walkers import Work


class PlaneDraws:
    """The tables hold every X₀ that is a whole number of sites over N. One pass over them serves all planes."""

    def __init__(self, sums: TransferSums) -> None:
        self._sums, self._step = sums, sums.spacing / sums.beads
        self._meetings: SharedCache[tuple[int, np.ndarray]] = SharedCache(256)

    def drawable(self, centres: np.ndarray) -> np.ndarray:
        """The nearest values of X₀, at or below these, that the tables hold."""
        lowest = self._sums.sites[0]
        return lowest + self._step * np.floor((centres - lowest) / self._step + 1e-6)

    def draw(self, centres: np.ndarray, counts: np.ndarray, work: Work) -> np.ndarray:
        """(Σ counts, N) independent configurations, in order, on the `drawable` ``centres``."""
        sums, rng = self._sums, work.rng
        left, right = sums.left, sums.right
        totals = np.rint((centres - sums.sites[0]) / self._step).astype(np.int64)
        rows, middles = [], []
        for total, count in zip(totals - left.first_sum - right.first_sum, counts, strict=True):
            work.check()
            first, cumulative = self._meeting(int(total))
            rows.append(row := first + np.searchsorted(cumulative, rng.random(count), side="right"))
            weights = np.cumsum(left.weights[row] * right.weights[total - row], axis=1)
            middles.append((weights < (1 - rng.random((count, 1))) * weights[:, -1:]).sum(axis=1))
        left_sums = np.concatenate(rows) + left.first_sum
        right_sums = totals.repeat(counts) - left_sums
        return sums.sites.take(
            sums.walk_outwards(left_sums, right_sums, np.concatenate(middles), rng, work.check)
        )

    def _meeting(self, total: int) -> tuple[int, np.ndarray]:
        """The first row of the left table that fits a plane, and the cumulative weights of the rows from there."""

        def compute() -> tuple[int, np.ndarray]:
            left, right = self._sums.left.weights, self._sums.right.weights
            first, end = max(0, total - len(right) + 1), min(len(left), total + 1)
            partners = right[total - end + 1 : total - first + 1][::-1]
            if first >= end or not (weights := np.einsum("ij,ij->i", left[first:end], partners)).any():
                raise NoEstimate("The chain never visits one of the planes: move it between the wells.")
            cumulative = np.cumsum(weights)
            return first, cumulative / cumulative[-1]

        return self._meetings.get(total, compute)
