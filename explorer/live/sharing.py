"""One calculation for all the tabs that ask for it: the same settings and seed give the same numbers."""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable
from typing import Any

from explorer.live.pool import Client, Job, Pool, Work

KEPT = 128
"""How many finished calculations are kept for tabs that come later."""


class SharedJob(Job):
    """Goes on while any of its followers wants it to. Its time counts against the tab that began it."""

    def __init__(self, client: Client, work: Work) -> None:
        super().__init__(client, work)
        self.followers: tuple[Follower, ...] = ()

    @property
    def waiting(self) -> bool:
        return all(follower.waiting for follower in self.followers)

    @property
    def hurried(self) -> bool:
        return any(follower.client.hurried for follower in self.followers)

    def notify(self) -> None:
        for follower in self.followers:
            if not follower.waiting:
                follower.client.notify()


class Follower:
    """One tab's view of a `SharedJob`, which reads like a `Job`. Pausing holds this view, not the others'."""

    def __init__(self, key: Hashable, job: SharedJob, client: Client) -> None:
        self.key, self.job, self.client = key, job, client
        self.paused = False
        self.steps = math.inf
        self._latest: Any = None

    @property
    def waiting(self) -> bool:
        return self.paused or self.client.away

    @property
    def done(self) -> bool:
        return self.job.done and not self.waiting

    @property
    def error(self) -> Exception | None:
        return self.job.error

    @property
    def latest(self) -> Any:
        if not self.waiting:
            self._latest = self.job.latest
        return self._latest


class SharedJobs:
    def __init__(self) -> None:
        self._jobs: dict[Hashable, SharedJob] = {}  # An OrderedDict would hash every key to list them.
        self._lock = threading.RLock()  # Collecting garbage can drop a tab at any moment.

    def follow(self, key: Hashable, work: Work, client: Client, pool: Pool) -> Follower:
        """Join the job that has this key, or else begin it."""
        with self._lock:
            known = self._jobs.pop(key, None)
            job = known if known and not known.error else SharedJob(client, work)
            self._jobs[key] = job
            job.followers += (follower := Follower(key, job, client),)
            for old in [old for old, other in list(self._jobs.items()) if other.done][:-KEPT]:
                self._jobs.pop(old, None)
        if job is known:
            pool.wake()
        else:
            pool.submit(job)
        return follower

    def leave(self, follower: Follower, pool: Pool) -> None:
        """The last to leave an unfinished job stops it."""
        job = follower.job
        with self._lock:
            job.followers = tuple(other for other in job.followers if other is not follower)
            if job.followers or job.done:
                return
            if self._jobs.get(follower.key) is job:
                del self._jobs[follower.key]
        pool.cancel(job)
