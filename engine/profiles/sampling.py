"""The methods that add inertia, which sample trajectories."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from engine.core.errors import InputError
from engine.profiles.inputs import Findings
from engine.profiles.options import DEFAULT_METHOD, ProfileOptions


@dataclass(frozen=True)
class Method:
    name: str
    needs_mass: bool
    needs_diffusion: bool
    is_sampled: bool


def choose_method(options: ProfileOptions, findings: Findings) -> Method:
    name = options.method or DEFAULT_METHOD
    if name not in (DEFAULT_METHOD, "tst"):
        raise InputError("method must be smoluchowski or tst.")
    return Method(name, name == "tst", name != "tst", False)


def sample(*arguments: Any) -> Any:
    raise NotImplementedError
