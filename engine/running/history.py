"""The estimate as effort grew."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from engine.core.curves import History

_LONGEST_HISTORY = 512


def extended(history: History, evaluations: int, estimate: dict[str, Any]) -> History:
    """With one more point, if there is an estimate. A full history is thinned evenly in log effort."""
    if estimate["rate"] is None:
        return history
    point = estimate | {"force_evaluations": evaluations}
    columns = [
        np.append(getattr(history, field.name), np.nan if point[field.name] is None else point[field.name])
        for field in fields(History)
    ]
    if len(columns[0]) > _LONGEST_HISTORY:
        wanted = np.geomspace(columns[0][0], columns[0][-1], _LONGEST_HISTORY // 2)
        kept = np.unique(np.searchsorted(columns[0][:-1], wanted))
        columns = [column[kept] for column in columns]
    return History(*columns)
