"""Carries the workers' news to the thread that owns the page, as often as the load allows."""

from __future__ import annotations

import asyncio
import contextlib
import time
import weakref
from typing import Protocol

import panel as pn
from bokeh.document import Document

SHORTEST_PERIOD = 0.12
REFRESH_SHARE = 0.25
"""The part of the event loop's time that refreshes may take. The rest keeps the controls quick."""


class Timetable:
    """Hands out moments to refresh, so that more tabs mean rarer refreshes and not a longer queue."""

    def __init__(self) -> None:
        self.cost = 0.01
        self._free_from = 0.0

    def book(self, now: float) -> float:
        """Seconds to wait."""
        due = max(now + SHORTEST_PERIOD, self._free_from)
        self._free_from = due + self.cost / REFRESH_SHARE
        return due - now

    def record(self, seconds: float) -> None:
        self.cost += 0.1 * (seconds - self.cost)


_timetable = Timetable()


class Listener(Protocol):
    closed: bool

    @property
    def is_answering(self) -> bool: ...

    def poll(self) -> None: ...

    def set_away(self, away: bool) -> None: ...


class Heartbeat:
    """Beats only after news, so an idle or forgotten page costs nothing and is not kept alive."""

    def __init__(self, listener: Listener) -> None:
        self._listener = weakref.ref(listener)
        self._document: weakref.ref[Document] | None = None
        self._booked = False
        self._loaded = False
        self._loop: asyncio.AbstractEventLoop | None = None
        with contextlib.suppress(RuntimeError):  # In a plain script, reading a result fetches it.
            self._loop = asyncio.get_running_loop()

    def __call__(self) -> None:
        """Ask for a beat, from any thread."""
        if self._loop is not None and not self._booked:
            self._booked = True
            with contextlib.suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(self._book)

    def attach(self, document: Document) -> None:
        """From now on, beat only under this served document's lock."""
        self._document = weakref.ref(document)
        pn.state.onload(self._on_load)
        self()

    def _on_load(self) -> None:
        self._loaded = True

    def _book(self) -> None:
        asyncio.get_running_loop().call_later(_timetable.book(time.monotonic()), self._beat)

    def _beat(self) -> None:
        listener = self._listener()
        if listener is None or listener.closed:
            return
        if self._document is None:
            if listener.is_answering:
                asyncio.get_running_loop().call_later(SHORTEST_PERIOD, self._beat)
            else:
                self._refresh()
            return
        document = self._document()
        session = getattr(document and document.session_context, "session", None)
        # Changes made while the page loads would be lost. And Bokeh reports a closed tab half a minute
        # late, in case it reconnects.
        connected = bool(self._loaded and session and session.connection_count)
        listener.set_away(not connected)
        if document and connected:
            document.add_next_tick_callback(self._refresh)
        else:
            asyncio.get_running_loop().call_later(SHORTEST_PERIOD, self._beat)

    def _refresh(self) -> None:
        self._booked = False
        if listener := self._listener():
            start = time.thread_time()
            listener.poll()
            _timetable.record(time.thread_time() - start)
