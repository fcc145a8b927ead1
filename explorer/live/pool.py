"""A few threads that advance everybody's generators in turn."""

from __future__ import annotations

import atexit
import logging
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any

from engine import InputError

SLICE = 0.04
"""Seconds for which a job keeps a thread, unless one of its steps takes longer."""
OVERDUE = 0.5
"""A step cannot be cut short. One that lasts this long gets a stand-in thread, so that others can go on."""
MOST_THREADS_PER_WORKER = 4

log = logging.getLogger("flatbarrier")


@dataclass(frozen=True)
class Rest:
    """Yielded by a job that wants no thread for this many seconds."""

    seconds: float


Work = Callable[[threading.Event], Generator[Any, None, None]]
"""Given the event that says stop, yields ever newer values. Only the newest is kept."""


class Client:
    """One tab. The pool shares its time equally between clients, however many jobs each has."""

    def __init__(self) -> None:
        self.used = 0.0
        self.away = False
        """While nobody is looking, the client's jobs wait."""
        self.hurried = False
        """While code waits for the result, its jobs do not rest."""
        self.notify: Callable[[], None] = lambda: None
        """Called from a worker when a job has news."""


class _Stop(threading.Event):
    """The engine looks at this between pieces of work, which is the only sign of life from a long step."""

    def __init__(self) -> None:
        super().__init__()
        self.on_look: Callable[[], None] | None = None

    def is_set(self) -> bool:
        if on_look := self.on_look:
            on_look()
        return super().is_set()


class Job:
    """A generator, and the last thing that it yielded."""

    def __init__(self, client: Client, work: Work, steps: float = float("inf")) -> None:
        self.client = client
        self.stop = _Stop()
        self.steps = steps
        """How many more values it may yield before it waits."""
        self.paused = False
        self.latest: Any = None
        self.error: Exception | None = None
        self.done = False
        self.used = 0.0
        self.wakes_at = 0.0
        self._generator = work(self.stop)

    @property
    def waiting(self) -> bool:
        """Whether it makes no progress until somebody asks for more."""
        return self.paused or self.steps <= 0 or self.client.away

    @property
    def hurried(self) -> bool:
        return self.client.hurried

    def notify(self) -> None:
        self.client.notify()

    def advance(self, until: float) -> None:
        try:
            while not (self.stop.is_set() or self.waiting):
                value = next(self._generator)
                if isinstance(value, Rest):
                    self.wakes_at = time.monotonic() + value.seconds
                    break
                self.latest = value
                self.steps -= 1
                if time.monotonic() >= until:
                    break
            if self.stop.is_set():
                self._generator.close()
                self.done = True
        except StopIteration:
            self.done = True
        except Exception as error:  # A worker serves every tab, so it must outlive any one job.
            if not isinstance(error, InputError) and not self.stop.is_set():
                log.exception("A calculation failed")
            self.error, self.done = error, True


class Pool:
    """``workers`` threads, which exist only while there is work. The least served client goes next."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._most_threads = workers * MOST_THREADS_PER_WORKER
        self._jobs: list[Job] = []
        self._held: set[Job] = set()
        self._overdue: set[Job] = set()
        self._threads: set[threading.Thread] = set()
        self._changed = threading.Condition()
        atexit.register(self.shut_down)

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, job: Job) -> None:
        with self._changed:
            # Time spent idle earns no credit, or a newcomer would shut everyone else out.
            busy = [other.client.used for other in self._jobs if not other.waiting]
            job.client.used = max(job.client.used, min(busy, default=0.0) - SLICE)
            self._jobs.append(job)
        self.wake()

    def cancel(self, job: Job) -> None:
        job.stop.set()
        self.wake()

    def wake(self) -> None:
        """Look again at which jobs can go on."""
        with self._changed:
            self._changed.notify_all()
            if self._jobs and len(self._threads) < self._capacity:
                thread = threading.Thread(target=self._work, name="flatbarrier-worker", daemon=True)
                self._threads.add(thread)
                thread.start()

    def shut_down(self) -> None:
        """Stop all jobs. A thread left inside a kernel can crash the interpreter as it exits."""
        with self._changed:
            for job in self._jobs:
                job.stop.set()
            threads = list(self._threads)
            self._changed.notify_all()
        for thread in threads:
            thread.join(timeout=2)

    @property
    def _capacity(self) -> int:
        return min(self.workers + len(self._overdue), self._most_threads)

    def _work(self) -> None:
        if sys.platform == "linux":  # Where it applies to this thread alone: answering a control comes first.
            os.setpriority(
                os.PRIO_PROCESS, threading.get_native_id(), os.getpriority(os.PRIO_PROCESS, os.getpid()) + 5
            )
        while job := self._take():
            start = time.monotonic()
            job.stop.on_look = partial(self._note_if_overdue, job, start + OVERDUE)
            job.advance(until=start + SLICE)
            job.stop.on_look = None
            spent = time.monotonic() - start
            with self._changed:
                job.used += spent
                job.client.used += spent
                self._held.remove(job)
                self._overdue.discard(job)
                if job.done:
                    self._jobs.remove(job)
                self._changed.notify_all()
            if not job.stop.is_set():
                job.notify()

    def _note_if_overdue(self, job: Job, due: float) -> None:
        if time.monotonic() > due and job not in self._overdue:
            with self._changed:
                if job in self._held:
                    self._overdue.add(job)
                    self.wake()

    def _take(self) -> Job | None:
        with self._changed:
            while len(self._threads) <= self._capacity:
                stopped = [job for job in self._jobs if job not in self._held and job.stop.is_set()]
                holding = Counter(job.client for job in self._held)
                free = [job for job in self._jobs if job not in self._held and not job.waiting]
                free = [job for job in free if holding[job.client] < self.workers]
                now = time.monotonic()
                if ready := stopped or [job for job in free if job.wakes_at <= now or job.hurried]:
                    job = min(ready, key=lambda job: (job.client.used, job.used))
                    self._held.add(job)
                    if len(free) > 1:
                        self.wake()
                    return job
                if not free and not self._held:
                    break
                self._changed.wait(min((job.wakes_at - now for job in free), default=None))
            self._threads.remove(threading.current_thread())
            return None
