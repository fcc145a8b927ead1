import json

import numpy as np
import pytest

import engine
from explorer.cli import main
from tests.engine.support import assert_identical
from tests.surfaces import SURFACES, skew

ROW = SURFACES["skew"]
SKEW = ROW.settings | {"seed": 1, "threads": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beads": 8}, "beads is for a chain"),
        ({"state_b": 0.5}, "start, target and radius"),
        ({"potential": "tilted"}, "potential is for a chain"),
        ({"integrator": "cayley"}, "baoab or bbk"),
        ({"surface": None}, "applies only to a surface"),
        ({"radius": 1.1}, "overlap"),
        ({"start": "1,2,3"}, "two numbers"),
        ({"angle": 150}, "does not point from A to B"),
        ({"offset": 1.5}, "does not part the two minima"),
        ({"plane_angles": 10}, "give their offsets"),
        ({"planes": "0,0.2,0.4", "plane_angles": 10}, "one angle for each of the 2"),
        ({"planes": "0.2,0"}, "increasing"),
        ({"planes": "0,3"}, "B behind it"),
        ({"dt": 1}, "unstable"),
        ({"method": "partial-paths"}, "Choose one of these"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(change, message):
    with pytest.raises(engine.InputError, match=message):
        engine.Settings.from_dict(SKEW | change)


def test_a_sweep_refuses_the_other_system_s_settings():
    for options in ({"surface": "skew", "beads": [2, 4]}, {"angle": [0, 10]}):
        with pytest.raises(engine.InputError, match="leave"):
            engine.sweep(**options)


def test_the_json_of_a_result_repeats_it():
    result = engine.rate(**SKEW, angle=30)
    values = json.loads(json.dumps(result.to_dict()))
    assert values["beads"] is None
    again = engine.rate(**{name: values[name] for name in engine.PARAMETERS})
    assert (again.rate, again.planes) == (result.rate, result.planes)


def test_the_command_takes_the_states_and_the_line(capsys):
    options = "--from -1,-0.5 --to=(1,0.5) --radius 0.15 --temperature 0.2 --angle -10° --method tst --json"
    assert main(["rate", "--surface", ROW.formula, *options.split()]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["angle"], found["offset"], found["radius"]) == (-10, 0, 0.15)
    assert found["start"] == pytest.approx(ROW.start, abs=1e-5)
    assert found["rate"] == found["tst_rate"] > 1.2 * ROW.tst


@pytest.mark.slow
def test_a_python_function_is_saved_and_goes_on_as_one_run(tmp_path):
    settings = engine.Settings.from_dict(SKEW | {"surface": skew})
    first = engine.rate(settings, out=tmp_path / "run.nc")
    assert_identical(first, engine.load(tmp_path / "run.nc"))
    assert (
        engine.resume(tmp_path / "run.nc", rel_error=0.01).rate == engine.rate(settings, rel_error=0.01).rate
    )


@pytest.mark.slow
def test_a_sweep_over_the_angle_turns_tst_and_keeps_the_rate(tmp_path):
    table = engine.sweep(**SKEW, angle=[-20, 18.4, 60], out=tmp_path / "turn.nc", csv=tmp_path / "turn.csv")
    assert table.tst_rate.argmin("angle") == table.kappa.argmax("angle") == 1
    assert (np.abs(table.rate - ROW.direct_rate) < 3.5 * table.rate_error).all()
    assert engine.load(tmp_path / "turn.nc").rate.equals(table.rate)
