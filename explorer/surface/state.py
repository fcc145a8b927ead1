"""What the surface's page knows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar

import numpy as np
import param

from engine import InputError, Settings
from engine.methods import REGISTRY
from engine.potentials import Line
from engine.study import EFFORT
from explorer.lessons import Lesson
from explorer.live import work
from explorer.live.changes import as_text, differences, given_by, starts_in_well
from explorer.live.host import new_seed
from explorer.live.pool import Work
from explorer.live.studies import StudyState
from explorer.surface import changes, turning
from explorer.surface.changes import PLANES, given_lines, landscape_of
from explorer.surface.landscape import PHYSICS, landscape, placement, without_planes, wrapped

_MOST_TRIED = 30
_POOR_TURN = 40
"""Degrees off the best line, from where the search is shown if λ₀ is the best already."""


class SurfaceState(StudyState):
    names = (*StudyState.names, "overlay")
    first_tab = "map"
    defaults: ClassVar[Mapping[str, Any]] = {"surface": "skew"}
    physics = PHYSICS
    plane_settings = frozenset(PLANES)

    placement = param.Parameter(doc="The Placement of the planes.")
    scan = param.Parameter((), doc="turning.Measured, for lines at several angles.")
    tried = param.Parameter((), doc="turning.Measured, for the dividing planes of earlier runs.")
    search = param.Parameter((), doc="The Lines that the last search for the best plane passed.")
    committor = param.Boolean(False, doc="Show the committor on the map.")

    @property
    def summary(self) -> str:
        settings, kind = self.settings, changes.kind_of(self.settings.surface)
        name = kind.title if kind else "your surface"
        return f"{name}, T = {settings.temperature:g}" + " K" * bool(settings.energy_unit)

    @property
    def lines(self) -> tuple[Line, ...]:
        """The planes on show."""
        if self.placement is None or self.landscape is None:
            raise InputError("The planes are still being placed: try again in a moment.")
        return self.placement.lines

    def landscape_work(self, settings: Settings) -> Work:
        return partial(landscape, without_planes(settings))

    @classmethod
    def completed(cls, lesson: Lesson | None, given: dict[str, Any]) -> dict[str, Any]:
        if lesson is None:
            return given
        start = Settings.from_dict(dict(lesson.settings))
        moved = differences(start, wanted := changes.changed(start, _without_overlay(given)))
        return given | given_by(wanted, moved)

    def begin(self, lesson: Lesson | None, given: Mapping[str, Any]) -> None:
        committor = self._wants_committor(given, False)
        given = {name: value for name, value in given.items() if name != "surface" or value is not None}
        advice = changes.suggested({**self.defaults, **(lesson.settings if lesson else {}), **given})
        with self.editing():
            super().begin(lesson, advice | _without_overlay(given))
            self.param.update(committor=committor, tried=())

    def change(self, **given: Any) -> None:
        committor = self._wants_committor(given, self.committor)
        if "seed" in given and given["seed"] is None:
            given["seed"] = new_seed()
        with self.editing():
            settings = changes.changed(self.settings, _without_overlay(given))
            if settings.method != self.settings.method and "overlay" not in given:
                committor |= (
                    "overdamped" in REGISTRY[settings.method].needs
                )  # It is that method's own picture.
            if settings != self.settings:
                self.start(settings)
            self.committor = committor

    def value(self, name: str) -> Any:
        return ("committor" if self.committor else None) if name == "overlay" else super().value(name)

    def link(self) -> dict[str, str]:
        # A link without a temperature would get a built-in's suggestions.
        always = {"surface": self.settings.surface.text, "temperature": as_text(self.settings.temperature)}
        return always | super().link() | ({"overlay": "committor"} if self.committor else {})

    def warnings(self) -> list[str]:
        problem = self.landscape and self.landscape.problem
        return [*super().warnings(), *([problem] if problem else [])]

    def move_plane(self, index: int, line: Line) -> None:
        """Put one of the planes on show there. Automatic planes after λ₀ follow it."""
        if index == 0 and not starts_in_well(self.settings.method):
            self.change(angle=line.angle, offset=line.offset)
        else:
            self._fix_planes([line if at == index else old for at, old in enumerate(self.lines)], line)

    def turn_plane(self, index: int, angle: float) -> None:
        """Turn one of the planes on show about the point where the path meets it."""
        old, way = self.lines[index], self.landscape.way
        misses = way @ old.normal - old.offset
        nearest = int(np.abs(misses).argmin())
        pivot = way[nearest] - misses[nearest] * old.normal
        self.move_plane(index, Line(angle, float(Line(angle, 0).normal @ pivot)))

    def remove_plane(self, index: int) -> None:
        if index == 0:
            raise InputError("λ₀ must stay: the trials start there.")
        self._fix_planes([line for at, line in enumerate(self.lines) if at != index])

    def free_planes(self) -> None:
        """Leave the planes to the engine again, all but a dividing plane."""
        first = given_lines(self.settings)
        kept = {} if starts_in_well(self.settings.method) else {"angle": first.angle, "offset": first.offset}
        self.change(**dict.fromkeys(PLANES) | kept)

    def find_best_plane(self) -> None:
        """Leave every plane to the engine again, and keep the way there for the map to play."""
        known = landscape_of(self.settings)
        start, best = known.line, known.best_line()
        if start == best:
            low, high = known.angle_range
            side = 1 if wrapped(best.angle - (low + high) / 2) <= 0 else -1
            start = known.best_line(best.angle + side * _POOR_TURN)
        with self.editing():
            if not starts_in_well(self.settings.method):
                self.search = tuple(known.way_to_best(start))
            self.change(**dict.fromkeys(PLANES))

    def choose_state(self, name: str, point: Any) -> None:
        """Make the well at ``point`` the ``start`` or the ``target``. If it is the other one, the two swap."""
        known = landscape_of(self.settings)
        ends = {"start": known.state_a.centre, "target": known.state_b.centre}
        other = "target" if name == "start" else "start"
        try:
            self.change(**{name: point, other: self.value(other) or self.rounded(ends[other])})
        except InputError:
            with suppress(InputError):
                return self.change(**{name: point, other: self.rounded(ends[name])})
            raise

    def rounded(self, lengths: Any) -> tuple[float, ...]:
        """To a thousandth or so of the distance from A to B, which is all that a pointer can mean."""
        known = landscape_of(self.settings)
        decimals = 3 - math.floor(math.log10(math.dist(known.state_a.centre, known.state_b.centre)))
        return tuple(round(float(length), decimals) + 0.0 for length in lengths)

    def reset(self) -> None:
        with self.editing():
            super().reset()
            self._forget_angles()

    def adopt(self, settings: Settings) -> None:
        moved, last = differences(self.settings or settings, settings), turning.measured(self.result)
        super().adopt(settings)
        if moved - {"seed", "stages", "method", *PLANES, *EFFORT}:
            self._forget_angles()
        elif last and moved & self.plane_settings:
            self.tried = (*self.tried, last)[-_MOST_TRIED:]
        if self.placement is None or moved & {"stages", "method", *PLANES, *PHYSICS}:
            self.placement = None
            self.submit("placement", partial(placement, settings), quick=True, shared=True)

    def illustrate(self) -> None:
        super().illustrate()
        if other := work.companion_settings(self.settings):
            self.submit("companion", partial(work.run, other, None), shared=True)
        if self.scan or "scan" in self.jobs:
            self.jobs.allow("scan", math.inf)
        else:
            self.submit("scan", partial(turning.scan, turning.scan_settings(self.settings)), shared=True)

    def job_failed(self, name: str, error: Exception) -> None:
        if name != "scan" or not isinstance(error, InputError):  # The run itself says what is wrong.
            super().job_failed(name, error)

    def _fix_planes(self, lines: list[Line], moved: Line | None = None) -> None:
        # Automatic planes that follow a winding path can have B behind them, which a listed one may not.
        target = self.landscape.ends[1]
        kept = [line for line in lines if line is moved or line.normal @ target > line.offset]
        self.change(**changes.listed([Line(round(a, 2), *self.rounded([c])) for a, c in kept]))

    def _forget_angles(self) -> None:
        self.jobs.cancel("scan")
        self.param.update(scan=(), tried=())

    @staticmethod
    def _wants_committor(given: Mapping[str, Any], otherwise: bool) -> bool:
        if given.get("overlay") not in (None, "committor"):
            raise InputError(f"overlay must be committor, or left out; got {str(given['overlay'])[:40]!r}.")
        return bool(given.get("overlay", otherwise))


def _without_overlay(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name != "overlay"}
