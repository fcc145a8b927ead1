"""The chain's Hessian, which is tridiagonal and known in closed form."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.systems.chain.model import Chain


def hessian_spectrum(chain: Chain, configuration: ArrayLike) -> np.ndarray:
    """(N,) positions → (N,) eigenvalues of the Hessian of the energy, in increasing order."""
    from scipy.linalg import eigvalsh_tridiagonal

    try:
        positions = np.asarray(configuration, dtype=float)
    except (TypeError, ValueError):
        positions = np.empty(0)
    if positions.shape != (chain.beads,) or not np.isfinite(positions).all():
        raise InputError(f"configuration must be {chain.beads} finite positions, one for each bead.")
    if is_collapsed(positions):
        # In closed form a stiff spring cannot round the well's curvature away.
        angles = np.pi * np.arange(chain.beads) / (2 * chain.beads)
        return chain.bead_potential.curvature(positions[0]) + 4 * chain.spring * np.sin(angles) ** 2
    return eigvalsh_tridiagonal(diagonal(chain, positions), np.full(chain.beads - 1, -chain.spring))


def softest_modes(chain: Chain, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two lowest eigenvalues, and their (N, 2) eigenvectors."""
    from scipy.linalg import eigh_tridiagonal

    beside = np.full(chain.beads - 1, -chain.spring)
    return eigh_tridiagonal(diagonal(chain, positions), beside, select="i", select_range=(0, 1))


def is_collapsed(positions: np.ndarray) -> bool:
    """Whether all beads lie at one point."""
    return bool(positions.min() == positions.max())


def diagonal(chain: Chain, positions: np.ndarray) -> np.ndarray:
    """(..., N) positions → (..., N) diagonal. Every element beside it is -K."""
    neighbours = np.zeros(chain.beads)
    neighbours[1:] += 1
    neighbours[:-1] += 1
    return chain.bead_potential.curvature(positions) + chain.spring * neighbours


def solve(chain: Chain, diagonals: np.ndarray, *sides: np.ndarray) -> np.ndarray:
    """Solve a system for each (..., N) diagonal and each right-hand side of that shape, all in one sweep."""
    from scipy.linalg.lapack import dgtsv

    beside = np.full(diagonals.shape, -chain.spring)
    beside[..., -1] = 0
    beside = beside.ravel()[:-1]
    solutions = dgtsv(beside, diagonals.ravel(), beside, np.reshape(sides, (len(sides), -1)).T)[3]
    return solutions.T.reshape(len(sides), *diagonals.shape)


def negative_modes(chain: Chain, diagonals: np.ndarray) -> np.ndarray:
    """(P, N) diagonals → (P,) counts of negative eigenvalues, which are the counts of negative pivots."""
    pivots = np.ascontiguousarray(diagonals.T) / chain.spring
    with np.errstate(divide="ignore"):
        for bead in range(1, chain.beads):
            pivots[bead] -= 1 / pivots[bead - 1]
    return (pivots < 0).sum(axis=0)
