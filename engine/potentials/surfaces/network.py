"""The committor of a reversible network, accurate however rare the transition is.

Gaussian elimination on a generator subtracts only on the diagonal. That is harmless unless a walker can
stay away from every absorbing node for ~10¹⁰ steps, as in a deep third well. The bottoms of such wells are
made absorbing too, and then removed from the few nodes that remain without any subtraction, in the way of
Grassmann, Taksar and Heyman.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from engine.core.errors import InputError
from engine.core.stopping import Check

A, B = 0, 1
MAX_TRAPS = 200
_LEAK = 1e-14  # Keeps every pivot positive, so that a trap shows as a long stay and not as a failure.
_LONG_STAY = 1e9


class Committor(NamedTuple):
    to_b: np.ndarray
    to_a: np.ndarray
    """1 - to_b, with its own small values intact."""
    log_flux: float


def solve_network(
    count: int, first: np.ndarray, second: np.ndarray, log_conductance: np.ndarray, check: Check
) -> Committor | None:
    """Nodes 0 and 1 are A and B, and edge k joins first[k] and second[k].

    Returns None if no edges lead from A to B. Nodes that are cut off from both get NaN.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    source, sink = np.concatenate([first, second]), np.concatenate([second, first])
    logs = np.tile(log_conductance, 2)
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, source, logs)
    weights = np.exp(np.maximum(logs - largest[source], -700))
    totals = np.bincount(source, weights, count)
    steps = sparse.csr_array((weights / totals[source], (source, sink)), shape=(count, count))
    _, piece = connected_components(steps, directed=False)
    if piece[A] != piece[B]:
        return None

    kept, free = np.array([A, B]), np.flatnonzero(piece == piece[A])[2:]
    while True:
        check()
        inner = steps[free][:, free]
        solve = _factorise(sparse.eye_array(len(free)) * (1 + _LEAK) - inner)
        slow = np.flatnonzero(solve(np.ones(len(free))) > _LONG_STAY)
        if not len(slow):
            break
        slow = slow[np.argsort(-largest[free[slow]])]
        _, well = connected_components(inner[slow][:, slow], directed=False)
        bottoms = slow[np.unique(well, return_index=True)[1]]
        kept, free = np.append(kept, free[bottoms]), np.delete(free, bottoms)
        if len(kept) > MAX_TRAPS:
            raise InputError(
                f"The surface has over {MAX_TRAPS} wells that are deeper than about 15 kT. Check the units of "
                "energy and temperature, or smooth the surface."
            )

    entries, leaving = steps[free][:, kept], steps[kept]
    exits = leaving[:, free]
    reduced = leaving[:, kept].toarray()
    for node in range(len(kept)):
        reduced[:, node] += exits @ solve(entries[:, [node]].toarray()[:, 0])
    ends = _eliminate(reduced)
    chances = np.full((count, 2), np.nan)
    chances[kept], chances[free] = ends, solve(entries @ ends)
    with np.errstate(divide="ignore"):
        log_flux = largest[A] + np.log(totals[A] * reduced[A, B])
    return Committor(chances[:, B].clip(0, 1), chances[:, A].clip(0, 1), float(log_flux))


def _factorise(matrix: Any) -> Any:
    from scipy.sparse.linalg import splu

    # Without pivoting the factors keep their signs, and the solves only ever add.
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def _eliminate(steps: np.ndarray) -> np.ndarray:
    """Remove all nodes but A and B from ``steps``, in place. Returns each node's chances of A and of B."""
    for node in range(len(steps) - 1, B, -1):
        steps[node, :node] /= max(steps[node, :node].sum(), np.finfo(float).tiny)
        steps[:node, :node] += np.outer(steps[:node, node], steps[node, :node])
    ends = np.eye(len(steps), 2)
    for node in range(B + 1, len(steps)):
        ends[node] = steps[node, :node] @ ends[:node]
    return ends
