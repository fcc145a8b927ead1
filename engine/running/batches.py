"""Running a plan's batches, here or elsewhere, and handing them back in order."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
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


def _run(
    settings: Settings, method: SampledMethod, plan: Plan, index: int, check: Check
) -> tuple[Batch, int]:
    work = work_for(settings, index, check)
    return method.batch(plan, plan.size(index), work), work.evaluations


@lru_cache(maxsize=4)
def _method_in_worker(settings: Settings) -> SampledMethod:
    method = settings.build_method()
    assert isinstance(method, SampledMethod)
    return method


def run_batch(settings: Settings, plan: Plan, index: int) -> tuple[Batch, int]:
    """One batch and its force evaluations, in a process that knows nothing else of the run."""
    return _run(settings, _method_in_worker(settings), plan, index, never_stop)


def batches(
    settings: Settings, method: SampledMethod, plan: Plan, first: int, check: Check, executor: Executor | None
) -> Generator[tuple[Batch, int], None, None]:
    """Batches ``first``, ``first + 1``, ... with their force evaluations. Closing it abandons those under way.

    Because they come in order, where a run stops does not depend on which thread was quicker.
    """
    threads = thread_count(settings)
    if executor is None and threads == 1:
        for index in itertools.count(first):
            yield _run(settings, method, plan, index, check)
    closed = False

    def check_open() -> None:
        if closed:
            raise Interrupted
        check()

    pool = executor or ThreadPoolExecutor(threads, thread_name_prefix="flatbarrier")
    under_way: deque[Future[tuple[Batch, int]]] = deque()
    try:
        for index in itertools.count(first):
            if executor:
                under_way.append(pool.submit(run_batch, settings, plan, index))
            else:
                under_way.append(pool.submit(_run, settings, method, plan, index, check_open))
            if len(under_way) == 2 * threads:
                while not wait([under_way[0]], timeout=0.02).done:
                    check()
                yield under_way.popleft().result()
    finally:
        closed = True
        for future in under_way:
            future.cancel()
        if not executor:
            pool.shutdown()
