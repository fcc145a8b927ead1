"""Where methods differ for real on a surface."""

from __future__ import annotations

import numpy as np

from engine.potentials.surfaces.lines import Line
from engine.systems.base import Timescales
from engine.systems.caveats import LONG_LINGERING, LOW_BARRIER, low_barrier
from engine.systems.surface.wells import Wells

_SIDEWAYS = 3  # In T.


def no_single_rate(height: float, wells: Wells, times: Timescales) -> list[str]:
    if height < LOW_BARRIER:
        return [low_barrier(height)]
    if wells.lingering > LONG_LINGERING:
        return [
            f"The particle lingers in another well for {wells.lingering:.0%} of the time before it reaches B, so "
            "escapes are not exponential and methods can differ for real. The rate is 1 over the mean time to B. "
            "Direct dynamics assumes least. To take the escape in steps, make that well the target, then the start."
        ]
    # A particle that starts at the bottom needs this long to warm up and to cross. Waiting in A leaves that out.
    if times.damping and (delay := times.rate * (times.damping + 8 * times.vibration)) > LONG_LINGERING:
        return [
            f"At this low friction an escape itself takes up to {min(delay, 1):.0%} of the time between escapes. "
            "Direct dynamics counts that time, and the methods that correct TST come out higher."
        ]
    return []


def large_discs(wells: Wells) -> list[str]:
    """Trajectories count from A's core, and those from λ₀ must reach B beyond it. The committor takes whole discs."""
    box = wells.box
    turns = np.linspace(0, 2 * np.pi, 90)
    found = []
    for name, centre in zip("AB", box.minima.points, strict=True):
        x, y = centre[0] + wells.radius * np.cos(turns), centre[1] + wells.radius * np.sin(turns)
        near_pass = np.hypot(x - box.pass_point[0], y - box.pass_point[1]).argmin()
        rim, bottom = float(box.reduced(x[near_pass], y[near_pass])), float(box.reduced(*centre))
        if rim > max(box.barrier - 2, (bottom + box.barrier) / 2):
            found.append(
                f"The disc of {name} reaches far up the barrier, so the rate depends on its radius, and methods "
                "can differ by more than their errors. Choose a smaller radius."
            )
    return found


def line_through_b(wells: Wells, line: Line, times: Timescales) -> list[str]:
    """That makes no difference in a deep well with enough friction, where a particle in B stays."""
    box, target = wells.box, wells.box.minima.points[1]
    may_return = times.damping or box.reduced(*target) > box.barrier - 4
    if may_return and line.normal @ target - line.offset < wells.radius:
        return [
            "λ₀ cuts the disc of B. The methods that correct TST count only arrivals beyond the line, and come out "
            "lower if the particle can turn back from B. Move the line, or choose a smaller radius."
        ]
    return []


def escapes_sideways(climb: float) -> list[str]:
    if climb < _SIDEWAYS:
        return []
    return [
        f"Escapes climb {climb:.2g} times the thermal energy along the planes rather than across them, so the planes "
        "pick them out poorly. Forward flux sampling usually comes out too low here: start from TST instead."
    ]
