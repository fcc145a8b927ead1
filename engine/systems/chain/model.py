"""The bead chain: its parameters, energy and forces."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.parameters import DECLARED, default, is_given
from engine.potentials import Potential, Quartic, as_potential


@dataclass(frozen=True)
class Chain:
    """N beads on a line, each in the same double well, joined by springs, with free ends.

    ``potential`` replaces the quartic well that ``omega2`` and ``a02`` describe. It is a `Potential`, a
    built-in's name, a formula in x, a function of x, or a pair of arrays (x, V). The energy is

        U = Σ V(xₙ) + (K/2) Σ (xₙ₊₁ - xₙ)²,    by default with V(x) = -ω²x²/2 + ω²x⁴/(4a₀²).

    Attributes:
        beads: The number of beads N.
        spring: The spring constant K, in energy per length squared.
        mass: The mass m of a bead; in amu with real units.
        omega2: The curvature ω² at the top of the default well.
        a02: The square of the position a₀ of its minima.

    Examples:
        >>> import flatbarrier as fb, numpy as np
        >>> float(fb.Chain(beads=4).energy(np.full(4, 1.5**0.5)).round(4))
        -2.25
    """

    beads: int = default("beads")
    spring: float = default("spring")
    mass: float = default("mass")
    omega2: float = default("omega2")
    a02: float = default("a02")
    potential: Any = None

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, DECLARED[field.name].check(getattr(self, field.name)))
        if self.potential is None:
            return
        if is_given(self.omega2) or is_given(self.a02):
            raise InputError(
                "omega2 and a02 shape the default well only: leave them out, or leave out potential."
            )
        object.__setattr__(self, "potential", as_potential(self.potential))

    @cached_property
    def bead_potential(self) -> Potential:
        """The potential in effect."""
        return Quartic(self.omega2, self.a02) if self.potential is None else self.potential

    def energy(self, positions: np.ndarray) -> np.ndarray:
        """(..., N) positions → (...) potential energies."""
        stretch = np.square(np.diff(positions, axis=-1)).sum(axis=-1)
        return self.bead_potential.energy(positions).sum(axis=-1) + 0.5 * self.spring * stretch

    def force(self, positions: np.ndarray) -> np.ndarray:
        """(..., N) positions → (..., N) forces."""
        total = np.array(self.bead_potential.force(positions), dtype=float)
        tension = self.spring * np.diff(positions, axis=-1)
        total[..., :-1] += tension
        total[..., 1:] -= tension
        return total
