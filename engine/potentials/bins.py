"""Bins that were never visited. Some programs fill them with one constant, which would pass for a well or a wall."""

from __future__ import annotations

import numpy as np

from engine.potentials.noise import scatter


def without_constant_bins(x: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """``v``, at increasing ``x``, with nan in the bins that hold one constant behind a cliff, and a note.

    A real plateau joins the curve smoothly, and is kept.
    """
    v = np.where(np.abs(v) < 1e30, v, np.nan)
    sampled = np.flatnonzero(np.isfinite(v))
    if len(sampled) < 15 or not (np.diff(x) > 0).all():
        return v, ()
    positions, values = x[sampled], v[sampled]
    distinct, counts = np.unique(values, return_counts=True)
    empty = np.zeros(len(values), dtype=bool)
    for constant in dict.fromkeys([values[0], values[-1], distinct[np.argmax(counts)]]):
        same = values == constant
        if same.all():
            continue
        least = max(8 * scatter(positions[~same], values[~same]), 0.02 * np.ptp(values[~same]))
        runs = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
        # One point in the middle is a spike, unless other bins hold its value.
        repeats = same.sum() > 1
        if not any(
            (repeats or start == 0 or stop == len(values))
            and _behind_cliffs(positions, values, start, stop, least)
            for start, stop in runs
        ):
            continue
        for start, stop in runs:
            jumps = values[[index for index in (start - 1, stop) if 0 <= index < len(values)]] - constant
            # A curve that merely passes through the constant is on both sides of it, or close to it.
            empty[start:stop] = (jumps > least).all() or (jumps < -least).all()
    if not empty.any():
        return v, ()
    v[sampled[empty]] = np.nan
    bins = "1 bin" if empty.sum() == 1 else f"{empty.sum()} bins"
    return v, (f"Took {bins} with the value {values[empty][0]:g}, behind a cliff, for unsampled bins.",)


def _behind_cliffs(x: np.ndarray, v: np.ndarray, start: int, stop: int, least: float) -> bool:
    """Whether the curve jumps to ``v[start:stop]`` on each side, by over ``least`` and far more than it steps."""
    verdicts = []
    for edge, way in ((start, -1), (stop - 1, 1)):
        beyond = edge + way * np.arange(1, 6)
        beyond = beyond[(beyond >= 0) & (beyond < len(v))]
        beyond = beyond[: np.argmax(np.append(v[beyond] == v[edge], True))]
        if len(beyond) < 3:
            continue
        jump, slopes = v[edge] - v[beyond[0]], -np.diff(v[beyond]) / np.abs(np.diff(x[beyond]))
        step = np.abs(slopes).max() * abs(x[edge] - x[beyond[0]])
        # A wall steepens on its way up, so one high point at an end proves nothing. It does not turn and fall.
        if stop - start > 1:
            factor = 1.5 if jump < 0 < slopes.mean() else 4
        else:
            factor = 4 if jump < 0 or 0 < edge < len(v) - 1 else np.inf
        verdicts.append(step > 0 and abs(jump) > max(least, factor * step))
    return bool(verdicts) and all(verdicts)


def without_constant_cells(energy: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """The same for a grid of two variables."""
    energy = np.where(np.abs(energy) < 1e30, energy, np.nan)
    distinct, counts = np.unique(energy[np.isfinite(energy)], return_counts=True)
    if len(distinct) < 10:
        return energy, ()
    notes = []
    for index in dict.fromkeys([int(np.argmax(counts)), len(distinct) - 1]):
        constant, jumps, steps = distinct[index], [], []
        for view in (energy, energy[::-1], energy.T, energy.T[::-1]):
            border = (view[:-2] == constant) & (view[1:-1] != constant) & (view[2:] != constant)
            border &= np.isfinite(view[1:-1] + view[2:])
            jumps.append(np.abs(view[1:-1] - constant)[border])
            steps.append(np.abs(view[2:] - view[1:-1])[border])
        jump, step = np.concatenate(jumps), np.concatenate(steps)
        if jump.size and np.median(jump) > (3 if counts[index] > 8 else 1000) * np.median(step) > 0:
            energy[energy == constant] = np.nan
            notes.append(
                f"Took {counts[index]} bins with the value {constant:g}, behind a cliff, for unsampled bins."
            )
    return energy, tuple(notes)
