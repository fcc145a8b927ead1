import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import peak_prominences

from engine import InputError, as_potential, read_potential
from engine.potentials.extrema import minima

X = np.linspace(-2, 2, 201)


def double_well(x):
    return (x**2 - 1) ** 2


def noisy(seed, shape=double_well):
    return X, shape(X) + np.random.default_rng(seed).normal(0, 0.03, X.size)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.permutations(range(12)))
def test_the_depth_of_a_minimum_is_its_prominence(heights):
    indices, depths = minima(np.array(heights, dtype=float))
    walled = -np.pad(heights, 1, constant_values=99).astype(float)
    expected = peak_prominences(walled, indices + 1)[0]
    assert depths.tolist() == np.where(expected > 50, np.inf, expected).tolist()


def test_the_curve_is_the_cubic_spline_through_uneven_points_in_any_order():
    x = np.random.default_rng(0).permutation(2 * np.sin(np.linspace(-1.5, 1.5, 4000)) ** 3)
    between = np.random.default_rng(1).uniform(x.min(), x.max(), 5000)
    spline = CubicSpline(np.sort(x), double_well(np.sort(x)))
    assert as_potential(np.column_stack([x, double_well(x)])).energy(between) == pytest.approx(
        spline(between)
    )


def test_the_walls_continue_the_value_and_the_slope():
    well = as_potential((X, double_well(X)))
    for end in (-2, 2):
        assert well.energy([end - 1e-9, end + 1e-9]) == pytest.approx(9)
        assert well.force([end - 1e-9, end + 1e-9]) == pytest.approx(-12 * end, rel=1e-5)
    assert "parabolic walls" in well.summary


def test_a_table_may_end_in_its_wells_and_then_warns():
    well = as_potential((X / 2, double_well(X / 2)))
    assert (well.wells.left, well.wells.right) == pytest.approx((-1, 1), abs=1e-4)
    assert "extend the potential" in well.warnings(0.2, 1)[-1]
    assert not as_potential((X, double_well(X))).warnings(0.2, 1)


def test_a_profile_that_levels_off_after_its_barrier_escapes_to_the_plateau():
    r = np.linspace(0.9, 4, 200)
    wells = as_potential((r, 20 * (r**-12 - r**-6) + 3 * np.exp(-8 * (r - 1.8) ** 2) + 2 / r**2)).wells
    assert (wells.left, wells.top, wells.right) == pytest.approx((1.13, 1.8, 4), abs=0.05)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("smoothing", ["auto", 0.4])
def test_smoothing_recovers_the_curve_under_the_noise(seed, smoothing):
    raw, smooth = as_potential(noisy(seed)), as_potential(noisy(seed), smoothing=smoothing)
    assert "set smoothing" in raw.notes[0]
    assert raw.wells.last_top < 0.4
    assert not smooth.notes
    assert np.std(smooth.energy(X) - double_well(X)) < 0.015
    assert smooth.curvature(smooth.wells.left) == pytest.approx(8, rel=0.25)
    assert np.array_equal(smooth.points, noisy(seed))


def test_state_b_lies_beyond_a_noisy_plateau():
    plateau = as_potential("flat_top:width=5,height=1")
    for seed in range(5):
        x, v = noisy(seed, lambda x: plateau.energy(2.3 * x))
        wells = as_potential((x, v)).wells
        assert plateau.wells.last_top < 2.3 * (wells.last_top + wells.right) / 2 < plateau.wells.right


def test_steep_walls_and_marks_for_empty_bins_make_no_false_wells():
    v = np.where(np.abs(X) > 1.9, 1e10, double_well(X))
    v[:3], v[-2:] = 1.8e308, np.nan
    well = as_potential((X, v))
    assert (np.diff(well.energy(np.linspace(1.01, 3, 2000))) > 0).all()


