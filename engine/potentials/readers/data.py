"""What the readers return: a file's numbers in the file's own units, and what it says about them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class FileUnit:
    """A unit, and how it is known."""

    name: str | None = None
    """As `engine.core.units` spells it, such as ``"kJ/mol"``, ``"Å"`` or ``"deg"``. None if unknown."""
    source: Literal["header", "convention", "unknown"] = "unknown"
    reason: str = "the file does not say"
    """Where it came from, in words: "the header", or "PLUMED's convention"."""


@dataclass(frozen=True)
class Variable:
    """One coordinate of a free energy."""

    name: str = "x"
    unit: FileUnit = FileUnit()
    period: float | None = None


@dataclass(frozen=True, eq=False)
class DiffusionData:
    """A diffusion coefficient that depends on position: positive values at increasing ``x``."""

    x: np.ndarray
    values: np.ndarray
    unit: FileUnit = FileUnit()
    x_unit: FileUnit = FileUnit()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class ProfileData:
    """A free energy along one coordinate: finite values at increasing ``x``, without the empty bins.

    With a period, ``x[-1] < x[0] + period``: a last point that repeats the first has been dropped.
    """

    name: str
    format: str
    x: np.ndarray
    energy: np.ndarray
    variable: Variable = Variable()
    energy_unit: FileUnit = FileUnit()
    error: np.ndarray | None = None
    """One standard error of each energy."""
    slope: np.ndarray | None = None
    """dF/dx at each point, in the energy's unit per unit of x."""
    diffusion: DiffusionData | None = None
    is_path: bool = False
    """Whether this is a minimum energy path, which ends at its two minima."""
    is_integrated: bool = False
    """Whether the energy is the integral of a mean force or a gradient."""
    extent: float | None = None
    """From the file's first x to its last, the empty bins included."""
    notes: tuple[str, ...] = ()
    """What the reader decided, for the record."""
    warnings: tuple[str, ...] = ()
    """What may make the rate wrong."""


@dataclass(frozen=True, eq=False)
class GridData:
    """A free energy of two coordinates. ``energy[i, j]`` is at ``(x[i], y[j])``, and nan where unsampled."""

    name: str
    format: str
    x: np.ndarray
    y: np.ndarray
    energy: np.ndarray
    variables: tuple[Variable, Variable] = (Variable("x"), Variable("y"))
    energy_unit: FileUnit = FileUnit()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
