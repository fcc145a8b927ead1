"""Dask's overhead per task, on a scheduler and one worker process on loopback, and how far that scales.

    python -m benchmarks.cluster

The client and the scheduler each handle tasks one at a time. A study therefore keeps as many cores busy as
a task's duration divided by the larger of their CPU times per task.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psutil
from distributed import Client

import engine

REPEATS = 3
POINTS = 200
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster() -> Iterator[tuple[Client, psutil.Process]]:
    """A client, and the scheduler's process."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        file = str(Path(folder, "scheduler.json"))

        def start(program: str, *options: str) -> psutil.Process:
            command = [sys.executable, "-m", f"distributed.cli.{program}", "--scheduler-file", file]
            process = psutil.Popen([*command, *LOOPBACK, *options], cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", "0")
        start("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        deadline = time.monotonic() + 60
        while not Path(file).exists():
            if time.monotonic() > deadline:
                sys.exit("The scheduler did not start.")
            time.sleep(0.1)
        client = stack.enter_context(Client(scheduler_file=file, set_as_default=False))
        client.wait_for_workers(1, timeout=60)
        yield client, scheduler


class Counting(Executor):
    def __init__(self, inner: Executor) -> None:
        self.inner, self.tasks = inner, 0

    def submit(self, function: Any, /, *arguments: Any, **options: Any) -> Future:
        self.tasks += 1
        return self.inner.submit(function, *arguments, **options)


def measure(work: Callable[[], object], scheduler: psutil.Process) -> list[float]:
    """Medians of the wall time, this process's CPU time and the scheduler's."""

    def clocks() -> tuple[float, ...]:
        return time.perf_counter(), time.process_time(), sum(scheduler.cpu_times()[:2])

    work()
    samples = []
    for _ in range(REPEATS):
        before = clocks()
        work()
        samples.append([end - start for start, end in zip(before, clocks(), strict=True)])
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def report(name: str, tasks: float, local: list[float], remote: list[float], seconds: float | None) -> None:
    here, there, client, scheduler = (1e3 * value / tasks for value in (local[0], *remote))
    task = here if seconds is None else 1e3 * seconds
    print(
        f"{name}: {tasks:.0f} tasks of {here:.1f} ms here and {there:.1f} ms on the worker. "
        f"CPU per task: client {client:.1f} ms, scheduler {scheduler:.1f} ms. "
        f"Tasks of {task:.0f} ms keep about {task / max(client, scheduler):.0f} cores busy."
    )


def main() -> None:
    # Points so short that the client is never waiting, as on a cluster at its limit.
    points: dict[str, Any] = {
        "beads": 1,
        "rel_error": 0.5,
        "seed": range(POINTS),
        "threads": 1,
        "progress": False,
    }
    run: dict[str, Any] = {"beads": 64, "rel_error": 0.005, "seed": 1, "threads": 1}
    with cluster() as (client, scheduler):
        local = measure(lambda: engine.sweep(**points), scheduler)
        remote = measure(lambda: engine.sweep(**points, scheduler=client), scheduler)
        report("Points of a sweep", POINTS, local, remote, seconds=1)

        executor = Counting(client.get_executor(pure=False))
        local = measure(lambda: engine.rate(**run), scheduler)
        remote = measure(lambda: [None for _ in engine.stream(**run, executor=executor)], scheduler)
        report("Batches of one run", executor.tasks / (REPEATS + 1), local, remote, seconds=None)


if __name__ == "__main__":
    main()
