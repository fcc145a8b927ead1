"""Kernels for exact sums over chains on a lattice. A table's axes are (sum of sites, site of the last bead)."""

from __future__ import annotations

import numpy as np

from engine.kernels.compiler import kernel

# Flushing what is smaller keeps slow subnormal numbers out of the sums.
_NEGLIGIBLE = 1e-290


@kernel("(float64[:, ::1], float64[:, ::1], int64, float64[::1], float64[:, ::1], boolean)", reassociate=True)
def add_bond(
    table: np.ndarray, bonds: np.ndarray, reach: int, weights: np.ndarray, out: np.ndarray, add_site: bool
) -> None:
    """out[s, j] = weights[j]·Σᵢ table[s, i]·bonds[j, i], moved down by j rows if ``add_site``."""
    sites = table.shape[1]
    # Rows go in blocks, transposed, so that the innermost loop is long and contiguous.
    block = np.empty((sites, 64))
    sums = np.empty(64)
    for first in range(0, len(table), 64):
        rows = min(64, len(table) - first)
        for row in range(rows):
            for site in range(sites):
                block[site, row] = table[first + row, site]
        for site in range(sites):
            for row in range(rows):
                sums[row] = 0.0
            for other in range(max(0, site - reach), min(sites, site + reach + 1)):
                bond = bonds[site, other]
                for row in range(rows):
                    sums[row] += bond * block[other, row]
            target = first + site if add_site else first
            for row in range(rows):
                value = sums[row] * weights[site]
                out[target + row, site] = value if value > _NEGLIGIBLE else 0.0


@kernel("(float64[:, ::1], float64[:, ::1], int64)", reassociate=True)
def join(left: np.ndarray, right: np.ndarray, total: int) -> float:
    """Σ left[s, j]·right[total - s, j]."""
    result = 0.0
    for row in range(max(0, total - len(right) + 1), min(len(left), total + 1)):
        first, second = left[row], right[total - row]
        for site in range(len(first)):
            result += first[site] * second[site]
    return result


@kernel(
    "(float64[:, ::1], int64, float64[:, ::1], int64, int64[::1], int64[::1], float64[::1])", reassociate=True
)
def draw_bead(
    table: np.ndarray,
    first_sum: int,
    bonds: np.ndarray,
    reach: int,
    sums: np.ndarray,
    sites: np.ndarray,
    uniforms: np.ndarray,
) -> None:
    """For each sample, replace ``sites`` by a draw of the next bead's site and take that off ``sums``."""
    # A loop of its own, free of unpredictable branches, lets the cache misses of many samples overlap.
    for sample in range(len(sums)):
        row, neighbour = sums[sample] - first_sum, sites[sample]
        total = 0.0
        for other in range(
            np.uint64(max(0, neighbour - reach)), np.uint64(min(len(bonds), neighbour + reach + 1))
        ):
            total += table[row, other] * bonds[neighbour, other]
        uniforms[sample] *= total
    for sample in range(len(sums)):
        row, neighbour, left = sums[sample] - first_sum, sites[sample], uniforms[sample]
        # The search goes outwards from the neighbour's site, where nearly all the weight is.
        for turn in range(2 * reach + 1):
            site = neighbour + ((turn >> 1) ^ -(turn & 1))  # 0, -1, 1, -2, 2, ...
            if 0 <= site < len(bonds) and table[row, site] > 0:
                left -= table[row, site] * bonds[neighbour, site]
                sites[sample] = site
                if left <= 0:
                    break
        sums[sample] -= sites[sample]
