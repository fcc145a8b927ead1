"""How far the rate can be trusted, given the errors of the profile."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.profiles.fit import Fit, local_scatter
from engine.profiles.landscape import Landscape, widths

NORMAL_95 = 1.96
_NEGLIGIBLE = 0.002


@dataclass(frozen=True)
class Spread:
    """A 95% interval for ln k, as distances below and above the estimate."""

    below: float
    above: float
    source: str
    assumes: str


def on_points(
    landscape: Landscape, points: np.ndarray, pieces: Iterable[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """Densities on fine nodes, each shared out between the two points of the file beside it."""
    count = len(points)
    knots = np.append(points, points[0] + landscape.period) if landscape.period else points
    total = np.zeros(count)
    for x, density in pieces:
        place = np.interp(landscape.fold(x), knots, np.arange(len(knots)))
        lower, weights = place.astype(int), density * widths(x)
        total += np.bincount(lower % count, weights * (lower + 1 - place), count)
        total += np.bincount((lower + 1) % count, weights * (place - lower), count)
    return total


def from_replicas(changes: list[float]) -> Spread:
    """Student's interval for the mean of the replicas' ln k less the mean profile's, widened to hold zero."""
    from scipy.special import stdtrit

    count, offset = len(changes), float(np.mean(changes))
    half = float(stdtrit(count - 1, 0.975) * np.std(changes, ddof=1) / math.sqrt(count))
    assumes = f"the {count} files are independent, and an error that they all share is not counted"
    return Spread(half + max(-offset, 0), half + max(offset, 0), "replicas", assumes)


def from_points(
    fit: Fit, well: np.ndarray, barrier: np.ndarray, thermal_energy: float, copies: int
) -> Spread | None:
    """The wider of the intervals from the error column and from the noise.

    Args:
        well: ∂ln k/∂(F/kT) at each point, through the population.
        barrier: Minus the same, through the flux.
        copies: 2 if each point of the file appears twice, as in a mirrored profile.
    """
    data, spreads = fit.data, []
    if data.error is not None:
        # Neighbouring bins share their samples, so their errors do not average out.
        error = np.nan_to_num(data.error, posinf=0) / thermal_energy
        half = NORMAL_95 * math.hypot(well @ error, barrier @ error)
        assumes = "the column is one standard error, and the well and the barrier each shift as a whole, independently"
        spreads.append(Spread(half, half, "error column", assumes))

    change = well - barrier
    if data.is_integrated and data.slope is not None:
        # An error in one force shifts every energy beyond it.
        steps = np.gradient(data.x)
        beyond = np.cumsum(change[::-1])[::-1] - change / 2
        beyond -= np.average(beyond, weights=steps) if fit.period else 0
        deviation = np.linalg.norm(beyond * steps * local_scatter(data.x, data.slope)) / thermal_energy
        bias, what = 0.0, "forces"
    else:
        noise = fit.noise / thermal_energy
        deviation, what = np.linalg.norm(change * noise), "energies"
        bias = 0.0 if fit.smoothing_width else noise_bias(fit, well, barrier, thermal_energy)
    half = NORMAL_95 * float(deviation) * math.sqrt(copies)
    assumes = (
        f"the {what} scatter independently from point to point; slower errors, which are often larger, are "
        "not counted"
    )
    spreads.append(Spread(half, half + bias, "noise", assumes))
    widest = max(spreads, key=lambda spread: spread.below + spread.above)
    return widest if widest.above > _NEGLIGIBLE else None


def noise_bias(fit: Fit, well: np.ndarray, barrier: np.ndarray, thermal_energy: float) -> float:
    """By how much noise lowers ln k: it raises the mean of both exp(u) and exp(-u) by exp(σ²/2)."""
    return float((well + barrier) @ (fit.noise / thermal_energy) ** 2 / 2)
