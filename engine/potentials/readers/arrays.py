"""Tables that are already in Python: arrays, a dict of columns, a DataFrame or a Series."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.readers.sheet import MAX_GRID_POINTS, Sheet
from engine.potentials.readers.text import TOO_MANY

_KINDS = "Give a file's path or its bytes, arrays (x, F), (x, F, D) or (x, y, F), or a DataFrame"


def array_sheet(source: Any, name: str, second: str = "F") -> Sheet:
    """``second`` labels the second of two or three arrays."""
    columns = _labelled_columns(source, second)
    arrays = [_numbers(values) for _, values in columns]
    numeric = [index for index, array in enumerate(arrays) if np.isfinite(array).any()]
    if len(numeric) < 2 or any(array.ndim != 1 for array in arrays):
        raise InputError(f"There are not two flat lists of real numbers. {_KINDS}.")
    if len(sizes := sorted({len(array) for array in arrays})) > 1:
        raise InputError(f"The columns have {sizes[0]} and {sizes[-1]} values: give one of each for every x.")
    if sizes[0] > MAX_GRID_POINTS:
        raise InputError(TOO_MANY)
    # Arrays with pint's units say what they are in.
    names = [
        f"{label} ({values.units})" if hasattr(values, "magnitude") else label for label, values in columns
    ]
    return Sheet(name, np.column_stack(arrays), np.arange(sizes[0]) + 1, names, numeric, "arrays")


def _labelled_columns(source: Any, second: str) -> list[tuple[str, Any]]:
    if hasattr(source, "to_series") and hasattr(source, "dims"):
        source = source.to_series().rename(source.name or second)
    if hasattr(source, "reset_index"):
        keeps_x = (
            source.ndim == 1
            or source.shape[1] == 1
            or any(source.index.names)
            or source.index.dtype.kind == "f"
        )
        source = source.reset_index(allow_duplicates=True) if keeps_x else source
        return [(label if isinstance(label, str) else "", values) for label, values in source.items()]
    if isinstance(source, Mapping):
        return [(str(label), values) for label, values in source.items()]
    if not isinstance(source, tuple | list | np.ndarray) or not np.iterable(source):
        raise InputError(f"{_KINDS}; got {type(source).__name__}.")
    if len(source) not in (2, 3):
        table = _numbers(source)
        return [("", column) for column in table.T] if table.ndim == 2 else []
    if len(source) == 3 and (energy := _numbers(source[2])).ndim == 2:
        x, y = _numbers(source[0]), _numbers(source[1])
        x, y = np.meshgrid(x, y, indexing="ij") if x.ndim == y.ndim == 1 else (x, y)
        if not x.shape == y.shape == energy.shape:
            raise InputError(
                f"F[i, j] is at (x[i], y[j]), so F needs the shape {x.shape}; got {energy.shape}."
            )
        return [("x", x.ravel()), ("y", y.ravel()), ("F", energy.ravel())]
    return list(zip(("x", second, "D"), source, strict=False))


def _numbers(values: Any) -> np.ndarray:
    """As floats. A column of text is all nan."""
    try:
        values = getattr(values, "magnitude", values)
        if not np.iscomplexobj(values):
            return np.ma.filled(np.ma.array(values, dtype=float), np.nan)
    except (TypeError, ValueError, OverflowError):
        pass
    return np.full(len(values) if isinstance(values, Sized) and getattr(values, "ndim", 1) > 0 else 0, np.nan)
