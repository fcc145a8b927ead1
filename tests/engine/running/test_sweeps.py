import json
import os
import threading

import pytest
import xarray as xr

import engine
from engine.running import points
from engine.storage import saving
from engine.storage.autosave import Autosave
from tests import reference
from tests.engine.support import assert_same_sweep, full_disk

STUDY = {"beads": [4, 8], "method": ["tst", "tst+ffdc"], "rel_error": 0.02}


@pytest.fixture
def started(monkeypatch):
    """The (settings, earlier result) of each run that a sweep starts."""
    calls = []

    def spy(settings, *, stop, resume):
        calls.append((settings, resume))
        return engine.stream(settings, stop=stop, resume=resume)

    monkeypatch.setattr(points, "stream", spy)
    return calls


def seed_of(dataset):
    return json.loads(dataset.attrs["settings"])["seed"]


@pytest.mark.slow
def test_each_point_is_in_its_place_and_can_be_repeated_alone(tmp_path):
    dataset = engine.sweep(**STUDY, seed=1, out=tmp_path / "sweep.nc")
    assert dict(dataset.sizes) == {"beads": 2, "method": 2}
    for beads in (4, 8):
        row, found = reference.row(beads), dataset.sel(beads=beads)
        assert found.rate.sel({"method": "tst"}).item() == pytest.approx(row["tst"], rel=1e-4)
        point = found.sel({"method": "tst+ffdc"})
        assert abs(point.kappa - row["kappa"]) < 4 * point.kappa_error
        alone = engine.rate(beads=beads, rel_error=0.02, seed=point.seed.item())
        assert (alone.rate, alone.rate_error) == (point.rate, point.rate_error)
        assert json.loads(point.stage_trials.item()) == list(alone.stage_trials)
    assert len(dataset.to_dataframe()) == 4
    xr.testing.assert_equal(dataset, xr.load_dataset(tmp_path / "sweep.nc"))
    xr.testing.assert_equal(dataset, engine.load(tmp_path / "sweep.nc"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "axes",
    [
        {},
        {"potential": [None, "x^4-2x^2", "tilted:tilt=0.05"], "seed": [1, 2]},
        {"planes": [[0], [0, 0.3], None], "dt": [None, 0.02]},
    ],
    ids=["one point", "potentials and seeds", "planes and steps"],
)
def test_any_setting_can_be_swept_and_saved(axes):
    dataset = engine.sweep(beads=2, rel_error=0.1, **axes)
    assert set(dataset.dims) == set(axes)
    assert (dataset.status == "converged").all()
    assert len(set(dataset.rate.values.ravel())) == dataset.rate.size
    xr.testing.assert_equal(dataset, engine.load(saving.to_bytes(dataset)))


@pytest.mark.slow
def test_failed_points_are_recorded_and_the_rest_go_on(tmp_path, monkeypatch):
    def fragile(settings, **options):
        if settings.chain.beads == 2:
            raise MemoryError("no room")
        return engine.stream(settings, **options)

    study = {"beads": [1, 2, 8, 4], "dt": 0.135, "rel_error": 0.1, "out": tmp_path / "sweep.nc"}
    with monkeypatch.context() as patch:
        patch.setattr(points, "stream", fragile)
        dataset = engine.sweep(**study)
    assert list(dataset.status.values) == ["converged", "failed", "failed", "converged"]
    assert dataset.message.sel(beads=2) == "MemoryError: no room"
    assert "unstable" in dataset.message.sel(beads=8).item()
    assert list(dataset.rate.isnull()) == [False, True, True, False]
    assert list(engine.sweep(**study).status.values) == ["converged", "converged", "failed", "converged"]


def test_a_sweep_of_which_no_point_can_run_is_bad_input():
    with pytest.raises(engine.InputError, match="unstable"):
        engine.stream_sweep(beads=[8, 16], dt=1)


@pytest.mark.slow
def test_after_a_full_disk_it_goes_on_with_the_drawn_seed(tmp_path, monkeypatch, started):
    path, study = tmp_path / "sweep.nc", STUDY | {"rel_error": 0.2}
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
        patch.setattr(Autosave, "due", True)
        for state in engine.stream_sweep(**study, out=path):
            if state.done == 2:
                patch.setattr(os, "fsync", full_disk)
    started.clear()
    resumed = engine.sweep(**study, out=path)
    assert [settings.chain.beads for settings, _ in started] == [8, 8]
    assert seed_of(resumed) == seed_of(state.dataset)
    assert_same_sweep(resumed, engine.sweep(**study, seed=seed_of(resumed)))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("ending", ["stopped", "killed"])
@pytest.mark.slow
def test_a_long_point_goes_on_from_its_middle(ending, tmp_path, monkeypatch, started):
    study = {"beads": [4, 8], "rel_error": 0.006, "seed": 1}
    path, stop = tmp_path / "sweep.nc", threading.Event()
    states = engine.stream_sweep(**study, out=path, stop=stop)
    state = next(state for state in states if state.snapshot and state.snapshot.rate)
    if ending == "stopped":
        stop.set()
        *_, state = states
    else:
        with monkeypatch.context() as patch:
            patch.setattr(Autosave, "due", True)
            state = next(states)
        states.close()
    assert list(state.dataset.status.values) == ["pending", "pending"]
    started.clear()
    resumed = engine.sweep(**study, out=path)
    assert [earlier is not None for _, earlier in started] == [True, False]
    assert_same_sweep(resumed, engine.sweep(**study))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_a_sweep_can_be_extended_and_reordered(tmp_path, started):
    engine.sweep(beads=[4, 8], method="ffs", rel_error=0.2, seed=1, out=tmp_path / "sweep.nc")
    started.clear()
    wider = {"beads": [8, 2, 4], "method": ["tst", "ffs"], "rel_error": 0.2}
    extended = engine.sweep(**wider, threads=1, out=tmp_path / "sweep.nc")
    assert len(started) == 4
    assert_same_sweep(extended, engine.sweep(**wider, seed=1))


@pytest.mark.slow
def test_another_study_is_replaced_only_when_asked(tmp_path):
    path, study = tmp_path / "sweep.nc", {"beads": [2, 4], "method": "tst", "seed": 1}
    engine.sweep(**study, out=path)
    content = path.read_bytes()
    for change, message in [
        ({"beads": [4]}, "beads is 2,4, not 4"),
        ({"seed": 2}, "seed is 1, not 2"),
        ({"potential": "tilted"}, "another potential"),
    ]:
        with pytest.raises(engine.InputError, match=message):
            engine.sweep(**study | change, out=path)
    with pytest.raises(engine.InputError, match="a sweep"):
        engine.rate(out=path)
    assert path.read_bytes() == content
    engine.rate(out=path, overwrite=True)
    with pytest.raises(engine.InputError, match="a single run"):
        engine.sweep(**study, out=path)


def test_the_stream_reports_each_point_as_it_runs(capsys):
    states = list(engine.stream_sweep(**STUDY))
    assert (states[0].done, states[-1].done, states[-1].total) == (0, 4, 4)
    assert states[0].dataset is states[1].dataset
    live = [state for state in states if state.snapshot]
    assert len(live) > 8
    assert all(state.point["beads"] == state.snapshot.settings.chain.beads for state in live)
    engine.sweep(**STUDY, progress=True)
    assert "4/4" in capsys.readouterr().err
