"""The calculations that one system's page has under way, by name."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from functools import partial

from explorer.live.host import Host
from explorer.live.pool import Client, Job, Pool, Work
from explorer.live.sharing import Follower

_Entry = tuple[Pool, Job | Follower]


def _drop(host: Host, pool: Pool, job: Job | Follower) -> None:
    if isinstance(job, Follower):
        host.shared.leave(job, pool)
    else:
        pool.cancel(job)


def _cancel_all(host: Host, jobs: dict[str, _Entry]) -> None:
    while jobs:
        _drop(host, *jobs.popitem()[1])


class Jobs:
    """Cancelling forgets a job, so nothing of it appears later. So does dropping this object."""

    def __init__(self, host: Host, notify: Callable[[], None]) -> None:
        self._host = host
        self._jobs: dict[str, _Entry] = {}
        # Quick jobs have a client that is never away, so that they are done even while the page loads.
        self._client, self._quick_client = Client(), Client()
        self._client.notify = self._quick_client.notify = notify
        weakref.finalize(self, _cancel_all, host, self._jobs)

    def __contains__(self, name: str) -> bool:
        return name in self._jobs

    @property
    def busy(self) -> bool:
        """Whether more is to come without anyone asking."""
        return any(job.done or not job.waiting for _, job in list(self._jobs.values()))

    def submit(self, name: str, work: Work, steps: float, quick: bool, shared: bool) -> None:
        self.cancel(name)
        pool = self._host.landscapes if quick else self._host.dynamics
        client = self._quick_client if quick else self._client
        if shared and isinstance(work, partial):
            self._jobs[name] = pool, self._host.shared.follow((work.func, *work.args), work, client, pool)
        else:
            self._jobs[name] = pool, (job := Job(client, work, steps))
            pool.submit(job)
        client.notify()

    def cancel(self, *names: str) -> None:
        for name in names:
            if name in self._jobs:
                _drop(self._host, *self._jobs.pop(name))

    def cancel_all(self) -> None:
        _cancel_all(self._host, self._jobs)

    def allow(self, name: str, steps: float) -> None:
        """Let a job yield ``steps`` more values, even if it was paused."""
        if name in self._jobs:
            pool, job = self._jobs[name]
            job.steps += steps
            job.paused = False
            pool.wake()

    def news(self) -> Iterator[tuple[str, Job | Follower, bool]]:
        """Each job with its name, and whether it has ended. One that has is given for the last time."""
        for name, entry in list(self._jobs.items()):
            if self._jobs.get(name) is entry:  # An earlier job's news may have replaced it.
                if done := entry[1].done:
                    self.cancel(name)
                yield name, entry[1], done

    def set_paused(self, paused: bool) -> None:
        """Quick jobs do not pause."""
        for _, job in self._jobs.values():
            job.paused = paused and job.client is self._client
        self._wake()

    def set_away(self, away: bool) -> None:
        if away != self._client.away:
            self._client.away = away
            self._wake()

    def set_hurried(self, hurried: bool) -> None:
        self._client.hurried = hurried
        self._wake()

    def _wake(self) -> None:
        self._host.dynamics.wake()
        self._client.notify()  # A shared job may have ended meanwhile, and will not call again.
