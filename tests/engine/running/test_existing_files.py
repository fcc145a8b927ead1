"""No call that is refused, raises, fails or is stopped before any data may touch a file that exists."""

import dataclasses
import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import engine
from engine.core.errors import NoEstimate
from engine.running import loop, points, single
from engine.storage import files, saving
from engine.storage.autosave import Autosave
from tests.engine.support import assert_same_run, assert_same_sweep
from tests.engine.systems.test_own_system import Valley

RUN = {"beads": 2, "temperature": 0.7, "seed": 5, "threads": 1}
SWEEP = {"beads": [2, 3], "rel_error": 0.2, "seed": 5, "threads": 1}
TOO_STIFF = {"beads": 1024, "spring": 1e5, "temperature": 5, "method": "tst"}


def contents(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def stopped():
    stop = threading.Event()
    stop.set()
    return stop


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    engine.rate(**RUN, rel_error=0.1, out=folder / "run.nc")
    engine.sweep(**SWEEP, out=folder / "sweep.nc", csv=folder / "sweep.csv")
    return contents(folder)


@pytest.fixture
def before(originals, tmp_path, monkeypatch):
    """Works in a folder that holds run.nc, sweep.nc and sweep.csv, and gives its contents."""
    monkeypatch.chdir(tmp_path)
    for name, (content, _) in originals.items():
        (tmp_path / name).write_bytes(content)
    return contents(tmp_path)


@pytest.fixture
def breaking(monkeypatch):
    """Makes every run raise ``error`` after two batches, by when it has saved a checkpoint."""
    batches = loop.Batches.following

    def arrange(error):
        def two(*arguments):
            source = batches(*arguments)
            yield from (next(source), next(source))
            raise error

        monkeypatch.setattr(loop.Batches, "following", two)
        monkeypatch.setattr(Autosave, "due", True)

    return arrange


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run.nc", "sweep.nc", "new.nc"])
def test_a_refused_run(name, before, tmp_path):
    with pytest.raises(engine.InputError):
        engine.rate(**TOO_STIFF, out=name, overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_runs_and_sweeps_that_end_before_any_data(before, tmp_path, caplog):
    engine.rate(beads=3, out="run.nc", overwrite=True, stop=stopped())
    assert "run.nc is left as it was" in caplog.text
    assert engine.rate(beads=3, max_evaluations=1, out="run.nc", overwrite=True).rate is None
    engine.rate(**RUN, rel_error=0.01, out="run.nc", stop=stopped())
    engine.resume("run.nc", rel_error=0.01, stop=stopped())
    engine.resume("run.nc", rel_error=0.01, out="run.nc", overwrite=True, stop=stopped())
    both = {"out": "sweep.nc", "csv": "sweep.csv"}
    engine.sweep(beads=[5, 6], **both, overwrite=True, stop=stopped())
    assert (engine.sweep(**TOO_STIFF | {"mass": [1, 2]}, **both, overwrite=True).status == "failed").all()
    engine.sweep(**SWEEP | {"beads": [2, 3, 4]}, out="sweep.nc", stop=stopped())
    engine.sweep(**SWEEP, csv="sweep.csv", stop=stopped())
    assert contents(tmp_path) == before


def test_a_bound_is_kept_beside_the_file_and_not_in_its_place(before, tmp_path):
    cold = {"temperature": 0.1, "method": "direct", "max_evaluations": 1e6, "seed": 1}
    assert engine.rate(**cold, out="run.nc", overwrite=True).status == "bound"
    assert engine.load("run.nc.checkpoint").upper_bound > 0
    (tmp_path / "run.nc.checkpoint").unlink()
    assert contents(tmp_path) == before


def test_a_finished_study_is_not_written_again(before, tmp_path):
    assert engine.resume("run.nc").status == "converged"
    engine.sweep(**SWEEP, out="sweep.nc")
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_failure_after_checkpoints(before, breaking, tmp_path):
    breaking(NoEstimate("It blew up."))
    assert engine.rate(beads=3, rel_error=1e-4, out="run.nc", overwrite=True).status == "failed"
    failed = engine.resume("run.nc", rel_error=1e-4)
    assert failed.status == "failed"
    with pytest.raises(engine.InputError, match="before it failed"):
        failed.save("run.nc")
    assert engine.sweep(beads=[3], rel_error=1e-4, out="sweep.nc", overwrite=True).status == "failed"
    assert contents(tmp_path) == before


@pytest.mark.parametrize("call", [{"beads": 3, "overwrite": True}, RUN], ids=["replacing", "going on"])
@pytest.mark.slow
def test_after_a_crash_the_file_is_whole_and_the_same_call_goes_on(
    call, before, breaking, monkeypatch, tmp_path
):
    (tmp_path / "run.nc.checkpoint").write_text("mine")
    breaking(MemoryError())
    with pytest.raises(MemoryError):
        engine.rate(**call, rel_error=0.005, out="run.nc")
    assert contents(tmp_path)["run.nc"] == before["run.nc"]
    left = engine.load("run.nc.checkpoint-2")
    monkeypatch.undo()
    starts = []
    monkeypatch.setattr(
        single, "stream", lambda *a, **k: starts.append(k["resume"]) or engine.stream(*a, **k)
    )
    result = engine.rate(**call, rel_error=0.005, out=tmp_path / "run.nc")
    assert starts[0].force_evaluations == left.force_evaluations
    assert_same_run(engine.load(tmp_path / "run.nc"), engine.rate(left.settings))
    assert result.seed == left.seed
    assert set(contents(tmp_path)) == {*before, "run.nc.checkpoint"}
    assert (tmp_path / "run.nc.checkpoint").read_text() == "mine"


@pytest.mark.slow
def test_resume_finds_the_work_of_a_crashed_resume_whatever_its_goal(before, breaking, monkeypatch, tmp_path):
    breaking(MemoryError())
    with pytest.raises(MemoryError):
        engine.resume("run.nc", rel_error=1e-4)
    reached = engine.load("run.nc.checkpoint").force_evaluations
    assert engine.load("run.nc").force_evaluations < reached
    assert engine.resume("run.nc").force_evaluations == engine.load("run.nc").force_evaluations == reached
    assert set(contents(tmp_path)) == set(before)


@pytest.mark.slow
def test_an_overwriting_sweep_that_crashes_keeps_both_studies(before, monkeypatch, tmp_path):
    study = {"beads": [4, 5], "method": "tst", "out": "sweep.nc", "overwrite": True}
    states = engine.stream_sweep(**study)
    first = next(state for state in states if state.done)
    states.close()
    assert contents(tmp_path)["sweep.nc"] == before["sweep.nc"]
    after = engine.sweep(**study)
    assert after.seconds[0] == first.dataset.seconds[0]  # That point was not run again.
    assert_same_sweep(engine.load("sweep.nc"), after)
    assert set(contents(tmp_path)) == set(before)


def test_a_table_is_not_replaced_by_part_of_itself_nor_if_it_appears_meanwhile(before, tmp_path):
    stop = threading.Event()
    for state in engine.stream_sweep(**SWEEP, csv="sweep.csv", stop=stop):
        if state.done:
            stop.set()
    assert (state.done, state.saved_to, contents(tmp_path)) == (1, (), before)
    states = engine.stream_sweep(**SWEEP, csv="new.csv")
    (tmp_path / "new.csv").write_text("mine")
    with pytest.raises(OSError, match="not written") as caught:
        list(states)
    assert (caught.value.result.status == "converged").all()
    assert (tmp_path / "new.csv").read_text() == "mine"


@pytest.fixture
def in_use(monkeypatch):
    """How many more times each name refuses to be replaced, as on Windows while a viewer has the file open."""
    refusals, replace = {}, os.replace

    def reluctant(draft, target):
        if refusals.get(name := os.path.basename(target), 0) > 0:
            refusals[name] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", reluctant)
    return refusals


@pytest.mark.slow
def test_a_file_that_is_in_use_for_a_moment(in_use, tmp_path):
    in_use.update({"sweep.nc": 3, "sweep.csv": 3})
    dataset = engine.sweep(**SWEEP, out=tmp_path / "sweep.nc", csv=tmp_path / "sweep.csv")
    assert_same_sweep(engine.load(tmp_path / "sweep.nc"), dataset)
    assert set(contents(tmp_path)) == {"sweep.nc", "sweep.csv"}


@pytest.mark.slow
def test_a_file_that_stays_in_use_costs_no_result(in_use, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "RETRY_SECONDS", 0)
    in_use["sweep.nc"] = 1000
    with pytest.raises(OSError, match=r"Close any program.*kept in .*sweep\.nc\.checkpoint") as caught:
        engine.sweep(**SWEEP, out=tmp_path / "sweep.nc")
    assert (caught.value.result.status == "converged").all()
    in_use.clear()
    monkeypatch.setattr(points, "stream", None)
    engine.sweep(**SWEEP, out=tmp_path / "sweep.nc")
    assert_same_sweep(engine.load(tmp_path / "sweep.nc"), caught.value.result)
    assert set(contents(tmp_path)) == {"sweep.nc"}


@pytest.mark.slow
def test_of_two_studies_saved_at_once_one_is_refused(before, tmp_path, monkeypatch):
    first = engine.load("run.nc")
    second = dataclasses.replace(first, settings=first.settings.replace(seed=6))
    both_have_looked, write = threading.Barrier(2), saving.write

    def late(*arguments):
        with pytest.raises(threading.BrokenBarrierError):
            both_have_looked.wait(0.3)
        write(*arguments)

    monkeypatch.setattr(saving, "write", late)
    with ThreadPoolExecutor(2) as pool:
        errors = [task.exception() for task in [pool.submit(run.save, "new.nc") for run in (first, second)]]
    assert {type(error) for error in errors} == {type(None), engine.InputError}
    assert set(contents(tmp_path)) == {*before, "new.nc"}


def test_a_system_of_ones_own_is_refused_before_any_work(before, tmp_path, monkeypatch):
    result = engine.Result(engine.Settings(system=Valley(), method="direct", seed=1))
    monkeypatch.setattr(single, "stream", None)
    for call, message in [
        (lambda: engine.rate(Valley(), method="direct", out="run.nc", overwrite=True), "cannot be saved"),
        (lambda: engine.rate(Valley(), method="direct", scheduler="unused"), "cannot be sent"),
        (lambda: engine.resume(result, out="new.nc"), "cannot be saved"),
        (lambda: result.save("run.nc", overwrite=True), "cannot be saved"),
        (lambda: saving.to_bytes(result), "cannot be saved"),
        (lambda: engine.sweep(Valley(), seed=[1, 2], out="new.nc"), "system of your own"),
    ]:
        with pytest.raises(engine.InputError, match=message):
            call()
    assert contents(tmp_path) == before


def test_a_run_that_cannot_go_on_as_recorded(before, tmp_path):
    run = engine.load("run.nc")
    dataclasses.replace(run, state_b=run.state_b + 0.1, version="0.0.9").save("other.nc")
    before = contents(tmp_path)
    with pytest.raises(engine.InputError, match="cannot go on"):
        engine.resume("other.nc", rel_error=0.01)
    assert contents(tmp_path) == before
