"""The exact free energy F(X₀), with the states that it implies, and exact TST at any plane."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError
from engine.core.stopping import Check, never_stop
from engine.systems.chain.landscape import Landscape
from engine.systems.chain.scales import Scales
from engine.systems.chain.states import States
from engine.systems.chain.transfer import transfer_sums


@dataclass(frozen=True, eq=False)
class EndBeadMap:
    """F(X₀, last bead) above its lowest point in the left well. It is infinite where the chain never goes."""

    centres: np.ndarray
    """(P,) values of X₀."""
    ends: np.ndarray
    """(S,) positions of the last bead."""
    values: np.ndarray
    """(S, P) free energies."""


def _centres(values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"Expected a value of X₀, as a number; got {values!r:.40}.") from None


class FreeEnergy:
    """F(X₀) above its left minimum, in the potential's energy unit, with the states that it implies.

    ``centres`` and ``values`` are (points,) arrays. ``well`` is the left minimum's X₀ and ``barrier`` the
    highest F between the wells. ``dividing_plane`` is where λ₀ goes if it is not given.
    """

    def __init__(self, scales: Scales, landscape: Landscape, states: States) -> None:
        self._landscape, self._scales = landscape, scales
        self.centres = landscape.centres.copy()
        self.values = self.at(self.centres)
        self.well = landscape.well
        self.barrier = landscape.barrier * scales.temperature
        self.state_a, self.state_b, self.dividing_plane = states.a, states.b, states.dividing_plane

    def at(self, centre: ArrayLike) -> np.ndarray:
        """F at any X₀ within the range of ``centres``, in the shape of ``centre``; NaN outside."""
        return self._scales.temperature * self._landscape.spline(_centres(centre), extrapolate=False)

    def tst_rate(self, plane: float | None = None) -> float:
        """Exact TST: p(λ₀) / P(X₀ < λ₀) · √(T / 2πmN), at ``plane`` or else the dividing plane."""
        plane = self.dividing_plane if plane is None else _centres(plane).item()
        if not self.centres[0] < plane <= self.centres[-1]:
            raise InputError(
                f"The chain all but never visits X₀ = {plane:g}: choose a plane from "
                f"{self.centres[1]:.4g} to {self.centres[-1]:.4g}."
            )
        scales = self._scales
        speed = math.sqrt(scales.temperature / (2 * math.pi * scales.mass * scales.chain.beads))
        density = math.exp(-float(self._landscape.spline(plane))) / self._landscape.population(plane)
        return density * speed * scales.rate_factor

    def end_bead_map(self, check: Check = never_stop) -> EndBeadMap:
        """The exact free energy of X₀ and the last bead together. It costs about four times F(X₀)."""
        chain, temperature = self._scales.chain, self._scales.temperature
        sums = transfer_sums(chain, temperature, chain.bead_potential.wells.top, check)
        centres, log_density = sums.joint_log_density(check)
        shown = (centres >= self.centres[0]) & (centres <= self.centres[-1])
        bottom = log_density[centres <= self.dividing_plane].max()
        return EndBeadMap(centres[shown], sums.sites.copy(), temperature * (bottom - log_density[shown].T))
