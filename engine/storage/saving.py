"""Saving and loading runs and sweeps. xarray is slow to import, so only the functions import it."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError
from engine.storage.files import PathLike, SaveError, as_path, is_occupied, writable_path, write_atomically
from engine.storage.outcome import plain_text
from engine.storage.screening import MAX_BYTES
from engine.study.record import Record
from engine.study.settings import EFFORT, Settings

if TYPE_CHECKING:
    import xarray as xr

KEEP_OR_OVERWRITE = "Choose another name, or replace it with --overwrite (overwrite=True in Python)."


def to_bytes(study: Record | xr.Dataset) -> bytes:
    """The file for a run, or for the Dataset of a whole sweep."""
    from engine.storage import netcdf, run_format

    return netcdf.encode(run_format.to_dataset(study) if isinstance(study, Record) else study)


def read(source: PathLike | bytes) -> Record | xr.Dataset:
    """The run or the sweep in a file, given by its path or its bytes."""
    from engine.storage import migrations, netcdf, run_format, sweep_format

    if isinstance(source, bytes | bytearray | memoryview):
        name, content = "The file", bytes(source)
    else:
        path = as_path(source)
        name, content = str(path), _read_bytes(path)
    dataset = netcdf.decode(content, name)
    try:
        dataset = migrations.migrate(dataset, int(dataset.attrs["format_version"]))
        if dataset.attrs["content"] == "run":
            return run_format.from_dataset(dataset)
        table = sweep_format.from_dataset(dataset)
        return table.dataset.assign_attrs(versions=plain_text(dataset.attrs["versions"]))
    except KeyError as error:
        raise netcdf.damaged(name, f"{error!s:.60} is missing") from error
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise netcdf.damaged(name, plain_text(str(error))[:300].rstrip(".")) from error


def save(result: Record, path: PathLike, overwrite: bool = False) -> None:
    """Write atomically. Without ``overwrite``, only an earlier state of the same run is replaced."""
    target = writable_path(path)
    saved = None if overwrite else saved_run(target, result.settings)
    if saved is not None and saved.force_evaluations > result.force_evaluations:
        raise InputError(f"{target} holds this same run, carried further. {KEEP_OR_OVERWRITE}")
    write(result, target)


def write(study: Record | xr.Dataset, path: Path) -> None:
    try:
        write_atomically(path, to_bytes(study))
    except SaveError as error:
        error.result = study
        error.add_note("What was computed is in this exception's `result`.")
        raise


def occupant(path: Path) -> Record | xr.Dataset | None:
    """The study that writing to ``path`` would replace. A file that is no study is not ours to replace."""
    if not is_occupied(path):
        return None
    try:
        return read(path)
    except InputError as error:
        raise InputError(f"{error} It is left as it is. {KEEP_OR_OVERWRITE}") from None


def saved_run(path: Path, settings: Settings) -> Record | None:
    """The run of these settings in ``path``, or None if it is free. Without a seed, any seed matches."""
    saved = occupant(path)
    if saved is None:
        return None
    if not isinstance(saved, Record):
        raise InputError(f"{path} holds a different study: a sweep. {KEEP_OR_OVERWRITE}")
    if settings.seed is None:
        settings = settings.replace(seed=saved.seed)
    if not settings.same_study(saved.settings):
        wanted = {name: value for name, value in settings.to_dict().items() if name not in EFFORT}
        difference = describe_difference(saved.settings.to_dict(), wanted)
        raise InputError(f"{path} holds a different study: {difference}. {KEEP_OR_OVERWRITE}")
    return saved


def describe_difference(saved: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """In words, where ``saved`` departs from ``wanted``; empty if nowhere."""
    return "; ".join(
        "another potential" if name == "potential" else f"{name} is {saved[name]!s:.60}, not {value!s:.60}"
        for name, value in wanted.items()
        if saved[name] != value
    )


class Autosave:
    """Saves a growing study now and then, spending at most about a twentieth of the time on that.

    ``check`` raises if the path holds another study. It is called when someone else has written there.
    """

    def __init__(self, path: Path, seconds: float, check: Callable[[], object]) -> None:
        self.path, self._seconds, self._check = path, seconds, check
        self._stamp = self._current_stamp()
        self._due = time.monotonic() + seconds
        self._first = True

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def postpone(self) -> None:
        self._due = time.monotonic() + self._seconds

    def save(self, study: Record | xr.Dataset) -> None:
        start = time.monotonic()
        try:
            if self._current_stamp() != self._stamp:
                self._check()
            write(study, self.path)
            self._stamp = self._current_stamp()
        except InputError as error:
            failure = SaveError(f"Another program has written there meanwhile. {error}")
            failure.result = study
            raise failure from None
        finally:
            now = time.monotonic()
            # The first save pays for imports, so it says nothing about the next.
            self._due = now + max(self._seconds, 0 if self._first else 20 * (now - start))
            self._first = False

    def _current_stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {str(path)[:200]}: {error.strerror}.") from None
