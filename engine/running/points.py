"""Running a sweep's points: one after the other here, or each in slices on a Dask cluster."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Generator, Mapping
from contextlib import closing
from typing import Any

from engine.core.errors import InputError
from engine.running import cluster
from engine.running.loop import stream
from engine.running.result import Result
from engine.storage.sweep_format import Row, failed_row, result_row
from engine.study.grid import Point, plain
from engine.study.settings import Settings

SLICE_SECONDS = 10.0
"""A worker hands back a point's checkpoint after this long, which is all that losing the worker can cost."""

Event = tuple[int, Result | Row]
"""A point's index, with a snapshot of it or its final row."""


def run_here(
    points: Mapping[int, Point], unfinished: Mapping[int, Result], stop: threading.Event
) -> Generator[Event, None, None]:
    for index, point in points.items():
        try:
            with closing(_snapshots(point, unfinished.get(index), stop)) as snapshots:
                for snapshot in snapshots:
                    yield index, snapshot
            if snapshot.status == "stopped":
                return
        except Exception as error:  # Whatever is wrong with one point, the others go on.
            yield index, failed_row(error)
        if stop.is_set():
            return


def _snapshots(point: Point, earlier: Result | None, stop: threading.Event) -> Generator[Result, None, None]:
    settings = Settings.from_dict(point)
    try:
        yield from stream(settings, stop=stop, resume=earlier)
    except InputError:
        if earlier is None:
            raise
        yield from stream(settings, stop=stop, resume=None)  # A checkpoint that is refused costs only time.


def run_on_cluster(
    client: Any, points: Mapping[int, Point], unfinished: Mapping[int, Result], stop: threading.Event
) -> Generator[Event | None, None, None]:
    """Also yields None now and then while waiting."""
    waiting = deque(points)
    window = max(256, 4 * cluster.worker_threads(client))
    tasks: dict[int, Any] = {}

    def submit(index: int, earlier: Result | None) -> None:
        values = {name: plain(value) for name, value in points[index].items()}
        task = cluster.as_task(compute_slice, values, earlier, SLICE_SECONDS)
        tasks[index] = client.submit(*task, pure=False, priority=-index)

    try:
        while (waiting or tasks) and not stop.is_set():
            cluster.check_connection(client)
            while waiting and len(tasks) < window:
                index = waiting.popleft()
                submit(index, unfinished.get(index))
            for index in [index for index, task in tasks.items() if task.done()]:
                outcome = _outcome(tasks.pop(index))
                if isinstance(outcome, Result):
                    submit(index, outcome)
                yield index, outcome
            yield None
            time.sleep(0.02)
    finally:
        if tasks and client.status == "running":
            client.cancel(list(tasks.values()))


def _outcome(task: Any) -> Result | Row:
    try:
        return task.result()
    except Exception as error:
        if task.status != "error":
            raise cluster.connection_lost() from error
        if cluster.is_unfit_worker(error):
            raise
        return failed_row(error)  # Such as a point that has killed worker after worker.


def compute_slice(point: Point, earlier: Result | None, seconds: float) -> Result | Row | None:
    """The task: a point's row, or the snapshot to go on from once ``seconds`` have passed.

    It gives up once nobody wants its result, which Dask itself cannot make it do.
    """
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    start, deadline = time.monotonic(), None
    inherited = earlier.force_evaluations if earlier else 0
    try:
        point = point | {"threads": point["threads"] or 1}
        with closing(_snapshots(point, earlier, threading.Event())) as snapshots:
            for snapshot in snapshots:
                if snapshot.status != "running":
                    return result_row(snapshot)
                if task is not None and task.state == "cancelled":
                    break
                if snapshot.checkpoint and snapshot.force_evaluations > inherited:
                    # Each slice sets the method up again, which must stay a small part of it.
                    deadline = deadline or start + seconds * max(1, 2 * (time.monotonic() - start))
                    if time.monotonic() >= deadline:
                        return snapshot
    except Exception as error:
        return failed_row(error)
    return None
