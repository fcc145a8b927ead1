"""A particle on a profile, as methods see it. Energies are in kT, times in ps, and rates in 1/s."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.errors import InputError
from engine.core.geometry import Plane
from engine.core.parameters import MAX_PLANES
from engine.core.units import PICOSECOND
from engine.systems.base import Dynamics, Equilibrium, HarmonicRate, System, Timescales
from engine.systems.profile.track import Track
from engine.systems.walkers import Work

MAX_BARRIER = 500
"""In kT. A little further on, Boltzmann factors leave the range of a float."""
_MAX_DAMPING = 4e4
"""The largest γ·dt/m. Beyond it single precision rounds the friction by more than 0.1%."""
_LOG_GAIN = 1.2
"""Of the resistance from one plane to the next: about three trials in ten get there."""


def _plane(progress: float) -> Plane:
    return Plane((1, 0), progress)


class ProfileSystem(System):
    """m·dv = (-dF/dx - γ(x)·v)·dt + √(2γ(x)kT)·dW, with γ(x) = kT/D(x) and ``mass`` in kT·ps²/x².

    With a target on each side, a plane is a pair of points, one on each way out.
    """

    rate_factor, rate_unit, time_unit = 1 / PICOSECOND, "1/s", "ps"

    def __init__(self, track: Track, mass: float, dt: float | None = None) -> None:
        if (height := track.barrier - min(track.energy[track.weights > 0].min(), 0)) > MAX_BARRIER:
            raise InputError(
                f"The barrier is {height:.0f} kT, and methods with inertia work up to {MAX_BARRIER}."
            )
        self.track, self.mass, self.dt = track, mass, dt
        self._way = way = track.exits[0]
        self._distances = np.abs(way.x)
        self.state_a, self.state_b = _plane(self._distances[0]).behind, _plane(self._distances[-1]).ahead
        self.timescales = self._timescales()
        if dt and dt > (longest := min(2 * self._vibration(np.inf), 4 * self._damping_limit)):
            raise InputError(
                f"dt = {dt:g} ps is unstable here: keep it under {longest:.3g} ps, or leave it out."
            )

    @property
    def label(self) -> str:
        return "a particle on a free-energy profile"

    @cached_property
    def _log_conductance(self) -> float:
        return float(np.logaddexp.reduce([-way.log_resistance[-1] for way in self.track.exits]))

    def overdamped(self) -> float:
        return math.exp(self._log_conductance) / self.track.population * self.rate_factor

    def _timescales(self) -> Timescales:
        track, way = self.track, self._way
        vibration = track.width * math.sqrt(self.mass)
        diffusion = math.exp(np.average(track.log_diffusion, weights=track.weights))
        damping = self.mass * math.exp(max(math.log(diffusion), way.log_diffusion[: way.top + 1].mean()))
        # The mean duration of the paths that escape is ∫ q(1 - q) exp(-u) dx over their flux.
        returning = 1 - way.committor
        on_the_way = np.exp(way.log_resistance - way.energy + np.log(np.maximum(returning, 1e-300))) * (
            returning > 1e-12
        )
        duration = float(on_the_way.sum()) * track.spacing
        overdamped = self.overdamped() / self.rate_factor
        tst = self.equilibrium().tst_rate(self.dividing_plane) / self.rate_factor
        flight = self._distances[-1] * math.sqrt(self.mass / max(track.barrier, 1))
        return Timescales(
            relaxation=min(8 * damping, 40 * vibration) + 4 * track.width**2 / diffusion,
            crossing=duration + flight,
            vibration=vibration,
            damping=damping if damping > 2 * vibration else 0.0,
            rate=1 / (1 / overdamped + 1 / tst),
            lingering=duration * overdamped,
        )

    @property
    def dividing_plane(self) -> Plane:
        return _plane(self._distances[self._way.top])

    def planes(self) -> Sequence[Plane]:
        return self.planes_from(0, 0.3 * self.track.width)

    def planes_from(self, node: int, first_stage: float) -> list[Plane]:
        """Planes from a node on, at which the resistance from that node has grown by equal factors."""
        distances, way = self._distances[node:], self._way
        resistance = np.logaddexp.accumulate((way.energy - way.log_diffusion)[node:])
        first = float(np.interp(distances[0] + first_stage, distances, resistance))
        count = min(round((resistance[-1] - first) / _LOG_GAIN), MAX_PLANES - 1)
        levels = np.linspace(first, resistance[-1], count, endpoint=False)
        return [
            _plane(offset) for offset in np.unique([distances[0], *np.interp(levels, resistance, distances)])
        ]

    def stage_probability(self, first: Plane, start: Plane, goal: Plane | None) -> float:
        way, node = self._way, int(np.searchsorted(self._distances, first.offset))
        resistance = np.logaddexp.accumulate((way.energy - way.log_diffusion)[node:])
        ends = [start.offset, goal.offset if goal else self._distances[-1]]
        behind, ahead = np.interp(ends, self._distances[node:], resistance)
        return math.exp(behind - ahead) if start.offset > first.offset else 0.0

    def _vibration(self, ceiling: float) -> float:
        """1/ω of the sharpest bend on the ways out, and on the walls behind up to ``ceiling`` above their foot."""
        track = self.track
        bends = np.abs(np.diff(track.energy, 2)) / track.spacing**2
        x, energy = track.x[1:-1], track.energy[1:-1]
        met = (energy <= min(ceiling, track.barrier + 10)) & (track.weights[1:-1] > 0)
        for way in track.exits:
            met |= (way.direction * x >= 0) & (np.abs(x) <= abs(way.x[-1])) & (energy <= track.barrier + 6)
        return math.sqrt(self.mass / max(bends[met].max(), 1 / track.width**2))

    @property
    def _damping_limit(self) -> float:
        return _MAX_DAMPING * self.mass * math.exp(self.track.log_diffusion.min())

    @cached_property
    def safe_step(self) -> float:
        """The longest step that biases the rate by under 1%; benchmarks/profile_validation.py measures that."""
        track = self.track
        # A walker that keeps its energy swings up the wall behind the well as high as the barrier.
        swings = self.mass * math.exp(track.log_diffusion.max()) > 0.5 * self.timescales.vibration
        step = min(
            0.25 * self._vibration(3),
            0.4 * self._vibration(track.barrier + 3 if swings else 6),
            self._vibration(20),
        )
        # The friction is sampled once a step, so it must not change much within one.
        nodes = max(1, round(step / math.sqrt(self.mass) / track.spacing))
        change = np.abs(track.log_diffusion[nodes:] - track.log_diffusion[:-nodes])
        step /= max(1, float(np.quantile(change, 0.99)) / 0.1)
        return float(f"{min(step / (2 if track.barrier < 3 else 1), self._damping_limit):.2g}")

    def import_kernels(self) -> None:
        import engine.kernels.profile  # noqa: F401

    def dynamics(self) -> Dynamics:
        return self._dynamics(self.safe_step)

    def fine_dynamics(self) -> Dynamics:
        damping = self.mass * math.exp(self._way.log_diffusion[self._way.top])
        return self._dynamics(min(self.safe_step, float(f"{0.01 * damping:.2g}")))

    def _dynamics(self, safe_step: float) -> Dynamics:
        from engine.systems.profile.dynamics import ProfileDynamics

        return ProfileDynamics(self.track, self.mass, self.dt or safe_step, safe_step)

    def equilibrium(self) -> ProfileEquilibrium:
        return ProfileEquilibrium(self)

    def harmonic(self) -> HarmonicRate:
        track = self.track
        near = np.abs(track.x) <= track.width / 2
        stiffness = 2 * np.polyfit(track.x[near] / track.width, track.energy[near], 2)[0] / track.width**2
        if stiffness * track.width**2 < 0.01:
            return HarmonicRate(None, None, None, None, "The start has no curvature.")
        heights = np.array([way.energy.max() for way in track.exits])
        rate = math.sqrt(stiffness / self.mass) / math.tau * float(np.exp(-heights).sum()) * self.rate_factor
        return HarmonicRate(rate, rate, len(heights), float(heights.min()))


@dataclass(frozen=True, eq=False)
class ProfileEquilibrium(Equilibrium):
    """In one dimension a plane is a point, or a pair of them."""

    system: ProfileSystem

    def planes(self) -> Sequence[Plane]:
        track = self.system.track
        return self.system.planes_from(track.exits[0].top, 0.3 * track.width)

    def _density(self, offset: float) -> float:
        return float(np.exp(-self.system.track.at(np.array(self.system.track.places(offset)))).sum())

    def _population_behind(self, plane: Plane) -> float:
        track = self.system.track
        behind = np.clip((plane.offset - track.progress(track.x)) / track.spacing + 0.5, 0, 1)
        return float(np.trapezoid(behind * np.exp(np.minimum(-track.energy, 600)), dx=track.spacing))

    def tst_rate(self, plane: Plane) -> float:
        flux = self._density(plane.offset) / math.sqrt(math.tau * self.system.mass)
        return flux / self._population_behind(plane) * self.system.rate_factor

    def share_behind(self, plane: Plane) -> float:
        return self._population_behind(plane) / self.system.track.population

    def draw(self, plane: Plane, count: int, work: Work) -> np.ndarray:
        places = np.array(self.system.track.places(plane.offset))
        weights = np.exp(-self.system.track.at(places))
        return np.column_stack(
            [np.full(count, plane.offset), work.rng.choice(places, count, p=weights / weights.sum())]
        )

    def free_energy(self, offsets: np.ndarray) -> np.ndarray:
        return -np.log([self._density(offset) for offset in offsets])
