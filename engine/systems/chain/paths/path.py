"""The minimum energy path from the left well to the right one, by climbing-image NEB."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.core.errors import NoEstimate
from engine.systems.chain.model import Chain
from engine.systems.chain.paths import band
from engine.systems.chain.paths.hops import middle_of_highest
from engine.systems.chain.paths.route import Transition, lowest_route
from engine.systems.chain.paths.saddle import (
    Saddle,
    energy_above_minimum,
    find_saddle,
    highest_saddle,
    refine_saddle,
)

_TOLERANCE = 1e-4
_MAX_POSITIONS = 150_000
_MAX_COPIES = 150


@dataclass(frozen=True, eq=False)
class Path:
    """P images from the left minimum to the right one. On a converged path the saddle is one of them."""

    configurations: np.ndarray
    """(P, N) positions."""
    centres: np.ndarray
    """(P,) increasing values of X₀."""
    energies: np.ndarray
    """(P,) energies above the left minimum."""
    saddle: Saddle
    residual: float
    """The largest force left across the path, relative to the barrier's height over its width."""

    @property
    def converged(self) -> bool:
        """If not, the images only outline the path. Noise in a potential gives a chain countless valleys."""
        return self.residual < 10 * _TOLERANCE


@lru_cache(maxsize=16)
def find_path(chain: Chain) -> Path:
    """The path over the lowest saddle. Raises NoEstimate if no saddle of index one is found."""
    route = lowest_route(chain)
    least, legs = 21 + 60 // len(route), []
    for transition in route:
        try:
            legs.append(_leg(chain, transition, least))
        except NoEstimate:
            outline = band.respace(chain, _first_guess(chain, transition, math.inf), least)[0]
            legs.append(_Leg(outline, find_saddle(chain), math.inf))
    images = np.concatenate([legs[0].images[:1], *(leg.images[1:] for leg in legs)])
    centres, order = np.unique(images.mean(axis=1), return_index=True)
    images = images[order]
    arrays = images, centres, energy_above_minimum(chain, images)
    for array in arrays:
        array.setflags(write=False)
    saddle = max((leg.saddle for leg in legs), key=lambda saddle: saddle.energy)
    return Path(*arrays, saddle, max(leg.residual for leg in legs))


class _Leg(NamedTuple):
    images: np.ndarray
    saddle: Saddle
    residual: float


