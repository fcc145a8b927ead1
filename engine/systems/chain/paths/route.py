"""Which way over the barrier is lowest: the first guess of both the saddle search and the band.

A chain at rest is an orbit in the upturned potential, with the bead number as time. An orbit at the level e
has K·x′²/2 = V - e, so the chain's energy is N·e + ∫√(2K(V - e))dx. The least of this over e is the saddle
of a continuous chain. Where the potential has more wells, the chain either spans one or gathers in it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.potentials.extrema import minima, sign_change
from engine.systems.chain.model import Chain

_MAX_STOPS = 40
_HEIGHTS = np.concatenate([np.geomspace(1e-9, 0.04, 16), np.linspace(0.08, 1, 24)])
# Orbits linger beside the wells, so the nodes crowd there.
_NODES = np.union1d(np.linspace(0, 1, 301), 0.5 + 0.5 * np.tanh(np.linspace(-6, 6, 120)))


@dataclass(frozen=True, eq=False)
class Transition:
    """The chain's move from one well to a later one, in which it gathers again."""

    start: float
    top: float
    end: float
    energy: float
    """Of the saddle, estimated, on the potential's own scale."""
    positions: np.ndarray
    """(M,) increasing positions along the kink; only ``top`` where the chain crosses in one piece."""
    offsets: np.ndarray
    """(M,) bead numbers at those positions, from 0."""
    saddle_shift: float = 0.0
    """The bead number at which the kink begins, at the saddle."""

    @property
    def rigid(self) -> bool:
        return len(self.positions) == 1

    def shape(self, beads: int, shift: float | np.ndarray) -> np.ndarray:
        """(...) bead numbers at which the kink begins → (..., N) configurations. The last bead leads."""
        numbers = np.arange(beads) + 0.5 - np.asarray(shift)[..., None]
        return np.interp(numbers, self.offsets, self.positions)


@lru_cache(maxsize=64)
def lowest_route(chain: Chain) -> tuple[Transition, ...]:
    """The crossings that lead from the left well to the right one over the lowest highest saddle."""
    potential = chain.bead_potential
    wells = potential.wells
    x = np.linspace(wells.left, wells.right, 2049)
    energies = potential.energy(x)
    indices, depths = minima(energies)
    depths[(indices == 0) | (indices == len(x) - 1)] = 0
    deepest = np.argsort(-depths)[: min(_MAX_STOPS, np.count_nonzero(depths > 1e-9 * np.ptp(energies)))]
    stops = [sign_change(potential.force, x[i - 1], x[i + 1]) for i in np.sort(indices[deepest])]
    return _route(chain, np.array([wells.left, *stops, wells.right]))


def _route(chain: Chain, stops: np.ndarray) -> tuple[Transition, ...]:
    if len(stops) == 2:
        return (_crossing(chain, stops[0], stops[-1], np.inf),)
    floors = chain.bead_potential.energy(stops)
    lowest = 1 + int(np.argmin(floors[1:-1]))
    direct = None
    if chain.beads > 1 and floors[lowest] > max(floors[0], floors[-1]):
        direct = _crossing(chain, stops[0], stops[-1], floors[lowest])
        if direct.energy < chain.beads * floors[lowest]:
            return (direct,)
    halting = _route(chain, stops[: lowest + 1]) + _route(chain, stops[lowest:])
    return (direct,) if direct and direct.energy < max(part.energy for part in halting) else halting


def _crossing(chain: Chain, start: float, end: float, ceiling: float) -> Transition:
    """The best single move from ``start`` to ``end``, with both ends of the chain below ``ceiling``."""
    potential = chain.bead_potential
    x = start + (end - start) * _NODES
    energies = potential.energy(x)
    peak = int(np.clip(np.argmax(energies), 1, len(x) - 2))
    top = potential.wells.top
    if not start < top < end:
        top = sign_change(lambda x: -potential.force(x), x[peak - 1], x[peak + 1])
    floor, summit = max(energies[0], energies[-1]), float(potential.energy(top))

    levels = floor + (min(ceiling, summit) - floor) * _HEIGHTS
    for _ in range(2):
        tensions = np.sqrt(2 * chain.spring * np.maximum(energies - levels[:, None], 0))
        costs = chain.beads * levels + np.trapezoid(tensions, x)
        best = int(np.argmin(costs))
        level = levels[best]
        levels = np.linspace(levels[max(best - 1, 0)], levels[min(best + 1, len(levels) - 1)], 17)
    gain = summit - costs[best] / chain.beads
    above = np.flatnonzero(energies > level)
    if chain.beads == 1 or not len(above) or (ceiling > summit and gain < 1e-4 * (summit - floor)):
        return Transition(start, top, end, chain.beads * summit, np.array([top]), np.zeros(1))

    kink = slice(max(above[0] - 1, 0), above[-1] + 2)
    # However weak the springs, a kink is one bead wide.
    strides = np.minimum(tensions[best, kink] / chain.spring, end - start)
    lengths = 2 * np.diff(x[kink]) / np.maximum(strides[1:] + strides[:-1], 1e-12 * (end - start))
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    # Beads that the kink does not need wait in the higher well.
    spare = chain.beads - offsets[-1]
    imbalance = (energies[0] - energies[-1]) / (summit - floor)
    share = 0.5 if spare < 0 or abs(imbalance) < 1e-9 else float(imbalance > 0)
    return Transition(start, top, end, float(costs[best]), x[kink], offsets, share * spare)
