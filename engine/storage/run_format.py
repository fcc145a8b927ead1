"""A `Record` as an xarray Dataset, and back. docs/file-format.md describes the layout."""

from __future__ import annotations

import json
import math
from dataclasses import fields
from typing import Any, get_args

import numpy as np
import xarray as xr

from engine.core.curves import Curve, History
from engine.core.errors import NoEstimate
from engine.potentials.surfaces import SurfacePath
from engine.storage.outcome import FIELDS, Field, plain_text
from engine.study.landscape import free_energy, minimum_energy_path
from engine.study.record import Record, Status
from engine.study.settings import Settings
from engine.systems import SurfaceLandscape
from engine.systems.chain.model import Chain

_CURVE_ARRAYS = ("time", "value", "error")


def to_dataset(result: Record) -> xr.Dataset:
    variables: dict[str, Any] = {}
    for field in FIELDS:
        variables |= _variable(field, getattr(result, field.name))
    for entry in fields(History):
        variables[f"history_{entry.name}"] = ("history", getattr(result.history, entry.name))
    if result.curve is not None:
        for name in _CURVE_ARRAYS:
            variables[f"curve_{name}"] = ("curve", getattr(result.curve, name), {"of": result.curve.name})
    if result.ensembles:
        sizes = [len(ensemble) for ensemble in result.ensembles]
        variables["ensemble_size"] = (
            "ensemble",
            sizes,
            {"long_name": "consecutive samples in each ensemble"},
        )
        variables["sample_configuration"] = (("sample", "bead"), np.concatenate(result.ensembles))
    for index, (key, array) in enumerate(result.checkpoint.items()):
        dimensions = [f"checkpoint_{index}_axis_{axis}" for axis in range(np.ndim(array))]
        variables[f"checkpoint_{index}"] = (dimensions, array, {"key": key})
    on_surface = result.settings.surface is not None
    variables |= _surface(result.settings) if on_surface else _potential(result.settings.chain)
    if result.status != "running":  # A checkpoint does not wait for the path.
        variables |= _path(result.settings)
    attributes = {
        "content": "run",
        "settings": json.dumps(result.settings.to_dict()),
        "status": result.status,
        "message": plain_text(result.message),
        "warnings": json.dumps(result.warnings),
        "rate_unit": result.settings.rate_unit,
        "version": result.version,
    }
    return xr.Dataset(variables, attrs=attributes)


def from_dataset(dataset: xr.Dataset) -> Record:
    """Raises ValueError, TypeError or LookupError if ``dataset`` is malformed."""
    settings = Settings.from_dict(json.loads(dataset.attrs["settings"]))
    status = dataset.attrs["status"]
    if status not in get_args(Status) or settings.seed is None:
        raise ValueError("its status or seed is not valid")
    # What does not apply keeps the default of its field.
    outcome = {field.name: value for field in FIELDS if (value := _value(dataset, field)) is not None}
    if None in outcome.get("planes", ()) or "seconds" not in outcome:
        raise ValueError("the position of a plane or the computing time is missing")
    history = {entry.name: _read(dataset, f"history_{entry.name}", "history") for entry in fields(History)}
    return Record(
        settings=settings,
        status=status,
        message=plain_text(dataset.attrs["message"]),
        warnings=tuple(plain_text(warning) for warning in json.loads(dataset.attrs["warnings"])),
        version=plain_text(dataset.attrs["version"]),
        history=History(**history),
        curve=_read_curve(dataset),
        ensembles=_read_ensembles(dataset, settings.chain.beads if settings.surface is None else 2),
        checkpoint=_read_checkpoint(dataset),
        **outcome,
    )


def with_former_values(dataset: xr.Dataset, added: list[Field]) -> xr.Dataset:
    """An older file's ``dataset``, with the fields that its version lacked."""
    settings = Settings.from_dict(json.loads(dataset.attrs["settings"])).to_dict()
    for field in added:
        dataset = dataset.assign(_variable(field, field.formerly(settings)))
    return dataset


