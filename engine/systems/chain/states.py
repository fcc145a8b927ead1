"""Where the states A and B lie on the free energy, and whether the planes fit between them."""

from __future__ import annotations

import math

import numpy as np

from engine.core.errors import InputError
from engine.systems.chain.landscape import Landscape
from engine.systems.chain.model import Chain
from engine.systems.chain.scales import Scales

_BOTTOM = 0.5  # In T: the bottom of the well reaches this far up on either side.


class States:
    """Values of X₀: the edges ``a`` and ``b`` as asked for, and what follows from them.

    Attributes:
        basin: Where a trajectory counts as back in the well.
        dividing_plane: The default λ₀, which is also where the well's population ends.
        barrier: The highest F/T that a chain must pass to reach B.
    """

    def __init__(self, scales: Scales, landscape: Landscape, a: float | None, b: float | None) -> None:
        self._scales, chain = scales, scales.chain
        self._landscape, left = landscape, chain.bead_potential.wells.left
        self.a = left if a is None else a
        self.b = default_state_b(chain, landscape.middle) if b is None else b
        self.basin = self._basin(left)
        start = min(self.a, self.basin)
        margin = 0.02 * (self.b - start)
        self.dividing_plane = min(max(landscape.middle, start + margin), self.b - margin)
        on_the_way = (landscape.x >= landscape.well) & (landscape.x <= self.b)
        reached = float(landscape.height[on_the_way].max(initial=0))
        self.barrier = landscape.barrier if self.b >= landscape.summit else reached

    def _basin(self, left: float) -> float:
        """The edge of A, held to the bottom of the well.

        Up the far wall, a chain that has long settled would still take ages to touch it; fluctuations pull a long
        chain's X₀ in from the bead's minimum. Up the barrier, a chain that touches it has not settled at all.
        """
        x, well, high = self._landscape.x, self._landscape.well, self._landscape.height > _BOTTOM
        far_wall = x[(x <= well) & high].max(initial=-np.inf)
        near_wall = x[(x >= well) & high].min(initial=np.inf)
        basin = float(min(max(self.a, far_wall), max(well, min(left, near_wall))))
        return basin if basin < self.b else self.a

    @property
    def lingering(self) -> float:
        """The time that a chain from A spends past the dividing plane before it reaches B, over its time behind it."""
        landscape = self._landscape
        ahead = (landscape.x > landscape.well) & (landscape.x < self.b)
        x, height = landscape.x[ahead], np.clip(landscape.height[ahead], -600, 600)
        if len(x) < 2:
            return 0.0
        # The chance of having come from A is the share of the resistance ∫exp(F/T)dX₀ that is still ahead.
        step, past = x[1] - x[0], x > self.dividing_plane
        ease = np.exp(height - height.max())
        resistance_to_b = np.cumsum(ease[::-1])[::-1]
        from_a = resistance_to_b / resistance_to_b[0]
        if past.any():
            # With inertia no point is passed faster than TST allows, which adds this length to its resistance. That
            # counts where B lies up the far wall of its well.
            scales = self._scales
            length = (
                math.sqrt(2 * math.pi * scales.temperature * scales.mass / scales.chain.beads)
                / scales.friction
            )
            from_a += length * (ease[-1] - ease[past].min()) / (resistance_to_b[0] * step + length)
        time_past = float((np.exp(-height) * np.minimum(from_a, 1))[past].sum() * step)
        return time_past / max(landscape.population(self.dividing_plane), 1e-300)


def default_state_b(chain: Chain, free_energy_top: float) -> float:
    """Half way from the last barrier to the right well: a₀/2 for the quartic."""
    wells = chain.bead_potential.wells
    # A tilt moves a chain's barrier away from the bead's, possibly almost into the right well.
    top = max(wells.last_top, free_energy_top) if _barrier_may_move(chain) else wells.last_top
    return 0.5 * (top + wells.right)


def _barrier_may_move(chain: Chain) -> bool:
    return chain.beads > 1 and not chain.bead_potential.wells.symmetric


def check_geometry(
    chain: Chain, state_a: float | None, state_b: float | None, planes: tuple[float, ...] | None
) -> None:
    """Refuse states and planes that are out of order, as far as that is known without the free energy."""
    wells = chain.bead_potential.wells
    reach = 0.5 * (wells.right - wells.left)
    a = wells.left if state_a is None else state_a
    b = state_b
    if b is None:
        b = wells.right if _barrier_may_move(chain) else default_state_b(chain, wells.top)
    for name, value in (("state_a", a), ("state_b", b)):
        if not wells.left - reach <= value <= wells.right + reach:
            raise InputError(
                f"{name} = {value:g} is far outside the wells at {wells.left:.4g} and {wells.right:.4g}: "
                f"choose it from {wells.left - reach:.4g} to {wells.right + reach:.4g}."
            )
    if a >= b:
        raise InputError(f"state_a = {a:.4g} must lie below state_b = {b:.4g}: move one of them.")
    # A plane typed with the digits that were shown for A counts as lying on it.
    lowest = min(a, wells.left)
    if planes and not (lowest - 1e-3 * reach <= planes[0] and planes[-1] < b):
        raise InputError(
            f"planes must lie from state A at {lowest:.4g} to below state B at {b:.4g}; got {planes[0]:g} to "
            f"{planes[-1]:g}. Move the planes, or move state_a or state_b."
        )
