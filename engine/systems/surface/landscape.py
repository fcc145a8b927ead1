"""All that is known of a surface at one temperature without running any dynamics."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.core.errors import InputError, NoEstimate
from engine.core.geometry import Disc
from engine.core.stopping import Check, never_stop
from engine.potentials.surfaces import lines
from engine.potentials.surfaces.box import Box
from engine.potentials.surfaces.descent import derivatives
from engine.potentials.surfaces.lines import Line
from engine.potentials.surfaces.paths import SurfacePath, difference_step, surface_path
from engine.potentials.surfaces.volumes import Overdamped
from engine.systems.base import HarmonicRate
from engine.systems.surface.particle import Particle
from engine.systems.surface.wells import solve_overdamped

_CURVE_POINTS = 201


class SurfaceLandscape:
    """A surface's map, states and path, TST for any line, and the committor. `free_energy` returns it.

    A line is x·cos(angle) + y·sin(angle) = offset, with the angle in degrees, and its normal points from A to B.
    Energies are in the surface's unit, above the start; rates are in the unit of `Result.rate`.

    Attributes:
        x: (nx,) evenly spaced points across the box that the particle stays in.
        y: (ny,) likewise.
        state_a: The disc about the start.
        state_b: The disc about the target.
        line: λ₀, with its ``angle`` and ``offset``: as given, or else with the least flux.

    Examples:
        >>> import flatbarrier as fb
        >>> skew = fb.free_energy(surface="skew", temperature=0.2)
        >>> round(skew.line.angle), round(skew.tst_rate(0.0, angle=60) / skew.tst_rate(), 1)
        (18, 1.7)
    """

    def __init__(
        self, box: Box, particle: Particle, radius: float, angle: float | None, offset: float | None
    ):
        self._box, self._particle, self._asked = box, particle, (angle, offset)
        self.surface, self.x, self.y = box.surface, box.x, box.y
        self.state_a, self.state_b = Disc(box.minima.start, radius), Disc(box.minima.target, radius)
        self._overdamped: Overdamped | None = None

    @property
    def energies(self) -> np.ndarray:
        """(nx, ny) V above the start, NaN where the particle never goes."""
        return np.where(self._box.enclosed, self._box.energy * self._box.temperature, np.nan)

    @property
    def visited(self) -> np.ndarray:
        """(nx, ny) the points that TST counts: not those in wells that the particle hardly ever gets into."""
        return self._box.visited

    @property
    def pass_energy(self) -> float:
        """The height of the lowest pass, to within the grid. `path` has the saddles exactly."""
        return self._box.barrier * self._box.temperature

    @cached_property
    def line(self) -> Line:
        angle, offset = self._asked
        if offset is None:
            return self.best_line(angle)
        return lines.check_line(self._box, Line(self.best_line().angle if angle is None else angle, offset))

    def best_line(self, angle: float | None = None) -> Line:
        """The line of least flux among all that part the two minima, or among those at this angle."""
        return lines.best_line(self._box) if angle is None else lines.best_offset(self._box, float(angle))

    def way_to_best(self, start: Line | None = None) -> list[Line]:
        """The lines that the optimisation passes, from ``start`` or λ₀ to the best."""
        return lines.way_to_best(self._box, lines.check_line(self._box, Line(*(start or self.line))))

    @property
    def angle_range(self) -> tuple[float, float]:
        """The angles whose normal points from A to B."""
        return lines.heading(self._box) - 89, lines.heading(self._box) + 89

    def offset_range(self, angle: float | None = None) -> tuple[float, float]:
        """The offsets between which a line at this angle, or at λ₀'s, parts the two minima."""
        return lines.offset_range(self._box, self.line.angle if angle is None else angle)

    def tst_rate(self, plane: float | None = None, *, angle: float | None = None) -> float:
        """Exact TST, √(T/2πm) · ∫_line exp(-V/T) ds / ∫_behind exp(-V/T) dx dy, in about a millisecond.

        Args:
            plane: The line's offset. Default: λ₀'s, or the best one at ``angle``.
            angle: Its angle. Default: λ₀'s.
        """
        line = self.line if angle is None else Line(angle, 0)
        if plane is not None:
            line = Line(line.angle, plane)
        elif angle is not None:
            line = self.best_line(angle)
        flux = float(lines.log_flux(self._box, *line, per_cell=2)) if np.isfinite(line).all() else -math.inf
        if flux < -self._box.barrier - 100:
            raise InputError(
                f"The particle all but never visits that line: {line}. Move it between the wells."
            )
        density = math.exp(flux - lines.log_population(self._box, line))
        return density * self._particle.thermal_speed / math.sqrt(2 * math.pi) * self._particle.rate_factor

    def _free_energy(self, offsets: ArrayLike) -> np.ndarray:
        return -self._box.temperature * lines.log_flux(self._box, self.line.angle, offsets)

    @cached_property
    def centres(self) -> np.ndarray:
        """(points,) offsets along λ₀'s normal, across the wells."""
        offsets = self._box.points_in(self._box.visited & (self._box.level < self._box.barrier + 3))
        offsets = offsets @ self.line.normal
        return np.linspace(offsets.min(), offsets.max(), _CURVE_POINTS)

    @cached_property
    def _curve(self) -> tuple[np.ndarray, float]:
        values = self._free_energy(self.centres)
        return values, float(values[self.centres <= max(self.line.offset, self.centres[0])].min())

    @property
    def values(self) -> np.ndarray:
        """(points,) the free energy on the lines at `centres`, above its minimum behind λ₀."""
        return self._curve[0] - self._curve[1]

    def at(self, centre: ArrayLike) -> np.ndarray:
        """The free energy at any offsets along λ₀'s normal, as in `values`."""
        return self._free_energy(centre) - self._curve[1]

    @property
    def barrier(self) -> float:
        """The highest free energy between the wells, along λ₀'s normal."""
        return max(0.0, float(self.at(self.best_line(self.line.angle).offset)))

    @property
    def path(self) -> SurfacePath:
        """The minimum energy path with its saddles. Raises NoEstimate if none is found."""
        return surface_path(self._box)

    def committor(self, check: Check = never_stop) -> Overdamped:
        """The overdamped chance of reaching B before A: its ``committor`` on its own ``x`` and ``y``."""
        if self._overdamped is None:
            self._overdamped = solve_overdamped(self._box, self.state_a.radius, check)
        return self._overdamped

    def harmonic(self) -> HarmonicRate:
        """Harmonic TST, summed over the channels' saddles and over the wells before them."""
        box, temperature = self._box, self._box.temperature
        try:
            path = self.path
        except NoEstimate as error:
            return HarmonicRate(None, None, None, None, str(error))
        count, barrier = len(path.passes), path.saddle.energy
        tops = np.array([saddle.configuration for saddle in path.passes])
        near, far = (
            np.linalg.eigvalsh(derivatives(box.surface.energy, np.vstack([path.wells, tops]), step)[1])
            for step in difference_step(box) * np.array([1, 4])
        )
        wells, across = near[: len(path.wells)], near[len(path.wells) :, 1]
        # At a corner, or a bottom as flat as x⁴, the curvature depends on the step that measures it.
        unsteady = np.abs(far - near) > 0.2 * np.abs(near)
        unsteady[len(wells) :, 0] = False
        if unsteady.any() or (wells <= 0).any() or (across <= 0).any():
            reason = "A well or a pass has a corner or a flat floor, and so no curvature."
            return HarmonicRate(None, None, count, barrier, reason)
        # Lengths and areas of the Gaussians, as logarithms.
        width = math.log(2 * math.pi * temperature) / 2
        fluxes = width - np.log(across) / 2 - box.reduced(*tops.T)
        populations = 2 * width - np.log(wells).sum(axis=1) / 2 - box.reduced(*path.wells.T)
        speed = self._particle.thermal_speed / math.sqrt(2 * math.pi) * self._particle.rate_factor
        rate = speed * math.exp(lines.log_sum(fluxes) - lines.log_sum(populations))
        return HarmonicRate(rate, speed * math.exp(fluxes[0] - populations[0]), count, barrier)
