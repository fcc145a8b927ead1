"""Which settings were given, and which were left out."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from engine.core.errors import InputError
from engine.study.parameters import PARAMETERS, SAMPLING
from engine.systems import Chain

CHAIN_NAMES = tuple(entry.name for entry in fields(Chain))

SUPERSEDED_BY = {"friction": "diffusion", "omega2": "potential", "a02": "potential"}
"""Settings that must be left out when another is given. ``None`` leaves them out."""


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in PARAMETERS:
            close = difflib.get_close_matches(str(name), PARAMETERS, n=1)
            advice = f"Did you mean {close[0]}?" if close else f"The settings are {', '.join(PARAMETERS)}."
            raise InputError(f"There is no setting called {str(name)[:40]!r}. {advice}")


def is_complete(values: Mapping[str, Any]) -> bool:
    """Whether ``values`` lists every setting, as `to_dict` and files do, and so cannot say which were given."""
    return all(name in values for name in (*CHAIN_NAMES, *SAMPLING, "friction", "diffusion"))


def defaults_left_out(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not _is_default(name, value)}


def _is_default(name: str, value: Any) -> bool:
    if name not in PARAMETERS or PARAMETERS[name].kind not in ("number", "integer") or value is None:
        return False
    try:
        return PARAMETERS[name].check(value) == PARAMETERS[name].default
    except InputError:  # Building the settings reports it.
        return False
