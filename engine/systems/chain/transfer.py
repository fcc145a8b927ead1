"""The chain's partition function at fixed X₀, summed bead by bead, and exact draws on a plane.

Beads sit on a lattice. The table of level n holds the Boltzmann weight of an n-bead piece, by its sum of
sites and its last site. A chain read backwards is the same chain, so the tables of one half serve both, and
the halves meet at the middle bead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.cache import SharedCache
from engine.core.errors import TooLarge
from engine.core.stopping import Check
from engine.kernels import lattice
from engine.kernels.compiler import load_kernels
from engine.systems.chain.model import Chain
from engine.systems.chain.scales import bead_range, stiffness

MAX_TABLE_ENTRIES = 1.5e9
MAX_SITES = 2500
_KEPT_ENTRIES = 6e6  # Beyond 48 MB, only some levels are kept and the rest are rebuilt when needed.
_REBUILT_ENTRIES = 3e7  # At most so many of those are held at once.
_TAIL = 1e-13


@dataclass(frozen=True)
class _Table:
    weights: np.ndarray
    first_sum: int
    largest: float = 1.0


class TransferSums:
    """The tables for one chain and temperature, on a lattice that has a site at X₀ = ``plane``."""

    def __init__(self, chain: Chain, temperature: float, plane: float, check: Check) -> None:
        self.beads = chain.beads
        self._lay_lattice(chain, temperature, plane)
        self._left_beads = chain.beads // 2
        self._right_beads = chain.beads - self._left_beads  # The middle bead included.
        sites = len(self.sites)
        entries = sites * (self._hull[1] - self._hull[0]) * self._right_beads**2 / 2
        if entries > MAX_TABLE_ENTRIES or (sites > MAX_SITES and chain.beads > 1):
            raise TooLarge(
                f"The exact free energy would need {sites} lattice sites (limit {MAX_SITES}) and {entries:.1e} "
                f"table entries (limit {MAX_TABLE_ENTRIES:.1e}). Use fewer beads, a softer spring or a higher "
                "temperature, or a method that does not start from exact TST."
            )
        self._stride = 1 if entries < _KEPT_ENTRIES else math.isqrt(self._right_beads)
        self.rebuilt_entries = 0.0 if self._stride == 1 else entries
        load_kernels()

        table = self._first_level()
        self._kept = {1: table}
        self.left = _Table(np.ones((1, sites)), 0)
        for level in range(1, self._right_beads + 1):
            check()
            if level == self._left_beads:
                self.left = _Table(np.empty_like(table.weights), table.first_sum)
                lattice.add_bond(
                    table.weights, self._band, np.ones(sites), self.left.weights, np.empty(0), False
                )
            if level < self._right_beads:
                table = self._next_level(table, level)
                if level % self._stride == 0:
                    self._kept[level + 1] = table
        self.right = table

    def _lay_lattice(self, chain: Chain, temperature: float, plane: float) -> None:
        potential = chain.bead_potential
        wells = potential.wells
        spring = chain.spring if chain.beads > 1 else 0.0
        curvature = stiffness(chain, temperature)
        # Sums of a Gaussian over sites one standard deviation apart are exact to 1e-8.
        self.spacing = min(
            math.sqrt(temperature / (2 * spring + 4 * curvature)), (wells.right - wells.left) / 30
        )
        self.thermal_width = math.sqrt(temperature / (chain.beads * curvature))
        low, high = bead_range(chain, 20 * temperature)
        below, above = (max(0, math.ceil(gap / self.spacing)) + 2 for gap in (plane - low, high - plane))
        self.sites = plane + self.spacing * np.arange(-below, above + 1)
        self._plane_site = below
        self._hull = np.searchsorted(
            self.sites, [min(wells.left, plane), max(wells.right, plane)]
        ) + np.array([-1, 0])

        # Levelling the wells keeps a long, tilted chain's weights in range; `log_density` undoes it.
        slope = (potential.energy(wells.right) - potential.energy(wells.left)) / (wells.right - wells.left)
        self._tilt = float(slope) / temperature
        energies = potential.energy(self.sites) / temperature - self._tilt * (self.sites - plane)
        energies -= energies.min()
        self._site_weights = np.exp(-energies)

        bond = spring * self.spacing**2 / (2 * temperature)
        kink_stretch = math.sqrt(energies[self._hull[0] : self._hull[1] + 1].max() / bond) if bond else 0.0
        self._reach = min(len(self.sites), math.ceil(math.sqrt(18 / bond) + kink_stretch)) if bond else 0
        self._bond_energy = bond

    @cached_property
    def _bonds(self) -> np.ndarray:
        index = np.arange(len(self.sites))
        return np.exp(-self._bond_energy * np.square(index[:, None] - index))

    @cached_property
    def _band(self) -> np.ndarray:
        """A bond's weight by its length in sites, as `add_bond` takes it."""
        lengths = np.arange(4 * math.ceil(self._reach / 4) + 1)
        return np.where(lengths <= self._reach, np.exp(-self._bond_energy * lengths**2), 0.0)

    def _first_level(self) -> _Table:
        return _Table(np.diag(self._site_weights), 0)

    def _next_level(self, table: _Table, level: int) -> _Table:
        sites = len(self.sites)
        weights = np.empty((len(table.weights) + sites - 1, sites))
        weights[:sites] = weights[-sites:] = 0
        marginal, scaled = np.zeros(len(weights)), self._site_weights / table.largest
        largest = lattice.add_bond(table.weights, self._band, scaled, weights, marginal, True)
        # Drop the tails beyond the wells. Between the wells even the smallest weight matters.
        inner = np.clip(self._hull * (level + 1) - table.first_sum, 0, len(weights) - 1)
        start = int(np.argmax(marginal >= _TAIL * marginal[inner[0]]))
        end = len(weights) - int(np.argmax(marginal[::-1] >= _TAIL * marginal[inner[1]]))
        return _Table(weights[start:end], table.first_sum + start, largest)

    def _levels_downwards(self, top: int, check: Check) -> Iterator[tuple[int, _Table]]:
        for base in sorted((level for level in self._kept if level <= top), reverse=True):
            yield from self._rebuilt(self._kept[base], base, top, check)
            top = base - 1

    def _rebuilt(self, table: _Table, base: int, top: int, check: Check) -> Iterator[tuple[int, _Table]]:
        """The levels from ``top`` down to ``base``, from the ``table`` of that one. Large ones come in two halves."""
        halved = top > base and (top - base) * table.weights.size > _REBUILT_ENTRIES
        middle, tables = (base + top + 1) // 2, [table]
        for level in range(base, middle if halved else top):
            check()
            tables[1 if halved else len(tables) :] = [self._next_level(tables[-1], level)]
        if halved:
            yield from self._rebuilt(tables.pop(), middle, top, check)
            yield from self._rebuilt(table, base, middle - 1, check)
            return
        while tables:
            check()
            yield base + len(tables) - 1, tables.pop()

    def log_density(self, check: Check) -> tuple[np.ndarray, np.ndarray]:
        """(points,) X₀ and (points,) ln p(X₀) up to a constant, -inf where it is negligible."""
        left, right = self.left, self.right
        step = self.spacing / self.beads
        stride = max(1, int(0.5 * min(self.thermal_width, 2 * self.spacing) / step))
        on_plane = self._plane_row
        rows = np.arange(on_plane % stride, len(left.weights) + len(right.weights) - 1, stride)
        density = np.zeros(len(rows))
        for residue in range(stride):
            check()
            lattice.join(left.weights, right.weights, rows[0], stride, residue, density)
        offsets = (rows - on_plane) * step
        with np.errstate(divide="ignore"):
            return self.sites[self._plane_site] + offsets, np.log(density) - self._tilt * self.beads * offsets

    def joint_log_density(self, check: Check) -> tuple[np.ndarray, np.ndarray]:
        """(points,) X₀ and (points, sites) ln p(X₀, last bead) up to a constant."""
        table = self.right
        for level in range(self._right_beads, self.beads):
            check()
            table = self._next_level(table, level)
        rows = np.arange(0, len(table.weights), max(1, self.beads // 4))
        offsets = (rows + table.first_sum - self._plane_site * self.beads) * self.spacing / self.beads
        with np.errstate(divide="ignore"):
            log_density = np.log(table.weights[rows]) - self._tilt * self.beads * offsets[:, None]
        return self.sites[self._plane_site] + offsets, log_density

    @property
    def _plane_row(self) -> int:
        return self._plane_site * self.beads - self.left.first_sum - self.right.first_sum

    @cached_property
    def _meeting(self) -> tuple[int, np.ndarray]:
        """The first row of the left table that fits the plane, and cumulative weights over (row, site)."""
        left, right = self.left.weights, self.right.weights
        rows = np.arange(max(0, self._plane_row - len(right) + 1), min(len(left), self._plane_row + 1))
        cumulative = np.cumsum(left[rows] * right[self._plane_row - rows])
        return int(rows[0]), cumulative / cumulative[-1]

    def draw(self, count: int, rng: np.random.Generator, check: Check) -> np.ndarray:
        """(count, N) independent lattice sites of Boltzmann configurations on the plane."""
        first_row, cumulative = self._meeting
        rows, middle = np.divmod(
            np.searchsorted(cumulative, rng.random(count), side="right"), len(self.sites)
        )
        left_sums = rows + first_row + self.left.first_sum
        return self.walk_outwards(left_sums, self._plane_site * self.beads - left_sums, middle, rng, check)

    def walk_outwards(
        self,
        left_sums: np.ndarray,
        right_sums: np.ndarray,
        middle: np.ndarray,
        rng: np.random.Generator,
        check: Check,
    ) -> np.ndarray:
        """Draw the beads on either side of the middle one, given each half's sum of sites."""
        count = len(middle)
        sums = np.concatenate([left_sums, right_sums - middle])
        sites = np.concatenate([middle, middle])
        drawn = np.empty((self.beads, count), np.int16)
        drawn[self._left_beads] = middle
        for level, table in self._levels_downwards(self._left_beads, check):
            active = 2 * count if level < self._right_beads else count
            lattice.draw_bead(
                table.weights,
                table.first_sum,
                self._bonds,
                self._reach,
                sums[:active],
                sites[:active],
                rng.random(active),
            )
            drawn[level - 1] = sites[:count]
            if level < self._right_beads:
                drawn[self.beads - level] = sites[count:]
        return np.ascontiguousarray(drawn.T)


_SUMS: SharedCache[TransferSums] = SharedCache(4)


def transfer_sums(chain: Chain, temperature: float, plane: float, check: Check) -> TransferSums:
    key = (chain.bead_potential, chain.beads, chain.spring, temperature, plane)
    return _SUMS.get(key, lambda: TransferSums(chain, temperature, plane, check), check)
