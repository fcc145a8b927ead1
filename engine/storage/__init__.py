"""Saved runs and sweeps: formats, migrations and safe writing."""

from engine.storage.files import (
    PathLike,
    SaveError,
    as_path,
    is_occupied,
    locked,
    writable_path,
    write_atomically,
    write_together,
)
from engine.storage.outcome import plain_text
from engine.storage.saving import is_sweep, kind_of, to_bytes
from engine.storage.sweep_format import from_dataset, saved_options
from engine.storage.tables import csv_text, tidy_rows

__all__ = [
    "PathLike",
    "SaveError",
    "as_path",
    "csv_text",
    "from_dataset",
    "is_occupied",
    "is_sweep",
    "kind_of",
    "locked",
    "plain_text",
    "saved_options",
    "tidy_rows",
    "to_bytes",
    "writable_path",
    "write_atomically",
    "write_together",
]
