"""The saddle point: Newton-Raphson from a guess, and the check that its index is one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.core.errors import NoEstimate
from engine.potentials import Potential
from engine.potentials.extrema import sign_change
from engine.systems.chain.model import Chain
from engine.systems.chain.paths import hessian
from engine.systems.chain.paths.hops import highest_hop
from engine.systems.chain.paths.route import Transition, lowest_route

_MAX_STEPS = 400
_ZERO_CURVATURE = 1e-8
"""In units of the barrier's height over its width squared."""


@dataclass(frozen=True, eq=False)
class Saddle:
    """The highest point of the minimum energy path."""

    configuration: np.ndarray
    """(N,) positions."""
    energy: float
    """Above the left minimum."""
    count: int
    """1 where the beads cross together. 2 where the chain is stretched, since either end can lead."""
    lowest_eigenvalues: tuple[float, ...]
    """The Hessian's two lowest (one for one bead). On a flat barrier the first is zero within rounding."""

    @property
    def centre(self) -> float:
        """X₀ at the saddle."""
        return float(self.configuration.mean())


@lru_cache(maxsize=256)
def find_saddle(chain: Chain) -> Saddle:
    """The saddle that sets the barrier, found without a band. Raises NoEstimate if none is found."""
    route = lowest_route(chain)
    highest = max(transition.energy for transition in route)
    # The estimates are good to about a percent, so near ties are settled by the real saddles.
    margin = 0.02 * abs(highest - chain.beads * float(chain.bead_potential.energy(route[0].start)))
    contenders = [transition for transition in route if transition.energy >= highest - margin]
    return max((_saddle_of(chain, transition) for transition in contenders), key=lambda saddle: saddle.energy)


def _saddle_of(chain: Chain, transition: Transition) -> Saddle:
    smooth = transition.shape(chain.beads, transition.saddle_shift)
    sharpest = -chain.bead_potential.curvature(transition.positions).min()
    if transition.rigid or chain.spring > 4 * sharpest:
        return refine_saddle(chain, smooth)
    hopping = highest_hop(chain, transition)
    if chain.spring < 0.2 * sharpest:
        with suppress(NoEstimate):
            return refine_saddle(chain, hopping)
    # In between, both lead to saddles on the same way, which differ by where the kink sits among the beads.
    return highest_saddle(chain, [smooth, hopping])


def highest_saddle(chain: Chain, guesses: list[np.ndarray]) -> Saddle:
    """The highest of the saddles beside the guesses; the first, among equals."""
    saddles = []
    for guess in guesses:
        with suppress(NoEstimate):
            saddles.append(refine_saddle(chain, guess))
    if not saddles:
        raise NoEstimate("No saddle of index one was found. If the potential is noisy, smooth it.")
    highest = max(saddle.energy for saddle in saddles)
    return next(saddle for saddle in saddles if saddle.energy >= highest - 1e-11 * abs(highest))


def energy_above_minimum(chain: Chain, positions: np.ndarray) -> np.ndarray:
    potential = chain.bead_potential
    return chain.energy(positions) - chain.beads * potential.energy(potential.wells.left)


def barrier_scales(chain: Chain) -> tuple[float, float]:
    """The distance between the wells, and a typical force on one bead between them."""
    potential = chain.bead_potential
    wells = potential.wells
    width = wells.right - wells.left
    return width, float(np.ptp(potential.energy([wells.left, wells.top, wells.right]))) / width


def is_flat(chain: Chain, curvature: float | np.ndarray) -> bool:
    """Whether ``curvature`` is as good as none: under a 1000th of that of a quartic barrier of this size."""
    width, typical_force = barrier_scales(chain)
    return bool(curvature < 0.016 * typical_force / width)


