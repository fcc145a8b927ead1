"""BAOAB and Brünger-Brooks-Karplus as coefficients of one update rule.

    kicked = keep·v + kick·F(x)
    v      = damp·kicked + noise_scale·ξ
    x     += drift_before·kicked + drift_after·v

The stored velocity is the one just after the noise, half a kick short of the velocity at x.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np


class Bath(Protocol):
    """A mass in a heat bath, in consistent units."""

    @property
    def mass(self) -> float: ...

    @property
    def temperature(self) -> float: ...

    @property
    def friction(self) -> float: ...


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


def make_integrator(name: str, bath: Bath, dt: float) -> Integrator:
    half_loss = 0.5 * dt * bath.friction / bath.mass
    speed = math.sqrt(bath.temperature / bath.mass)
    if name == "bbk":
        noise_scale = 2 * speed * math.sqrt(half_loss) / (1 + half_loss)
        return Integrator(dt, 1 - half_loss, dt / bath.mass, 1 / (1 + half_loss), noise_scale, 0.0, dt, 1.0)
    # This ratio, in place of exp(-γ·dt/m), makes drift and diffusion exact at any γ·dt. The noise follows
    # from its rounded value, so that single precision leaves the temperature exact.
    damp = float(np.float32((1 - half_loss) / (1 + half_loss)))
    noise_scale = speed * math.sqrt(1 - damp**2)
    return Integrator(dt, 1.0, dt / bath.mass, damp, noise_scale, dt / 2, dt / 2, (1 + damp) / 2)
