"""Where a chain's rate, or a method's estimate of it, deserves a warning."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from engine.systems.caveats import LONG_LINGERING, LOW_BARRIER, lingering, low_barrier
from engine.systems.chain.landscape import Landscape
from engine.systems.chain.scales import Scales
from engine.systems.chain.states import States


def no_single_rate(
    scales: Scales, landscape: Landscape, states: States, saddle_energy: Callable[[], float | None]
) -> list[str]:
    if states.barrier >= LOW_BARRIER:
        return [lingering(states.lingering)] if states.lingering > LONG_LINGERING else []
    if landscape.barrier < LOW_BARRIER and (saddle := (saddle_energy() or 0) / scales.temperature) > 5:
        return [
            f"The free energy along X₀ has a barrier of only {landscape.barrier:.2g} times the thermal energy, though "
            f"the saddle lies at {saddle:.2g} times. X₀ does not tell when this chain has begun to escape, so no "
            "method that starts from TST holds: use ffs or direct."
        ]
    return [low_barrier(states.barrier, states.b < landscape.summit)]


def plane_behind_well(landscape: Landscape, states: States, planes: tuple[float, ...] | None) -> list[str]:
    """Escapes are counted from their last visit to λ₀, so those that never go there are missed."""
    if not planes or planes[0] >= states.basin:
        return []
    height = float(np.interp(planes[0], landscape.x, landscape.height))
    if height < max(0.5, states.barrier - 4):
        return []
    return [
        f"The first plane lies {height:.2g} times the thermal energy up the well's far wall. Some chains escape "
        "without ever going there, so methods that use planes come out low. Move it into the well or beyond."
    ]


def escapes_end_first(scales: Scales, landscape: Landscape) -> list[str]:
    potential = scales.chain.bead_potential
    rise = float(potential.energy(potential.wells.top) - potential.energy(potential.wells.left))
    if not 15 < landscape.barrier < 0.8 * scales.chain.beads * rise / scales.temperature:
        return []
    return [
        "This chain escapes end first, over a high barrier, and planes in X₀ select that poorly. Until "
        "dozens of ancestors carry it, forward flux sampling is usually low here, often by a factor of ten."
    ]
