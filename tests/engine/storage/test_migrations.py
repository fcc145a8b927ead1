"""The released files, read by a later flatbarrier that these tests make up."""

import csv
import dataclasses
import io
import json
from pathlib import Path

import pytest
import xarray as xr

import engine
from engine.storage import migrations, netcdf, run_format, saving, tables
from engine.storage.outcome import FIELDS, Field
from engine.storage.sweep_format import from_dataset
from engine.study.record import Record
from tests.engine.support import assert_identical

RUN, SWEEP = (Path(__file__).with_name("format_1") / name for name in ("run.nc", "sweep.nc"))
NOW = migrations.format_version()


@dataclasses.dataclass(frozen=True, eq=False)
class LaterRecord(Record):
    twist: float | None = None
    recipe: str = ""
    sizes: tuple[int, ...] = ()


@pytest.fixture
def later_fields(monkeypatch):
    monkeypatch.setattr(run_format, "Record", LaterRecord)
    added = [
        Field("twist", "", since=NOW + 1),
        Field("recipe", "", "text", since=NOW + 1, formerly=lambda settings: settings["method"]),
        Field("sizes", "", "count", "size", since=NOW + 2, formerly=lambda settings: (settings["beads"], 1)),
    ]
    FIELDS.extend(added)
    yield
    del FIELDS[-len(added) :]


@pytest.mark.slow
def test_a_run_gains_the_new_fields_and_is_saved_in_the_new_version(later_fields):
    run = saving.read(RUN)
    assert (run.twist, run.recipe, run.sizes) == (None, "tst+ffdc", (4, 1))
    assert run.rate == xr.load_dataset(RUN).rate
    changed = dataclasses.replace(run, twist=0.3, recipe="κ", sizes=(7,))
    content = saving.to_bytes(changed)
    assert xr.load_dataset(io.BytesIO(content)).format_version == NOW + 2
    assert_identical(changed, saving.read(content))


def test_a_sweep_gains_the_new_fields_point_by_point(later_fields):
    sweep = engine.load(SWEEP)
    assert sweep.twist.isnull().all()
    assert sweep.recipe.sel(beads=4, dt=0.05).values.tolist() == ["tst", "tst+vddc"]
    assert sweep["sizes"].sel(beads=8, dt=0.05).values.tolist() == ["[8, 1]"] * 2
    assert set(sweep.recipe.values[sweep.status == "failed"]) == {""}
    xr.testing.assert_equal(sweep.rate, xr.load_dataset(SWEEP).rate)


@pytest.mark.slow
@pytest.mark.parametrize("path", [RUN, SWEEP], ids=["run", "sweep"])
def test_steps_run_in_order_from_the_files_own_version(path, monkeypatch):
    study = saving.read(path)
    dataset = run_format.to_dataset(study) if path == RUN else study
    # An older layout, with other names for a setting that is swept, a variable and an attribute.
    names = {"dt": "step", "kappa": "transmission", "message": "verdict"}
    for name, former in names.items():
        dataset = migrations.rename(name, former)(dataset)
    old = netcdf.encode(migrations.edit_settings(lambda fixed, _: fixed.pop("integrator"))(dataset))
    with pytest.raises(engine.InputError, match="damaged"):
        engine.load(old)

    first = [migrations.rename(former, f"{name}2") for name, former in names.items()]
    second = [migrations.rename(f"{name}2", name) for name in names]
    steps = {
        NOW: [pytest.fail],
        NOW + 2: [*second, migrations.add_setting("integrator", "bbk")],
        NOW + 1: first,
    }
    monkeypatch.setattr(migrations, "STEPS", steps)
    found = saving.read(old)
    if path == RUN:
        assert found.settings == study.settings.replace(integrator="bbk")
        assert_identical(found, study, ignore=["settings"])
    else:
        assert json.loads(found.settings)["integrator"] == "bbk"
        xr.testing.assert_equal(found, study)


def test_new_settings_need_a_new_version():
    """Or the release would call a new file damaged, where it should say to upgrade."""
    released = json.loads(xr.load_dataset(RUN).settings)
    assert NOW > 1 or set(engine.PARAMETERS) == set(released)


def test_a_table_without_a_newer_settings_column_is_still_the_sweeps_own(tmp_path):
    table, path = from_dataset(engine.load(SWEEP)), tmp_path / "table.csv"
    rows = list(csv.DictReader(io.StringIO(tables.sweep_csv(table.dataset))))
    path.write_text(tables.csv_text({k: v for k, v in row.items() if k != "splitting"} for row in rows))
    tables.check_replaceable(path, table)
    path.write_text(tables.csv_text({k: v for k, v in row.items() if k != "beads"} for row in rows[:1]))
    with pytest.raises(engine.InputError, match="other than this sweep's table"):
        tables.check_replaceable(path, table)
