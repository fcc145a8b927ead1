"""BAOAB and Brünger-Brooks-Karplus as coefficients of one update rule, and the force in the kernel's form.

    kicked = keep·v + kick·F(x)
    v      = damp·kicked + noise_scale·ξ
    x     += drift_before·kicked + drift_after·v

The stored velocity is the one just after the noise, half a kick short of the velocity at x.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.systems.chain.scales import Scales, bead_range

TABLE_CELLS = 2048, 65536


@dataclass(frozen=True)
class Integrator:
    dt: float
    keep: float
    kick: float
    damp: float
    noise_scale: float
    drift_before: float
    drift_after: float
    mobility: float
    """The variance of the mean velocity over one step, as a share of T/m."""


def make_integrator(name: str, scales: Scales, dt: float) -> Integrator:
    half_loss = 0.5 * dt * scales.friction / scales.mass
    speed = math.sqrt(scales.temperature / scales.mass)
    if name == "bbk":
        noise_scale = 2 * speed * math.sqrt(half_loss) / (1 + half_loss)
        return Integrator(dt, 1 - half_loss, dt / scales.mass, 1 / (1 + half_loss), noise_scale, 0.0, dt, 1.0)
    # This ratio, in place of exp(-γ·dt/m), makes drift and diffusion exact at any γ·dt. The noise follows
    # from its rounded value, so that single precision leaves the temperature exact.
    damp = float(np.float32((1 - half_loss) / (1 + half_loss)))
    noise_scale = speed * math.sqrt(1 - damp**2)
    return Integrator(dt, 1.0, dt / scales.mass, damp, noise_scale, dt / 2, dt / 2, (1 + damp) / 2)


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
        a, b, c = self.field
        if len(self.table):
            pieces = self.table.take(np.clip(positions * a + b, 0, c).astype(np.intp), axis=0)
            kicks = pieces[..., 0] + pieces[..., 1] * positions
        else:
            kicks = a + positions * (b + c * positions * positions)
        # On the flattened array NumPy makes a few long passes instead of n short ones.
        tension = np.diff(positions.ravel(), prepend=np.float32(0), append=np.float32(0))
        tension[:: positions.shape[1]] = 0
        return kicks + self.spring * np.diff(tension).reshape(positions.shape)
