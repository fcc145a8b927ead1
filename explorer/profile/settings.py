"""What the page has been asked: a file, and the options of `engine.profile` as they were typed."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

import engine
from engine import InputError
from engine.methods import ExactTst, Smoluchowski
from engine.potentials import DiffusionData, read_diffusion
from engine.profiles import Profile, ProfileResult
from explorer.profile.examples import EXAMPLES

OPTIONS = (
    *("temperature", "diffusion", "start", "target", "radius", "method", "mass"),
    *("energy_unit", "length_unit", "columns", "smoothing", "periodic", "period", "mirror"),
)
METHODS = {Smoluchowski.name: "Diffusion (needs D)", ExactTst.name: "Transition state theory"}
"""Those that take no sampling, and so can follow a slider."""

_SWITCHES = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_QUICK_BYTES = 100_000


@dataclass(eq=False, repr=False)
class Source:
    """One file, or several replicas. ``content`` is what the engine's readers take, and ``names`` its files."""

    content: Any
    names: tuple[str, ...] = ()
    example: str | None = None
    _read: tuple[Any, Profile] | None = None

    @classmethod
    def of(cls, content: Any) -> Source:
        """From code: paths, bytes, arrays or a DataFrame."""
        entries = content if isinstance(content, list | tuple) else [content]
        is_paths = all(isinstance(entry, str | os.PathLike) for entry in entries)
        return cls(content, tuple(map(os.fspath, entries)) if is_paths else ())

    @classmethod
    def uploaded(cls, files: list[tuple[str, bytes]]) -> Source:
        return cls([content for _, content in files], tuple(name for name, _ in files))

    def __repr__(self) -> str:
        return f"<Source {self.label}>"

    @property
    def label(self) -> str:
        first = os.path.basename(self.names[0]) if self.names else "data from Python"
        return first + f" and {len(self.names) - 1} more" * (len(self.names) > 1)

    @property
    def is_quick(self) -> bool:
        """Whether an answer is known to take only some milliseconds."""
        if self._read:
            replicas = self._read[1].replicas
            return self._read[1].variables == 1 and sum(len(data.x) for data in replicas) <= 3000
        files: list[Any] = self.content if isinstance(self.content, list) else [None]
        return all(isinstance(file, bytes) for file in files) and sum(map(len, files)) <= _QUICK_BYTES

    def profile(self, columns: Any) -> Profile:
        read = self._read
        if read is None or read[0] != columns:
            names = [os.path.basename(name) for name in self.names] or None
            read = self._read = columns, engine.read_profile(self.content, name=names, columns=columns)
        return read[1]

    @cached_property
    def diffusion(self) -> DiffusionData:
        content = self.content[0] if self.names and isinstance(self.content, list) else self.content
        return read_diffusion(content, name=self.label)


@dataclass(frozen=True, eq=False)
class ProfileSettings:
    """``options`` holds only those that were given."""

    source: Source
    options: Mapping[str, Any] = field(default_factory=dict)
    diffusion_file: Source | None = None

    def changed(self, changes: Mapping[str, Any]) -> ProfileSettings:
        """With ``changes``, where None or blank takes an option away. The last way of giving D wins."""
        changes, options, table = dict(changes), dict(self.options), self.diffusion_file
        if _is_table(changes.get("diffusion")):
            changes["diffusion_file"] = Source(changes.pop("diffusion"))
        if "diffusion_file" in changes:
            table = changes.pop("diffusion_file")
            options.pop("diffusion", None)
        elif re.match(r"\s*[-+.,\d]", as_typed(changes.get("diffusion"))):  # A unit alone is the table's.
            table = None
        if changes.get("columns", options.get("columns")) != options.get("columns"):
            # Places along the old columns mean nothing along the new.
            options = {name: options[name] for name in options if name not in ("start", "target", "radius")}
        options |= {name: _checked(name, value) for name, value in changes.items()}
        options = {name: options[name] for name in OPTIONS if options.get(name) is not None}
        return replace(self, options=options, diffusion_file=table)

    def solve(self) -> ProfileResult:
        """The answer, or as much of it as can be had while something is missing."""
        if (example := self.source.example) and self is example_settings(example):
            return _example_result(example)
        options = dict(self.options)
        profile = self.source.profile(options.pop("columns", None))
        table = self.diffusion_file and self.diffusion_file.diffusion
        return engine.profile(profile, partial=True, diffusion_file=table, **options)


@cache
def example_settings(name: str) -> ProfileSettings:
    example = EXAMPLES[name]
    source = Source([example.write()], (example.file_name,), name)
    source.profile(None)
    return ProfileSettings(source, example.options)


@cache
def _example_result(name: str) -> ProfileResult:
    """Every tab opens on one of these, so each is solved once."""
    return replace(example_settings(name)).solve()


def as_typed(value: Any) -> str:
    """An option as a field or a link holds it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple) or np.ndim(value):
        return ",".join(map(as_typed, value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def _is_table(diffusion: Any) -> bool:
    """Whether this is D(x), and not one D or a pair of them."""
    if isinstance(diffusion, list | tuple):
        return any(np.ndim(column) for column in diffusion)
    return getattr(diffusion, "ndim", 0) == 2


def _checked(name: str, value: Any) -> Any:
    if name not in OPTIONS:
        raise InputError(
            f"A profile has no setting called {name[:40]!r}. It takes {', '.join(OPTIONS)} and diffusion_file."
        )
    value = (value.strip() or None) if isinstance(value, str) else value
    if value is None:
        return None
    word = as_typed(value).lower()
    if name in ("periodic", "mirror"):
        if word not in _SWITCHES:
            raise InputError(f"{name} must be yes or no; got {word[:40]!r}.")
        return _SWITCHES[word] if name == "periodic" else _SWITCHES[word] or None
    if name == "method":
        if word not in METHODS:
            raise InputError(
                f"On the page, the method must be {' or '.join(METHODS)}; got {word[:40]!r}. The methods that "
                "sample are in flatbarrier profile and fb.profile."
            )
        return None if word == Smoluchowski.name else word
    return value
