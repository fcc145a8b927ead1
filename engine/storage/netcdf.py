"""The container that saved runs and sweeps share: NetCDF-4 with a format version and checksums."""

from __future__ import annotations

import io
import json
import platform
import zlib
from importlib.metadata import version
from typing import Any

import h5py
import numpy as np
import xarray as xr

from engine.core.errors import InputError
from engine.core.version import __version__
from engine.storage.migrations import format_version
from engine.storage.screener import screen
from engine.storage.screening import MAX_BYTES, read_contents

SCREENING_SECONDS = 60

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PACKAGES = ("numpy", "scipy", "numba", "xarray", "h5netcdf", "h5py")
_FOREIGN = (
    "is not a saved flatbarrier run or sweep. Those are written by --out, result.save or the dashboard."
)


def encode(dataset: xr.Dataset) -> bytes:
    """The bytes of a file that holds ``dataset``."""
    versions = {"flatbarrier": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in _PACKAGES}
    stamp = {"format": "flatbarrier", "format_version": format_version(), "versions": json.dumps(versions)}
    attributes = dataset.attrs | stamp
    checksums = {
        "attributes": {name: _checksum(value) for name, value in attributes.items()},
        "variables": {name: _checksum(value.values) for name, value in dataset.variables.items()},
    }
    stamped = dataset.assign_attrs(attributes, checksums=json.dumps(checksums))
    buffer = io.BytesIO()
    stamped.to_netcdf(buffer, engine="h5netcdf")
    return buffer.getvalue()


def decode(content: bytes, name: str) -> xr.Dataset:
    """The dataset in a file from anywhere, as it was saved. ``name`` is what messages call the file."""
    if not content:
        raise InputError(f"{name} is empty. Copy or save it again.")
    if not _HDF5_SIGNATURE.startswith(content[:8]):
        raise InputError(f"{name} {_FOREIGN}")
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is larger than {MAX_BYTES >> 20} MiB, the limit for a saved run or sweep.")
    try:
        header = screen(content, SCREENING_SECONDS)
    except TimeoutError:
        raise damaged(name, "reading it does not end") from None
    if header is None:
        raise damaged(name, "it cannot be read to its end")
    if header["format"] != "flatbarrier":
        raise InputError(f"{name} {_FOREIGN}")
    if (header["format_version"] or 0) > format_version():
        raise InputError(
            f"{name} has format version {header['format_version']}, from a newer flatbarrier; "
            f"this one ({__version__}) reads up to version {format_version()}. Upgrade flatbarrier."
        )
    if header["problem"] or (header["format_version"] or 0) < 1:
        raise damaged(name, header["problem"] or "it has no valid format version")
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            attributes, variables = read_contents(file)
        checksums = json.loads(attributes["checksums"])
        # Variables that someone has added are left out.
        ours = {
            name: _variable(*parts) for name, parts in variables.items() if name in checksums["variables"]
        }
        dataset = xr.Dataset(ours, attrs=attributes)
        found = {"attributes": dataset.attrs, "variables": dataset.variables}
        altered = [
            entry
            for group, entries in found.items()
            for entry, checksum in checksums[group].items()
            if entry not in entries or _checksum(entries[entry]) != checksum
        ]
    except Exception as error:  # The libraries raise nearly every type for a malformed file.
        raise damaged(name, "its structure cannot be read") from error
    if altered:
        raise damaged(name, f"{altered[0]!r:.60} is not as it was saved")
    return dataset


def _variable(dimensions: list[str], values: np.ndarray, attributes: dict[str, Any]) -> xr.Variable:
    if attributes.pop("dtype", None) == "bool":  # How xarray writes them.
        values = values.astype(bool)
    return xr.Variable(dimensions, values, attributes)


def damaged(name: str, reason: str) -> InputError:
    return InputError(f"{name} is truncated, damaged or altered: {reason}. Restore it, or repeat the run.")


def _checksum(value: Any) -> int:
    array = np.asarray(value)
    if array.dtype.kind in "OUT":
        return zlib.crc32(json.dumps(array.tolist()).encode())
    return zlib.crc32(array.astype(array.dtype.newbyteorder("<")).tobytes())
