"""A column of mean forces or gradients: its unit, its integral, and whether it agrees with the energies."""

from __future__ import annotations

import math

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.potentials.interpolation import Curve
from engine.potentials.readers.data import FileUnit
from engine.potentials.readers.labels import label_unit


def slope_units(label: str, x_unit: FileUnit, energy_unit: FileUnit) -> tuple[float, FileUnit, FileUnit]:
    """The factor that makes a column an energy per unit of x, and the two units with what its label adds."""
    given = label_unit(label, "force")
    if not given.name:
        return 1.0, x_unit, energy_unit if energy_unit.name else label_unit(label, "energy")
    pairs = [
        (energy, along) for energy in units.ENERGY_UNITS for along in ("nm", "Å", "pm", "bohr", "deg", "rad")
    ]
    energy, along = next(
        (pair for pair in pairs if math.isclose(units.unit_factor(given.name, "/".join(pair)) or 0, 1)),
        ("kJ/mol", None),
    )
    if x_unit.source != "header" and along and not (x_unit.name and units.is_angle(along)):
        x_unit = FileUnit(along, "header", given.reason)
    if energy_unit.source != "header":
        energy_unit = FileUnit(energy, "header", given.reason)
    factor = x_unit.name and units.unit_factor(given.name, f"{energy_unit.name}/{x_unit.name}")
    if not factor:
        raise InputError(
            f"The column {label[:60]!r} needs x in a unit that fits it: put that in x's label, as in r (nm)."
        )
    return factor, x_unit, energy_unit


def integrated(
    x: np.ndarray, slope: np.ndarray, is_binned: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, energies and slopes. Means over bins add up exactly, to the energies at the bins' edges."""
    if is_binned:
        edges = np.concatenate([[1.5 * x[0] - 0.5 * x[1]], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - 0.5 * x[-2]]])
        energy = np.cumsum(np.append(0, slope * np.diff(edges)))
        return edges, energy, Curve(edges, energy)(edges, 1)
    # Simpson's rule is exact for each cubic piece of the curve through the slopes.
    middles = Curve(x, slope)((x[1:] + x[:-1]) / 2)
    return x, np.cumsum(np.append(0, np.diff(x) * (slope[:-1] + 4 * middles + slope[1:]) / 6)), slope


def agrees(x: np.ndarray, energy: np.ndarray, slope: np.ndarray, tolerance: float) -> bool:
    """Whether the slopes add up to the steps in energy."""
    steps = np.diff(energy)
    return bool(
        np.abs(np.diff(x) * (slope[1:] + slope[:-1]) / 2 - steps).sum() <= tolerance * np.abs(steps).sum()
    )