def refine_saddle(chain: Chain, guess: np.ndarray) -> Saddle:
    """Climb from ``guess`` along the softest mode and descend along all others, by Newton-Raphson steps."""
    width, typical_force = barrier_scales(chain)
    zero = _ZERO_CURVATURE * typical_force / width
    longest = _longest_step(chain.bead_potential)
    positions, reach, previous = np.sort(guess), longest, np.zeros(chain.beads)
    for _ in range(_MAX_STEPS):
        if np.ptp(positions) < 1e-6 * width and (saddle := _collapsed_saddle(chain, positions[0], zero)):
            return saddle
        force, diagonal = chain.force(positions), hessian.diagonal(chain, positions)
        values, modes = hessian.softest_modes(chain, positions)
        rounding = 4e-16 * np.abs(positions).max() * np.abs(diagonal).max()
        tolerance = 1e-10 * typical_force + 4 * rounding
        along = force @ modes[:, 0]
        across = force - along * modes[:, 0]
        # A kink on a level top can rest anywhere: a trace of a slope is not worth a walk to the chain's end.
        if abs(along) < tolerance + 1e-7 * typical_force * (abs(values[0]) < 100 * zero):
            along = 0.0
        if values[0] < zero and values[1] > -zero and not along and np.abs(across).max() < tolerance:
            return _saddle(chain, positions, values)

        step = hessian.solve(chain, diagonal + max(-2 * values[1], 0) + zero, across)[0]
        step -= (step @ modes[:, 0]) * modes[:, 0]
        # On a flat top the force along the mode means nothing until the other modes have settled.
        unsettled = np.abs(across).max()
        settled = unsettled < max(abs(along), abs(values[0]) * width)
        uphill = -along / max(abs(values[0]), 1e-3 * zero) * settled
        if values[0] > zero + 30 * unsettled / width:
            uphill = np.copysign(max(abs(uphill), 0.5 * reach), -force @ modes[:, 0])
        step += uphill * modes[:, 0]
        if values[1] < -zero:
            # On a ridge symmetry can leave no force to fall off with.
            step += np.copysign(reach, step @ modes[:, 1]) * modes[:, 1]
        length = np.abs(step).max()
        # Putting beads in order never raises the energy, and rules out bubbles, which cost two kinks.
        positions = np.sort(positions + step * reach / max(length, reach))
        if length > 0.2 * reach:
            # A long step that undoes the one before has jumped over the saddle.
            reach = 0.5 * reach if step @ previous < 0 else min(1.3 * reach, longest)
            previous = step
    raise NoEstimate("The saddle search did not converge. If the potential is noisy, smooth it.")


@lru_cache(maxsize=16)
def _longest_step(potential: Potential) -> float:
    """How far a bead may move at once: not past the narrowest bump."""
    wells = potential.wells
    bends = potential.curvature(np.linspace(wells.left, wells.right, 2001))
    narrowest = np.abs(bends).max() / np.abs(np.diff(bends)).max() / 2000
    return (wells.right - wells.left) * float(np.clip(narrowest, 0.002, 0.05))


def _collapsed_saddle(chain: Chain, near: float, zero: float) -> Saddle | None:
    """All beads on the top of the potential beside ``near``, if that is a saddle of index one."""
    potential = chain.bead_potential
    wells = potential.wells
    width, typical_force = barrier_scales(chain)
    if abs(force := potential.force(near)) > 1e-10 * typical_force:
        uphill = -np.sign(force)
        x = near + uphill * width * np.linspace(0, 1, 1025)
        beyond = max(int(np.argmax(uphill * potential.force(x) >= 0)), 1)
        near = uphill * sign_change(
            lambda x: -uphill * potential.force(uphill * x), *uphill * x[[beyond - 1, beyond]]
        )
    # Every point of a plateau is a saddle, and a spline adds ripples there. Its middle stands for them all.
    level = abs(potential.energy(near) - potential.energy(wells.top)) < 1e-4 * typical_force * width
    if abs(near - wells.top) < 1e-6 * width or (level and is_flat(chain, -potential.curvature(wells.top))):
        near = wells.top
    positions = np.full(chain.beads, near)
    values = hessian.hessian_spectrum(chain, positions)[:2]
    if chain.beads > 1 and values[1] < -zero:
        return None
    return _saddle(chain, positions, values)


def _saddle(chain: Chain, positions: np.ndarray, eigenvalues: np.ndarray) -> Saddle:
    positions.setflags(write=False)
    energy = float(energy_above_minimum(chain, positions))
    return Saddle(positions, energy, 1 if hessian.is_collapsed(positions) else 2, tuple(eigenvalues.tolist()))