def _variable(field: Field, value: Any) -> dict[str, Any]:
    """None becomes NaN or empty text, and an empty tuple is left out."""
    if field.dimension and not value:
        return {}
    if field.kind == "text":
        array = np.array(plain_text(value or ""), dtype=object)
    else:
        array = np.array(value or 0, np.int64) if field.kind == "count" else np.array(value, float)
    return {field.name: (field.dimension or (), array, {"long_name": field.meaning})}


def _value(dataset: xr.Dataset, field: Field) -> Any:
    if field.kind == "text":
        return plain_text(dataset.variables[field.name].values.item()) or None
    if not field.dimension:
        return _plain(field, _read(dataset, field.name).item())
    if field.name not in dataset:
        return None
    return tuple(_plain(field, value) for value in _read(dataset, field.name, field.dimension).tolist())


def _plain(field: Field, value: float) -> float | None:
    if field.kind == "count":
        if not 0 <= value < 2**63:
            raise ValueError(f"{field.name} is not a count")
        return int(value)
    return None if math.isnan(value) else float(value)


def _potential(chain: Chain) -> dict[str, Any]:
    wells = chain.bead_potential.wells
    margin = 0.3 * (wells.right - wells.left)
    x = np.linspace(wells.left - margin, wells.right + margin, 201)
    return {
        "potential_x": ("potential_point", x),
        "potential_energy": ("potential_point", chain.bead_potential.energy(x), {"long_name": "V of a bead"}),
    }


def _surface(settings: Settings) -> dict[str, Any]:
    landscape = free_energy(settings)
    assert isinstance(landscape, SurfaceLandscape)
    x, y = (slice(None, None, len(axis) // 80) for axis in (landscape.x, landscape.y))
    energies = landscape.energies[x, y].astype(np.float32)
    return {
        "surface_x": ("surface_x", landscape.x[x]),
        "surface_y": ("surface_y", landscape.y[y]),
        "surface_energy": (("surface_x", "surface_y"), energies, {"long_name": "V above the start"}),
    }


def _path(settings: Settings) -> dict[str, Any]:
    try:
        path = minimum_energy_path(settings.chain if settings.surface is None else settings)
    except NoEstimate:
        return {}
    if isinstance(path, SurfacePath):
        along = {
            "path_distance": ("image", path.distances, {"long_name": "length along the minimum energy path"})
        }
    else:
        along = {
            "path_centre": ("image", path.centres, {"long_name": "centre of mass on the minimum energy path"})
        }
    return {
        "path_configuration": (("image", "bead"), path.configurations),
        **along,
        "path_energy": ("image", path.energies, {"long_name": "energy above the left minimum"}),
    }


def _read(dataset: xr.Dataset, name: str, *dimensions: str) -> np.ndarray:
    variable = dataset.variables[name]
    if variable.dims != dimensions or variable.dtype.kind not in "biuf":
        raise ValueError(f"{name} has the wrong shape or type")
    return variable.values


def _read_curve(dataset: xr.Dataset) -> Curve | None:
    if "curve_time" not in dataset:
        return None
    name = dataset["curve_time"].attrs["of"]
    if name not in ("escape_probability", "kappa"):
        raise ValueError("its curve is of an unknown kind")
    return Curve(name, *(_read(dataset, f"curve_{array}", "curve") for array in _CURVE_ARRAYS))


def _read_ensembles(dataset: xr.Dataset, beads: int) -> tuple[np.ndarray, ...]:
    if "ensemble_size" not in dataset:
        return ()
    sizes = _read(dataset, "ensemble_size", "ensemble")
    samples = _read(dataset, "sample_configuration", "sample", "bead")
    if len(sizes) > 1000 or sizes.min() < 0 or samples.shape != (sizes.sum(), beads):
        raise ValueError("its configurations do not fit its chain")
    return tuple(np.split(samples, np.cumsum(sizes)[:-1]))


def _read_checkpoint(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    index = 0
    while (name := f"checkpoint_{index}") in dataset:
        dimensions = map(str, dataset[name].dims)
        arrays[plain_text(dataset[name].attrs["key"])] = _read(dataset, name, *dimensions)
        index += 1
    return arrays
