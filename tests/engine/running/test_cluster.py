"""Against a real Dask scheduler and worker processes, all on loopback. The scheduler lacks flatbarrier."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client

import engine
from engine.running import cluster, points, single
from tests.engine.support import assert_same_run, assert_same_sweep, closed_port, running, wait_until

pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ROOT = Path(engine.__file__).parent.parent
RUN = {"beads": 8, "rel_error": 0.004, "seed": 7}
SWEEP = {"beads": range(2, 6), "method": ["tst+ffdc", "tst+vddc"], "rel_error": 0.02, "seed": 7}


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.workers = folder, stack, {}
        (folder / "bare").mkdir()
        (folder / "bare" / "engine.py").write_text("raise ModuleNotFoundError('No engine', name='engine')")
        file = folder / "scheduler.json"
        self.scheduler = self.start("dask_scheduler", "--port", 0, "--scheduler-file", file, bare=True)
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))

    def start(self, program, *options, bare=False):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *options]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        variables = os.environ | {"PYTHONPATH": str(self.folder / "bare" if bare else ROOT)}
        return self.stack.enter_context(running(command, cwd=self.folder, env=variables, **quiet))

    def add_worker(self, bare=False):
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", self.folder]
        process = self.start("dask_worker", self.address, *options, bare=bare)
        self.workers[process.pid] = process
        return process

    def fill(self, count):
        for _ in range(count - len(self.client.nthreads())):
            self.add_worker()
        self.client.wait_for_workers(count, timeout=120)

    @contextlib.contextmanager
    def losing_a_worker(self):
        """Gives a function that freezes one worker, which is then killed as soon as it holds a task."""
        address, pid = next(iter(self.client.run(os.getpid).items()))
        victim, frozen = self.workers[pid], threading.Event()

        def freeze():
            if not frozen.is_set():
                victim.send_signal(signal.SIGSTOP)
                frozen.set()

        def kill():
            try:
                wait_until(lambda: frozen.is_set() and self.client.processing()[address], 60)
            finally:
                victim.kill()

        with ThreadPoolExecutor(1) as pool:
            killing = pool.submit(kill)
            yield freeze
            killing.result()
        wait_until(lambda: len(self.client.nthreads()) == 1)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("dask"), stack)


def follow(scheduler, out=None):
    settings = engine.Settings.from_dict(RUN)
    return single.follow(settings, out=out, overwrite=False, scheduler=scheduler, stop=threading.Event())


def test_a_run_loses_nothing_with_a_killed_worker(dask, monkeypatch):
    local = engine.rate(**RUN)
    dask.fill(2)
    monkeypatch.setattr("engine.running.batches._run", None)  # No batch can run in this process.
    with dask.losing_a_worker() as freeze:
        for result in follow(dask.address):
            if result.rate:
                freeze()
    assert_same_run(result, local)


def test_a_surface_goes_to_the_workers(dask, monkeypatch):
    run = {"surface": lambda x, y: (x * x - 1) ** 2 + 2 * (y - x / 2) ** 2, "temperature": 0.2, "angle": 40}
    settings = engine.Settings.from_dict(run | {"rel_error": 0.02, "seed": 7})
    local = engine.rate(settings)
    dask.fill(1)
    monkeypatch.setattr("engine.running.batches._run", None)
    assert_same_run(engine.rate(settings, scheduler=dask.address), local)


def test_a_sweep_loses_nothing_with_a_killed_worker(dask, monkeypatch, tmp_path):
    local = engine.sweep(**SWEEP)
    dask.fill(2)
    monkeypatch.setattr("engine.running.batches._run", None)
    with dask.losing_a_worker() as freeze:
        for state in engine.stream_sweep(**SWEEP, scheduler=dask.client, out=tmp_path / "sweep.nc"):
            if state.done:
                freeze()
    assert (state.dataset.status == "converged").all()
    assert_same_sweep(engine.load(tmp_path / "sweep.nc"), local)
    assert dask.client.status == "running"


def test_stopping_a_sweep_frees_the_workers(dask):
    dask.fill(1)
    stop, endless = threading.Event(), {"beads": [8, 9], "rel_error": 1e-5, "max_seconds": 1e4}

    def busy():
        return any(dask.client.run(lambda dask_worker: dask_worker.state.executing_count).values())

    for state in engine.stream_sweep(**endless, scheduler=dask.address, stop=stop):
        assert state.done == 0
        if busy():
            stop.set()
    wait_until(lambda: not busy(), 30)
    dataset = engine.sweep(beads=[1, 8], dt=0.135, scheduler=dask.client)
    assert list(dataset.status.values) == ["converged", "failed"]


def test_a_point_keeps_its_progress_when_the_client_or_its_worker_is_lost(dask, monkeypatch, tmp_path):
    study, path = {"beads": [7, 8], "rel_error": 0.004, "seed": 7}, tmp_path / "sweep.nc"
    local = engine.sweep(**study)
    dask.fill(1)
    monkeypatch.setattr(points, "SLICE_SECONDS", 0)
    reached = {}
    states = engine.stream_sweep(**study, scheduler=dask.client, out=path)
    for state in states:
        if state.snapshot:
            reached[state.point["beads"]] = state.snapshot.force_evaluations
        if len(reached) == 2:
            states.close()
    saved = [engine.load(name) for name in tmp_path.glob("sweep.nc.checkpoint*")]
    assert {run.settings.chain.beads: run.force_evaluations for run in saved} == reached

    # What Dask repeats after losing a worker is a task, and each task starts from the last checkpoint.
    starts, as_task = [], cluster.as_task
    monkeypatch.setattr(cluster, "as_task", lambda *call: starts.extend(call[2:3]) or as_task(*call))
    assert_same_sweep(engine.sweep(**study, scheduler=dask.client, out=path), local)
    assert len(starts) > 2
    assert all(start.force_evaluations >= reached[start.settings.chain.beads] for start in starts)
    assert list(tmp_path.iterdir()) == [path]


def test_workers_with_another_version_are_refused_at_the_start_and_later(dask, monkeypatch):
    dask.fill(1)
    run = follow(dask.client)
    sweep = engine.stream_sweep(**SWEEP, scheduler=dask.client)
    next(run), next(sweep)
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    for late in (run, sweep, follow(dask.client)):
        with pytest.raises(
            engine.InputError, match=f"tcp:.*has version {engine.__version__}. Install the same"
        ):
            list(late)


def test_no_worker_then_one_without_the_package_and_then_a_lost_scheduler(tmp_path, monkeypatch, caplog):
    with contextlib.ExitStack() as stack:
        dask = Cluster(tmp_path, stack)
        with monkeypatch.context() as patch, pytest.raises(engine.InputError, match="no worker"):
            patch.setattr(cluster, "WORKER_SECONDS", 0.1)
            engine.rate(scheduler=dask.address)
        assert "no worker yet. Waiting" in caplog.text

        bare = dask.add_worker(bare=True)
        with pytest.raises(engine.InputError, match=r"tcp:.*not installed there"):
            engine.sweep(**SWEEP, scheduler=dask.client)
        bare.kill()
        monkeypatch.setattr(cluster, "WATCH_SECONDS", 0.05)
        with cluster._watching(dask.client):
            wait_until(lambda: "no worker left" in caplog.text)

        dask.fill(1)
        dask.client.close()
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
        sweep = engine.stream_sweep(**SWEEP, scheduler=dask.address, out=tmp_path / "sweep.nc")
        next(sweep)
        with pytest.raises(ConnectionError, match="run the same again"):
            for snapshot in follow(dask.address, tmp_path / "run.nc"):
                if snapshot.rate and dask.scheduler.poll() is None:
                    next(state for state in sweep if state.done)
                    dask.scheduler.kill()
                    dask.scheduler.wait()
        with pytest.raises(ConnectionError, match="run the same again"):
            list(sweep)
    assert engine.load(tmp_path / "run.nc").rate == snapshot.rate
    assert (engine.load(tmp_path / "sweep.nc").status == "converged").any()


def test_an_unreachable_scheduler_gives_a_clear_error_and_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with closed_port() as port:
        for compute in (engine.rate, engine.sweep):
            with pytest.raises(engine.InputError, match=f"No Dask scheduler answers at .*{port}"):
                compute(scheduler=f"tcp://127.0.0.1:{port}", out=tmp_path / "study.nc")
    assert not list(tmp_path.iterdir())


def test_what_is_no_scheduler_and_a_missing_extra(monkeypatch):
    for wrong in ("", 8786):
        with pytest.raises(engine.InputError, match="must be an address"):
            engine.rate(scheduler=wrong)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(engine.InputError, match=r"\[cluster\]"):
        engine.rate(scheduler="")
