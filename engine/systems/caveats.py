"""Warnings that mean the same for every kind of system."""

from __future__ import annotations

LOW_BARRIER = 3.0
"""In T. Under a lower barrier there is no separation of time scales."""

LONG_LINGERING = 0.02
"""The share of an escape's time past the barrier from which methods visibly differ."""


def low_barrier(height: float, b_is_short_of_top: bool = False) -> str:
    opening = "B lies short of the top, and up to B the barrier" if b_is_short_of_top else "The barrier"
    return (
        f"{opening} is only {height:.2g} times the thermal energy. Below about 3, escape is no "
        "rare event, there is no single rate, and methods differ for real, by 10% or more."
    )


def lingering(share: float) -> str:
    return (
        f"Trajectories linger in a well on the way to B, for about {share:.2g} times as long as they spend before "
        "it, so there is no single rate. Direct dynamics counts that time, and the other methods come out higher. "
        "Put B in that well to take the escape in two steps."
    )
