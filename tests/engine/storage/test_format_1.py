"""Every release opens the files of format version 1."""

import json
from pathlib import Path

import pytest

import engine
from engine.storage import sweep_format
from tests import reference

FOLDER = Path(__file__).with_name("format_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def test_a_run_opens_and_goes_on():
    run = engine.load(FOLDER / "run.nc")
    assert {name: run.to_dict()[name] for name in EXPECTED["run"]} == EXPECTED["run"]
    assert run.history.rate[-1] == run.rate
    assert run.ensembles[0].shape[1] == 4
    further = engine.resume(run, rel_error=0.01)
    assert further.rel_error <= 0.01
    assert further.history.rate[0] == run.history.rate[0]
    assert abs(further.rate - run.rate) < 4 * run.rate_error


def test_a_sweep_opens_with_the_same_seeds():
    sweep = engine.load(FOLDER / "sweep.nc")
    assert {name: sweep[name].values.tolist() for name in EXPECTED["sweep"]} == EXPECTED["sweep"]
    exact = sweep.rate.sel({"beads": 8, "method": "tst", "dt": 0.05}).item()
    assert exact == pytest.approx(reference.row(8)["tst"], rel=1e-4)
    grid = sweep_format.from_dataset(sweep).grid
    assert [point["seed"] for point in grid.points] == sweep.seed.values.ravel().tolist()
