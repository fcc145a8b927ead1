"""The chain's force in the kernel's form."""

from __future__ import annotations

import math

import numpy as np

from engine.systems.chain.scales import Scales, bead_range

TABLE_CELLS = 2048, 65536


class Kicks:
    """The force times ``kick``, at positions measured from ``origin``.

    A cubic force is three coefficients. Any other is a table of straight pieces, which is data, so a new
    potential compiles nothing.
    """

    def __init__(self, scales: Scales, kick: float) -> None:
        chain = scales.chain
        potential = chain.bead_potential
        self.spring = np.float32(kick * chain.spring)
        if potential.cubic_force is not None:
            self.origin = 0.0
            self.table = np.empty((0, 2), np.float32)
            self.field = tuple(np.float32(kick * coefficient) for coefficient in potential.cubic_force)
            return
        # Single precision is finest near zero, and a table's x can be anywhere.
        self.origin = potential.wells.top
        low, high = bead_range(chain, 30 * scales.temperature)
        thermal_width = math.sqrt(scales.temperature / scales.stiffness)
        cells = int(np.clip(40 * (high - low) / thermal_width, *TABLE_CELLS))
        edges, width = np.linspace(low, high, cells + 1, retstep=True)
        middles = edges[:-1] + width / 2
        slope = kick * np.diff(potential.force(edges)) / width
        # Each piece does the true work across its cell, so errors in the energy do not add up.
        intercept = -kick * np.diff(potential.energy(edges)) / width - slope * (middles - self.origin)
        self.table = np.column_stack([intercept, slope]).astype(np.float32)
        self.field = tuple(np.float32(value) for value in (1 / width, (self.origin - low) / width, cells - 1))

    def total(self, positions: np.ndarray) -> np.ndarray:
        """(n, N) positions → (n, N) kicks, as the kernel computes them."""
        return self.external(positions) + self.springs(positions)

    def external(self, positions: np.ndarray) -> np.ndarray:
        a, b, c = self.field
        if len(self.table):
            pieces = self.table.take(np.clip(positions * a + b, 0, c).astype(np.intp), axis=0)
            return pieces[..., 0] + pieces[..., 1] * positions
        return a + positions * (b + c * positions * positions)

    def springs(self, positions: np.ndarray) -> np.ndarray:
        # On the flattened array NumPy makes a few long passes instead of n short ones.
        tension = np.diff(positions.ravel(), prepend=np.float32(0), append=np.float32(0))
        tension[:: positions.shape[1]] = 0
        return self.spring * np.diff(tension).reshape(positions.shape)
