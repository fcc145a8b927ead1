"""The exact free energy F(X₀), what it says about the states, and exact TST at any plane."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.cache import SharedCache
from engine.core.errors import InputError
from engine.core.stopping import Check, never_stop
from engine.study.settings import Settings, as_settings
from engine.systems.chain.model import Chain
from engine.systems.chain.states import check_geometry, default_state_b
from engine.systems.chain.transfer import transfer_sums

_WALL_HEIGHT = 18  # In T. The profile is followed this far up the outer walls.
_REFINEMENT = 16


class _Profile:
    """F/T on a fine grid, and its landmarks."""

    def __init__(self, chain: Chain, temperature: float, check: Check) -> None:
        from scipy.interpolate import CubicSpline

        wells = chain.bead_potential.wells
        centres, log_density = transfer_sums(chain, temperature, wells.top, check).log_density(check)
        left, right = np.searchsorted(centres, [wells.left, wells.right])
        if not np.isfinite(log_density[left:right]).all():
            raise InputError(
                "The barrier is so high that its Boltzmann factor underflows: raise the temperature."
            )
        start = np.argmax(log_density > log_density[left] - _WALL_HEIGHT)
        end = len(centres) - np.argmax(log_density[::-1] > log_density[right - 1] - _WALL_HEIGHT)
        self.coarse = centres[start:end]
        spline = CubicSpline(self.coarse, -log_density[start:end])
        self.x = np.linspace(self.coarse[0], self.coarse[-1], _REFINEMENT * (len(self.coarse) - 1) + 1)
        self._find_landmarks(spline(self.x), chain)
        self.spline = CubicSpline(self.coarse, -log_density[start:end] - spline(self.well))
        self.height = self.spline(self.x)
        self.barrier = max(0.0, float(self.spline(self.summit)))
        weights = np.exp(-np.maximum(self.height, -600))
        self._population = CubicSpline(self.x, weights).antiderivative()

    def _find_landmarks(self, height: np.ndarray, chain: Chain) -> None:
        wells = chain.bead_potential.wells
        x = self.x
        shelter = np.maximum(np.minimum.accumulate(height), np.minimum.accumulate(height[::-1])[::-1])
        prominence = np.where((x > wells.left) & (x < wells.right), height - shelter, 0)
        if prominence.max() < 1e-6:  # Fluctuations have washed the barrier out.
            self.well, self.summit, self.middle = wells.left, wells.top, wells.top
            self.width = wells.right - wells.left
            return
        summit = int(np.argmax(np.where(prominence > 0.5 * prominence.max(), height, -np.inf)))
        well = int(np.argmin(height[:summit]))
        end = summit + int(np.argmin(height[summit:]))
        self.well, self.summit = float(x[well]), float(x[summit])
        # Half the barrier's resistance lies on each side of its middle, however flat the top.
        resistance = np.cumsum(np.exp(height[well:end] - height[summit]))
        self.width = float(resistance[-1] * (x[1] - x[0]))
        digits = 4 - math.floor(math.log10(wells.right - wells.left))
        middle = round(
            float(np.interp(resistance[-1] / 2, resistance, x[well:end] + (x[1] - x[0]) / 2)), digits
        )
        if wells.symmetric:
            middle = 0.5 * (wells.left + wells.right)
        on_top = np.interp(middle, x, height) > height[summit] - 0.25
        self.middle = middle if on_top else round(self.summit, digits)

    def population(self, below: float) -> float:
        return float(self._population(min(max(below, self.x[0]), self.x[-1])))


_PROFILES: SharedCache[_Profile] = SharedCache(64)


class FreeEnergy:
    """F(X₀) above its left minimum, in the potential's energy unit, with the states that it implies.

    ``centres`` and ``values`` are (points,) arrays. ``well`` is the left minimum's X₀ and ``barrier`` the
    highest F between the wells. ``dividing_plane`` is where λ₀ goes if it is not given.
    """

    def __init__(self, settings: Settings, check: Check = never_stop) -> None:
        chain, scales = settings.chain, settings.scales
        key = (chain.bead_potential, chain.beads, chain.spring, scales.temperature)
        profile = _PROFILES.get(key, lambda: _Profile(chain, scales.temperature, check), check)
        self._profile, self._scales = profile, scales
        self.centres = profile.x[:: _REFINEMENT // 2].copy()
        self.values = self.at(self.centres)
        self.well = profile.well
        self.barrier = profile.barrier * scales.temperature

        wells = chain.bead_potential.wells
        self.state_a = wells.left if settings.state_a is None else settings.state_a
        self.state_b = (
            default_state_b(chain, profile.middle) if settings.state_b is None else settings.state_b
        )
        check_geometry(chain, self.state_a, self.state_b, settings.planes)
        margin = 0.02 * (self.state_b - self.state_a)
        self.dividing_plane = min(max(profile.middle, self.state_a + margin), self.state_b - margin)

    def at(self, centre: ArrayLike) -> np.ndarray:
        """F at any X₀ within the range of ``centres``, in the shape of ``centre``; NaN outside."""
        return self._scales.temperature * self._profile.spline(centre, extrapolate=False)

    def tst_rate(self, plane: float | None = None) -> float:
        """Exact TST: p(λ₀) / P(X₀ < λ₀) · √(T / 2πmN), at ``plane`` or else the dividing plane."""
        plane = self.dividing_plane if plane is None else plane
        if not self.centres[0] < plane <= self.centres[-1]:
            raise InputError(
                f"The chain all but never visits X₀ = {plane:g}: choose a plane from "
                f"{self.centres[1]:.4g} to {self.centres[-1]:.4g}."
            )
        scales = self._scales
        speed = math.sqrt(scales.temperature / (2 * math.pi * scales.mass * scales.chain.beads))
        density = math.exp(-float(self._profile.spline(plane))) / self._profile.population(plane)
        return density * speed * scales.rate_factor


def share_behind(landscape: FreeEnergy, plane: float) -> float:
    """P(X₀ < plane) over the left well's population. With it in κ, moving λ₀ leaves TST·κ exactly alone."""
    return landscape._profile.population(plane) / landscape._profile.population(landscape.dividing_plane)


