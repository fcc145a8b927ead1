"""A library that is too old fails on sound files, so it is named before any file can be blamed."""

from __future__ import annotations

import re
from functools import cache
from importlib import metadata

from engine.core.errors import InputError

OLDEST = {"xarray": "2025.8", "h5netcdf": "1.3", "h5py": "3.11"}
"""As in pyproject.toml. pip holds to those only while it installs flatbarrier itself."""


@cache
def check_libraries() -> None:
    for name, oldest in OLDEST.items():
        try:
            found = metadata.version(name)
        except metadata.PackageNotFoundError:
            found = "none"
        if _numbers(found) < _numbers(oldest):
            raise InputError(
                f"Saving and opening files needs {name} {oldest} or later, and this Python has {found}. "
                f"Run: pip install --upgrade {name}"
            )
    try:
        import h5py  # noqa: F401
    except Exception as error:  # One built for another NumPy raises ValueError.
        raise InputError(
            f"Saving and opening files needs h5py, which does not start ({error}). Run: pip install --upgrade h5py"
        ) from None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
