"""Saving and loading runs and sweeps. xarray is slow to import, so only the functions import it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError
from engine.storage.files import (
    PathLike,
    SaveError,
    as_path,
    is_occupied,
    locked,
    writable_path,
    write_atomically,
)
from engine.storage.libraries import check_libraries
from engine.storage.outcome import plain_text
from engine.storage.screening import MAX_BYTES
from engine.study.record import Record
from engine.study.settings import EFFORT, Settings

if TYPE_CHECKING:
    import xarray as xr

KEEP_OR_OVERWRITE = "Choose another name, or replace it with --overwrite (overwrite=True in Python)."

READERS: dict[str, Callable[[xr.Dataset], Any]] = {}
"""For results other than runs and sweeps: a reader for each value of the attribute ``content``."""


def to_bytes(study: Record | xr.Dataset) -> bytes:
    """The file for a run, or for the Dataset of a whole sweep."""
    check_libraries()
    from engine.storage import netcdf, run_format

    if isinstance(study, Record):
        check_savable(study.settings)
        study = run_format.to_dataset(study)
    return netcdf.encode(study)


def read(source: PathLike | bytes) -> Any:
    """The `Record`, the sweep's Dataset or the other result in a file, given by its path or its bytes."""
    check_libraries()
    from engine.storage import migrations, netcdf, run_format, sweep_format

    if isinstance(source, bytes | bytearray | memoryview):
        name, content = "The file", bytes(source)
    else:
        path = as_path(source)
        name, content = str(path), _read_bytes(path)
    dataset = netcdf.decode(content, name)
    try:
        if reader := READERS.get(dataset.attrs["content"]):
            return reader(dataset)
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
    check_savable(result.settings)
    target = writable_path(path)
    with locked(target):
        if not overwrite:
            check_not_further(target, result)
        write(result, target)


def check_savable(settings: Settings) -> None:
    if settings.system is not None:
        raise InputError(
            "A run of your own System cannot be saved, because a file holds no code. Leave out `out`, and keep "
            "the numbers with result.to_dict() or result.to_frame()."
        )


def check_not_further(path: Path, result: Record) -> None:
    """Refuse ``path`` unless it is free, or holds this run at the same or an earlier state."""
    saved = saved_run(path, result.settings)
    if saved is not None and saved.force_evaluations > result.force_evaluations:
        raise InputError(f"{path} holds this same run, carried further. {KEEP_OR_OVERWRITE}")
    if saved is not None and saved.rate is not None and result.status == "failed":
        raise InputError(f"{path} holds this run's estimate from before it failed. {KEEP_OR_OVERWRITE}")


def write(study: Record | xr.Dataset, path: Path) -> None:
    try:
        write_atomically(path, to_bytes(study))
    except SaveError as error:
        error.result = study
        error.add_note("What was computed is in this exception's `result`.")
        raise


def occupant(path: Path) -> Any:
    """The study that writing to ``path`` would replace. A file that is no study is not ours to replace."""
    if not is_occupied(path):
        return None
    check_libraries()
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
        raise InputError(f"{path} holds a different study: {kind_of(saved)}. {KEEP_OR_OVERWRITE}")
    if settings.seed is None:
        settings = settings.replace(seed=saved.seed)
    if not settings.same_study(saved.settings):
        wanted = {name: value for name, value in settings.to_dict().items() if name not in EFFORT}
        difference = describe_difference(saved.settings.to_dict(), wanted)
        raise InputError(f"{path} holds a different study: {difference}. {KEEP_OR_OVERWRITE}")
    return saved


def is_sweep(study: Any) -> bool:
    import xarray as xr

    return isinstance(study, xr.Dataset)


def kind_of(study: Any) -> str:
    """What `read` has returned, in words."""
    if isinstance(study, Record):
        return "a single run"
    return "a sweep" if is_sweep(study) else "a profile's result"


def describe_difference(saved: Mapping[str, Any], wanted: Mapping[str, Any]) -> str:
    """In words, where ``saved`` departs from ``wanted``; empty if nowhere."""
    return "; ".join(
        f"another {name}"
        if name in ("potential", "surface")
        else f"{name} is {saved[name]!s:.60}, not {value!s:.60}"
        for name, value in wanted.items()
        if saved[name] != value
    )


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {str(path)[:200]}: {error.strerror}.") from None