def test_zeros_behind_a_cliff_are_empty_bins_but_a_level_zero_is_not():
    inside = np.abs(X) < 1.8
    padded = as_potential((X, np.where(inside, double_well(X), 0)))
    assert padded == as_potential((X[inside], double_well(X[inside])))
    assert "unsampled bins" in padded.notes[0]
    assert len(as_potential((X, np.minimum(double_well(X) - 3, 0))).points[0]) == len(X)


def holed(x, v, where, value):
    return x, np.where(where, value, v)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ((X, X**2), {}, "only one well"),
        (noisy(0, np.square), {}, "only one well"),
        (noisy(1, np.square), {"smoothing": "auto"}, "only one well"),
        ((X, X**3 - 2 * X), {}, "unbounded below"),
        ((X, -(X**2)), {}, "unbounded below"),
        ((X, 0 * X), {}, "one well|no well"),
        ((X[:4], X[:4]), {}, "at least 5"),
        (holed(X, double_well(X), np.arange(201) == 90, np.nan), {}, "gap.*point 91"),
        ((X[abs(X) > 0.5], double_well(X[abs(X) > 0.5])), {}, "gap from x = -0.52"),
        ((np.append(X, 0), np.append(double_well(X), 2)), {}, "1 at point 101 and 2 at point 202"),
        ((X, ["a"] * 201), {}, "list of numbers"),
        (noisy(0), {"smoothing": 3}, "up to 1.33"),
        (noisy(0), {"smoothing": -1}, "smoothing must be"),
        ("x^4 - x^2", {"smoothing": 0.1}, "tables only"),
    ],
)
def test_unusable_tables_are_refused_with_the_reason(table, options, cause):
    with pytest.raises(InputError, match=cause):
        as_potential(table, **options)


def joined_windows():
    x = np.concatenate([np.linspace(-2, 0, 21), np.linspace(1e-4, 2, 21)])
    return x, double_well(x) + 0.02 * (x > 0)


def test_a_step_between_close_points_makes_no_barrier_and_no_well():
    well, between = as_potential(joined_windows()), np.linspace(-1.5, 1.5, 3001)
    assert well.energy(between) == pytest.approx(double_well(between) + 0.01, abs=0.013)
    assert as_potential(well.describe()) == well


def test_a_saved_table_keeps_the_spline_that_it_ran_on():
    x, v = joined_windows()
    saved = as_potential({"kind": "table", "x": x.tolist(), "energy": v.tolist()})
    assert saved.energy(0.04) == pytest.approx(CubicSpline(x, v)(0.04))
    assert "swings" in saved.notes[0]


def test_a_coarse_table_says_how_little_it_fixes_the_barrier():
    x = np.linspace(-2, 2, 6)
    (note,) = (note for note in as_potential((x, 5 * (x**2 - 1) ** 2)).notes if "too coarse" in note)
    of_points, of_spline = map(float, re.findall(r"\d\.\d+", note))
    assert of_points < 5 < of_spline


def test_a_constant_behind_a_cliff_is_no_well():
    inside = X < 1.7
    assert as_potential((X, np.where(inside, double_well(X), -3))) == as_potential(
        (X[inside], double_well(X[inside]))
    )


@pytest.mark.parametrize(("place", "matters"), [(97, True), (50, True), (185, False)])
def test_a_spike_is_pointed_out_if_the_rate_depends_on_it(place, matters):
    v = double_well(X)
    v[place] += -0.5 if place == 50 else 0.5
    warnings = as_potential((X, v)).warnings(0.1, 1)
    assert any(f"x = {X[place]:.4g} is a spike" in warning for warning in warnings) == matters


@pytest.mark.parametrize(
    "source", [None, 3, object(), {1, 2}, ([1, 2], None), [[1, 2], [3]], np.ones((3, 3)), {"kind": []}]
)
@pytest.mark.parametrize("options", [{}, {"wells": object()}, {"smoothing": [1]}])
def test_wrong_types_are_input_errors(source, options):
    for function in (as_potential, read_potential):
        with pytest.raises(InputError):
            function(source, **options)
