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
from engine.storage.outcome import COUNTS, NUMBERS, STAGE_LISTS, plain_text
from engine.study.record import Record, Status
from engine.study.settings import Settings
from engine.systems.chain.model import Chain

_CURVE_ARRAYS = ("time", "value", "error")


def to_dataset(result: Record) -> xr.Dataset:
    variables: dict[str, Any] = {}
    for name, meaning in NUMBERS.items():
        value = getattr(result, name)
        variables[name] = ((), _array(name, value), {"long_name": meaning})
    for name, meaning in STAGE_LISTS.items():
        if values := getattr(result, name):
            dimension = "plane" if name == "planes" else "stage"
            variables[name] = (dimension, _array(name, values), {"long_name": meaning})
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
    variables |= _potential(result.settings.chain)
    if result.status != "running":  # A checkpoint does not wait for the path.
        variables |= _path(result.settings.chain)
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
    outcome: dict[str, Any] = {name: _plain(name, _read(dataset, name).item()) for name in NUMBERS}
    outcome["seconds"] = float(outcome["seconds"])
    for name, meaning in STAGE_LISTS.items():
        if name in dataset:
            values = _read(dataset, name, "plane" if name == "planes" else "stage").tolist()
            outcome[name] = tuple(_plain(name, value) for value in values)
            if name == "planes" and None in outcome[name]:
                raise ValueError(f"the {meaning} is missing")
    history = {entry.name: _read(dataset, f"history_{entry.name}", "history") for entry in fields(History)}
    return Record(
        settings=settings,
        status=status,
        message=plain_text(dataset.attrs["message"]),
        warnings=tuple(plain_text(warning) for warning in json.loads(dataset.attrs["warnings"])),
        version=plain_text(dataset.attrs["version"]),
        history=History(**history),
        curve=_read_curve(dataset),
        ensembles=_read_ensembles(dataset, settings.chain.beads),
        checkpoint=_read_checkpoint(dataset),
        **outcome,
    )


def _array(name: str, values: Any) -> np.ndarray:
    """None becomes NaN."""
    return np.array(values, dtype=np.int64 if name in COUNTS else float)


def _plain(name: str, value: float) -> float | None:
    if name in COUNTS:
        if not 0 <= value < 2**63:
            raise ValueError(f"{name} is not a count")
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


def _path(chain: Chain) -> dict[str, Any]:
    from engine.systems.chain.paths.path import minimum_energy_path

    try:
        path = minimum_energy_path(chain)
    except NoEstimate:
        return {}
    return {
        "path_configuration": (("image", "bead"), path.configurations),
        "path_centre": ("image", path.centres, {"long_name": "centre of mass on the minimum energy path"}),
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
