"""Reads a file once in a process of its own, before the real process opens it.

A damaged file can hang or crash the HDF5 library, and a small one can point at other files or unpack to
terabytes. This script takes files on standard input, each after its length in eight bytes, and prints a line of
JSON for each. It ends at the first file that it cannot read. `screener` starts it.
"""

from __future__ import annotations

import contextlib
import io
import json
import sys
import time
from numbers import Integral
from pathlib import Path
from typing import Any

MAX_BYTES = 128 << 20
MAX_UNPACKED_BYTES = 512 << 20
MAX_ARRAYS = 1000
CPU_SECONDS = 5


def find_problem(file: Any) -> str | None:
    """Why this open HDF5 file is unsafe to load, if it is."""
    import h5py

    if len(file) > MAX_ARRAYS:
        return f"it holds more than {MAX_ARRAYS} arrays"
    size = 0
    for name in file:
        if not isinstance(file.get(name, getlink=True), h5py.HardLink):
            return "it links to data elsewhere"
        array = file[name]
        if not isinstance(array, h5py.Dataset):
            return "it holds groups or types of its own"
        if array.external or array.is_virtual:
            return "it links to data elsewhere"
        is_text = h5py.check_string_dtype(array.dtype) is not None
        if not is_text and array.dtype.kind not in "iuf":
            return "it holds data that are neither numbers nor text"
        size += array.size * array.dtype.itemsize
        if size <= MAX_UNPACKED_BYTES and is_text:
            # NumPy pads every entry to the longest, at four bytes a letter.
            size += 4 * array.size * max(map(len, array[...].flat), default=0)
        if size > MAX_UNPACKED_BYTES:
            return f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
    read_contents(file)
    return None


def read_contents(file: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes of an open NetCDF-4 file, and each variable's dimensions, values and attributes.

    The real process makes just these calls on a file that has passed. They take a fifth of the time of xarray's.
    """
    import h5py

    arrays = dict(file.items())
    names = {array.id: name for name, array in arrays.items()}
    variables = {}
    for name, array in arrays.items():
        if _plain(array.attrs.get("NAME", "")).startswith("This is a netCDF dimension but not"):
            continue
        if "DIMENSION_LIST" in array.attrs:
            scales = (h5py.h5r.dereference(each[-1], file.id) for each in array.attrs["DIMENSION_LIST"])
            dimensions = [names[scale] for scale in scales]
        else:
            dimensions = [name] * array.ndim  # A coordinate, or a single value.
        values = (array.asstr() if h5py.check_string_dtype(array.dtype) else array)[...]
        variables[name.removeprefix("_nc4_non_coord_")] = (dimensions, values, _attributes(array))
    return _attributes(file), variables


def _attributes(item: Any) -> dict[str, Any]:
    internal = ("_", "CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")
    return {name: _plain(item.attrs[name]) for name in item.attrs if not name.startswith(internal)}


def _plain(value: Any) -> Any:
    """NetCDF keeps a single value as an array of one, and empty text as an attribute without a shape."""
    shape = getattr(value, "shape", ())
    if shape is None:
        return ""
    if shape == (1,):
        value = value[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def limit_resources() -> None:
    """Bound time and memory from here on. This also ends a hang that outlives the parent."""
    import resource

    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    for limit, value in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, int(time.process_time()) + CPU_SECONDS),
        (resource.RLIMIT_AS, in_use + 3 * MAX_UNPACKED_BYTES),
    ):
        # The hard limit stays, so that the next file can have its own allowance.
        with contextlib.suppress(OSError, ValueError):  # A tighter limit is in force already.
            resource.setrlimit(limit, (value, resource.getrlimit(limit)[1]))


def verdict(content: bytes) -> dict[str, Any]:
    import h5py

    with h5py.File(io.BytesIO(content), "r") as file:
        label, version = str(_plain(file.attrs.get("format"))), _plain(file.attrs.get("format_version"))
        return {
            "format": label,
            "format_version": int(version) if isinstance(version, Integral) else None,
            "problem": find_problem(file) if label == "flatbarrier" else None,
        }


def main() -> None:
    try:
        import h5py  # noqa: F401
    except Exception as error:  # One built for another NumPy raises ValueError.
        print(json.dumps(f"{type(error).__name__}: {error}"), flush=True)
        return
    print(json.dumps("ready"), flush=True)
    while length := sys.stdin.buffer.read(8):
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                limit_resources()
        print(json.dumps(verdict(sys.stdin.buffer.read(int.from_bytes(length, "big")))), flush=True)


if __name__ == "__main__":
    main()
