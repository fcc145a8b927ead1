"""What a user may say about a profile, as typed. `inputs` turns it into numbers once the file's units are known."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from engine.core.errors import InputError

DEFAULT_METHOD = "smoluchowski"
EFFORT = ("rel_error", "max_seconds", "max_evaluations", "threads")
SAMPLING = (*EFFORT, "dt", "seed")
"""The options that only the sampled methods use."""

_SYNONYMS = {"from": "start", "from_": "start", "to": "target", "T": "temperature", "D": "diffusion"}
_FLAGS = {"start": "--from", "target": "--to"}


@dataclass(frozen=True, eq=False)
class ProfileOptions:
    """The keyword arguments of `profile`, which describes them. ``None`` means not given."""

    temperature: Any = None
    diffusion: Any = None
    diffusion_file: Any = None
    start: Any = None
    target: Any = None
    radius: Any = None
    mass: Any = None
    method: Any = None
    energy_unit: Any = None
    length_unit: Any = None
    smoothing: Any = None
    periodic: bool | None = None
    period: Any = None
    mirror: bool | None = None
    rel_error: Any = None
    max_seconds: Any = None
    max_evaluations: Any = None
    dt: Any = None
    seed: Any = None
    threads: Any = None

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> ProfileOptions:
        """Blank text counts as not given, as in an empty field of a form."""
        names = [entry.name for entry in fields(cls)]
        for name, value in values.items():
            if name not in names:
                close = (
                    [_SYNONYMS[name]] if name in _SYNONYMS else difflib.get_close_matches(name, names, n=1)
                )
                advice = f"Did you mean {close[0]}?" if close else f"The options are {', '.join(names)}."
                raise InputError(f"There is no option called {name[:40]!r}. {advice}")
            if name in ("periodic", "mirror") and not any(value is flag for flag in (None, True, False)):
                raise InputError(f"{name} must be True or False; got {value!r:.40}. A length goes in period.")
        return cls(**{name: v for name, v in values.items() if not (isinstance(v, str) and not v.strip())})


def flag(option: str) -> str:
    """How the command line spells an option."""
    return _FLAGS.get(option, "--" + option.replace("_", "-"))
