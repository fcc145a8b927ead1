"""Checking a table's points: their order, repeats, gaps and unsampled ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.spline import MIN_POINTS

MAX_POINTS = 20_000


def clean_points(
    positions: Any, energies: Any, lines: Sequence[int] | None = None
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """Sorted points without repeats and unsampled ends, and notes. Messages cite ``lines`` of a file."""
    x, v = as_array(positions, "x"), as_array(energies, "V")
    if len(x) != len(v):
        raise InputError(f"x has {len(x)} values and V has {len(v)}: give one V for each x.")
    word = "point" if lines is None else "line"
    order = np.argsort(x, kind="stable")
    x, v, numbers = x[order], v[order], (order + 1 if lines is None else np.array(lines, dtype=int)[order])
    if (bad := np.flatnonzero(~(np.abs(x) < 1e12))).size:
        raise InputError(f"x at {word} {numbers[bad[0]]} is {x[bad[0]]:g}: correct or remove that {word}.")
    # Programs mark an unsampled bin with inf, nan or the largest number they have.
    v = np.where(np.abs(v) < 1e30, v, np.inf)
    repeated = np.diff(x) <= 1e-12 * (np.ptp(x) if len(x) else 0)
    if (bad := np.flatnonzero(repeated & ~np.isclose(v[1:], v[:-1], rtol=1e-12, atol=0))).size:
        first = bad[0]
        raise InputError(
            f"x = {x[first]:g} has two values, {v[first]:g} at {word} {numbers[first]} and {v[first + 1]:g} "
            f"at {word} {numbers[first + 1]}. Keep one profile: remove or average the repeats."
        )
    x, v, numbers = (np.delete(array, np.flatnonzero(repeated) + 1) for array in (x, v, numbers))

    notes = []
    for view in (v, v[::-1]):
        if zeros := _empty_zeros(view):
            view[:zeros] = np.inf
            notes.append(f"Took {zeros} zeros at an end of the table, behind a cliff, for unsampled bins.")
    sampled = np.flatnonzero(np.isfinite(v))
    if len(sampled) < MIN_POINTS:
        raise InputError(f"The table has {len(sampled)} usable points: give at least {MIN_POINTS}.")
    runs = np.split(sampled, np.flatnonzero(np.diff(sampled) > 1) + 1)
    # The fringe of a sampled range has stray visits, high up, among its empty bins.
    for end in (0, -1):
        while len(runs) > 1 and len(runs[end]) <= 3 and v[runs[end]].min() > np.median(v[sampled]):
            runs.pop(end)
    if len(runs) > 1:
        gap = runs[0][-1] + 1
        raise InputError(
            f"The table has a gap: there is no energy at x = {x[gap]:g}, {word} {numbers[gap]}. Sample that "
            f"region, or remove the {word}s without a value to have a short gap bridged."
        )
    strays = len(sampled) - len(runs[0])
    x, v, numbers = x[runs[0]], v[runs[0]], numbers[runs[0]]
    if len(x) < MIN_POINTS:
        raise InputError(f"The table has {len(x)} usable points in a row: give at least {MIN_POINTS}.")

    steps = np.diff(x)
    gap = int(np.argmax(steps))
    around = np.delete(steps[max(gap - 3, 0) : gap + 4], min(gap, 3)).mean()
    if 2 < gap < len(steps) - 3 and steps[gap] > max(10 * np.median(steps), 5 * around, 0.08 * np.ptp(x)):
        raise InputError(
            f"The table has a gap from x = {x[gap]:g} at {word} {numbers[gap]} to x = {x[gap + 1]:g} at "
            f"{word} {numbers[gap + 1]}, too wide to bridge. Add points there."
        )
    if strays:
        notes.append(f"Left out {strays} stray points among the table's unsampled ends.")
    return x, v, tuple(notes)


def _empty_zeros(v: np.ndarray) -> int:
    """How many leading zeros are empty bins, as some WHAM programs write them: a wall's top comes next."""
    count = int(np.argmax(v != 0)) if len(v) else 0
    wall = v[count : count + 3]
    falls = len(wall) == 3 and np.isfinite(wall).all() and wall[0] > wall[2]
    return count if falls and wall[0] > 3 * abs(wall[0] - wall[1]) and len(v) >= 30 else 0


def as_array(values: Any, name: str) -> np.ndarray:
    try:
        if len(values) > MAX_POINTS:
            raise InputError(f"A table may have {MAX_POINTS:,} points; got {len(values):,}. Thin it out.")
        if not np.iscomplexobj(values) and (array := np.array(values, dtype=float)).ndim == 1:
            return array
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"A table's {name} must be a flat list of numbers.")
