import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.core import units

quick = settings(derandomize=True, max_examples=60, deadline=None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"beads": 0}, "beads must be a whole number from 1 to 1024"),
        ({"beads": 10**9}, "1 to 1024"),
        ({"beads": 2.5}, "whole number"),
        ({"beads": True}, "whole number"),
        ({"temperature": 0}, "temperature must be a number from"),
        ({"temperature": math.nan}, "got nan"),
        ({"friction": -1}, "friction must be a number from"),
        ({"dt": 0.2}, "unstable.*between 0 and 0.129"),
        ({"planes": [0.2, 0.1]}, "increasing order"),
        ({"planes": [0.1, 0.1]}, "increasing order"),
        ({"planes": [0, 0.7]}, "below state B at 0.6124"),
        ({"planes": [-2, 0]}, "from state A at -1.225"),
        ({"planes": [0, 0.2], "stages": 3}, "not both"),
        ({"state_a": 0.7}, "must lie below state_b"),
        ({"state_b": 40}, "far outside the wells"),
        ({"method": "magic"}, r"one of tst\+ffdc"),
        ({"temprature": 1}, "Did you mean temperature"),
        ({"max_seconds": math.inf}, "max_seconds must be"),
        ({"beads": 64, "temperature": 0.001}, "underflow.*Raise the temperature"),
        ({"friction": 2, "diffusion": 1}, "give one of them"),
        ({"length_unit": "nm"}, "needs an energy_unit"),
    ],
)
def test_bad_input_is_refused_at_the_call_with_the_cause(options, words):
    with pytest.raises(engine.InputError, match=words):
        engine.stream(**options)


@quick
@given(
    st.sampled_from([name for name in engine.PARAMETERS if name != "potential"]),
    st.one_of(st.none(), st.floats(), st.integers(), st.text(max_size=8), st.lists(st.floats(), max_size=3)),
)
def test_any_value_is_refused_or_survives_json(name, value):
    try:
        accepted = engine.Settings.from_dict({name: value})
    except engine.InputError:
        return
    assert engine.Settings.from_dict(json.loads(json.dumps(accepted.to_dict(), allow_nan=False))) == accepted


@quick
@given(st.integers(1, 12), st.floats(0.1, 100), st.integers(0, 1000))
def test_the_force_is_minus_the_gradient_of_the_energy(beads, spring, seed):
    chain = engine.Chain(beads=beads, spring=spring)
    x, nudges = np.random.default_rng(seed).normal(size=beads), 1e-6 * np.eye(beads)
    gradient = (chain.energy(x + nudges) - chain.energy(x - nudges)) / 2e-6
    np.testing.assert_allclose(chain.force(x), -gradient, atol=1e-5)


def test_effort_does_not_make_another_study():
    study = engine.Settings(seed=1)
    assert study.same_study(study.replace(rel_error=0.01, threads=1))
    assert not study.same_study(study.replace(beads=9))


def test_units_match_textbook_values_and_the_papers_time_unit():
    assert units.thermal_energy("kJ/mol", 300) == pytest.approx(2.49434, rel=1e-5)
    assert units.thermal_energy("eV", 300) == pytest.approx(0.025852, rel=1e-5)
    assert math.sqrt(1870 * 1.02**2 * units.amu_in_working_units("kT", "nm", 300)) == pytest.approx(
        27.9, abs=0.05
    )
