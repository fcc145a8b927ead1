"""Every release from 0.2.0 on opens the files of format version 2."""

import json
from pathlib import Path

import pytest

import engine
from engine.storage import sweep_format
from engine.storage.outcome import FIELDS

FOLDER = Path(__file__).with_name("format_2")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
RUNS = ("surface", "grid", "partial_paths", "no_estimate", "cut_short")


@pytest.mark.parametrize("name", [*RUNS, "profile"])
def test_a_file_opens_whole(name):
    found = json.loads(json.dumps(engine.load(FOLDER / f"{name}.nc").to_dict()))
    assert {key: found[key] for key in EXPECTED[name]} == EXPECTED[name]


def test_the_samples_hold_every_field_that_the_version_added():
    added = {field.name for field in FIELDS if field.since == 2}
    assert {name for name in added if any(EXPECTED[run][name] for run in RUNS)} == added


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS[:3])
def test_a_run_goes_on(name):
    run = engine.load(FOLDER / f"{name}.nc")
    further = engine.resume(run, rel_error=0.8 * run.rel_error)
    assert further.status == "converged" and further.force_evaluations > run.force_evaluations
    assert further.history.rate[0] == run.history.rate[0]
    assert abs(further.rate - run.rate) < 4 * run.rate_error


def test_a_sweep_opens_with_the_same_seeds():
    sweep = engine.load(FOLDER / "sweep.nc")
    assert {name: sweep[name].values.tolist() for name in EXPECTED["sweep"]} == EXPECTED["sweep"]
    grid = sweep_format.from_dataset(sweep).grid
    assert [point["seed"] for point in grid.points] == sweep.seed.values.ravel().tolist()
