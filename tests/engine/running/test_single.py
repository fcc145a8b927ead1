import dataclasses
import os
import signal
import threading

import numpy as np
import pytest

import engine
from engine.running import single
from tests.engine.support import assert_identical, assert_same_run, full_disk

STUDY = {"beads": 4, "temperature": 0.7, "seed": 5}


def follow(path, **settings):
    wanted = engine.Settings.from_dict(STUDY | settings)
    return single.follow(wanted, out=path, overwrite=False, scheduler=None, stop=threading.Event())


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(single, "CHECKPOINT_SECONDS", 0)


@pytest.mark.parametrize("method", ["tst+ffdc", "htst+vddc", "ffs", "direct"])
@pytest.mark.slow
def test_going_on_from_a_file_equals_one_longer_run(method, tmp_path):
    path = tmp_path / "run.nc"
    rough = engine.rate(**STUDY, method=method, rel_error=0.1, out=path)
    fine = engine.resume(path, rel_error=0.02, threads=1)
    assert rough.force_evaluations < fine.force_evaluations
    assert_same_run(fine, engine.rate(**STUDY, method=method, rel_error=0.02, threads=2))
    assert_identical(fine, engine.load(path))


@pytest.mark.slow
def test_a_checkpoint_goes_on_bit_for_bit_with_its_drawn_seed(tmp_path, eager):
    path, copy = tmp_path / "run.nc", tmp_path / "copy.nc"
    snapshots = follow(path, seed=None, rel_error=0.002)
    for snapshot in snapshots:
        if len(snapshot.history.rate) and path.exists():
            copy.write_bytes(path.read_bytes())  # What a kill at this moment would leave.
            break
    snapshots.close()
    assert engine.load(copy).status == "running"
    resumed = engine.rate(**STUDY | {"seed": None}, rel_error=0.002, out=copy)
    assert_same_run(resumed, engine.rate(**STUDY | {"seed": snapshot.seed}, rel_error=0.002))


def test_saved_work_is_not_repeated(tmp_path, monkeypatch):
    first = engine.rate(**STUDY, out=tmp_path / "run.nc")
    monkeypatch.setattr("engine.running.batches.work_for", None)
    assert_same_run(first, engine.rate(**STUDY, out=tmp_path / "run.nc"))


def test_ctrl_c_returns_and_saves_what_was_computed(tmp_path, monkeypatch):
    def interrupted(*arguments, **options):
        sent = False
        for snapshot in engine.stream(*arguments, **options):
            if snapshot.rate and not sent:
                sent = True
                signal.raise_signal(signal.SIGINT)
            yield snapshot

    monkeypatch.setattr(single, "stream", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = engine.rate(**STUDY, rel_error=1e-5, out=tmp_path / "run.nc")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.status == "stopped"
    assert result.rate > 0
    assert_identical(result, engine.load(tmp_path / "run.nc"))


def test_another_study_is_refused_before_any_work(tmp_path, monkeypatch):
    path = tmp_path / "run.nc"
    engine.rate(**STUDY, out=path)
    with monkeypatch.context() as patch:
        patch.setattr(single, "stream", None)
        with pytest.raises(engine.InputError, match="seed is 5, not 6"):
            engine.rate(**STUDY | {"seed": 6}, out=path)
    assert engine.rate(**STUDY | {"seed": 6}, out=path, overwrite=True).seed == 6


def test_a_file_that_appears_during_the_run_is_kept(tmp_path):
    path = tmp_path / "run.nc"
    snapshots = follow(path)
    next(snapshots)
    path.write_text("mine")
    with pytest.raises(OSError, match="Another program") as caught:
        list(snapshots)
    assert path.read_text() == "mine"
    assert caught.value.result.status == "converged"


@pytest.mark.slow
def test_a_run_outlasts_a_disk_that_is_full_for_a_while(tmp_path, monkeypatch, eager):
    snapshots = follow(tmp_path / "run.nc", rel_error=0.005)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        next(s for s in snapshots if any("checkpoint was not saved" in warning for warning in s.warnings))
    *_, result = snapshots
    assert result.status == "converged"
    assert_identical(result, engine.load(tmp_path / "run.nc"))


def test_resume_renews_budgets_and_changes_effort_only():
    spent = engine.rate(**STUDY, rel_error=0.005, max_evaluations=2e5)
    assert spent.status == "budget"
    assert engine.resume(spent).status == "converged"
    old = dataclasses.replace(spent, seconds=100.0)
    assert engine.resume(old, max_seconds=30).settings.max_seconds == 130
    assert engine.resume(old).status == "converged"
    with pytest.raises(engine.InputError, match="For temperature, start a new run"):
        engine.resume(spent, temperature=1)


def test_a_checkpoint_that_does_not_fit_is_refused():
    result = engine.rate(**STUDY)
    broken = dataclasses.replace(result, checkpoint={**result.checkpoint, "tally_total": np.ones(2)})
    with pytest.raises(engine.InputError, match="checkpoint"):
        engine.resume(broken, rel_error=0.01)
