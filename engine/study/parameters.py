"""Every setting's default, limits and help, with the methods that the registry has found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

from engine.core.parameters import DECLARED, Parameter
from engine.methods import DEFAULT_METHOD, METHODS

PARAMETERS: Mapping[str, Parameter] = MappingProxyType(
    {**DECLARED, "method": replace(DECLARED["method"], default=DEFAULT_METHOD, choices=tuple(METHODS))}
)

EFFORT = ("rel_error", "max_seconds", "max_evaluations", "threads")
"""The settings that say how far a run goes, not what it samples. A resumed run may change them."""

SAMPLING = ("method", "splitting", "seed", *EFFORT)
"""The settings that apply to any system, a user's own included."""
