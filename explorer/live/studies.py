"""The state of a page that can also race the methods and sweep a setting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import param

from engine import METHODS, InputError, Settings
from engine.study import EFFORT, parse_values
from explorer.lessons import Lesson
from explorer.live import work
from explorer.live.changes import differences
from explorer.live.pool import Work
from explorer.live.runs import RunState

MAX_SWEEP_POINTS = 40


class StudyState(RunState):
    race = param.Parameter(doc="work.Racers by method.")
    sweep = param.Parameter(doc="A work.Sweep.")

    def sweep_work(self, name: str, values: Sequence[float]) -> Work:
        """The job that fills `sweep`."""
        return partial(work.sweep, self.settings, name, values)

    def begin(self, lesson: Lesson | None, given: Mapping[str, Any]) -> None:
        with self.editing():
            super().begin(lesson, given)
            try:
                if lesson and lesson.race:
                    self.start_race(lesson.race, shared=True)
                if lesson and lesson.sweep:
                    self.start_sweep(lesson.sweep[0], lesson.sweep[1], shared=True)
            except InputError as error:  # The lesson's own run stands.
                self.notice = str(error)

    def start_race(self, methods: Sequence[str], shared: bool = False) -> None:
        chosen = [method for method in METHODS if method in methods]
        if not chosen:
            raise InputError("Choose at least one method to race.")
        with self.editing():
            self.race = {}
            self.submit("race", partial(work.race, self.settings, tuple(chosen)), shared=shared)

    def start_sweep(self, name: str, text: str, shared: bool = False) -> None:
        values = parse_values(name, text)
        if len(values) > MAX_SWEEP_POINTS:
            raise InputError(
                f"The page sweeps up to {MAX_SWEEP_POINTS} points; got {len(values)}. "
                "For more, use flatbarrier sweep."
            )
        if name == "beads":
            self.host.check_beads(max(values))
        with self.editing():
            self.sweep = work.Sweep(None, 0, len(values), name)
            self.submit("sweep", self.sweep_work(name, tuple(values)), shared=shared)

    def open_sweep(self, dataset: Any) -> None:
        with self.editing():
            self.jobs.cancel("sweep")
            status = dataset["status"].values
            self.sweep = work.Sweep(dataset, int((status != "pending").sum()), status.size)

    def reset(self) -> None:
        with self.editing():
            super().reset()
            self._drop("race", "sweep")

    def adopt(self, settings: Settings) -> None:
        moved = differences(self.settings or settings, settings) - {"seed", *self.plane_settings, *EFFORT}
        super().adopt(settings)
        if moved - {"method", "stages"}:
            self._drop("race")
        if self.sweep and self.sweep.name and moved - {self.sweep.name}:
            self._drop("sweep")

    def _drop(self, *names: str) -> None:
        self.jobs.cancel(*names)
        self.param.update(dict.fromkeys(names))