def _leg(chain: Chain, transition: Transition, least: int) -> _Leg:
    """The path between two neighbouring minima, in ``least`` images or more."""
    core = transition.start + (transition.end - transition.start) * np.array([1e-3, 1 - 1e-3])
    enough = math.ceil(2.3 * np.ptp(np.interp(core, transition.positions, transition.offsets))) + 16
    if chain.beads > enough and not transition.rigid:
        return _lengthened(chain, _leg(replace(chain, beads=enough), transition, least))
    potential = chain.bead_potential
    x = np.linspace(transition.start, transition.end, 400)
    # A bead on weak springs feels every bump, and moves under half of one from an image to the next.
    sharpness = math.sqrt(
        max(-potential.curvature(x).min() - 2 * chain.spring, 0) / np.ptp(potential.energy(x))
    )
    detail = 1 / max(2 * sharpness, 8 / (transition.end - transition.start))
    images = _first_guess(chain, transition, detail)
    travel = np.abs(np.diff(images, axis=0)).max(axis=1).sum()
    return _relaxed(chain, images, min(max(least, math.ceil(travel / detail)), _MAX_POSITIONS // chain.beads))


def _lengthened(chain: Chain, short: _Leg) -> _Leg:
    """A shorter chain's path for the whole chain. Far from both ends, the kink only repeats itself."""
    images = short.images
    extra = chain.beads - images.shape[1]
    passed = (images - images[0]).sum(axis=1) / (images[-1, 0] - images[0, 0])
    middle = int(np.searchsorted(passed, passed[-1] / 2))
    period = images[middle : np.searchsorted(passed, passed[middle] + 0.99)]
    stride = math.ceil(extra * min(len(period), 2) / _MAX_COPIES)
    if len(period) > 2:
        energies = chain.energy(period)
        period = period[np.unique([energies.argmin(), energies.argmax()])]

    def padded(part: np.ndarray, ahead: int) -> np.ndarray:
        return np.pad(part, ((0, 0), (extra - ahead, ahead)), mode="edge")

    copies = [padded(period, ahead) for ahead in range(0, extra, stride)]
    images = np.concatenate([padded(images[:middle], 0), *copies, padded(images[middle:], extra)])
    top = middle_of_highest(energy_above_minimum(chain, images))
    saddle = refine_saddle(chain, images[top])
    images[top] = saddle.configuration
    return _Leg(images, saddle, short.residual)


def _relaxed(chain: Chain, images: np.ndarray, count: int) -> _Leg:
    """The converged band, from a first guess."""
    for _ in range(3):
        images, _ = band.respace(chain, images, count)
        band.relax(chain, images, 2, 1e2 * _TOLERANCE)

    saddle = _climb(chain, images)
    images, top = _hang_from(chain, images, saddle)
    for _ in range(10):
        residual = band.relax(chain, images, 20, _TOLERANCE, top)
        outdone = energy_above_minimum(chain, images).max() > saddle.energy + 1e-7 * abs(saddle.energy)
        if outdone and (rival := _climb(chain, images)).energy > saddle.energy + 1e-9 * abs(saddle.energy):
            saddle = rival
            images, top = _hang_from(chain, images, saddle)
        elif residual < _TOLERANCE:
            return _Leg(images, saddle, residual)
        elif residual > 0.05:
            images, top = band.respace(chain, images, count, top)
            images[top] = saddle.configuration
    return _Leg(images, saddle, band.relax(chain, images, 40, _TOLERANCE, top))


def _climb(chain: Chain, images: np.ndarray) -> Saddle:
    """Let the highest image climb. Where the top is rippled, so do its closest rivals."""
    energies = energy_above_minimum(chain, images)
    inner = energies[1:-1]
    starts = [middle_of_highest(inner)]
    bend = 2 * inner - energies[:-2] - energies[2:]
    peaks = np.flatnonzero(
        (inner > energies[:-2]) & (inner > energies[2:]) & (bend > 1e-7 * np.ptp(energies))
    )
    # A parabola through a peak and its neighbours rises under an eighth of their bend above it. Allow twice that.
    hopes = inner[peaks] + bend[peaks] / 4
    starts += [peaks[i] for i in np.argsort(-hopes)[:6] if hopes[i] > inner.max() and peaks[i] != starts[0]]
    saddle = highest_saddle(chain, [images[1 + start] for start in starts])
    if not images[0].mean() < saddle.centre < images[-1].mean():
        raise NoEstimate("The climbing image left the band. If the potential is noisy, smooth it.")
    return saddle


def _hang_from(chain: Chain, images: np.ndarray, saddle: Saddle) -> tuple[np.ndarray, int]:
    """The band with the saddle in it and the slopes on both sides settled, and the saddle's index."""
    if saddle.count == 1 and not np.ptp(images, axis=1).any():
        top = 1 + int(np.argmin(np.abs(images[1:-1, 0] - saddle.configuration[0])))
        images[top] = saddle.configuration
        return images, top
    stride = 1.4 * np.linalg.norm(np.diff(images, axis=0), axis=1).mean()
    energies = chain.energy(images)
    drop = max(3.5 * np.abs(np.diff(energies)).mean(), 0.07 * np.ptp(energies))
    back = band.descend(chain, saddle.configuration, images[0], stride, drop)[::-1]
    forth = band.descend(chain, saddle.configuration, images[-1], stride, drop)
    centres = images.mean(axis=1)
    before = np.minimum(images[centres < back[0].mean()], back[0])
    after = np.maximum(images[centres > forth[-1].mean()], forth[-1])
    return np.concatenate([before, back, forth[1:], after]), len(before) + len(back) - 1


def _first_guess(chain: Chain, transition: Transition, detail: float) -> np.ndarray:
    """(P, N) images in which one end leads. A straight line would stay on the ridge of collapsed chains."""
    ones = np.ones(chain.beads)
    approach = np.linspace(transition.start, transition.positions[0], 24)[:, None] * ones
    departure = np.linspace(transition.positions[-1], transition.end, 24)[:, None] * ones
    if transition.rigid:
        return np.concatenate([approach, departure])
    steepest = (np.diff(transition.positions) / np.diff(transition.offsets)).max()
    travel = (chain.beads + transition.offsets[-1]) * steepest
    count = min(60 + math.ceil(1.25 * travel / detail), 2 * _MAX_POSITIONS // chain.beads)
    kinks = transition.shape(chain.beads, np.linspace(chain.beads, -transition.offsets[-1], count))
    return np.concatenate([approach, kinks, departure])
