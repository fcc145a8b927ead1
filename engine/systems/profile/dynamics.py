"""Langevin dynamics along a profile, on the vector kernel. The friction is kT/D(x)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.geometry import HalfSpace, Plane, Region
from engine.kernels.compiler import load_kernels
from engine.kernels.profile import propagate_profile
from engine.systems.lane_dynamics import LaneDynamics
from engine.systems.profile.track import Track
from engine.systems.walkers import Crossings, Walkers, Work


@dataclass(frozen=True)
class ProfileCrossings(Crossings):
    """For each crossing step: where it crosses, its mean velocity, the bath's impulse, and the part still to go."""

    x: np.ndarray
    velocity: np.ndarray
    impulse: np.ndarray
    remaining: np.ndarray


class ProfileDynamics(LaneDynamics):
    """A configuration is (progress, x), so that one plane of constant progress cuts both ways out."""

    coordinates = 1
    speed = 3e8
    time_unit = "ps"

    def __init__(self, track: Track, mass: float, dt: float, safe_step: float) -> None:
        self.dt, self.safe_step, self._track = dt, safe_step, track
        self._thermal_speed = 1 / math.sqrt(mass)
        self.impossible_speed = self._thermal_speed * (30 + 10 * math.sqrt(2 * np.ptp(track.energy)))
        # Each straight piece of force does the true work across its cell, so errors in the energy do not add up.
        middles = (track.x[:-1] + track.x[1:]) / 2
        self._kick = -dt / mass * np.diff(track.energy) / track.spacing
        slope = np.gradient(self._kick, track.spacing)
        kicks = np.column_stack([self._kick - slope * middles, slope])
        # As in `make_integrator`: drift and diffusion are exact at any γ·dt, and rounding leaves T exact.
        half_loss = 0.5 * dt / mass * np.exp(-(track.log_diffusion[:-1] + track.log_diffusion[1:]) / 2)
        damp = ((1 - half_loss) / (1 + half_loss)).astype(np.float32).astype(float)
        bath = np.column_stack([damp, self._thermal_speed * np.sqrt(1 - damp**2)])
        self._middles, self._mobility = middles, (1 + damp) / 2
        layout = (dt / 2, track.x[0], track.x[-1], 1 / track.spacing, len(middles) - 1)
        self._model = (tuple(map(np.float32, layout)), kicks.astype(np.float32), bath.astype(np.float32))

        tops = np.array([way.x[way.top] for way in track.exits])
        self.flux_factor = float(np.average(np.sqrt(self._mobility_at(tops)), weights=self._shares(tops)))
        load_kernels()

    def _mobility_at(self, x: np.ndarray) -> np.ndarray:
        """The variance of the mean velocity over a step, as a share of kT/m."""
        return np.interp(x, self._middles, self._mobility)

    def _shares(self, x: np.ndarray) -> np.ndarray:
        energy = self._track.at(x)
        return np.exp(energy.min() - energy)

    def kernel_for(self, back: Region | None, goal: Region | None) -> tuple[Any, tuple[Any, ...]]:
        returned = (math.inf, math.inf) if back is None else self._short_of(back, is_ahead=False)
        running = (-math.inf, math.inf) if goal is None else self._short_of(goal, is_ahead=True)
        return propagate_profile, (tuple(map(np.float32, (*returned, *running))), *self._model)

    def _short_of(self, region: Region, is_ahead: bool) -> list[float]:
        """The interval of x behind a region's edge."""
        assert isinstance(region, HalfSpace) and region.is_ahead == is_ahead
        places = self._track.places(region.plane.offset)
        return sorted([*places, -self._track.exits[0].direction * math.inf][:2])

    def configurations(self, walkers: Walkers, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        x = walkers.positions[chosen, 0].astype(float)
        return np.column_stack([self._track.progress(x), x])

    def start(self, count: int, work: Work) -> Walkers:
        """Walkers in equilibrium already, so that wells behind the start hold their share."""
        track = self._track
        x = work.rng.choice(track.x, count, p=track.weights / track.weights.sum())
        x = np.clip(x + track.spacing * (work.rng.random(count) - 0.5), track.x[0], track.x[-1])
        return _walkers(x, self._thermal_speed * work.rng.standard_normal(count), work)

    def cross(
        self, plane: Plane, configurations: np.ndarray, each: int, work: Work, *, flux_weighted: bool = True
    ) -> ProfileCrossings:
        rng, count = work.rng, len(configurations) * each
        work.evaluations += len(configurations)
        # Steps cross more often where the friction is lower, so the way out is drawn afresh here.
        places = np.array(self._track.places(plane.offset))
        mobility = self._mobility_at(places)
        weights = self._shares(places) * np.sqrt(mobility)
        way = rng.choice(len(places), count, p=weights / weights.sum())
        direction = np.array([entry.direction for entry in self._track.exits])[way]
        speeds = rng.rayleigh(size=count) if flux_weighted else np.abs(rng.standard_normal(count))
        return ProfileCrossings(
            family=np.arange(len(configurations)).repeat(each),
            x=places[way],
            velocity=direction * self._thermal_speed * np.sqrt(mobility[way]) * speeds,
            impulse=self._thermal_speed * np.sqrt(1 - mobility[way]) * rng.standard_normal(count),
            remaining=rng.random(count),
        )

    def forwards(self, crossings: Crossings, work: Work) -> Walkers:
        c = crossings
        assert isinstance(c, ProfileCrossings)
        return self._finish_step(c.x, c.velocity, c.impulse, c.remaining, work)

    def backwards(self, crossings: Crossings, chosen: np.ndarray, work: Work) -> Walkers:
        c = crossings
        assert isinstance(c, ProfileCrossings)
        return self._finish_step(
            c.x[chosen], -c.velocity[chosen], c.impulse[chosen], 1 - c.remaining[chosen], work
        )

    def _finish_step(
        self, x: np.ndarray, velocity: np.ndarray, impulse: np.ndarray, share: np.ndarray, work: Work
    ) -> Walkers:
        """A Verlet step of ``share``·dt, less the last half kick, which the next whole step supplies."""
        kick = np.interp(x, self._middles, self._kick)
        response = share * self._mobility_at(x) / 2
        mean = velocity + response * kick
        return _walkers(x + share * self.dt * mean, mean + (response - 0.5) * kick + impulse, work)


def _walkers(x: np.ndarray, velocity: np.ndarray, work: Work) -> Walkers:
    return Walkers.fresh(
        x.astype(np.float32).reshape(-1, 1), velocity.astype(np.float32).reshape(-1, 1), work
    )
