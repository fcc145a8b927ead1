"""What the chain's page knows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import param

from engine import InputError, Settings
from explorer.chain.landscape import PHYSICS, end_bead_map, landscape, sweep_with_harmonic
from explorer.lessons import Lesson
from explorer.live import work
from explorer.live.pool import Work
from explorer.live.studies import StudyState
from explorer.units import Units

FLAT_BARRIER_BEADS = 64
"""The first screen's chain. Links and code have the library's default."""


class ChainState(StudyState):
    names = (*StudyState.names, "units")
    physics = frozenset(PHYSICS)

    end_bead_map = param.Parameter(doc="A landscape.Map, once a view has asked for it.")
    dna = param.Boolean(False, doc="Show the paper's DNA units.")
    _map_asked_for = False

    @property
    def units(self) -> Units:
        return Units.of(self.settings, self.dna)

    @property
    def summary(self) -> str:
        settings = self.settings
        return f"N = {settings.chain.beads}, T = {settings.temperature:g}" + " K" * bool(settings.energy_unit)

    @property
    def planes(self) -> tuple[float, ...]:
        """The planes of the trials on show, or while those are being chosen, the ones asked for."""
        if self.stages:
            return tuple(self.stages[0].planes)
        return (self.result and self.result.planes) or self.settings.planes or ()

    def landscape_work(self, settings: Settings) -> Work:
        return partial(landscape, settings)

    def sweep_work(self, name: str, values: Sequence[float]) -> Work:
        return partial(sweep_with_harmonic, self.settings, name, values)

    def teach(self, lesson: Lesson | None, given: Mapping[str, Any] | None = None) -> None:
        if lesson is None and given is None:
            given = {"beads": min(FLAT_BARRIER_BEADS, self.host.max_beads)}
        super().teach(lesson, given)

    def begin(self, lesson: Lesson | None, given: Mapping[str, Any]) -> None:
        dna = self._wants_dna(given)
        super().begin(lesson, _without_units(given))
        self.dna = dna

    def change(self, **changes: Any) -> None:
        dna = self._wants_dna(changes)
        super().change(**_without_units(changes))
        self.dna = dna

    def value(self, name: str) -> Any:
        return ("dna" if self.dna else None) if name == "units" else super().value(name)

    def link(self) -> dict[str, str]:
        return ({"units": "dna"} if self.dna else {}) | super().link()

    def warnings(self) -> list[str]:
        known = self.landscape
        if not known or not (known.problem or (known.path and not known.path.converged)):
            return super().warnings()
        cause = known.problem or "The minimum energy path did not settle, so it is only an outline."
        advice = "The exact rate does not need the path. A noisy table may need smoothing."
        return [*super().warnings(), f"{cause} {advice}"]

    def ask_for_map(self) -> None:
        """It costs several times the landscape, so it is computed only for a view that shows it."""
        wanted = self.landscape and self.settings.chain.beads > 1 and not self.session.closed
        if wanted and not self._map_asked_for:
            self._map_asked_for = True
            self.submit("end_bead_map", partial(end_bead_map, self.landscape), quick=True, shared=True)

    def adopt(self, settings: Settings) -> None:
        super().adopt(settings)
        if self.landscape is None:
            self.jobs.cancel("end_bead_map")
            self.end_bead_map, self._map_asked_for = None, False

    def illustrate(self) -> None:
        super().illustrate()
        if other := work.companion_settings(self.settings):
            self.submit("companion", partial(work.run, other, None), shared=True)

    def _wants_dna(self, given: Mapping[str, Any]) -> bool:
        if given.get("units") not in (None, "dna"):
            raise InputError(f"units must be dna, or left out; got {str(given['units'])[:40]!r}.")
        return bool(given.get("units", self.dna))


def _without_units(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name != "units"}
