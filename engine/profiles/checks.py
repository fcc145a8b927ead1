"""Warnings for what may make a profile's rate wrong."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from engine.potentials.interpolation import wrapped
from engine.profiles.coarse import filled_in
from engine.profiles.diffusion import Diffusion
from engine.profiles.escape import Escape
from engine.profiles.fit import Fit
from engine.profiles.inputs import Conditions
from engine.profiles.landscape import widths
from engine.profiles.route import Slab
from engine.profiles.shape import Shape
from engine.profiles.uncertainty import noise_bias
from engine.profiles.wells import LEAST_DEPTH

_NOTABLE = 0.05
_FEW_POINTS = 25


def about_points(
    conditions: Conditions,
    well: np.ndarray,
    barrier: np.ndarray,
    change_with: Callable[[Fit], float],
    what: str,
) -> Iterator[str]:
    """Spikes, noise and points too far apart. ``change_with`` gives the change of ln k with another fit."""
    fit, unit = conditions.fit, conditions.energy_unit or ""
    x, (indices, heights) = fit.data.x, fit.spikes
    if len(indices) and abs(change := change_with(fit.without_spikes())) > _NOTABLE:
        suspects = np.argsort(-(np.abs(well - barrier)[indices] + 1e-3) * np.abs(heights))[:10]
        worst = max(suspects, key=lambda one: abs(change_with(fit.without_spikes(np.array([one])))))
        others = f" and {len(indices) - 1} more like it" if len(indices) > 1 else ""
        yield (
            f"One spiked point decides the {what}: at x = {x[indices[worst]]:.5g}, {abs(heights[worst]):.3g} {unit} "
            f"{'above' if heights[worst] > 0 else 'below'} its neighbours. Without it{others} the {what} is "
            f"{_factor(change)}. Remove that line, or sample the bin again."
        )
    if (
        not fit.smoothing_width
        and (bias := noise_bias(fit, well, barrier, conditions.thermal_energy)) > _NOTABLE
    ):
        yield (
            f"The points scatter by about {np.median(fit.noise):.2g} {unit}, and a rough curve slows "
            f"diffusion: without the noise the {what} may be {_factor(bias)}. Add --smoothing auto."
        )
    if fit.smoothing_width:
        change = change_with(Fit(fit.data))
        if abs(change) > 2 * _NOTABLE + 3 * noise_bias(fit, well, barrier, conditions.thermal_energy):
            yield f"Without smoothing the {what} is {_factor(change)}, more than noise explains. Try a smaller width."

    steps = np.diff(x, append=x[0] + fit.period) if fit.period else np.diff(x)
    widest = int(np.argmax(steps * (barrier[: len(steps)] + np.roll(barrier, -1)[: len(steps)] > 0.1)))
    weight = barrier[widest] + barrier[(widest + 1) % len(x)]
    if weight > 0.1 and steps[widest] > 4.5 * np.median(steps) and steps[widest] > 3 * steps[widest - 1]:
        yield (
            f"There are no points from x = {x[widest]:.4g} to {x[widest] + steps[widest]:.4g}, where the {what} is "
            "decided. The curve there is a guess: sample that stretch."
        )
    elif (
        fit.data.slope is None
        and not fit.smoothing_width
        and len(x) < 200
        and (doubt := _interpolation_doubt(fit, change_with)) > 2 * _NOTABLE
    ):
        yield (
            f"The points are far apart for so steep a profile: another curve through them changes the {what} "
            f"by a factor of {math.exp(min(doubt, 700)):.2g}. Add points near the top and the bottom, or give "
            "the forces too."
        )
    elif fit.data.slope is None and len(x) < _FEW_POINTS and _bend(conditions, well + barrier) > 1:
        yield (
            f"There are only {len(x)} points, far apart for so steep a profile, so the curve between them is partly a "
            f"guess and the {what} may be off by 50% or more. Add points, or give the forces too."
        )
    elif fit.data.slope is None and 0 < (lowest := int(np.argmax(well))) < len(x) - 1:
        bend = np.diff(fit.data.energy[lowest - 1 : lowest + 2], 2)[0] / conditions.thermal_energy
        if bend > 3 and lowest not in indices and not filled_in(fit.data, fit.is_path):
            yield (
                f"The points are far apart for so narrow a well: only the one at x = {x[lowest]:.4g} is near its "
                f"bottom, and the {what} may be off by a factor of two or more. Add points there."
            )


def _bend(conditions: Conditions, weights: np.ndarray) -> float:
    """The largest second difference, in kT, among the points that matter. Above 1 they miss a thermal width."""
    bends = np.abs(np.diff(conditions.fit.data.energy, 2))[weights[1:-1] > 0.1]
    return float(bends.max(initial=0)) / conditions.thermal_energy


def _interpolation_doubt(fit: Fit, change_with: Callable[[Fit], float]) -> float:
    """The change of ln k with a cruder curve: a cubic spline for a quintic, or else the slopes of parabolas."""
    x, energy = fit.data.x, fit.data.energy
    if all(filled_in(fit.data, fit.is_path, degree) for degree in (5, 3)):
        return abs(change_with(Fit(fit.data, degree=3)))
    if fit.period:
        x, source = wrapped(x, fit.period, 1)
        energy = energy[source]
    slope, steps = np.gradient(energy, x, edge_order=2), np.diff(x)
    # Two close points say little about the slope.
    is_uneven = np.pad(np.abs(np.log(steps[1:] / steps[:-1])) > 1.5, 1)
    slope = np.where(is_uneven, np.gradient(energy) / np.gradient(x), slope)
    slope[[0, -1]] *= not fit.is_path
    slope = slope[1:-1] if fit.period else slope
    return abs(change_with(Fit(replace(fit.data, slope=slope))))


def _factor(change: float) -> str:
    if abs(change) < math.log(1.5):
        return f"{abs(math.expm1(change)):.0%} {'higher' if change > 0 else 'lower'}"
    return f"{math.exp(min(abs(change), 700)):.3g} times {'higher' if change > 0 else 'lower'}"


def about_ends(shape: Shape, escape: Escape, is_path: bool, what: str) -> Iterator[str]:
    """Wells that the file cuts off, and populations that depend on where it ends."""
    for index, leg in enumerate(escape.legs):
        if leg.has_target or not shape.basins:
            continue
        side, end = int(leg.x[-1] > leg.x[0]), leg.x[-1]
        if shape.ends[side] == "well":
            if (
                not is_path
                and escape.population(index)[np.argmin(np.abs(leg.x - shape.mirrors[side]))] * np.ptp(shape.x)
                > _NOTABLE
            ):
                yield (
                    f"The file ends at the bottom of the well at x = {shape.mirrors[side]:.4g}, so its other "
                    f"side is taken to be a mirror image. With a wall there the {what} would be up to twice "
                    "as high: extend the profile."
                )
            continue
        # What would be added if the profile went on for one more decay length, or for as far again if it is level.
        length, density = abs(end - leg.x[0]), escape.population(index)
        inner = np.argmin(np.abs(leg.x - (end - 0.1 * (end - leg.x[0]))))
        rise = max(10 * (leg.energy[-1] - leg.energy[inner]), 1)
        if density[-1] * length / rise > 0.02 and shape.basin_at(leg.x[0]):
            kind = "a side of the well" if shape.ends[side] == "wall" else f"a {shape.ends[side]}"
            yield (
                f"The file ends at x = {end:.4g} on {kind}, {leg.energy[-1] - leg.energy[0]:.2g} kT from the "
                f"start's level. That end is taken as a reflecting wall, and the {what} depends on where it "
                "is."
            )


def about_noise_floor(shape: Shape, conditions: Conditions) -> Iterator[str]:
    if shape.least_depth > LEAST_DEPTH:
        depth = f"{shape.least_depth * conditions.thermal_energy:.2g} {conditions.energy_unit or ''}".rstrip()
        yield f"Dips shallower than {depth} may be noise, and are not counted as wells."


def about_diffusion(diffusion: Diffusion, fit: Fit, barrier: np.ndarray) -> Iterator[str]:
    (low, high), x = diffusion.known, fit.data.x
    if fit.period and math.isfinite(low):
        x = low + (x - low) % fit.period
    if (outside := barrier[(x < low) | (x > high)].sum()) > _NOTABLE:
        yield (
            f"D is given only from about x = {low:.4g} to {high:.4g}, and {min(outside, 1):.0%} of the "
            "control lies outside, where it is a guess. Extend the table of D."
        )


def about_barrier(height: float) -> Iterator[str]:
    """``height`` is in kT."""
    if height < 3:
        yield (
            f"The barrier is only {height:.2g} kT, so the escape is not rare. The rate is one over the mean time of "
            "first arrival, and depends on just where the start and the target are."
        )
    elif height > 150:
        yield f"The barrier is {height:.0f} kT, which nothing crosses. Check the energy unit and the temperature."


def about_plateaus(ways: list[Escape], slab: Slab, conditions: Conditions) -> Iterator[str]:
    """``ways`` are the permeation and its reverse."""
    permeation, step = ways[0], abs(ways[0].log_population - ways[1].log_population)
    (_, left_edge), (right_edge, _) = sorted(slab.plateaus)
    if step > 0.25:
        yield (
            f"The two plateaus differ by {step * conditions.thermal_energy:.2g} "
            f"{conditions.energy_unit}. The permeability is relative to the one at x = {slab.start:.4g}, and "
            "the reverse one to the other. If both are the same solvent, the profile has not converged."
        )
    x = permeation.legs[0].x
    bulk = (permeation.control(0) * widths(x))[(x < left_edge) | (x > right_edge)].sum()
    if bulk > 0.1:
        yield (
            f"The plateaus hold {bulk:.0%} of the resistance, so the permeability depends on the range, here from "
            f"{slab.start:.4g} to {slab.end:.4g}. Set the membrane's edges with --from and --to."
        )
