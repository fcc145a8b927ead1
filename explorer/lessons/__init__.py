"""Lessons: each TOML file in this folder is one. docs/contributing/explorer.md says how to write another."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from types import MappingProxyType
from typing import Any

from engine import InputError

__all__ = ["LESSONS", "Lesson"]

DEFAULT_SYSTEM = "chain"


@dataclass(frozen=True, eq=False)
class Lesson:
    """Texts are plain, with TeX between dollar signs."""

    name: str
    order: int
    """Its place in the course. The files count in tens, so that another fits between."""
    system: str
    title: str
    goal: str
    """What a student can do afterwards."""
    text: str
    formula: str
    prediction: str
    """A question about a change that has not been made yet."""
    choices: Sequence[str]
    correct: str
    """The one of ``choices`` that is right."""
    task: str
    """What to do on the page to find out."""
    answer: str
    figures: Mapping[str, Mapping[str, Any]]
    """The numbers in the answer, each with how the engine gives it. The tests hold them to that."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    tab: str = ""
    """The tab to open on, if not the system's first."""
    race: Sequence[str] = ()
    sweep: Sequence[str] = ()
    """A setting's name, and the text of its values."""


def read_lesson(name: str, source: str) -> Lesson:
    entries = tomllib.loads(source)
    for key, figure in entries["figures"].items():
        mantissa, _, exponent = figure["value"].partition("e")
        shown = f"${mantissa} \\times 10^{{{int(exponent)}}}$" if exponent else mantissa
        entries["answer"] = entries["answer"].replace(f"[{key}]", shown)
    return Lesson(name, **entries)


def _read_all() -> Mapping[str, Lesson]:
    found = [
        read_lesson(file.name.removesuffix(".toml"), file.read_text(encoding="utf-8"))
        for file in files(__name__).iterdir()
        if file.name.endswith(".toml")
    ]
    return MappingProxyType(
        {lesson.name: lesson for lesson in sorted(found, key=lambda lesson: lesson.order)}
    )


LESSONS = _read_all()


def find_lesson(name: Any) -> Lesson:
    if not isinstance(name, str) or name not in LESSONS:
        raise InputError(f"There is no lesson called {name!r}: choose from {', '.join(LESSONS)}.")
    return LESSONS[name]
