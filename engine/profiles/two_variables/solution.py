"""From a file of two variables as read to the result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.readers import GridData
from engine.potentials.surfaces.committor import Overdamped, overdamped_rate
from engine.profiles import checks, inputs
from engine.profiles.inputs import Findings
from engine.profiles.options import DEFAULT_METHOD, SAMPLING, ProfileOptions, flag
from engine.profiles.record import Barrier, UnitUsed, Well
from engine.profiles.result import ProfileResult
from engine.profiles.two_variables import pairs
from engine.profiles.two_variables.basins import Basins, find_basins, noise_of
from engine.profiles.two_variables.projections import projected_rate
from engine.profiles.two_variables.states import State, choose_states, default_radii

_ONE_VARIABLE_ONLY = ("diffusion_file", "mass", "smoothing", "mirror", *SAMPLING)
_LISTED_WELLS = 50


def solve(data: GridData, options: ProfileOptions) -> ProfileResult:
    """The result, or as much of it as can be had while ``missing`` is not empty."""
    _refuse_unused(options)
    findings = Findings(warnings=list(data.warnings), notes=list(data.notes))
    findings.units["energy"] = used = inputs.resolve_unit(
        "energy", options.energy_unit, data.energy_unit, findings
    )
    if used.unit is None:
        findings.need_unit("energy")
    data = pairs.with_units_and_periods(data, options, findings)
    kelvin = inputs.resolve_temperature(options, used.unit, findings)
    kt = units.thermal_energy(used.unit or inputs.STAND_IN_ENERGY, kelvin or inputs.STAND_IN_KELVIN)
    knows_kt = not findings.missing
    first, second = data.variables
    lengths, periods = (first.unit.name, second.unit.name), (first.period, second.period)
    diffusions = pairs.diffusions(options.diffusion, lengths, findings)

    floor = float(np.nanmin(data.energy))
    axes, energy = (data.x, data.y), (data.energy - floor) / kt
    noise = noise_of(axes, energy)
    basins = find_basins(axes, periods, energy, least_depth=1 + 6 * noise)
    start, targets = choose_states(basins, options, lengths, findings)
    found: dict[str, Any] = {"wells": _wells(basins, floor, kt), "start": start.position}
    arrays = {"x": data.x, "y": data.y, "energy": data.energy}
    if targets:
        if options.radius is None:
            radii = default_radii(basins, start, targets, lengths[0] == lengths[1])
        else:
            radii = pairs.radii(options.radius, lengths)
        places = tuple(target.position for target in targets)
        found |= {"targets": places} | _heights(basins, start, targets, floor, kt)
        if diffusions and not findings.missing:
            solved = overdamped_rate(*axes, energy, start.position, places, radii, diffusions, periods)
            found |= _rates(data, basins, solved, start, targets, radii, diffusions)
            findings.warnings += _doubts(basins, solved, start, targets, radii, noise)
            arrays = {
                "x": solved.x,
                "y": solved.y,
                "energy": floor + kt * solved.energy,
                "committor": solved.committor,
            }
    if findings.missing:
        found |= {"status": "incomplete", "message": " ".join(entry.reason for entry in findings.missing)}
    fixed = {"rate": UnitUsed("1/s", "default", "always"), "mean_time": UnitUsed("s", "default", "always")}
    return ProfileResult(
        name=data.name,
        format=data.format,
        variable=(first.name, second.name),
        period=periods,
        temperature=kelvin,
        thermal_energy=kt if knows_kt else None,
        diffusion=diffusions,
        noise=noise * kt,
        units=findings.units | fixed,
        missing=tuple(findings.missing),
        warnings=tuple(dict.fromkeys(findings.warnings)),
        notes=tuple(findings.notes),
        arrays=arrays,
        **found,
    )


def _refuse_unused(options: ProfileOptions) -> None:
    unused = [
        name for name in _ONE_VARIABLE_ONLY if not any(getattr(options, name) is off for off in (None, False))
    ]
    unused += ["method"] * (str(options.method or DEFAULT_METHOD).lower() != DEFAULT_METHOD)
    if unused:
        raise InputError(
            f"{flag(unused[0])} is for a file of one variable. With two, the Smoluchowski equation is solved on the "
            "points as they are, with a constant D along each: leave it out."
        )


def _wells(basins: Basins, floor: float, kt: float) -> tuple[Well, ...]:
    weights = np.exp(-basins.energy) * np.outer(*map(np.gradient, basins.axes))
    populations = np.bincount(basins.well_of.ravel() + 1, weights.ravel() / weights.sum())[1:]
    wells = []
    for well in basins.wells[:_LISTED_WELLS]:
        position, energy = basins.bottom(well)
        depth = kt * basins.depths[well] if well in basins.depths else None
        wells.append(Well(position, floor + kt * energy, depth, float(populations[well])))
    return tuple(wells)


def _heights(basins: Basins, start: State, targets: list[State], floor: float, kt: float) -> dict[str, Any]:
    found: dict[str, Any] = {"delta_f": kt * (targets[0].energy - start.energy)} if len(targets) == 1 else {}
    if (cell := basins.highest_pass(start.well, [target.well for target in targets])) is None:
        return found
    top = float(basins.energy.flat[cell])
    found |= {
        "barriers": (Barrier(basins.position(cell), floor + kt * top),),
        "barrier": kt * (top - start.energy),
    }
    return found | ({"reverse_barrier": kt * (top - targets[0].energy)} if len(targets) == 1 else {})


def _rates(
    data: GridData,
    basins: Basins,
    solved: Overdamped,
    start: State,
    targets: list[State],
    radii: tuple[float, float],
    diffusions: tuple[float, float],
) -> dict[str, Any]:
    rate, along = solved.rate / units.PICOSECOND, []
    rows = [("discs", "radius " + " by ".join(dict.fromkeys(f"{radius:g}" for radius in radii)))]
    for k, order in enumerate((1, -1)):
        (x, y), (period, other_period) = basins.axes[::order], basins.periods[::order]
        energy, ends = basins.energy.T if k else basins.energy, [target.position[k] for target in targets]
        alone = projected_rate(x, y, energy, (period, other_period), start.position[k], ends, radii[k])
        alone = alone and alone * diffusions[k] / units.PICOSECOND
        name = data.variables[k].name
        along.append({"variable": name, "rate": alone, "ratio": alone and alone / rate})
        verdict = "does not tell the start from the target"
        if alone:
            enough = "enough" if alone / rate < 1.5 else "not enough"
            verdict = f"gives {alone:.3g} 1/s, {alone / rate:.3g} times the rate: {enough} on its own"
        rows.append((f"{'xy'[k]} alone", f"{name} {verdict}"))
    return {
        "rate": rate,
        "reverse_rate": solved.reverse_rate / units.PICOSECOND if len(targets) == 1 else None,
        "mean_time": 1 / rate,
        "log10_rate": math.log10(rate),
        "extra": {"radius": radii, "along": tuple(along), "grid_error": solved.rel_error},
        "extra_rows": tuple(rows),
    }


def _doubts(
    basins: Basins,
    solved: Overdamped,
    start: State,
    targets: list[State],
    radii: tuple[float, float],
    noise: float,
) -> list[str]:
    """Energies are in kT above the lowest."""
    doubts: list[str] = []
    if (cell := basins.highest_pass(start.well, [target.well for target in targets])) is not None:
        top = basins.energy.flat[cell]
        doubts += checks.about_barrier(top - start.energy)
        if any(
            basins.lowest_on_rim(state.position, radii) > max(top - 3, state.energy + 1)
            for state in (start, *targets)
        ):
            doubts.append(
                "A disc reaches well up the barrier, so the rate depends on the radius: choose a smaller one."
            )
        edges = np.argwhere(basins.at_edge & (basins.energy < top + 2))
        i, j = (
            np.searchsorted(cells, axis[indices]).clip(max=len(cells) - 1)
            for cells, axis, indices in zip((solved.x, solved.y), basins.axes, edges.T, strict=True)
        )
        if (np.abs(solved.committor[i, j] - 0.5) < 0.4).any():
            doubts.append(
                "The way over the barrier runs along the edge of what was sampled, which is treated as a wall. A "
                "lower way may lie beyond it: sample further there."
            )
    if (basins.at_edge & (basins.well_of == start.well) & (basins.energy < start.energy + 3)).any():
        doubts.append(
            "The first well reaches the edge of what was sampled, under 3 kT above its bottom. The part that is "
            "cut off makes the rate too high."
        )
    if noise > 0.3:
        doubts.append(
            f"The energies scatter by about {noise:.2g} kT from bin to bin, which lowers the rate as real roughness "
            "would. Use wider bins, or sample for longer."
        )
    if solved.rel_error > 0.02:
        doubts.append(
            f"The solver's finest grid leaves an error of about {solved.rel_error:.0%} in the rate."
        )
    return doubts
