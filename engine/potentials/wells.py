"""Which two wells of a curve the chain moves between, and where exactly they and the barrier lie."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.potentials.base import Potential, Wells
from engine.potentials.extrema import minima, sign_change

Hint = tuple[float, float]

_COMPARABLE = 0.35
"""A minimum counts as a well if it is this deep, relative to the second deepest."""
_MAX_WELLS = 8
_CEILING = 1e4
"""Walls are followed up to this many barrier heights. Higher values only make a spline ring."""
_NAME_THEM = "name the two wells by their positions (wells=-1,1)"


@dataclass(frozen=True)
class Choice:
    """Indices into a sampled curve: the two wells, and the part of the curve that belongs to them."""

    left: int
    right: int
    kept: slice
    notes: tuple[str, ...]


def as_hint(wells: Any) -> Hint | None:
    """A user's choice of wells, as two numbers or as text."""
    if wells is None:
        return None
    try:
        parts = wells
        if isinstance(wells, str):
            # With a semicolon between the two, a comma is a decimal mark.
            text = wells.replace("−", "-")
            parts = text.replace(",", ".").split(";") if ";" in text else text.replace(",", " ").split()
        first, second = map(float, parts)
        if first != second and math.isfinite(first - second):
            return first, second
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"wells must be two different positions, from and to, such as -1,1; got {str(wells)[:40]!r}."
    )


def choose_wells(x: np.ndarray, v: np.ndarray, hint: Hint | None, noise: float, *, table: bool) -> Choice:
    """The wells near ``hint``, or else the outermost real ones. Minima within ``noise`` are none.

    A ``table`` that levels off may end in a well, whereas a formula has to turn up again.
    """
    indices, depths = minima(v)
    real = depths > noise + 1e-10 * np.abs(v[indices])
    indices, depths = indices[real], depths[real]
    falling = np.array([_still_falling(x, v, index, table) for index in indices])
    wells, well_depths = indices[~falling], depths[~falling]
    notes = []
    if hint:
        left, right = (_well_near(x, v, wells, place, 0.25 * (hint[1] - hint[0])) for place in hint)
    else:
        _refuse_unless_double(x, v, wells, indices[falling])
        wells = wells[well_depths >= _COMPARABLE * np.sort(well_depths)[-2]]
        if len(wells) > _MAX_WELLS:
            raise InputError(
                f"The potential has {len(wells)} wells of similar depth: smooth it if they are noise, "
                f"or {_NAME_THEM}."
            )
        left, right = wells[0], wells[-1]
        if len(wells) > 2:
            notes.append(
                f"The potential has wells at x = {_listed(x[wells])}. The rate is from the first to the "
                f"last; for another pair, {_NAME_THEM}."
            )

    summit = v[left:right].max()
    rivals = indices[depths >= _COMPARABLE * (summit - max(v[left], v[right]))]
    start, stop = 0, len(x) - 1
    if (before := rivals[rivals < left]).size:
        start = before[-1] + int(np.argmax(v[before[-1] : left]))
    if (after := rivals[rivals > right]).size:
        stop = right + int(np.argmax(v[right : after[0]]))
    if cuts := [end for end, beyond in ((start, before), (stop, after)) if beyond.size]:
        notes.append(f"The potential falls again beyond x = {_listed(x[cuts])}. A wall replaces that part.")
    too_high = np.flatnonzero(v > summit + _CEILING * (summit - min(v[left], v[right])))
    start = int((too_high[too_high < left] + 1).max(initial=start))
    stop = int((too_high[too_high > right] - 1).min(initial=stop))
    return Choice(int(left), int(right), slice(start, stop + 1), tuple(notes))


