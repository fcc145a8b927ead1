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
    dict(file.attrs)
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
        if size <= MAX_UNPACKED_BYTES:
            dict(array.attrs)
            values = array[...]
            if is_text:
                # NumPy pads every entry to the longest, at four bytes a letter.
                size += 4 * values.size * max(map(len, values.flat), default=0)
        if size > MAX_UNPACKED_BYTES:
            return f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
    return None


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
        label, version = file.attrs.get("format"), file.attrs.get("format_version")
        if getattr(version, "shape", None) == (1,):
            version = version[0]
        label = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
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
