import json
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import InputError, as_potential

GRID = np.linspace(-2.5, 2.5, 81)
SOURCES = {name: name for name in engine.POTENTIALS} | {
    "formula": "x^2 + 3exp(-x^2) + 0.1x",
    "chosen wells": "cos(x); wells=9,3",
    "function": lambda x: np.cosh(x) - x**2,
    "table": (GRID, GRID**4 - 2 * GRID**2),
}
every_kind = pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)


@every_kind
def test_force_and_curvature_are_the_derivatives_of_the_energy(source):
    well = as_potential(source)
    x = np.random.default_rng(0).uniform(-12, 12, (40, 25))
    slope = (well.energy(x + 1e-6) - well.energy(x - 1e-6)) / 2e-6
    bend = (well.force(x - 1e-6) - well.force(x + 1e-6)) / 2e-6
    assert well.force(x) == pytest.approx(-slope, rel=1e-6, abs=1e-6)
    assert well.curvature(x) == pytest.approx(bend, rel=1e-5, abs=1e-5)
    if well.cubic_force:
        constant, linear, cubic = well.cubic_force
        assert constant + linear * x / 5 + cubic * (x / 5) ** 3 == pytest.approx(well.force(x / 5), abs=1e-4)


@every_kind
def test_the_walls_rise_without_overflow_far_outside(source):
    well = as_potential(source)
    with warnings.catch_warnings(action="error"):
        for x in (np.geomspace(50, 1e6, 30), -np.geomspace(50, 1e6, 30)):
            assert (np.diff(well.energy(x)) > 0).all()
            assert np.isfinite([well.energy(x), well.force(x), well.curvature(x)]).all()


@every_kind
def test_a_potential_survives_json_text_and_a_trip_to_a_worker(source):
    well = as_potential(source)
    copies = [as_potential(json.loads(json.dumps(well.describe(), allow_nan=False)))]
    copies += [pickle.loads(pickle.dumps(well)), as_potential(well.text or well)]  # noqa: S301
    for copy in copies:
        assert (copy, hash(copy), copy.label, copy.notes) == (well, hash(well), well.label, well.notes)
        assert np.array_equal(copy.force(GRID), well.force(GRID))
    assert well != as_potential("x^4 - 3x^2")


@pytest.mark.parametrize("name", engine.POTENTIALS)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(data=st.data())
def test_every_position_of_the_sliders_gives_a_double_well(name, data):
    kind = engine.POTENTIALS[name]
    well = kind(**{slider.name: data.draw(st.floats(slider.low, slider.high)) for slider in kind.sliders})
    wells = well.wells
    assert as_potential(well.text) == well
    assert wells.left < wells.top <= wells.last_top < wells.right
    assert well.force([wells.left, wells.top, wells.right]) == pytest.approx(0, abs=1e-9)
    assert (well.curvature([wells.left, wells.right]) > 0).all()
    assert well.energy(wells.top) >= well.energy(np.linspace(wells.left, wells.right, 999)).max() - 1e-3


def test_the_tilted_wells_are_the_roots_of_the_cubic():
    wells = as_potential("tilted: tilt = 0.3").wells
    assert [wells.left, wells.top, wells.right] == pytest.approx(sorted(np.roots([1, 0, -1.5, 0.3])))
    assert not wells.symmetric
    assert as_potential("tilted:tilt=0").wells.symmetric


def test_the_last_barrier_follows_an_intermediate_well_or_a_plateau_but_not_a_ripple():
    intermediate, flat, rough = (as_potential(n).wells for n in ("intermediate", "Flat-top:width=3", "rough"))
    assert intermediate.last_top == pytest.approx(-intermediate.top) != 0
    assert (flat.top, flat.last_top, rough.last_top) == (0, 1.5, 0)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("tilted:tilt=2", "from -0.5 to 0.5"),
        ("tilted:slope=0.1", "It takes tilt"),
        ("tilted:0.1", "as in tilted:tilt="),
        ("rough:amplitude=nan", "amplitude of rough"),
        ("tiltd", "Choose from quartic, tilted"),
        ("../fes.dat", "--potential-file"),
        (3.5, "got float"),
        (([1, 2, 3, 4, 5], [1, 2]), "one V for each x"),
        ({"kind": "spline"}, "newer flatbarrier"),
        ({"kind": "formula", "formula": "x", "path": "a"}, "no field 'path'"),
        ({"kind": "table", "x": [0] * 20_001, "energy": []}, "20,000 points"),
    ],
)
def test_what_is_no_potential_is_refused_with_the_remedy(source, cause):
    with pytest.raises(InputError, match=cause):
        as_potential(source)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=6,
)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rough", "formula", "table", "function"])
@settings(derandomize=True, deadline=None, max_examples=50)
@given(data=st.data())
def test_a_damaged_description_gives_a_potential_or_a_message(kind, data):
    description = as_potential(SOURCES["table" if kind == "function" else kind]).describe() | {"kind": kind}
    if kind == "function":
        del description["smoothing"]
    description[data.draw(st.sampled_from(sorted(description)))] = data.draw(JSON)
    try:
        wells = as_potential(description).wells
    except InputError as error:
        assert 20 < len(str(error)) < 400
    else:
        assert wells.left < wells.top < wells.right