def _still_falling(x: np.ndarray, v: np.ndarray, index: int, table: bool) -> bool:
    """Whether a minimum is only where the curve ends."""
    if not table:
        return bool((v[:index] == v[index]).all() or (v[index + 1 :] == v[index]).all())
    if 0 < index < len(x) - 1:
        return False
    distances, rises = (x - x[0], v - v[0]) if index == 0 else (x[-1] - x[::-1], v[::-1] - v[-1])
    # Half way up the flank, the last stretch of a well is far less steep than the mean.
    half = max(int(np.argmax(rises >= 0.5 * rises[: max(2, 2 * len(x) // 3)].max())), 1)
    near = max(half // 6, 1)
    return bool(rises[near] / distances[near] > 0.45 * rises[half] / distances[half])


def _refuse_unless_double(x: np.ndarray, v: np.ndarray, wells: np.ndarray, ends: np.ndarray) -> None:
    if ends.size and np.ptp(v) and v[ends].min() < v[wells].min(initial=np.inf):
        side = "left" if ends[np.argmin(v[ends])] < len(x) / 2 else "right"
        remedy = "Add a wall on that side" + (f", or {_NAME_THEM}" if len(wells) > 1 else "")
        raise InputError(
            f"The potential is unbounded below, or has no lowest point: it is still falling at its {side} "
            f"end. A rate needs two wells. {remedy}."
        )
    if len(wells) < 2:
        found = f"only one well, at x = {_listed(x[wells])}" if len(wells) else "no well"
        raise InputError(f"The potential has {found}. A rate needs two wells with a barrier between them.")


def _well_near(x: np.ndarray, v: np.ndarray, wells: np.ndarray, place: float, reach: float) -> int:
    near = wells[np.abs(x[wells] - place) <= reach]
    if not near.size:
        nearest = np.sort(wells[np.argsort(np.abs(x[wells] - place))[:4]])
        others = f" The nearest are at x = {_listed(x[nearest])}." if nearest.size else ""
        raise InputError(
            f"The potential has no well near x = {place:g}.{others} Correct wells, or leave it out."
        )
    return int(near[np.argmin(v[near])])


def _listed(positions: np.ndarray) -> str:
    return ", ".join(f"{0.0 if abs(position) < 1e-5 else position:.4g}" for position in positions)


def locate(potential: Potential, left: Hint, right: Hint) -> Wells:
    """The exact wells, each the lowest point of its interval, and the barrier between them."""
    first, last = (_extremum(potential, np.linspace(*interval, 257), 1) for interval in (left, right))
    x = np.linspace(first, last, 4097)
    v = potential.energy(x)
    height = v.max() - max(v[0], v[-1])
    if not height > 0:
        raise InputError(
            "The potential has only one well. A rate needs two wells with a barrier between them."
        )
    top = last_top = _summit(potential, x, v, height)

    indices, depths = minima(v)
    halts = indices[(depths > 0.25 * height) & (x[indices] > top) & (indices < len(x) - 2)]
    if halts.size:
        last_top = _summit(potential, x[halts[-1] :], v[halts[-1] :], height)
    # State B lies half way from the last barrier to the well, and that must be a quarter down the slope.
    drops = (potential.energy(last_top) - v) / (potential.energy(last_top) - v[-1])
    shoulder = float(x[np.flatnonzero(drops < 0.25)[-1]])
    last_top = max(last_top, 2 * shoulder - last)

    centre, width = 0.5 * (first + last), last - first
    offsets = np.linspace(0, 2 * width, 1001)
    ahead, behind = potential.energy(centre + offsets) - v[0], potential.energy(centre - offsets) - v[0]
    matters = np.minimum(ahead, behind) < 100 * height
    symmetric = bool((np.abs(ahead - behind) <= 1e-7 * (height + np.abs(ahead)))[matters].all())
    if symmetric and abs(top - centre) < 1e-3 * width:
        top, last_top = centre, centre if last_top == top else last_top
    top, last_top = (0.0 if abs(place) < 1e-9 * width else place for place in (top, last_top))
    return Wells(first, top, last, last_top, symmetric)


def _summit(potential: Potential, x: np.ndarray, v: np.ndarray, height: float) -> float:
    """The first of the highest points, or the middle of a plateau there."""
    peak = int(np.argmax(v >= v.max() - 1e-6 * height))
    lower = np.flatnonzero(v < v.max() - 1e-4 * height)
    start, stop = lower[lower < peak].max(initial=0), lower[lower > peak].min(initial=len(x) - 1)
    middle = float(0.5 * (x[start] + x[stop]))
    if abs(potential.curvature(middle)) * (x[stop] - x[start]) ** 2 < 1e-5 * height:
        return middle
    return _extremum(potential, x[start : stop + 1], -1)


def _extremum(potential: Potential, x: np.ndarray, sign: int) -> float:
    """The lowest point among ``x``, or with a negative ``sign`` the highest, made exact."""
    values = sign * potential.energy(x)
    ties = np.flatnonzero(values == values.min())
    best = int(np.clip(ties[len(ties) // 2], 1, len(x) - 2))
    return sign_change(lambda x: sign * potential.force(x), x[best - 1], x[best + 1])
