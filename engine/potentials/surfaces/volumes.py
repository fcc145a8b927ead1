"""The Smoluchowski equation on one grid of cells, as a network of conductances."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.core.errors import InputError
from engine.core.stopping import Check
from engine.potentials.surfaces.axes import Axis
from engine.potentials.surfaces.base import Function
from engine.potentials.surfaces.network import B, solve_network

_MAX_LOG_RATIO = 650


@dataclass(frozen=True)
class Overdamped:
    """The solution of the Smoluchowski equation. Rates are in the units of D over length squared."""

    rate: float
    reverse_rate: float
    rel_error: float
    """The error that the cells' size leaves, estimated from the last two grids. Usually an upper limit."""
    x: np.ndarray
    y: np.ndarray
    """(nx,) and (ny,): the centres of the solver's cells, which are finer near the discs."""
    energy: np.ndarray
    """(nx, ny) in kT."""
    committor: np.ndarray
    """(nx, ny): the chance of reaching B before A. NaN where unsampled, or cut off from both."""
    to_start: np.ndarray
    """1 - committor, with its own small values intact."""


def solve_on_cells(
    axes: tuple[Axis, Axis],
    faces: list[np.ndarray],
    energy_at: Function,
    centres: np.ndarray,
    radii: np.ndarray,
    diffusions: np.ndarray,
    check: Check,
) -> Overdamped | None:
    """One grid's solution, or None if A and B are not joined on it.

    ``centres`` is (n, 2), A first. ``radii`` is (2, 2): the half-axes of A, and those of the others.
    """
    from scipy.special import logsumexp

    middles, widths = [(edges[1:] + edges[:-1]) / 2 for edges in faces], [np.diff(edges) for edges in faces]
    energy = np.asarray(energy_at(middles[0][:, None], middles[1][None, :]), float)
    energy = np.where(np.isfinite(energy), energy, np.nan)
    node = np.arange(2, energy.size + 2).reshape(energy.shape)
    # Where each cell of a disc lies in it, in radii.
    within = np.zeros((2, *energy.shape))
    for index, centre in enumerate(centres):
        offsets = np.meshgrid(
            *(axes[k].separation(middles[k], centre[k]) / radii[min(index, B), k] for k in (0, 1)),
            indexing="ij",
        )
        inside = np.hypot(*offsets) < 1
        node[inside], within[:, inside] = min(index, B), np.array(offsets)[:, inside]

    edges = []
    for k in (0, 1):
        nodes, levels, along, across = (a.swapaxes(0, k) for a in (node, energy, within[k], within[1 - k]))
        area = diffusions[k] * widths[1 - k]
        edges.append(
            _edges(nodes, levels, [along, across], widths[k], area, radii[:, k], bool(axes[k].period))
        )
    first, second, logs = map(np.concatenate, zip(*edges, strict=True))
    solved = solve_network(energy.size + 2, first, second, logs, check)
    if solved is None:
        return None
    to_a, to_b = (np.where(np.isnan(energy), np.nan, chance[node]) for chance in (solved.to_a, solved.to_b))
    reached = ~np.isnan(to_b)
    log_weights = (np.log(np.outer(*widths)) - energy)[reached]
    with np.errstate(divide="ignore"):
        forward, back = (solved.log_flux - logsumexp(log_weights + np.log(q[reached])) for q in (to_a, to_b))
    if not forward - math.log(diffusions[0] / radii[1, 0] ** 2) > -_MAX_LOG_RATIO:
        raise InputError(
            "The barrier is over 600 times the thermal energy, where rates underflow. Raise the temperature, "
            "or check the units."
        )
    return Overdamped(
        math.exp(forward), math.exp(max(back, -700)), math.nan, middles[0], middles[1], energy, to_b, to_a
    )


def _edges(
    node: np.ndarray,
    energy: np.ndarray,
    within: list[np.ndarray],
    widths: np.ndarray,
    area: np.ndarray,
    radii: np.ndarray,
    periodic: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two nodes and the log of area / ∫exp(V)ds, for the neighbours along the first axis.

    V is straight between cells (Scharfetter and Gummel). An edge into a disc ends at its rim, which keeps
    the error of second order.
    """
    here = np.arange(len(node) - (not periodic))
    there = (here + 1) % len(node)
    length = ((widths[here] + widths[there]) / 2)[:, None]
    radius = radii[np.minimum(node, B)]
    half_chord = np.sqrt(1 - within[1] ** 2)
    begin = np.where(node[here] <= B, ((half_chord - within[0]) * radius)[here] / length, 0)
    end = np.where(node[there] <= B, 1 - ((half_chord + within[0]) * radius)[there] / length, 1)
    share = np.maximum(end - begin, 1e-6)
    rise = energy[there] - energy[here]
    highest = energy[here] + np.maximum(rise * begin, rise * end)
    drop = np.maximum(np.abs(rise) * share, 1e-12)
    logs = np.log(area / (length * share) * drop / -np.expm1(-drop)) - highest
    real = ~np.isnan(logs) & (node[here] != node[there])
    return node[here][real], node[there][real], logs[real]
