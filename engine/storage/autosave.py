"""Saving a study as it grows: in its file, or in a checkpoint file beside one that must not be touched yet."""

from __future__ import annotations

import itertools
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError
from engine.storage import saving
from engine.storage.files import SaveError, is_occupied, locked
from engine.storage.libraries import check_libraries
from engine.study.record import Record

if TYPE_CHECKING:
    import xarray as xr

_SUFFIX = ".checkpoint"


def checkpoints_beside(path: Path) -> dict[Path, Any]:
    """The studies in ``NAME.checkpoint``, ``NAME.checkpoint-2`` and so on. What does not open is left alone."""
    pattern, found = re.compile(re.escape(path.name + _SUFFIX) + r"(-\d+)?"), {}
    with suppress(OSError):
        for name in sorted(filter(pattern.fullmatch, os.listdir(path.parent))):
            with suppress(InputError):
                found[path.with_name(name)] = saving.read(path.with_name(name))
    return found


class Autosave:
    """Saves a growing study now and then, spending at most about a twentieth of the time on that.

    Make it before reading ``path``. ``check`` raises if the path holds what must not be replaced. It is called
    when someone else has written there since.
    """

    def __init__(
        self, path: Path, seconds: float, check: Callable[[Any], object] = lambda study: None
    ) -> None:
        check_libraries()
        self.path, self._seconds, self._check = path, seconds, check
        self._stamp = self._current_stamp()
        self.existed = is_occupied(path)
        self.beside: Path | None = None
        """This study's checkpoint file, if it has one."""
        self._due = time.monotonic() + seconds
        self._first = True

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, study: Record | xr.Dataset) -> None:
        """Write the file itself. If that fails, the study goes beside it where possible, and SaveError is raised."""
        try:
            with self._paced(), locked(self.path):
                if self._current_stamp() != self._stamp:
                    self._check_again(study)
                saving.write(study, self.path)
                self._stamp = self._current_stamp()
        except SaveError as error:
            with suppress(SaveError):
                self.save_beside(study)
                error.args = (f"{error} What was computed is kept in {self.beside}.",)
            raise
        self.remove_checkpoint()

    def save_beside(self, study: Record | xr.Dataset, among: int = 1) -> None:
        """Write the checkpoint file. ``among`` is the number of studies that share the time for saving."""
        with self._paced(among), locked(self.path):
            endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
            names = (self.path.with_name(self.path.name + _SUFFIX + ending) for ending in endings)
            target = self.beside or next(name for name in names if not os.path.lexists(name))
            saving.write(study, target)
            self.beside = target

    def remove_checkpoint(self) -> None:
        if self.beside is not None:
            with suppress(OSError):
                self.beside.unlink()
            self.beside = None

    def _check_again(self, study: Record | xr.Dataset) -> None:
        try:
            self._check(study)
        except InputError as error:
            failure = SaveError(f"Another program has written there meanwhile. {error}")
            failure.result = study
            raise failure from None

    @contextmanager
    def _paced(self, among: int = 1) -> Iterator[None]:
        start = time.monotonic()
        try:
            yield
        finally:
            now = time.monotonic()
            # A process's first save pays for imports, so it says little about the next.
            cost = min(now - start, 0.05) * (among > 1) if self._first else now - start
            self._due, self._first = now + max(self._seconds, 20 * among * cost), False

    def _current_stamp(self) -> tuple[int, int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns
