"""The state from which a run can go on, as plain arrays."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from engine.core.errors import InputError
from engine.methods.base import Plan
from engine.methods.statistics import Tally

_TALLY = "tally_"
DAMAGED = "This run's checkpoint is damaged, so it cannot go on: start a new run."


def pack(plan: Plan, tally: Tally, batches: int) -> dict[str, np.ndarray]:
    windows = {"windows": plan.windows} if plan.windows.size else {}
    return (
        {
            "planes": plan.planes,
            "children": plan.children,
            "sizes": np.array([plan.first_size, plan.full_size], float),
            "batches": np.array([batches]),
        }
        | windows
        | {_TALLY + name: sums for name, sums in tally.items()}
    )


def unpack(arrays: Mapping[str, np.ndarray], planes: int) -> tuple[Plan, Tally, int] | None:
    """The plan, the tally and the number of batches done; None for a run that finished no batch."""
    if not arrays:
        return None
    try:
        first, full = (float(size) for size in arrays["sizes"])
        offsets, children = (np.asarray(arrays[name], float) for name in ("planes", "children"))
        plan = Plan(offsets, children, first, full, np.asarray(arrays.get("windows", ()), float))
        tally = {name.removeprefix(_TALLY): sums for name, sums in arrays.items() if name.startswith(_TALLY)}
        finite = all(np.isfinite(values).all() for values in arrays.values())
        if not (finite and 0 < first <= full <= 1e7 and (plan.children > 0).all()):
            raise ValueError
        if len(plan.planes) != planes or not all(
            _fits(name, sums.shape, plan) for name, sums in tally.items()
        ):
            raise ValueError
        return plan, tally, int(arrays["batches"][0])
    except (KeyError, ValueError, TypeError, IndexError):
        raise InputError(DAMAGED) from None


def _fits(name: str, shape: tuple[int, ...], plan: Plan) -> bool:
    stages = len(plan.children)
    known = {"total": (6,), "roots": (6,), "stages": (stages, 6), "counts": (stages, 2)}
    return shape == known.get(name, shape)
