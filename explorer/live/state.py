"""What one system's page knows. Views read it and ask it for changes; workers never touch it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar

import param

from engine import InputError
from explorer.lessons import Lesson
from explorer.live.changes import left_out
from explorer.live.jobs import Jobs
from explorer.live.pool import Work
from explorer.live.session import Session


def _call(function: Callable[[], Any], stop: threading.Event) -> Generator[Any]:
    yield function()


class State(param.Parameterized):
    """The base of each system's state. A subclass adds parameters, and writes the four methods at the top."""

    names: ClassVar[Sequence[str]] = ()
    """The settings that a link or an `Explorer` can give."""
    opening: ClassVar[Mapping[str, Any]] = {}
    """The settings of the first screen: for a bare address, or when the system is chosen on the page."""
    first_tab: ClassVar[str] = "run"
    keys: ClassVar[Mapping[str, str]] = {}
    """Keys of the keyboard, with the names of the methods that they call."""

    settings = param.Parameter(doc="The last good settings.")
    landscape = param.Parameter(doc="Whatever is known without dynamics.")
    result = param.Parameter(doc="The latest answer.")
    notice = param.String(doc="Why the last request was refused. Plain text.")
    tab = param.String()
    lesson = param.Parameter()

    def __init__(self, session: Session) -> None:
        super().__init__(tab=self.first_tab)
        self.session, self.host = session, session.host
        self.jobs = Jobs(session.host, session.heartbeat)
        self.jobs.set_away(session.away)
        self._on_fetched: Callable[[Any], None] = lambda value: None

    def begin(self, lesson: Lesson | None, given: Mapping[str, Any]) -> None:
        """Start from the defaults, the lesson's settings and ``given``.

        Values may be text. A refusal raises `InputError` and changes nothing.
        """
        raise NotImplementedError

    def change(self, **changes: Any) -> None:
        """Change some settings, or raise `InputError` and change nothing."""
        raise NotImplementedError

    def value(self, name: str) -> Any:
        """The present value of one of `names`."""
        raise NotImplementedError

    def link(self) -> dict[str, str]:
        """The texts from which `begin`, with the same lesson, brings the page back."""
        raise NotImplementedError

    @classmethod
    def completed(cls, lesson: Lesson | None, given: dict[str, Any]) -> dict[str, Any]:
        """The arguments of an `Explorer`, with whatever they imply. A link implies nothing."""
        return given

    @staticmethod
    def left_out(name: str) -> Any:
        """What a link's blank value stands for."""
        return left_out(name)

    def warnings(self) -> list[str]:
        """Plain sentences to show above the plots. Asked for when the result or the landscape changes."""
        return list(getattr(self.result, "warnings", ()))

    def teach(self, lesson: Lesson | None, given: Mapping[str, Any] | None = None) -> None:
        """Start afresh on a lesson, or with neither argument on the first screen."""
        with self.editing():
            self.begin(lesson, (self.opening if lesson is None else {}) if given is None else given)
            self.param.update(lesson=lesson, tab=(lesson and lesson.tab) or self.first_tab)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Views hear of all changes made inside at once, and the browser gets one message."""
        with self.session.editing(), param.parameterized.batch_call_watchers(self):
            yield

    @contextmanager
    def request(self) -> Iterator[None]:
        """For whatever a control asks: a refusal becomes the notice, and the settings stay."""
        with self.editing():
            try:
                self.notice = ""
                yield
            except InputError as error:
                self.notice = str(error)
            else:
                # What another tab has computed goes out in the same message. On a busy server, Panel can hold
                # back a second one that follows closely.
                self.poll()

    def submit(
        self, name: str, work: Work, steps: float = math.inf, quick: bool = False, shared: bool = False
    ) -> None:
        """Fill the parameter ``name`` with what ``work(stop)`` yields on a worker, in place of its last job.

        The job waits after ``steps`` values. ``quick`` is for work without dynamics, which never waits for runs.
        A ``shared`` work is a `partial`, and runs once for all tabs that give it the same arguments.
        """
        self.require_open()
        if not self.session.served:  # Code that changes a setting wants the run, displayed or not.
            self.session.set_away(False)
        self.jobs.submit(name, work, steps, quick, shared)

    def fetch(self, function: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Call something slow on a worker, and then ``then`` with its value on the page's thread."""
        with self.editing():
            self._on_fetched = then
            self.submit("fetched", partial(_call, function), quick=True)

    def poll(self) -> None:
        """Take in what the workers have found."""
        with self.editing():
            for name, job, done in self.jobs.news():
                if name != "fetched" and job.latest is not None and job.latest is not getattr(self, name):
                    setattr(self, name, job.latest)
                if done and job.error:
                    self.job_failed(name, job.error)
                elif done and name == "fetched":
                    with self.request():
                        self._on_fetched(job.latest)

    def job_failed(self, name: str, error: Exception) -> None:
        self.notice = str(error) if isinstance(error, InputError) else f"The calculation failed: {error}"

    def wait(self, timeout: float | None = None) -> None:
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        self.jobs.set_away(False)
        self.jobs.set_hurried(True)
        try:
            while True:
                busy = self.jobs.busy  # Before the poll, so that the last news is in.
                self.poll()
                if not busy:
                    return
                if time.monotonic() > deadline and self.jobs.busy:
                    raise TimeoutError(f"The work has not ended within {timeout:g} s. It goes on.")
                time.sleep(0.02)
        finally:
            self.jobs.set_hurried(False)

    def require_open(self) -> None:
        if self.session.closed:
            raise InputError("This explorer is closed: make a new one.")
