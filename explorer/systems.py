"""The systems that the page offers. Each is a folder of this package whose system.py defines ``SYSTEM``."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import Any

from engine import InputError
from explorer.charts.drawing import Drawing
from explorer.lessons import DEFAULT_SYSTEM, Lesson
from explorer.live.session import Session
from explorer.live.state import State
from explorer.views.base import View


@dataclass(frozen=True)
class System:
    """One system's page. Its name is its folder's."""

    title: str
    state: type[State]
    views: Mapping[str, type[View]]
    """By the names that `Explorer.view` takes. ``controls`` goes at the side; ``rate`` and any ``intro`` on top."""
    tabs: Mapping[str, Sequence[str]]
    """The views on each tab. layout.css places those of ``run`` and ``save``; other tabs stack theirs."""
    exported_tabs: Sequence[str] = ()
    """The tabs of an exported lesson, besides the lesson's own."""
    settings_of: Callable[[Any], Mapping[str, Any] | None] = lambda source: None
    """The settings that `Explorer`'s first argument stands for, or ``None`` if it is not of this system."""
    drawings: Callable[[Any], Mapping[str, Drawing]] = lambda source: {}
    """For `plot`: this system's own pictures of a result or of settings, and none of another system's."""
    open_files: Callable[[Any, Any], None] | None = None
    """Takes the state and the files that are dropped on the page, whichever system is on show."""
    preview: Callable[[Any], Drawing] | None = None
    """From the state, curves to show while the page loads."""


@cache
def systems() -> Mapping[str, System]:
    """By name, in the order of the alphabet."""
    names = sorted(entry.name for entry in files("explorer").iterdir() if (entry / "system.py").is_file())
    return {name: import_module(f"explorer.{name}.system").SYSTEM for name in names}


def find_system(name: Any) -> System:
    if not isinstance(name, str) or name not in systems():
        raise InputError(f"There is no system called {str(name)[:40]!r}: choose from {', '.join(systems())}.")
    return systems()[name]


def implied_system(settings: Iterable[str], lesson: Lesson | None) -> str:
    """The system that one of the settings is named after, as ``surface`` is, or else the lesson's."""
    return next((name for name in settings if name in systems()), lesson.system if lesson else DEFAULT_SYSTEM)


def open_system(
    session: Session, name: str, lesson: Lesson | None = None, given: Mapping[str, Any] | None = None
) -> Any:
    """Show a system and return its state. With no lesson and no settings it is as it was left, if it was."""
    with session.editing():
        state = session.states.get(name) or find_system(name).state(session)
        if name not in session.states or lesson is not None or given is not None:
            state.teach(lesson, given)
        session.states[name] = state
        session.show(name)
    return state
