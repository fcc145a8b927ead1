"""The nudged elastic band, with implicit steps so that stiff springs between beads cost no iterations."""

from __future__ import annotations

import numpy as np

from engine.systems.chain.model import Chain
from engine.systems.chain.paths import hessian
from engine.systems.chain.paths.saddle import barrier_scales


def tangents(images: np.ndarray, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(P - 2, N) unit tangents at the inner images, and the (P - 2,) distances over which they are taken.

    Each points to the higher neighbour, and blends both at an extremum (Henkelman and Jónsson, 2000).
    """
    links, rises = np.diff(images, axis=0), np.diff(energies)
    before, after = rises[:-1], rises[1:]
    # Differences at the level of rounding must not decide: on a flat top both neighbours count alike.
    noise = 1e-9 * np.ptp(energies)
    forward = np.maximum(after, 0) + np.maximum(before, 0) + noise
    backward = np.maximum(-after, 0) + np.maximum(-before, 0) + noise
    share = (forward / (forward + backward))[:, None]
    directions = share * links[1:] + (1 - share) * links[:-1]
    lengths = np.maximum(np.sqrt(_dot(directions, directions)), 1e-300)
    return directions / lengths[:, None], lengths


def respace(chain: Chain, images: np.ndarray, count: int, pinned: int = 0) -> tuple[np.ndarray, int]:
    """``count`` images at the equilibrium of the band's springs, and the new index of the pinned one.

    The springs are stiffer where the energy changes fast, which puts more images on the flanks.
    """
    # Along the true path every bead only moves forward, so sorting undoes loops and nothing else.
    images = np.sort(np.clip(images, images[0], images[-1]), axis=0)
    lengths = np.linalg.norm(np.diff(images, axis=0), axis=1)
    rises = np.abs(np.diff(chain.energy(images)))
    arc = np.concatenate(
        [[0], np.cumsum(lengths / lengths.sum() + min(0.4, 40 / count) * rises / rises.sum())]
    )
    new = int(np.clip(round((count - 1) * arc[pinned] / arc[-1]), 2, count - 3)) if pinned else 0
    targets = np.append(
        np.linspace(0, arc[pinned], new + 1)[:-1], np.linspace(arc[pinned], arc[-1], count - new)
    )
    places = np.interp(targets, arc, np.arange(len(arc)))
    below = np.minimum(places.astype(int), len(arc) - 2)
    share = (places - below)[:, None]
    return (1 - share) * images[below] + share * images[below + 1], new


def relax(chain: Chain, images: np.ndarray, steps: int, tolerance: float, pinned: int = 0) -> float:
    """Move the (P, N) images in place, across the band. Returns the largest force left across it.

    Forces are in units of a typical force on a bead. The ends and the image ``pinned`` stay where they are.
    """
    width, typical_force = barrier_scales(chain)
    typical_curvature = typical_force / width
    inner = images[1:-1]
    energies = chain.energy(images)
    damping = np.full(len(inner), typical_curvature)
    for remaining in range(steps, -1, -1):
        directions, spacing = tangents(images, energies)
        force = chain.force(inner)
        along = _dot(force, directions)
        force -= along[:, None] * directions
        residuals = np.abs(force).max(axis=1) / typical_force
        if pinned:
            residuals[pinned - 1] = 0
        if residuals.max() < tolerance or not remaining:
            break
        moving = np.flatnonzero(residuals > 0.1 * tolerance)
        start, direction, force = inner[moving], directions[moving], force[moving]
        # Moving an image turns its tangent, which pulls it back with this stiffness.
        turning = np.abs(along[moving]) / spacing[moving]
        diagonals = hessian.diagonal(chain, start) + (turning + damping[moving])[:, None]
        step, compliance = _newton_step(chain, diagonals, force, direction)
        excess = np.maximum(
            np.abs(step).max(axis=1) / (0.1 * width), np.sqrt(_dot(step, step)) / spacing[moving]
        )
        step /= np.maximum(excess, 1)[:, None]

        # Newton's step would as soon settle on a ridge, so it counts only where the image lies in a valley.
        in_valley = hessian.negative_modes(chain, diagonals) == (compliance < 0)
        reached = chain.energy(start + step)
        change = reached - energies[moving + 1] + 0.5 * turning * _dot(step, step)
        good = in_valley & (change < 1e-12 * np.abs(energies).max())
        # An image that overtook its neighbour would be left to slide down to the well.
        centres = images.sum(axis=1)
        centres[moving[good] + 1] += step[good].sum(axis=1)
        good &= (centres[moving] < centres[moving + 1]) & (centres[moving + 1] < centres[moving + 2])
        inner[moving[good]] += step[good]
        energies[moving[good] + 1] = reached[good]
        damping[moving] = np.where(
            good,
            np.maximum(0.4 * damping[moving], 1e-4 * typical_curvature),
            np.maximum(6 * damping[moving], 0.3 * typical_curvature),
        )
    return float(residuals.max())


def descend(chain: Chain, saddle: np.ndarray, end: np.ndarray, stride: float, drop: float) -> np.ndarray:
    """(P, N) images from ``saddle`` towards ``end``, as far as the way leads downhill.

    An image's tangent depends only on its higher neighbour, so settling them in that order takes one sweep.
    Steps are at most ``stride`` long, and fall by at most ``drop``.
    """
    width, typical_force = barrier_scales(chain)
    forward = np.sign((end - saddle).sum())
    direction = forward * np.abs(hessian.softest_modes(chain, saddle)[1][:, 0])
    images, energies, slope = [saddle], [chain.energy(saddle)], 0.0
    while True:
        length = 1 / (1 / stride + max(slope, 0) / drop)
        if np.linalg.norm(end - images[-1]) < 1.5 * length:
            return np.array([*images, end])
        image = images[-1] + length * direction
        force = chain.force(image)
        slope = force @ direction
        diagonal = hessian.diagonal(chain, image) + max(slope, 0) / length + 1e-4 * typical_force / width
        image += _newton_step(chain, diagonal, force, direction)[0]
        image = np.minimum(image, end) if forward > 0 else np.maximum(image, end)
        link = image - images[-1]
        energies.append(chain.energy(image))
        # Ripples do not end the descent, but a real well does.
        if energies[-1] > min(energies) + 0.3 * drop or forward * link.sum() < 0.1 * length:
            return np.array(images[: np.argmin(energies) + 1])
        images.append(image)
        direction = link / np.linalg.norm(link)


def _newton_step(
    chain: Chain, diagonals: np.ndarray, force: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The (..., N) step at right angles to ``direction``, and the (...) compliance along that direction."""
    free, response = hessian.solve(chain, diagonals, force, direction)
    compliance = _dot(response, direction)
    return free - response * (_dot(free, direction) / compliance)[..., None], compliance


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.vecdot(first, second)
