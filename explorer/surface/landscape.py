"""All that is known of a surface without dynamics, computed on a worker."""

from __future__ import annotations

import math
import threading
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine import InputError, Settings
from engine.core import Interrupted, NoEstimate
from engine.potentials import Line, SurfacePath
from engine.systems import SurfaceLandscape
from explorer.charts.contours import Contours, round_levels
from explorer.live import work
from explorer.live.changes import starts_in_well
from explorer.surface.changes import PLANES, STATES, landscape_of

PHYSICS = frozenset({"surface", "temperature", "mass", "energy_unit", "length_unit", *STATES})
"""The settings on which a `Landscape` depends."""

_LEVELS = 11
_ANGLES = 45
_WITHIN_WALLS = 13
"""In T above the pass. The engine's grid holds everything up to here."""


@dataclass(frozen=True, eq=False)
class Relief:
    """The part of the surface that the map shows."""

    contours: Contours
    levels: np.ndarray
    corners: tuple[float, float, float, float]
    """The lowest and highest x, and then y, that must be in view."""

    @cached_property
    def basins(self) -> dict[str, list[Any]]:
        """For each level, the region below it. Laid over each other, they shade the wells."""
        xs, ys = zip(*(self.contours.between(-np.inf, level) for level in self.levels), strict=True)
        return {"xs": list(xs), "ys": list(ys)}


@dataclass(frozen=True, eq=False)
class Landscape:
    """What does not depend on the planes. The map comes first, and the committor a moment later."""

    known: SurfaceLandscape
    relief: Relief
    best: Line
    tst_rate: float
    """At the best line."""
    path: SurfacePath | None
    problem: str
    """Why there is no path, or no committor."""
    angles: np.ndarray
    tst_rates: np.ndarray
    """At the best offset for each of ``angles``."""
    committor: Contours | None = None

    @property
    def ends(self) -> np.ndarray:
        """(2, 2) the centres of A and B."""
        return np.array([self.known.state_a.centre, self.known.state_b.centre])

    @property
    def way(self) -> np.ndarray:
        """(P, 2) points from A to B: the minimum energy path, or a straight line if there is none."""
        return self.path.configurations if self.path else np.linspace(self.ends[0], self.ends[1], 100)

    def unwrapped(self, angle: float) -> float:
        """The same direction, counted so that it falls among `angles`."""
        heading = sum(self.known.angle_range) / 2
        return heading + wrapped(angle - heading)


@dataclass(frozen=True, eq=False)
class Placement:
    """What depends on the planes."""

    lines: tuple[Line, ...]
    """Those between which the trials on show run."""
    dividing: Line
    """The line of TST. It is the first of ``lines``, unless those begin in the well."""
    tst_rate: float
    offsets: np.ndarray
    free_energies: np.ndarray
    """On the lines at ``offsets`` that are parallel to ``dividing``."""


def wrapped(angle: float) -> float:
    """Degrees, from -180 to 180."""
    return math.remainder(angle, 360)


def without_planes(settings: Settings) -> Settings:
    return settings.replace(**dict.fromkeys((*PLANES, "stages")))


def landscape(settings: Settings, stop: threading.Event) -> Generator[Landscape]:
    known = landscape_of(settings)
    path, problem = None, ""
    try:
        path = known.path
    except NoEstimate as error:
        problem = f"{error} The rate does not need the path."
    relief = _relief(known, settings.thermal_energy)
    found = Landscape(known, relief, known.best_line(), known.tst_rate(), path, problem, *tst_by_angle(known))
    yield found
    limit = work.TimeLimit(stop, work.SIDE_SECONDS)
    try:
        solved = known.committor(limit.check)
    except (Interrupted, InputError, NoEstimate):
        yield replace(found, problem=f"{problem} The committor could not be computed here.".strip())
        return
    yield replace(found, committor=Contours(solved.x, solved.y, solved.committor))


def tst_by_angle(known: SurfaceLandscape) -> tuple[np.ndarray, np.ndarray]:
    """(n,) angles in rising order, and TST at the best offset for each."""
    low, high = known.angle_range
    best = low + (known.best_line().angle - low) % 360
    angles = np.union1d(np.linspace(low, high, _ANGLES), [min(best, high)])
    return angles, np.array([known.tst_rate(angle=angle) for angle in angles])


def _relief(known: SurfaceLandscape, thermal_energy: float) -> Relief:
    energies = known.energies
    low, top = float(np.nanmin(energies)), known.pass_energy
    above = min(max(1.1 * top, 4 * thermal_energy), _WITHIN_WALLS * thermal_energy)
    levels = round_levels(low, top + above, _LEVELS)
    i, j = np.nonzero(energies <= top + 0.5 * above)
    x, y = known.x[i], known.y[j]
    corners = float(x.min()), float(x.max()), float(y.min()), float(y.max())
    walled = np.nan_to_num(energies, nan=max(float(np.nanmax(energies)), levels[-1]) + thermal_energy)
    return Relief(Contours(known.x, known.y, walled), levels, corners)


def placement(settings: Settings, _stop: threading.Event) -> Generator[Placement]:
    system, known = settings.build_system(), landscape_of(settings)
    planes = system.planes() if starts_in_well(settings.method) else system.equilibrium().planes()
    # A normal's rounding errors are taken out, so that a plane reads as it was given.
    lines = tuple(Line(*(round(value, 10) + 0.0 for value in Line.of(plane))) for plane in planes)
    yield Placement(lines, known.line, known.tst_rate(), known.centres, known.values)
