"""Kernels for exact sums over chains on a lattice. A table's axes are (sum of sites, site of the last bead)."""

from __future__ import annotations

import numpy as np

from engine.kernels.compiler import kernel

# Flushing what is smaller keeps slow subnormal numbers out of the sums.
_NEGLIGIBLE = 1e-290


@kernel(
    "(float64[:, ::1], float64[::1], float64[::1], float64[:, ::1], float64[::1], boolean)", reassociate=True
)
def add_bond(
    table: np.ndarray,
    bonds: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
    row_sums: np.ndarray,
    add_site: bool,
) -> float:
    """out[s, j] = weights[j]·Σᵢ table[s, i]·bonds[|j - i|], moved down by j rows if ``add_site``.

    ``bonds`` has one entry more than a multiple of four. If ``add_site``, it sums the rows into ``row_sums``. It
    returns the largest entry. It does not write the two corners of ``out`` that no row of ``table`` reaches.
    """
    sites, reach = table.shape[1], len(bonds) - 1
    width = (sites + 7) // 8 * 8  # Whole vectors.
    padded, sums, largest = np.zeros(width + 2 * reach), np.zeros(width), np.zeros(sites)
    flat, skew = out.reshape(-1), np.uint64(sites + 1 if add_site else 1)
    one, two, three = (
        np.uint64(1),
        np.uint64(2),
        np.uint64(3),
    )  # Unsigned indices let the loops be vectorised.
    for row in range(len(table)):
        middle = padded[reach:]
        for site in range(sites):
            middle[site] = table[row, site]
            sums[site] = bonds[0] * table[row, site]
        for gap in range(1, reach, 4):
            a, b, c, d = bonds[gap], bonds[gap + 1], bonds[gap + 2], bonds[gap + 3]
            below, above = padded[reach - gap - 3 :], padded[reach + gap :]
            for j in range(np.uint64(width)):
                sums[j] += (
                    a * (below[j + three] + above[j])
                    + b * (below[j + two] + above[j + one])
                    + c * (below[j + one] + above[j + two])
                    + d * (below[j] + above[j + three])
                )
        totals, target = row_sums[row:], flat[row * sites :]
        for site in range(sites):
            value = sums[site] * weights[site]
            sums[site] = value = value if value > _NEGLIGIBLE else 0.0
            largest[site] = value if value > largest[site] else largest[site]
        if add_site:
            for site in range(sites):
                totals[site] += sums[site]
        for j in range(np.uint64(sites)):
            target[j * skew] = sums[j]
    return largest.max()


@kernel("(float64[:, ::1], float64[:, ::1], int64, int64, int64, float64[::1])", reassociate=True)
def join(left: np.ndarray, right: np.ndarray, first: int, stride: int, residue: int, out: np.ndarray) -> None:
    """out[n] += Σ left[s, j]·right[first + n·stride - s, j], over the s that leave ``residue`` modulo ``stride``.

    Those rows meet only each other, so they stay in the cache.
    """
    for row in range(residue, len(left), stride):
        for other in range((first - row) % stride, len(right), stride):
            mine, theirs, total = left[row], right[other], 0.0
            for site in range(len(mine)):
                total += mine[site] * theirs[site]
            out[(row + other - first) // stride] += total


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
