"""Every release opens the files of format version 1."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.storage import sweep_format
from tests import reference

FOLDER = Path(__file__).with_name("format_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
STUDIES = Path(__file__).with_name("format_1_studies")
RECORDED = json.loads((STUDIES / "expected.json").read_text())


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


def test_a_run_with_a_diffusion_coefficient_goes_on_as_in_its_release(tmp_path):
    path = shutil.copy(STUDIES / "diffusion.nc", tmp_path)
    again = engine.rate(**RECORDED["run"], rel_error=0.02, out=path)
    assert again.rate == pytest.approx(RECORDED["resumed"], rel=1e-6)
    assert engine.load(path).rate == again.rate


def test_a_stopped_sweep_is_finished_as_in_its_release_and_its_table_is_replaced(tmp_path):
    """Fails if a new setting or a new default changes the points' seeds, or makes the table look foreign."""
    path, table = (Path(shutil.copy(STUDIES / name, tmp_path)) for name in ("half.nc", "half.csv"))
    before, columns = engine.load(path), table.read_text().splitlines()[0].split(",")
    whole = engine.sweep(**RECORDED["sweep"], out=path, csv=table)
    assert whole.seed.values.tolist() == RECORDED["whole"]["seed"]
    np.testing.assert_allclose(whole.rate, RECORDED["whole"]["rate"], rtol=1e-6)
    assert whole.seconds[0].values.tolist() == before.seconds[0].values.tolist()  # They were not run again.
    assert "pending" not in table.read_text()
    assert set(columns) <= set(table.read_text().splitlines()[0].split(","))