def basin_edge(landscape: FreeEnergy) -> float:
    """Where a trajectory counts as back in A.

    That is A itself, unless A lies more than T/2 up the far wall. Fluctuations pull a long chain's X₀ in
    from the bead's minimum, so that one that has long settled in the well would still take ages to touch A.
    """
    profile = landscape._profile
    wall = profile.x[(profile.x <= profile.well) & (profile.height > 0.5)]
    return max(landscape.state_a, float(wall[-1])) if len(wall) else landscape.state_a


def share_lingering(landscape: FreeEnergy) -> float:
    """The time that a chain from A spends past the dividing plane before it reaches B, over its time behind it."""
    profile = landscape._profile
    ahead = (profile.x > landscape.well) & (profile.x < landscape.state_b)
    x, height = profile.x[ahead], np.clip(profile.height[ahead], -600, 600)
    if len(x) < 2:
        return 0.0
    # The chance of having come from A, in the diffusive limit.
    resistance_to_b = np.cumsum(np.exp(height[::-1] - height.max()))[::-1]
    weights = np.exp(-height) * resistance_to_b / resistance_to_b[0]
    return float(weights[x > landscape.dividing_plane].sum() * (x[1] - x[0])) / profile.population(
        landscape.dividing_plane
    )


def barrier_width(landscape: FreeEnergy) -> float:
    """∫ exp((F - F_top)/T) dX₀ between the wells."""
    return landscape._profile.width


def free_energy(system: Chain | Settings | None = None, **settings: Any) -> FreeEnergy:
    """The exact free energy along the centre of mass. Takes the arguments of `rate`."""
    return FreeEnergy(as_settings(system, settings))
