"""The saddles of a surface, and the minimum energy path: steepest descent from them to the minima."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.core.errors import NoEstimate
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.descent import derivatives, descend, no_ridge_between, shortened, values_at

_ABOVE_PASS = 7  # In T. A higher saddle carries under a thousandth of the flux.
_MAX_SADDLES = 300
_STEPS_PER_DISTANCE = 60


@dataclass(frozen=True, eq=False)
class SurfaceSaddle:
    configuration: np.ndarray
    """(2,) x and y."""
    energy: float
    """Above the start."""
    curvatures: np.ndarray
    """(2,) eigenvalues of the Hessian: along the path, and across it."""


@dataclass(frozen=True, eq=False)
class SurfacePath:
    """P points from the start to the target, over the lowest pass."""

    configurations: np.ndarray
    """(P, 2) x and y."""
    distances: np.ndarray
    """(P,) lengths along the path."""
    energies: np.ndarray
    """(P,) above the start."""
    saddles: tuple[SurfaceSaddle, ...]
    """Those on the path, in order."""
    passes: tuple[SurfaceSaddle, ...]
    """The saddles that limit the rate, one for each channel, lowest first."""
    wells: np.ndarray
    """(n, 2) the minima before those passes, the start first."""

    @property
    def saddle(self) -> SurfaceSaddle:
        """The highest on the path."""
        return max(self.saddles, key=lambda saddle: saddle.energy)


class _Link(NamedTuple):
    saddle: SurfaceSaddle
    ends: tuple[int, int]
    points: np.ndarray


def difference_step(box: Box) -> float:
    return float(box.spacing.min()) / 50


def _saddles(box: Box) -> np.ndarray:
    """(n, 2) points where the gradient vanishes, and the surface rises in just one direction."""
    energy, step = np.minimum(box.energy, box.barrier + 1e3).clip(-1e6), difference_step(box)
    turns = (box.visited & (box.level < box.barrier + _ABOVE_PASS))[:-1, :-1]
    for slope in np.gradient(energy):
        corners = np.array([slope[:-1, :-1], slope[1:, :-1], slope[:-1, 1:], slope[1:, 1:]])
        turns &= (corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)
    found = box.points_in(turns) + box.spacing / 2
    found = found[np.argsort(np.abs(box.reduced(*found.T) - box.barrier))[: 4 * _MAX_SADDLES]]
    points = np.vstack([found, box.points_in(box.energy == box.barrier)[:1]])
    # The shrinking limit makes Newton's method close in on a cusp, too.
    for limit in 2 * box.spacing.max() * 0.8 ** np.arange(45):
        gradient, hessian = derivatives(box.surface.energy, points, step)
        curvatures, axes = np.linalg.eigh(hessian)
        slopes = np.einsum("nij,ni->nj", axes, gradient)
        newton = slopes / np.maximum(np.maximum(np.abs(curvatures), np.abs(slopes) / limit), 1e-290) * (1, -1)
        points = points + np.einsum("nij,nj->ni", axes, newton)
        if np.abs(newton).max() < 1e-4 * step:
            break
    still = np.hypot(*gradient.T) * box.spacing.max() < 1e-3 * box.temperature
    cusp = curvatures[:, 0] * step * box.spacing.max() < -1e-2 * box.temperature
    return points[(still | cusp) & (curvatures[:, 0] < 1e-4 * curvatures[:, 1])]


def _slide(box: Box, starts: np.ndarray, directions: np.ndarray) -> list[np.ndarray]:
    """The (m, 2) points of steepest descent from each start, which it leaves in the given direction."""
    energy, length = box.surface.energy, box.minima.distance / _STEPS_PER_DISTANCE
    here, heading = starts + length / 2 * directions, directions.copy()
    tracks = [[start, point.copy()] for start, point in zip(starts, here, strict=True)]
    moving, noise = np.arange(len(starts)), 1e-9 * box.temperature + 1e-13 * abs(box.bottom)
    for _ in range(20 * _STEPS_PER_DISTANCE):
        gradient, hessian = derivatives(energy, here[moving], difference_step(box))
        curvatures, axes = np.linalg.eigh(hessian)
        slopes, slope = np.einsum("nij,ni->nj", axes, gradient), np.hypot(*gradient.T)[:, None]
        # An implicit step, which does not zigzag across a narrow valley.
        stiffness = np.maximum(curvatures, 0) + slope / length + noise / length**2
        moves = shortened(-np.einsum("nij,nj->ni", axes, slopes / stiffness), length)
        # On a level stretch it coasts on.
        level = (slope[:, 0] * length < 1e3 * noise) & (curvatures[:, 0] * length**2 < 1e3 * noise)
        along = axes[..., 0] * np.sign(np.einsum("ni,ni->n", axes[..., 0], heading[moving]))[:, None]
        moves += level[:, None] * along * length / 2
        drop = values_at(energy, here[moving]) - values_at(energy, here[moving] + moves)
        going = (drop > -noise) & (np.hypot(*moves.T) > 0.02 * length)
        moving = moving[going]
        here[moving] += moves[going]
        heading[moving] = moves[going]
        for index in moving:
            tracks[index].append(here[index].copy())
        if not len(moving):
            break
    bottoms, _ = descend(energy, here, length, 1e-4)
    return [np.array([*track, bottom]) for track, bottom in zip(tracks, bottoms, strict=True)]


def _network(box: Box) -> tuple[np.ndarray, list[_Link]]:
    """(n, 2) minima, the start and the target first, and the saddles that join them."""
    energy, near = box.surface.energy, box.spacing.max()
    candidates = _saddles(box)
    points: list[np.ndarray] = []
    candidates = candidates[np.argsort(-values_at(energy, candidates))]
    while len(candidates) and len(points) < _MAX_SADDLES:
        points.append(candidates[0])
        candidates = candidates[np.hypot(*(candidates - candidates[0]).T) > near]
    if not points:
        return box.minima.points, []
    tops = np.array(points)
    curvatures, axes = np.linalg.eigh(derivatives(energy, tops, difference_step(box))[1])
    tracks = _slide(box, np.vstack([tops, tops]), np.vstack([axes[..., 0], -axes[..., 0]]))
    wells, ends = box.minima.points, []
    for track in tracks:
        gaps = np.hypot(*(wells - track[-1]).T)
        alike = np.abs(box.reduced(*wells.T) - box.reduced(*track[-1])) < 1e-3
        same = (gaps < near / 4) | (alike & no_ridge_between(energy, track[-1], wells))
        ends.append(int(np.where(same, gaps, np.inf).argmin()) if same.any() else len(wells))
        wells = wells if same.any() else np.vstack([wells, track[-1]])
    links: list[_Link] = []
    for index, top in enumerate(tops):
        pair = ends[index], ends[index + len(tops)]
        # The points of a level top are one saddle: no ridge parts them.
        rivals = [link.saddle.configuration for link in links if set(link.ends) == set(pair)]
        if pair[0] != pair[1] and not (rivals and _one_channel(box, top, np.array(rivals))):
            saddle = SurfaceSaddle(top, float(energy(*top)) - box.bottom, curvatures[index])
            links.append(_Link(saddle, pair, np.vstack([tracks[index][:0:-1], tracks[index + len(tops)]])))
    return wells, links


def _one_channel(box: Box, top: np.ndarray, others: np.ndarray) -> bool:
    """Whether ``top`` lies on the level floor of the same channel as one of the (n, 2) others."""
    heights = box.reduced(*others.T)
    return bool((np.abs(heights - box.reduced(*top)) < 1e-3).any() and _is_level(box, top))


def _is_level(box: Box, top: np.ndarray) -> bool:
    along, across = np.linalg.eigvalsh(derivatives(box.surface.energy, top[None], difference_step(box))[1][0])
    return bool(abs(along) < 1e-3 * across)


def _reached(links: list[_Link], first: int) -> set[int]:
    reached = {first}
    while more := {end for link in links if reached & set(link.ends) for end in link.ends} - reached:
        reached |= more
    return reached


@lru_cache(maxsize=16)
def surface_path(box: Box) -> SurfacePath:
    """The path over the lowest pass. Raises NoEstimate if no chain of saddles joins the two minima."""
    wells, links = _network(box)
    # Of the routes over the lowest pass, the one whose other saddles are lowest, and then the shortest.
    queue: list[tuple[list[float], int, list[int]]] = [([], 0, [])]
    done: set[int] = set()
    while queue and queue[0][1] != 1:
        heights, well, route = heapq.heappop(queue)
        for index, link in enumerate(links):
            if well not in done and well in link.ends:
                higher = sorted([*heights, link.saddle.energy], reverse=True)
                heapq.heappush(queue, (higher, sum(link.ends) - well, [*route, index]))
        done.add(well)
    if not queue:
        raise NoEstimate(
            "No chain of saddles was found between the two minima: the surface may be rough or level."
        )
    heights, _, route = queue[0]
    well, pieces = 0, [wells[:1]]
    for link in (links[index] for index in route):
        pieces.append(link.points[1:] if link.ends[0] == well else link.points[-2::-1])
        well = sum(link.ends) - well
    points = np.vstack(pieces)
    distances = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])

    before = _reached([link for link in links if link.saddle.energy < heights[0] - 1e-3 * box.temperature], 0)
    after = _reached([link for link in links if not before & set(link.ends)], 1)
    passes = [link.saddle for link in links if before & set(link.ends) and after & set(link.ends)]
    return SurfacePath(
        points,
        distances,
        values_at(box.surface.energy, points) - box.bottom,
        tuple(links[index].saddle for index in route),
        tuple(sorted(passes, key=lambda saddle: saddle.energy)),
        wells[sorted(before)],
    )
