"""The saddle's first guess for springs so weak that the beads cross one by one, each over its own saddle.

Every bead passes every position. So the barrier is at least the least energy of the chain with one bead held
anywhere, and the worst such case lies beside the saddle. Dynamic programming finds it on a grid.
"""

from __future__ import annotations

import numpy as np

from engine.systems.chain.model import Chain
from engine.systems.chain.paths.route import Transition

_NODES = 161


def middle_of_highest(energies: np.ndarray) -> int:
    """The index of the highest value; of the middle one, where rounding cannot tell several apart."""
    highest = np.flatnonzero(energies >= energies.max() - 1e-9 * np.abs(energies).max())
    return int(highest[len(highest) // 2])


def highest_hop(chain: Chain, transition: Transition) -> np.ndarray:
    """(N,) increasing positions near the highest saddle of ``transition``."""
    x = np.linspace(transition.start, transition.end, _NODES)
    energies = chain.bead_potential.energy(x) - chain.bead_potential.energy(transition.start)
    gaps = x[:, None] - x
    links = np.where(gaps >= 0, 0.5 * chain.spring * gaps**2, np.inf)
    behind, previous = _tails(links + energies, chain.beads)
    ahead, following = (table[::-1] for table in _tails(links.T + energies, chain.beads))
    held = behind + energies + ahead

    worst = middle_of_highest(held.max(axis=1))
    nodes = np.full(chain.beads, np.argmax(held[worst]))
    for bead in range(worst, 0, -1):
        nodes[bead - 1] = previous[bead, nodes[bead]]
    for bead in range(worst, chain.beads - 1):
        nodes[bead + 1] = following[bead, nodes[bead]]
    return x[nodes]


def _tails(costs: np.ndarray, beads: int) -> tuple[np.ndarray, np.ndarray]:
    """For a tail of n beads on each node: its least energy, and the node of its first bead."""
    least, choices = np.zeros((beads, _NODES)), np.zeros((beads, _NODES), dtype=int)
    rows = np.arange(_NODES)
    for length in range(1, beads):
        totals = costs + least[length - 1]
        choices[length] = totals.argmin(axis=1)
        least[length] = totals[rows, choices[length]]
    return least, choices
