"""Pages that are built while the server is idle, so that a class that arrives at once waits less."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Mapping

from explorer.frame import Frame
from explorer.lessons import DEFAULT_SYSTEM, LESSONS
from explorer.live.host import Host
from explorer.live.session import Session
from explorer.page import Page
from explorer.systems import implied_system, open_system

SPARES = 30
_QUIET_SECONDS = 5.0
_PAUSE = 0.15


class Spares:
    """Each shows the first screen. A link then changes its settings, as the controls would."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._pages: list[tuple[Session, Frame]] = []
        self._last_visit = -_QUIET_SECONDS

    def take(self, query: Mapping[str, str]) -> tuple[Session, Frame] | None:
        """None for a link to another tab or system, whose page would only carry the first screen along."""
        self._last_visit = time.monotonic()
        lesson = LESSONS.get(query.get("lesson", ""))
        system = query.get("system") or implied_system(query, lesson)
        fits = system == DEFAULT_SYSTEM and "tab" not in query and not (lesson and lesson.tab)
        return self._pages.pop() if fits and self._pages else None

    def add(self) -> None:
        session = Session(self._host, served=True)
        open_system(session, DEFAULT_SYSTEM)
        self._pages.append((session, Frame(session, [Page(session)])))

    async def keep_stocked(self) -> None:
        while True:
            start, used = time.monotonic(), time.thread_time()
            await asyncio.sleep(_PAUSE)
            idle = time.thread_time() - used < 0.1 * _PAUSE and start > self._last_visit + _QUIET_SECONDS
            if idle and len(self._pages) < min(SPARES, self._host.max_tabs - self._host.tabs):
                self.add()
