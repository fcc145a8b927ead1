"""F(X₀)/T as a curve with its landmarks: exact, or in outline where the lattice would be too large."""

from __future__ import annotations

import math

import numpy as np

from engine.core.cache import SharedCache
from engine.core.errors import InputError
from engine.core.stopping import Check
from engine.systems.chain.model import Chain
from engine.systems.chain.scales import bead_range, kink_energy
from engine.systems.chain.transfer import transfer_sums

_WALL_HEIGHT = 18  # In T. The curve is followed this far up the outer walls.
_REFINEMENT = 16


class Landscape:
    """``height`` is F/T above the left minimum, on the fine grid ``x``.

    ``well``, ``summit`` and ``middle`` are values of X₀. ``barrier`` is the summit's height, and ``width`` is
    ∫ exp((F - F_summit)/T) dX₀ between the wells.
    """

    def __init__(self, chain: Chain, centres: np.ndarray, log_density: np.ndarray) -> None:
        from scipy.interpolate import CubicSpline

        wells = chain.bead_potential.wells
        left, right = np.searchsorted(centres, [wells.left, wells.right])
        if not np.isfinite(log_density[left:right]).all():
            raise InputError(
                "The barrier is so high that its Boltzmann factor underflows: raise the temperature."
            )
        start = np.argmax(log_density > log_density[left] - _WALL_HEIGHT)
        end = len(centres) - np.argmax(log_density[::-1] > log_density[right - 1] - _WALL_HEIGHT)
        coarse = centres[start:end]
        spline = CubicSpline(coarse, -log_density[start:end])
        self.x = np.linspace(coarse[0], coarse[-1], _REFINEMENT * (len(coarse) - 1) + 1)
        self.centres = self.x[:: _REFINEMENT // 2]
        self._find_landmarks(spline(self.x), chain)
        self.spline = CubicSpline(coarse, -log_density[start:end] - spline(self.well))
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


_EXACT: SharedCache[Landscape] = SharedCache(64)


def exact_landscape(chain: Chain, temperature: float, check: Check) -> Landscape:
    """From the lattice sums. Raises `TooLarge` past their limit."""

    def compute() -> Landscape:
        sums = transfer_sums(chain, temperature, chain.bead_potential.wells.top, check)
        return Landscape(chain, *sums.log_density(check))

    return _EXACT.get((chain.bead_potential, chain.beads, chain.spring, temperature), compute, check)


def outline_landscape(chain: Chain, temperature: float) -> Landscape:
    """The energy of the cheaper way over: in one piece, or by a kink. Enough to place planes and size the work.

    The lattice outgrows its limit only for stiff or cold chains, whose fluctuations change F little.
    """
    potential = chain.bead_potential
    wells = potential.wells
    centres = np.linspace(*bead_range(chain, 40 * temperature), 2001)
    rigid = chain.beads * (potential.energy(centres) - potential.energy(wells.left))
    tilt = chain.beads * float(potential.energy(wells.right) - potential.energy(wells.left))
    kinked = kink_energy(chain) + np.interp(centres, [wells.left, wells.right], [0, tilt])
    between = (centres > wells.left) & (centres < wells.right)
    return Landscape(chain, centres, -np.where(between, np.minimum(rigid, kinked), rigid) / temperature)
