"""The arrays that go with an estimate."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np


def _empty() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class History:
    """(points,) arrays: the estimate as effort grew. κ is NaN for methods that have none."""

    force_evaluations: np.ndarray = field(default_factory=_empty)
    rate: np.ndarray = field(default_factory=_empty)
    rate_error: np.ndarray = field(default_factory=_empty)
    kappa: np.ndarray = field(default_factory=_empty)
    kappa_error: np.ndarray = field(default_factory=_empty)


@dataclass(frozen=True, eq=False)
class Curve:
    """(points,) arrays: the escape probability of direct dynamics, or Voter and Doll's κ(t)."""

    name: Literal["escape_probability", "kappa"]
    time: np.ndarray
    value: np.ndarray
    error: np.ndarray
