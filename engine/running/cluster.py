"""Running on Dask distributed: the connection, and the points of a sweep as tasks.

Every task is a pure function of its seed, so one that Dask repeats after losing a worker counts once.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from engine.core.errors import InputError
from engine.core.version import __version__
from engine.running.loop import stream
from engine.storage.sweep_format import Row, failed_row, result_row
from engine.study.grid import Point, plain
from engine.study.settings import Settings

CONNECT_SECONDS = 3
WORKER_SECONDS = 30


@contextmanager
def connect(scheduler: Any, stop: threading.Event) -> Iterator[Any]:
    """A Dask client with working workers, from an address or the caller's own client, which stays open."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In flatbarrier\'s source folder, run: pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        elif isinstance(scheduler, str) and scheduler.rpartition(":")[2].isdecimal() and ":" in scheduler:
            try:
                client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {scheduler[:200]} ({str(error)[:200]}). Check the address "
                    "and that the scheduler runs, or leave it out to compute on this machine."
                ) from None
            stack.callback(client.close)
        else:
            raise InputError(
                "scheduler must be an address such as tcp://127.0.0.1:8786, or a Dask client; "
                f"got {scheduler!r:.80}."
            )
        _check_workers(client, stop)
        yield client


def worker_threads(client: Any) -> int:
    return max(1, sum(client.nthreads().values()))


def check_connection(client: Any) -> None:
    if client.status != "running":
        raise connection_lost()


def connection_lost() -> ConnectionError:
    return ConnectionError(
        "The Dask scheduler went away or cancelled the work. Whatever had arrived is in the output file, "
        "if there is one: run the same again to go on."
    )


def run_points(
    client: Any, points: Mapping[int, Point], stop: threading.Event
) -> Generator[tuple[int, Row] | None, None, None]:
    """Yield each point's index and row as it ends, and None now and then while waiting."""
    waiting = deque(points)
    window = max(256, 4 * worker_threads(client))
    tasks: dict[int, Any] = {}
    try:
        while (waiting or tasks) and not stop.is_set():
            check_connection(client)
            while waiting and len(tasks) < window:
                index = waiting.popleft()
                values = {name: plain(value) for name, value in points[index].items()}
                tasks[index] = client.submit(compute_point, _Opaque(values), pure=False, priority=-index)
            for index in [index for index, task in tasks.items() if task.done()]:
                task = tasks.pop(index)
                try:
                    row = task.result()
                except Exception as error:
                    if task.status != "error":
                        raise connection_lost() from error
                    row = failed_row(error)  # Such as a point that has killed worker after worker.
                yield index, row
            yield None
            time.sleep(0.02)
    finally:
        if tasks and client.status == "running":
            client.cancel(list(tasks.values()))


class _Opaque:
    """Keeps Dask from searching a long table, number by number, for references to other tasks."""

    def __init__(self, values: Point) -> None:
        self.values = values


def compute_point(point: _Opaque) -> Row | None:
    """The task. It gives up once nobody wants its result, which Dask itself cannot make it do."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    try:
        settings = Settings.from_dict(point.values | {"threads": point.values["threads"] or 1})
        with closing(stream(settings)) as snapshots:
            for snapshot in snapshots:
                if snapshot.status != "running":
                    return result_row(snapshot)
                if task is not None and task.state == "cancelled":
                    break
    except Exception as error:
        return failed_row(error)
    return None


def _version() -> str:
    return __version__


def _check_workers(client: Any, stop: threading.Event) -> None:
    if client.status != "running":
        raise InputError("This Dask client is closed. Connect a new one, or give the scheduler's address.")
    deadline = time.monotonic() + WORKER_SECONDS
    while not client.nthreads() and not stop.is_set():
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler has had no worker for {WORKER_SECONDS} s. Start some; on a queue, "
                "wait for the first with client.wait_for_workers(1)."
            )
        time.sleep(0.1)
    for worker, found in client.run(_version, on_error="return").items():
        if isinstance(found, ImportError) or (isinstance(found, str) and found != __version__):
            raise InputError(
                f"The worker at {worker} does not have flatbarrier {__version__} ({found}). "
                "Install the same version on the scheduler and on every worker."
            )
