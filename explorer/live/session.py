"""One browser tab, or one `Explorer`: what stays when the system changes."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import panel as pn
import param
from bokeh.document import Document

from explorer.live.heartbeat import Heartbeat
from explorer.live.host import Host

_SETTLING_SECONDS = 0.2


class Session(param.Parameterized):
    """Holds one `State` for each system that has been opened. Only the one on show computes."""

    system = param.String(doc="The name of the system on show.")
    theme: Any = param.Selector(objects=["auto", "light", "dark"])

    def __init__(self, host: Host, served: bool = False) -> None:
        """A ``served`` one is for a browser tab, and waits until it is given that tab's document."""
        super().__init__()
        self.host = host
        self.served = served
        self.closed = False
        self.away = self.served  # Until the page has loaded, so that a run is seen from its start.
        self.displays = 0
        self.states: dict[str, Any] = {}
        # JupyterLab delivers widget events on a thread of their own.
        self._lock = threading.RLock()
        self._foreign_edit = -math.inf
        self.heartbeat = Heartbeat(self)
        self.load_scripts: list[Any] = []
        """For the browser to run once a served page has loaded."""

    @property
    def state(self) -> Any:
        """The `State` of the system on show."""
        return self.states[self.system]

    def attach(self, document: Document) -> None:
        document.js_on_event("document_ready", *self.load_scripts)
        self.heartbeat.attach(document)

    def show(self, system: str) -> None:
        self.system = system
        self.set_away(self.away)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """The browser gets all changes made inside as one message."""
        with self._lock, pn.io.hold() if self.served else nullcontext():
            foreign = threading.current_thread() is not threading.main_thread()
            self._foreign_edit = math.inf if foreign else self._foreign_edit
            try:
                yield
            finally:
                self._foreign_edit = time.monotonic() if foreign else self._foreign_edit

    @property
    def is_answering(self) -> bool:
        """Whether JupyterLab's thread for widgets is at work here, or has only just left.

        Panel lets go of the document as it ends such a message, and changes made at that moment are lost.
        """
        return time.monotonic() < self._foreign_edit + _SETTLING_SECONDS

    def request(self) -> AbstractContextManager[None]:
        return self.state.request()

    def poll(self) -> None:
        for state in list(self.states.values()):
            state.poll()

    def set_away(self, away: bool) -> None:
        """While nobody is looking, the work waits."""
        self.away = away
        for name, state in self.states.items():
            state.jobs.set_away(away or name != self.system)

    def close(self) -> None:
        """Stop all work for good. The last results stay."""
        with self._lock:
            self.closed = True
            for state in self.states.values():
                state.jobs.cancel_all()
