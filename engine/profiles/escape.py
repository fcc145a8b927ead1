"""Rates by quadrature: the Smoluchowski equation and transition state theory.

From the start, one leg runs each way, to a target or to a reflecting end. With u = F/kT, a leg that ends in a target
has the resistance R = ∫ exp(u)/D dx, and the chance q(x) of reaching the target before the start rises along it in
proportion. One over the mean first-passage time is then exactly

    k = Σ 1/R  over  ∫ (1 - q) exp(-u) dx.

Every term is positive and is kept as its logarithm, so no barrier is too high.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.profiles.landscape import Landscape, widths


def log_sum(logs: np.ndarray | list[float]) -> float:
    top = float(np.max(logs))
    return top if top == -math.inf else top + math.log(np.exp(np.subtract(logs, top)).sum())


def _log_cumulative(x: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """ln ∫ exp(logs) dx from the first node to each."""
    cells = np.logaddexp(logs[:-1], logs[1:]) + np.log(np.abs(np.diff(x)) / 2)
    return np.append(-np.inf, np.logaddexp.accumulate(cells))


@dataclass(frozen=True, eq=False)
class Leg:
    """The nodes from the start to a target, or to a reflecting end."""

    x: np.ndarray
    energy: np.ndarray
    log_diffusion: np.ndarray
    has_target: bool

    @classmethod
    def between(cls, landscape: Landscape, start: float, end: float, has_target: bool = True) -> Leg:
        x = landscape.nodes(start, end)
        return cls(x, landscape.energy(x), landscape.log_diffusion(x), has_target)

    @cached_property
    def top(self) -> int:
        return int(np.argmax(self.energy))

    @cached_property
    def _log_resistance_ahead(self) -> np.ndarray:
        return _log_cumulative(self.x[::-1], (self.energy - self.log_diffusion)[::-1])[::-1]

    @property
    def log_resistance(self) -> float:
        return float(self._log_resistance_ahead[0]) if self.has_target else math.inf

    @property
    def log_resistance_density(self) -> np.ndarray:
        """ln of each node's part of the resistance, per length."""
        return self.energy - self.log_diffusion - self.log_resistance

    @property
    def log_return_chance(self) -> np.ndarray:
        """ln(1 - q)."""
        return self._log_resistance_ahead - self.log_resistance if self.has_target else np.zeros_like(self.x)


@dataclass(frozen=True, eq=False)
class Escape:
    """The flux out of the start along each leg, over the population that feeds it.

    Attributes:
        log_fluxes: One for each leg, per ps; -inf for a leg with no target.
        log_weights: For each leg, ln of the population at each node, per length.
        is_tst: Whether the flux is that of transition state theory, through the legs' highest points.
        is_permeation: Whether the population is a plateau's density, which does not depend on the committor.
    """

    legs: tuple[Leg, ...]
    log_fluxes: tuple[float, ...]
    log_weights: tuple[np.ndarray, ...]
    is_tst: bool = False
    is_permeation: bool = False

    @cached_property
    def _log_populations(self) -> list[float]:
        return [
            log_sum(logs + np.log(widths(leg.x)))
            for leg, logs in zip(self.legs, self.log_weights, strict=True)
        ]

    @property
    def log_population(self) -> float:
        return log_sum(self._log_populations)

    @property
    def log_flux(self) -> float:
        return log_sum(list(self.log_fluxes))

    @property
    def log_rate(self) -> float:
        """ln of the rate per ps."""
        return self.log_flux - self.log_population

    @property
    def shares(self) -> np.ndarray:
        """The part of all escapes that takes each leg."""
        return np.exp(np.subtract(self.log_fluxes, self.log_flux))

    def population(self, index: int) -> np.ndarray:
        """The density along one leg of the population that feeds the flux: ∂ln k/∂u(x) through the well."""
        return np.exp(self.log_weights[index] - self.log_population)

    def control(self, index: int) -> np.ndarray:
        """The density along one leg of -∂ln k/∂u(x) through the barrier. With diffusion this is ∂ln k/∂ln D(x)."""
        leg, share = self.legs[index], self.shares[index]
        if not leg.has_target:
            return np.zeros_like(leg.x)
        if self.is_tst:
            return share * (np.arange(len(leg.x)) == leg.top) / widths(leg.x)
        if self.is_permeation:
            return np.exp(leg.log_resistance_density)
        passed = _log_cumulative(leg.x, -leg.energy) - self.log_population
        own = math.exp(self._log_populations[index] - self.log_population)
        density = leg.log_resistance_density
        return (share - own) * np.exp(density) + np.exp(density + passed)


def legs_from(
    landscape: Landscape, start: float, below: float | None, above: float | None
) -> tuple[Leg, ...]:
    """The legs to the targets ``below`` and ``above`` the start, or to the end where there is none."""
    ends = [
        (limit if end is None else end, end is not None)
        for end, limit in zip((below, above), landscape.limits, strict=True)
    ]
    return tuple(Leg.between(landscape, start, end, is_target) for end, is_target in ends if end != start)


def diffusive_escape(legs: tuple[Leg, ...]) -> Escape:
    """The solution of the Smoluchowski equation."""
    weights = tuple(leg.log_return_chance - leg.energy for leg in legs)
    return Escape(legs, tuple(-leg.log_resistance for leg in legs), weights)


def tst_escape(legs: tuple[Leg, ...], mass: float) -> Escape:
    """Transition state theory, k = √(kT/2πm) Σ exp(-u_top) / ∫_well exp(-u) dx, for ``mass`` in kT·ps²/x²."""
    log_speed = -0.5 * math.log(2 * math.pi * mass)
    fluxes = tuple(log_speed - leg.energy[leg.top] if leg.has_target else -math.inf for leg in legs)
    weights = tuple(
        np.where(leg.has_target & (np.arange(len(leg.x)) > leg.top), -np.inf, -leg.energy) for leg in legs
    )
    return Escape(legs, fluxes, weights, is_tst=True)
