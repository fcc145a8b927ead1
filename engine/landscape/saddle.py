"""The saddle point: Newton-Raphson from a guess, and the check that its index is one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.errors import NoEstimate
from engine.landscape import hessian
from engine.landscape.route import grainy_guess, is_grainy, lowest_route
from engine.model.chain import Chain
from engine.model.potentials.extrema import sign_change

_MAX_STEPS = 200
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
    highest = max(crossing.energy for crossing in route)
    # The estimates are good to about a percent, so near ties are settled by the real saddles.
    margin = 0.02 * abs(highest - chain.beads * float(chain.bead_potential.energy(route[0].start)))
    contenders = [crossing for crossing in route if crossing.energy >= highest - margin]
    guesses = [crossing.shape(chain.beads, crossing.saddle_shift) for crossing in contenders]
    if any(is_grainy(chain, crossing) and not crossing.rigid for crossing in contenders):
        guesses.append(grainy_guess(chain))
    saddles = []
    for guess in guesses:
        with suppress(NoEstimate):
            saddles.append(refine_saddle(chain, guess))
    if not saddles:
        raise NoEstimate("No saddle of index one was found. If the potential is noisy, smooth it.")
    return max(saddles, key=lambda saddle: saddle.energy)


def energy_above_minimum(chain: Chain, positions: np.ndarray) -> np.ndarray:
    potential = chain.bead_potential
    return chain.energy(positions) - chain.beads * potential.energy(potential.wells.left)


def barrier_scales(chain: Chain) -> tuple[float, float]:
    """The distance between the wells, and a typical force on one bead between them."""
    potential = chain.bead_potential
    wells = potential.wells
    width = wells.right - wells.left
    return width, float(np.ptp(potential.energy([wells.left, wells.top, wells.right]))) / width


def refine_saddle(chain: Chain, guess: np.ndarray) -> Saddle:
    """Climb from ``guess`` along the softest mode and descend along all others, by Newton-Raphson steps."""
    from scipy.linalg import eigh_tridiagonal

    width, typical_force = barrier_scales(chain)
    zero = _ZERO_CURVATURE * typical_force / width
    beside = np.full(chain.beads - 1, -chain.spring)
    positions, reach, previous = np.array(guess, dtype=float), 0.05 * width, np.zeros(chain.beads)
    for _ in range(_MAX_STEPS):
        if np.ptp(positions) < 1e-6 * width and (saddle := _collapsed_saddle(chain, positions[0], zero)):
            return saddle
        force, diagonal = chain.force(positions), hessian.diagonal(chain, positions)
        values, modes = eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, 1))
        rounding = 4e-16 * np.abs(positions).max() * np.abs(diagonal).max()
        index_one = values[0] < zero and values[1] > -zero
        if index_one and np.abs(force).max() < 1e-10 * typical_force + 4 * rounding:
            return _saddle(chain, positions, values)

        along = force @ modes[:, 0]
        across = force - along * modes[:, 0]
        step = hessian.solve(chain, diagonal + max(-2 * values[1], 0) + zero, across)[0]
        step -= (step @ modes[:, 0]) * modes[:, 0]
        # On a flat top the force along the mode means little until the other modes have settled.
        unsettled = np.abs(across).max() / width
        uphill = -along / max(abs(values[0]), unsettled, 1e-3 * zero)
        if values[0] > zero + 30 * unsettled:
            uphill = np.copysign(max(abs(uphill), 0.2 * reach), uphill)
        step += uphill * modes[:, 0]
        if values[1] < -zero:
            # On a ridge symmetry can leave no force to fall off with.
            step += np.copysign(reach, step @ modes[:, 1]) * modes[:, 1]
        length = np.abs(step).max()
        reach = 0.5 * reach if step @ previous < 0 else min(1.3 * reach, 0.05 * width)
        previous = step * min(1, reach / length) if length else step
        positions = positions + previous
    raise NoEstimate("The saddle search did not converge. If the potential is noisy, smooth it.")


def _collapsed_saddle(chain: Chain, near: float, zero: float) -> Saddle | None:
    """All beads on the top of the potential beside ``near``, if that is a saddle of index one."""
    potential = chain.bead_potential
    wells = potential.wells
    width, typical_force = barrier_scales(chain)
    if abs(near - wells.top) < 2e-3 * width:
        near = wells.top
    elif abs(potential.force(near)) > 1e-10 * typical_force:
        near = sign_change(lambda x: -potential.force(x), near - 2e-3 * width, near + 2e-3 * width)
    positions = np.full(chain.beads, near)
    values = hessian.hessian_spectrum(chain, positions)[:2]
    if chain.beads > 1 and values[1] < -zero:
        return None
    return _saddle(chain, positions, values)


def _saddle(chain: Chain, positions: np.ndarray, eigenvalues: np.ndarray) -> Saddle:
    positions = positions[::-1].copy() if positions[0] > positions[-1] else positions
    positions.setflags(write=False)
    energy = float(energy_above_minimum(chain, positions))
    return Saddle(positions, energy, 1 if hessian.is_collapsed(positions) else 2, tuple(eigenvalues.tolist()))
