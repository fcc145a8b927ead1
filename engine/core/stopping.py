"""How long work is stopped: it calls a `Check` every few milliseconds."""

from __future__ import annotations

import threading
from collections.abc import Callable

from engine.core.errors import InputError, Interrupted

Check = Callable[[], None]
"""Called between short pieces of work. Raises `Interrupted` when the work should stop."""


def never_stop() -> None:
    """The `Check` of work that nobody stops."""


def stop_when(event: threading.Event) -> Check:
    """The `Check` of work that ends once ``event`` is set."""

    def check() -> None:
        if event.is_set():
            raise Interrupted

    return check


def as_event(stop: threading.Event | None) -> threading.Event:
    """A user's ``stop`` argument, or an event that nobody sets."""
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(f"stop must be a threading.Event; got {stop!r:.40}.")
    return stop or threading.Event()
