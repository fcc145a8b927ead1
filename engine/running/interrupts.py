"""Ctrl-C as a request to stop, so that it cannot strike between a result and its being saved."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from engine.core.stopping import as_event


@contextmanager
def stop_on_interrupt(
    stop: threading.Event | None = None, *, terminate: bool = False
) -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets; a second acts as usual. ``terminate`` treats SIGTERM alike."""
    event = as_event(stop)
    usual = {signal.SIGINT: signal.default_int_handler} | (
        {signal.SIGTERM: signal.SIG_DFL} if terminate else {}
    )
    # Only the main thread gets signals, and a program's own handlers stay.
    is_main = threading.current_thread() is threading.main_thread()
    taken = {
        number: handler
        for number, handler in usual.items()
        if is_main and signal.getsignal(number) is handler
    }

    def restore() -> None:
        for number, handler in taken.items():
            signal.signal(number, handler)

    def request_stop(*_: object) -> None:
        restore()
        # This thread may hold the event's lock, having been interrupted inside wait().
        threading.Thread(target=event.set).start()

    for number in taken:
        signal.signal(number, request_stop)
    try:
        yield event
    finally:
        restore()
