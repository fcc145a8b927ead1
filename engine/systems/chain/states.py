"""Where the states A and B lie, and whether the planes fit between them."""

from __future__ import annotations

from engine.core.errors import InputError
from engine.systems.chain.model import Chain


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
    if planes and not (a - 1e-3 * reach <= planes[0] and planes[-1] < b):
        raise InputError(
            f"planes must lie from state A at {a:.4g} to below state B at {b:.4g}; got {planes[0]:g} to "
            f"{planes[-1]:g}. Move the planes, or move state_a or state_b."
        )
