"""What the profile's page knows."""

from __future__ import annotations

import math
import threading
from collections.abc import Generator, Mapping
from functools import partial
from typing import Any

import numpy as np
import param

from engine import InputError
from engine.profiles import ProfileResult
from explorer.lessons import Lesson
from explorer.live.host import private_host
from explorer.live.state import State
from explorer.profile.examples import EXAMPLES
from explorer.profile.settings import (
    OPTIONS,
    ProfileSettings,
    Source,
    as_typed,
    example_settings,
)
from explorer.profile.words import answer_name, in_page_words, well_number

_FIRST_EXAMPLE = next(iter(EXAMPLES))

Outcome = tuple[ProfileSettings, ProfileResult | Exception]


def _solve(settings: ProfileSettings, stop: threading.Event) -> Generator[Outcome]:
    try:
        yield settings, settings.solve()
    except InputError as error:
        yield settings, error


class ProfileState(State):
    """``settings`` and ``result`` always belong together. Code gets its answer at once, and controls `ask`."""

    names = ("profile", *OPTIONS, "diffusion_file")
    first_tab = "profile"

    wanted = param.Parameter(doc="The settings last asked for. They become `settings` once they are solved.")
    outcome = param.Parameter(doc="From the worker: some settings, and their result or refusal.")
    refused = param.Parameter(doc="The file that could not be read, for another try with other columns.")
    picking: Any = param.Selector(objects=["start", "target"], doc="What a click on the plot sets.")

    def begin(self, lesson: Lesson | None, given: Mapping[str, Any]) -> None:
        changes = {**(lesson.settings if lesson else {}), **given}
        if given.get("profile") is not None and lesson and given["profile"] != lesson.settings["profile"]:
            changes = dict(given)
        opened = self._opened(changes.pop("profile", None))
        settings = self._changed(opened, changes)
        if self.session.served and opened.source.example and not opened.source.is_quick:
            # A map takes most of a second, for which the server's other tabs should not wait.
            self._solve_now(opened)
            self._want(settings)
        else:
            self._solve_now(settings)

    def change(self, **changes: Any) -> None:
        """Another ``profile`` starts afresh, because one file's temperature or D says nothing of the next."""
        self.require_open()
        is_new = "profile" in changes
        settings = self._changed(self._opened(changes.pop("profile")) if is_new else self.wanted, changes)
        self._solve_now(settings)

    def value(self, name: str) -> Any:
        settings = self.settings
        if name == "profile":
            return settings.source.example or settings.source.content
        if name == "diffusion_file":
            return settings.diffusion_file and settings.diffusion_file.content
        return settings.options.get(name)

    def link(self) -> dict[str, str]:
        """A user's file is not on the server, so only an example has a link."""
        settings, example = self.settings, self.settings.source.example
        if not example or settings.diffusion_file:
            return {}
        preset = {**EXAMPLES[example].options, **(self.lesson.settings if self.lesson else {})}
        texts = {"profile": example} | {name: as_typed(settings.options.get(name)) for name in OPTIONS}
        return {name: text for name, text in texts.items() if text != as_typed(preset.get(name))}

    @staticmethod
    def left_out(name: str) -> None:
        return None

    def warnings(self) -> list[str]:
        return [in_page_words(line) for line in self.result.warnings]

    def ask(self, **changes: Any) -> None:
        """Change some options on a worker. If they are refused, the notice says why and the page stays."""
        self._want(self.wanted.changed(changes))

    def open_example(self, name: str) -> None:
        self._want(example_settings(name))

    def open_files(self, files: list[tuple[str, bytes]]) -> None:
        """Names and contents. Several files are replicas."""
        self._want(ProfileSettings(Source.uploaded(files)))

    def open_with_columns(self, columns: str) -> None:
        if self.refused and columns.strip():
            self._want(ProfileSettings(self.refused).changed({"columns": columns}))

    def pick(self, x: float, y: float) -> None:
        """A click on the plot sets the start, and the clicks after that the target."""
        result = self.result
        axes = [result.arrays[name] for name in "xy" if name in result.arrays]
        place = ",".join(_rounded(value, axis) for value, axis in zip((x, y), axes, strict=False))
        if self.picking == "target":
            self.ask(target=place)
            return
        # The old target may be the very well that was clicked. One on a plateau or a tail can stay.
        stays = answer_name(result) == "rate" and not any(well_number(end, result) for end in result.targets)
        self.ask(start=place, **{} if stays else {"target": None})
        self.picking = "target"

    def swap(self) -> None:
        start, target = self.result.start, self.result.targets[0]
        self.ask(start=_short(target), target=_short(start))

    def poll(self) -> None:
        with self.editing():
            super().poll()
            if self.outcome and "outcome" not in self.jobs:
                (settings, found), self.outcome = self.outcome, None
                self._take(settings, found)

    def job_failed(self, name: str, error: Exception) -> None:
        super().job_failed(name, error)
        self.wanted = self.settings

    def _want(self, settings: ProfileSettings) -> None:
        """One job at a time, and then the latest wish. So a dragged slider holds one worker and builds no queue."""
        self.wanted = settings
        if "outcome" not in self.jobs and settings is not self.settings:
            self.submit("outcome", partial(_solve, settings), quick=settings.source.is_quick)

    def _take(self, settings: ProfileSettings, found: ProfileResult | Exception) -> None:
        wanted = self.wanted
        if isinstance(found, ProfileResult):
            self._adopt(settings, found)
        elif wanted is settings:
            is_new = settings.source is not self.settings.source
            kept = f" The page still shows {self.settings.source.label}." * is_new
            self.notice = in_page_words(str(found)) + kept
            self.refused = settings.source if is_new and "column" in str(found) else None
            wanted = self.settings
        self._want(wanted)

    def _solve_now(self, settings: ProfileSettings) -> None:
        result = settings.solve()
        with self.editing():
            self.jobs.cancel("outcome")
            self._adopt(settings, result)

    def _adopt(self, settings: ProfileSettings, result: ProfileResult) -> None:
        if self.settings is None or settings.source is not self.settings.source:
            self.picking = "target" if any(entry.option == "target" for entry in result.missing) else "start"
            self.tab = self.first_tab
            if self.lesson and settings.source.example != self.lesson.settings["profile"]:
                self.lesson = None
        self.param.update(settings=settings, wanted=settings, result=result, refused=None)

    def _opened(self, profile: Any) -> ProfileSettings:
        if profile is None or (isinstance(profile, str) and profile in EXAMPLES):
            return example_settings(profile or _FIRST_EXAMPLE)
        if self.host is not private_host():
            raise InputError(
                f"A link can name only an example: {', '.join(EXAMPLES)}. Drop a file of your own on the page."
            )
        return ProfileSettings(Source.of(profile))

    def _changed(self, settings: ProfileSettings, changes: dict[str, Any]) -> ProfileSettings:
        if changes.get("diffusion_file") is not None:
            # Links reach only a server's host, so this keeps them from naming a path.
            if self.host is not private_host():
                raise InputError("A link cannot name a file. Choose it under More settings.")
            changes["diffusion_file"] = Source.of(changes["diffusion_file"])
        return settings.changed(changes) if changes else settings


def _rounded(value: float, axis: np.ndarray) -> str:
    """A clicked position, held inside the file, to about a pixel."""
    decimals = 2 - math.floor(math.log10(np.ptp(axis) / 2))
    step = 10.0**-decimals
    return as_typed(round(float(np.clip(value, axis[0] + step / 2, axis[-1] - step / 2)), decimals) + 0.0)


def _short(position: Any) -> str:
    return ",".join(f"{value:.6g}" for value in np.atleast_1d(position))
