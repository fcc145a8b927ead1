"""The state of a page whose rate is sampled: its run, and Run, Pause, Step, Reset and Pin."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import param

from engine import PARAMETERS, InputError, Result, Settings
from engine.methods import REGISTRY, Method
from engine.study import EFFORT
from explorer.lessons import Lesson
from explorer.live import work
from explorer.live.changes import (
    PAGE_DEFAULTS,
    as_text,
    changed,
    consequences,
    differences,
    value_of,
)
from explorer.live.host import new_seed
from explorer.live.pool import Work
from explorer.live.session import Session
from explorer.live.state import State
from explorer.units import Units

NOT_IN_LINK = "(table)"
"""Stands for a potential that has no text, so that its link says so and does not pass for the default."""

_RUN = {"result": None, "companion": None, "brute_force": None, "shortcut": None, "stages": ()}
"""The parameters that a run fills, as they are before it does."""


class RunState(State):
    """For any system that `engine.stream` runs. A subclass writes `landscape_work` and `summary`."""

    names = tuple(name for name in PARAMETERS if name != "threads")
    keys: ClassVar[Mapping[str, str]] = {"r": "run", "p": "pause", "s": "step"}
    defaults: ClassVar[Mapping[str, Any]] = {}
    """Settings under those of every lesson and link, such as the one that makes it this system."""
    physics: ClassVar[frozenset[str]] = frozenset()
    """The settings on which the landscape depends."""
    plane_settings: ClassVar[frozenset[str]] = frozenset({"planes"})
    """The settings that move the planes. After a change of these alone, the last result is `previous`."""

    mode: Any = param.Selector(objects=["cleared", "playing", "paused", "stepping"])
    companion = param.Parameter(doc="The latest snapshot of the run for the other form of κ.")
    brute_force = param.Parameter(doc="The Forecast for direct dynamics.")
    shortcut = param.Parameter(doc="A work.Shortcut, if the run will be slow.")
    stages = param.Parameter((), doc="The StageReplays of the run's first batch, so far.")
    pinned = param.Parameter(doc="A Result kept for comparison.")
    previous = param.Parameter(doc="The last Result for this system with another dividing plane.")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._fallback: Settings | None = None

    def landscape_work(self, settings: Settings) -> Work:
        """The job that fills `landscape`."""
        raise NotImplementedError

    @property
    def summary(self) -> str:
        """The system in a few symbols, for the headline."""
        raise NotImplementedError

    @property
    def units(self) -> Units:
        return Units.of(self.settings)

    @property
    def method(self) -> type[Method]:
        """The one that runs, which for the automatic method is its choice."""
        return REGISTRY[(self.result and self.result.method_used) or self.settings.method]

    def preset(self, lesson: Lesson | None = None) -> Settings:
        seconds = min(PARAMETERS["max_seconds"].default, self.host.max_seconds)
        seed = self.host.seed if self.session.served else new_seed()
        page = {**PAGE_DEFAULTS, "seed": seed, "max_seconds": seconds, **self.defaults}
        return Settings.from_dict(page | dict(lesson.settings if lesson else {}))

    @classmethod
    def completed(cls, lesson: Lesson | None, given: dict[str, Any]) -> dict[str, Any]:
        start = Settings.from_dict({**cls.defaults, **(lesson.settings if lesson else {})})
        return consequences(start, given) | given

    def begin(self, lesson: Lesson | None, given: Mapping[str, Any]) -> None:
        if any(isinstance(value, str) and value == NOT_IN_LINK for value in given.values()):
            raise InputError("A link cannot carry a table: open the saved run, or upload the table again.")
        preset = self.preset(lesson)
        settings = preset.replace(**given)
        with self.editing():
            self.start(settings.replace(seed=preset.seed) if settings.seed is None else settings)
            self.param.update(pinned=None, previous=None)

    def change(self, **changes: Any) -> None:
        """Start over with some settings changed, unless they are refused or are no change."""
        if "seed" in changes and changes["seed"] is None:
            changes["seed"] = new_seed()
        with self.editing():
            settings = changed(self.settings, changes)
            if settings != self.settings:
                self.start(settings)

    def value(self, name: str) -> Any:
        return value_of(self.settings, name)

    def link(self) -> dict[str, str]:
        names = differences(self.preset(self.lesson), self.settings) | {"seed"}
        values = {name: self.value(name) for name in self.names if name in names}
        return {
            name: (value.text or NOT_IN_LINK) if hasattr(value, "text") else as_text(value)
            for name, value in values.items()
        }

    def warnings(self) -> list[str]:
        ended_short = self.result and self.result.status in ("budget", "bound", "failed")
        return [*([self.result.message] if ended_short else []), *super().warnings()]

    def start(self, settings: Settings, resume: Result | None = None, shared: bool = True) -> None:
        """Cancel the run and begin one with ``settings``, or if it is ``shared``, join another tab's.

        A resumed run has been checked by its caller.
        """
        with self.editing():
            self.adopt(self.host.check(settings))
            self.mode = "playing"
            self.result = resume
            budget = settings.max_seconds + (resume.seconds if resume else 0)
            run = partial(work.run, settings.replace(max_seconds=budget), resume)
            self.submit("result", run, shared=shared and resume is None)
            self.illustrate()

    def run(self) -> None:
        """Go on, or if the run has ended, run again with a new seed."""
        with self.editing():
            if self.mode == "cleared" or (self.result is None and "result" not in self.jobs):
                self.start(self.settings, shared=False)  # To be seen from its start.
            elif self.mode != "playing":
                self.mode = "playing"
                self.jobs.allow("stages", math.inf)
                self.jobs.set_paused(False)
            elif "result" not in self.jobs:
                self.change(seed=None)

    def pause(self) -> None:
        with self.editing():
            if self.mode == "playing":
                self.mode = "paused"
                self.jobs.set_paused(True)

    def step(self) -> None:
        """Pause the run and run one stage of its first batch. After the last stage, begin again."""
        with self.editing():
            self.jobs.set_paused(True)
            at_end = self.stages and len(self.stages) >= len(self.stages[0].planes)
            if self.mode != "stepping" or at_end or "stages" not in self.jobs:
                self.param.update(mode="stepping", stages=())
                self.submit("stages", partial(work.replay, self.settings), steps=1)
            else:
                self.jobs.allow("stages", 1)

    def reset(self) -> None:
        """Stop and clear the run. The settings stay."""
        with self.editing():
            self.jobs.cancel(*_RUN)
            self.param.update(**_RUN, mode="cleared", previous=None)

    def pin(self) -> None:
        if self.result is None or self.result.rate is None:
            raise InputError("There is no rate to pin yet: let the run go on for a moment.")
        self.pinned = self.result

    def open_run(self, result: Result) -> None:
        """Show a saved run as it is, under its own settings."""
        if result.settings.system_kind is not self.settings.system_kind:
            raise InputError(
                "This run is of another system. Choose that one above the controls, and open it there."
            )
        seconds = min(result.settings.max_seconds, self.host.max_seconds)
        with self.editing():
            self.adopt(self.host.check(result.settings.replace(max_seconds=seconds, threads=None)))
            self.param.update(result=result, mode="playing")
            self.illustrate()

    def go_on(self, rel_error: Any) -> None:
        """Continue the run to a smaller error, with a fresh allowance of time."""
        result = self.result
        if result is None or result.status == "failed":
            raise InputError("There is no run to continue: run one, or open a saved one.")
        settings = self.settings.replace(rel_error=rel_error, max_evaluations=None)
        if result.rel_error is not None and result.rel_error <= settings.rel_error:
            raise InputError(f"The error is {result.rel_error:.2g} already: ask for a smaller one.")
        self.start(settings, resume=result)

    def adopt(self, settings: Settings) -> None:
        """Take on checked settings, and drop whatever they outdate."""
        self.require_open()
        old, result = self.settings or settings, self.result
        if result is not None and (result.planes or result.force_evaluations or result.rate):
            self._fallback = old  # The engine has accepted these.
        self.jobs.cancel(*_RUN, "fetched")
        self.param.update(**_RUN, settings=settings)
        moved = differences(old, settings)
        if moved - {"seed", "stages", *self.plane_settings, *EFFORT}:
            self.previous = None
        elif result is not None and result.rate and moved & self.plane_settings:
            self.previous = result
        if self.landscape is None or moved & self.physics:
            self.landscape = None
            self.submit("landscape", self.landscape_work(settings), quick=True, shared=True)

    def illustrate(self) -> None:
        """Start the work that goes with a run."""
        self.submit("stages", partial(work.replay, self.settings), shared=True)
        self.submit("brute_force", partial(work.brute_force, self.settings), shared=True)
        self.submit("shortcut", partial(work.shortcut, self.settings), shared=True)

    def job_failed(self, name: str, error: Exception) -> None:
        refused = isinstance(error, InputError)
        if refused and name in ("result", "landscape") and self._fallback not in (None, self.settings):
            # Some faults show only once the free energy is known.
            self.result = None
            self.start(self._fallback)
        if not (refused and name in _RUN.keys() - {"result"}):  # The run itself says what is wrong.
            super().job_failed(name, error)
