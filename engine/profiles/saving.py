"""A profile's result as a NetCDF file: its arrays as variables, and all else as JSON in the attribute ``result``."""

from __future__ import annotations

import hashlib
import json
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.core.errors import InputError
from engine.profiles.options import ProfileOptions
from engine.profiles.record import (
    Barrier,
    Interval,
    Missing,
    ProfileRecord,
    Stretch,
    Transition,
    UnitUsed,
    Well,
    plain,
)
from engine.profiles.summary import as_text
from engine.storage import saving
from engine.storage.files import PathLike, SaveError, is_occupied, locked, writable_path

if TYPE_CHECKING:
    import xarray as xr

_LISTS = {
    "wells": Well,
    "barriers": Barrier,
    "transitions": Transition,
    "controlling": Stretch,
    "missing": Missing,
}
_DEFINING = ("method", "temperature", "diffusion", "mass", "start", "targets", "period", "smoothing")


def study_of(result: ProfileRecord, options: ProfileOptions) -> str:
    """A fingerprint of the points and of what was asked, whatever the file is called or the units were typed as."""
    asked = [getattr(result, name) for name in _DEFINING] + [used.unit for used in result.units.values()]
    asked += [
        str(getattr(options, name))
        for name in ("radius", "rel_error", "max_seconds", "max_evaluations", "dt", "seed")
    ]
    digest = hashlib.sha256(json.dumps(plain(asked)).encode())
    for name in ("x", "energy", "diffusion"):
        digest.update(np.ascontiguousarray(result.arrays.get(name, ()), dtype=float).tobytes())
    return digest.hexdigest()[:16]


def _to_dataset(result: ProfileRecord) -> xr.Dataset:
    import xarray as xr

    def unit(kind: str) -> str:
        return (result.units[kind].unit or "") if kind in result.units else ""

    variables = {}
    for name, array in result.arrays.items():
        axes = ("x", "y")[: array.ndim] if name != "y" else ("y",)
        kind = {"x": "length", "energy": "energy", "diffusion": "diffusion"}.get(
            name.removeprefix("points_"), ""
        )
        variables[name] = (
            ("point",) if name.startswith("points_") else axes,
            array,
            {"units": unit(kind)} if kind else {},
        )
    for name in ("rate", "reverse_rate", "permeability", "mean_time"):
        if (value := getattr(result, name)) is not None:
            variables[name] = ((), np.asarray(value), {"units": unit(name.removeprefix("reverse_"))})
    values = {name: value for name, value in result.to_dict().items() if name not in result.extra}
    values |= plain({"extra": result.extra, "extra_rows": result.extra_rows})
    return xr.Dataset(variables, attrs={"content": "profile", "result": json.dumps(values)})


def from_dataset(dataset: xr.Dataset) -> ProfileRecord:
    def tupled(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: tupled(item) for name, item in value.items()}
        return tuple(map(tupled, value)) if isinstance(value, list) else value

    saved = tupled(json.loads(dataset.attrs["result"]))
    values = {entry.name: saved[entry.name] for entry in fields(ProfileRecord) if entry.name in saved}
    values |= {name: tuple(kind(**entry) for entry in saved[name]) for name, kind in _LISTS.items()}
    values["units"] = {name: UnitUsed(**entry) for name, entry in saved["units"].items()}
    values["interval"] = saved["interval"] and Interval(**saved["interval"])
    values["arrays"] = {str(name): array.values for name, array in dataset.variables.items() if array.ndim}
    result = ProfileRecord(**values)
    as_text(result, warnings=True)  # A field of the wrong type fails here, where it counts as damage.
    return result


def to_bytes(result: ProfileRecord) -> bytes:
    saving.check_libraries()
    return saving.to_bytes(_to_dataset(result))


def check_free(path: Path, result: ProfileRecord, overwrite: bool) -> None:
    """Refuse ``path`` unless it is free or holds this same study."""
    saved = None if overwrite else saving.occupant(path)
    if saved is not None and not (isinstance(saved, ProfileRecord) and saved.study == result.study):
        what = (
            "another profile, or other options" if isinstance(saved, ProfileRecord) else saving.kind_of(saved)
        )
        raise InputError(f"{path} holds a different study: {what}. {saving.KEEP_OR_OVERWRITE}")


def save(result: ProfileRecord, name: PathLike, overwrite: bool) -> None:
    path = writable_path(name)
    with locked(path):
        check_free(path, result, overwrite)
        if not result.has_answer and is_occupied(path):
            raise InputError(
                f"This result has no estimate, so it does not replace {path}. Choose another name."
            )
        saving.check_libraries()
        try:
            saving.write(_to_dataset(result), path)
        except SaveError as error:
            error.result = result
            raise
