import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flatbarrier as fb
from engine.methods import auto
from tests.engine.support import assert_same_run
from tests.engine.systems.test_own_system import Valley


def choice(system=None, **options):
    chosen = (
        fb.Settings(system=system, method="auto")
        if system
        else fb.Settings().replace(method="auto", **options)
    )
    method = chosen.build_method()
    return method.name, method.dynamics.integrator


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"beads": 8}, ("tst+ffdc", "baoab")),
        ({"beads": 20, "friction": 20}, ("tst+ffdc", "cayley")),
        ({"beads": 64}, ("partial-paths", "cayley")),
        ({"beads": 64, "friction": 0.05}, ("tst+ffdc", "cayley")),
        ({"beads": 64, "temperature": 2.5}, ("tst+ffdc", "cayley")),
        ({"beads": 128, "temperature": 2.5}, ("partial-paths", "cayley")),
        ({"beads": 64, "integrator": "baoab"}, ("partial-paths", "baoab")),
        ({"beads": 64, "integrator": "bbk"}, ("partial-paths", "bbk")),
        ({"beads": 64, "dt": 0.05}, ("partial-paths", "baoab")),
        ({"beads": 64, "dt": 0.15}, ("partial-paths", "cayley")),
        ({"beads": 128, "temperature": 0.6, "potential": "tilted:tilt=-0.5"}, ("direct", "cayley")),
        ({"surface": "bend", "temperature": 0.2}, ("tst+ffdc", "baoab")),
    ],
    ids=str,
)
def test_the_choice(options, expected):
    assert choice(**options) == expected


@pytest.mark.slow
def test_a_system_with_no_equilibrium_gets_direct_dynamics_if_that_is_affordable():
    system = Valley()
    assert choice(system)[0] == "ffs"
    system.timescales = fb.Timescales(relaxation=1.0, crossing=1.0, rate=0.02)
    result = fb.rate(system, method="auto", rel_error=0.3, seed=1, threads=1)
    assert (result.status, result.method_used) == ("converged", "direct")


def test_the_usual_point_is_cheap_and_reports_its_choice():
    result = fb.rate(beads=64, method="auto", seed=1)
    assert result.status == "converged" and result.force_evaluations < 5e7
    assert "auto, which chose partial-paths" in result.summary() and "(cayley)" in result.summary()
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [record[name] for name in ("method", "method_used", "integrator_used")] == [
        "auto",
        "partial-paths",
        "cayley",
    ]


@pytest.mark.slow
def test_a_file_goes_on_with_its_recorded_choice_on_any_number_of_threads(tmp_path, monkeypatch):
    whole = fb.rate(beads=64, method="auto", seed=1, threads=1)
    fb.rate(beads=64, method="auto", seed=1, rel_error=0.08).save(tmp_path / "run.nc")
    monkeypatch.setattr(auto, "_WORTHWHILE", 1e9)
    assert choice(beads=64)[0] == "tst+ffdc"
    *_, resumed = fb.stream(resume=fb.load(tmp_path / "run.nc"), rel_error=0.03, threads=3)
    assert_same_run(resumed, whole)


def test_workers_that_know_only_the_settings_make_the_same_choice():
    options = {"beads": 64, "method": "auto", "rel_error": 0.06, "seed": 1, "threads": 1}
    with ThreadPoolExecutor(1) as executor:
        *_, elsewhere = fb.stream(**options, executor=executor)
    assert_same_run(elsewhere, fb.rate(**options))


def test_in_a_sweep_it_leaves_the_other_methods_alone():
    common = {"beads": 48, "rel_error": 0.2, "seed": 1}
    both = fb.sweep(**common, method=["tst+ffdc", "auto"])
    assert both["integrator_used"].values.tolist() == ["baoab", "cayley"]
    assert both["rate"].values[0] == fb.sweep(**common, method=["tst+ffdc"])["rate"].values[0]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    beads=st.integers(1, 72),
    temperature=st.floats(0.3, 2.5),
    friction=st.floats(-1.3, 1.3).map(lambda power: 10**power),
    state_b=st.floats(-0.3, 1.2),
    potential=st.sampled_from([None, "tilted", "rough", "intermediate"]),
)
def test_any_setting_gets_a_guess_and_then_a_rate_near_it(**options):
    snapshots = list(fb.stream(**options, method="auto", rel_error=0.3, seed=1, threads=1))
    guess, result = snapshots[1], snapshots[-1]
    assert (guess.rate, guess.force_evaluations) == (None, 0)
    assert (result.status, result.rough_rate) == ("converged", None)
    assert 0.1 < result.rate / guess.rough_rate < 10
