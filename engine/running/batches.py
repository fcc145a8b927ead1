"""Running a plan's batches, here or elsewhere, and handing them back in order."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from functools import lru_cache

import numpy as np

from engine.core.errors import Interrupted
from engine.core.stopping import Check, never_stop
from engine.methods.base import Batch, Plan, SampledMethod
from engine.running.forecasting import thread_count
from engine.study.settings import Settings
from engine.systems import Work

PILOT = -1


def work_for(settings: Settings, batch: int, check: Check) -> Work:
    """Random numbers that depend on the seed and the batch's number alone."""
    return Work(
        np.random.default_rng(np.random.SeedSequence(settings.seed, spawn_key=(batch - PILOT,))), check
    )


def _run(method: SampledMethod, plan: Plan, index: int, work: Work) -> tuple[Batch, int]:
    return method.batch(plan, plan.size(index), work), work.evaluations


@lru_cache(maxsize=4)
def _method_in_worker(settings: Settings) -> SampledMethod:
    method = settings.build_method()
    assert isinstance(method, SampledMethod)
    return method


def run_batch(settings: Settings, plan: Plan, index: int) -> tuple[Batch, int]:
    """One batch and its force evaluations, in a process that knows nothing else of the run."""
    return _run(_method_in_worker(settings), plan, index, work_for(settings, index, never_stop))


class Batches:
    """A run's source of batches, on threads of its own or on ``executor``."""

    def __init__(
        self, settings: Settings, method: SampledMethod, check: Check, executor: Executor | None
    ) -> None:
        self._settings, self._method, self._check, self._executor = settings, method, check, executor
        self._begun: dict[int, Work] = {}

    @property
    def dropped(self) -> int:
        """Force evaluations of the batches that were not handed back. Another process reports only whole ones."""
        return sum(work.evaluations for work in self._begun.values())

    def following(self, plan: Plan, first: int) -> Generator[tuple[Batch, int], None, None]:
        """Batches ``first``, ``first + 1``, ... with their force evaluations. Closing it abandons those under way.

        Because they come in order, where a run stops does not depend on which thread was quicker.
        """
        self._begun.clear()
        alone = self._executor is None and thread_count(self._settings) == 1
        with closing(self._in_turn(plan, first) if alone else self._side_by_side(plan, first)) as source:
            for index, finished in enumerate(source, first):
                del self._begun[index]
                yield finished

    def _begin(self, index: int, check: Check) -> Work:
        return self._begun.setdefault(index, work_for(self._settings, index, check))

    def _in_turn(self, plan: Plan, first: int) -> Generator[tuple[Batch, int], None, None]:
        for index in itertools.count(first):
            yield _run(self._method, plan, index, self._begin(index, self._check))

    def _side_by_side(self, plan: Plan, first: int) -> Generator[tuple[Batch, int], None, None]:
        closed, threads = False, thread_count(self._settings)

        def check_open() -> None:
            if closed:
                raise Interrupted
            self._check()

        pool = self._executor or ThreadPoolExecutor(threads, thread_name_prefix="flatbarrier")
        under_way: deque[tuple[Future[tuple[Batch, int]], Work]] = deque()
        try:
            for index in itertools.count(first):
                work = self._begin(index, check_open)
                if self._executor:
                    under_way.append((pool.submit(run_batch, self._settings, plan, index), work))
                else:
                    under_way.append((pool.submit(_run, self._method, plan, index, work), work))
                if len(under_way) == 2 * threads:
                    while not wait([under_way[0][0]], timeout=0.02).done:
                        self._check()
                    yield under_way.popleft()[0].result()
        finally:
            closed = True
            for future, work in under_way:
                if not future.cancel() and future.done() and future.exception() is None:
                    work.evaluations = future.result()[1]
            if not self._executor:
                pool.shutdown()
