"""A run's file: what is taken over from an earlier attempt, and when the file may be replaced."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from engine.core.errors import InputError
from engine.core.version import __version__
from engine.running.result import Result
from engine.storage import saving
from engine.storage.autosave import Autosave, checkpoints_beside
from engine.storage.files import SaveError
from engine.study.record import Record
from engine.study.settings import Settings

LOG = logging.getLogger("flatbarrier")


class RunFile:
    """A file that exists at the start is replaced only by a run that ends well. Checkpoints go beside it."""

    def __init__(
        self, path: Path, settings: Settings, earlier: Result | None, overwrite: bool, seconds: float
    ) -> None:
        saving.check_savable(settings)
        self._file = Autosave(path, seconds, lambda result: saving.check_not_further(path, result))
        self._held: Record | None = None
        """The earlier state of this same run that the file holds."""
        if not overwrite:
            self._held = saving.saved_run(path, settings)
        elif earlier is not None:
            with suppress(InputError):
                saved = saving.saved_run(path, settings)
                self._held = saved if saved and saved.force_evaluations <= earlier.force_evaluations else None
        self.settings, self.earlier = settings, earlier
        """What to run, and the furthest known state to go on from."""
        self.holds_result = False
        if self._held is not None:
            self._go_on_from(self._held)
        for name, saved in checkpoints_beside(path).items():
            if isinstance(saved, Record) and self._is_own_checkpoint(saved, overwrite):
                self._file.beside = name
                self._go_on_from(saved)
                break

    def _go_on_from(self, saved: Record) -> None:
        self.settings = self.settings.replace(seed=saved.seed)
        if self.earlier is None or saved.force_evaluations > self.earlier.force_evaluations:
            self.earlier = Result.of(saved)

    def _is_own_checkpoint(self, saved: Record, afresh: bool) -> bool:
        """Whether this study left it. To start afresh it must also have had the same goal, or it may lie past it."""
        ours, theirs = self.settings, saved.settings
        same_goal = (ours.rel_error, ours.max_evaluations) == (theirs.rel_error, theirs.max_evaluations)
        return (
            saved.version in (__version__, self.earlier and self.earlier.version)
            and (same_goal or not afresh)
            and theirs.same_study(ours if ours.seed is not None else ours.replace(seed=saved.seed))
        )

    def saving(self, snapshots: Iterator[Result]) -> Iterator[Result]:
        """``snapshots``, with checkpoints saved on the way, and the last saved before it is yielded."""
        inherited = self.earlier.force_evaluations if self.earlier and self.earlier.checkpoint else 0
        unsaved: Result | None = None
        trouble: tuple[str, ...] = ()
        try:
            for latest in snapshots:
                if latest.status != "running":
                    break
                if latest.checkpoint and latest.force_evaluations > inherited:
                    unsaved = latest
                if unsaved is not None and self._file.due:
                    try:
                        self._save_checkpoint(unsaved)
                        unsaved, trouble = None, ()
                    except SaveError as error:  # The run is sound, and space may be found before it ends.
                        trouble = (f"A checkpoint was not saved. {error}",)
                yield dataclasses.replace(latest, warnings=latest.warnings + trouble) if trouble else latest
        except BaseException:
            if unsaved is not None:
                self._save_checkpoint(unsaved)
            raise
        self._finish(latest)
        yield latest

    def _save_checkpoint(self, snapshot: Result) -> None:
        (self._file.save_beside if self._file.existed else self._file.save)(snapshot)

    def _finish(self, result: Result) -> None:
        file, held = self._file, self._held
        if not file.existed or self._may_replace(result):
            file.save(result)
            self.holds_result = True
            return
        if result.status == "failed":
            file.remove_checkpoint()  # Going on from it would fail again.
        elif held is not None:
            self.holds_result = (held.force_evaluations, held.rate) == (result.force_evaluations, result.rate)
            return
        elif result.checkpoint:
            file.save_beside(result)
        kept = (
            f" Its work so far is in {file.beside}, and the same call goes on from there."
            if file.beside
            else ""
        )
        LOG.warning("%s is left as it was, because this run has no estimate.%s", file.path, kept)

    def _may_replace(self, result: Result) -> bool:
        held = self._held
        if result.status == "failed":
            return False
        if held is None:
            return result.rate is not None
        if result.force_evaluations != held.force_evaluations:
            return result.force_evaluations > held.force_evaluations
        return result.status == "converged" and (held.status, held.rate) != (result.status, result.rate)
