import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.potentials.interpolation import Curve
from engine.potentials.noise import smooth, spikes

CIRCLE = np.linspace(0, 2 * np.pi, 2001)


def wave(x):
    return np.cos(x + 0.3) + 0.6 * np.sin(2 * x)


def turns(values, tolerance=0.0):
    steps = np.diff(values)
    return np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > tolerance])))


@pytest.mark.parametrize(("count", "error"), [(12, 0.04), (24, 3e-3), (96, 3e-5)])
def test_a_smooth_periodic_curve_is_followed_closely(count, error):
    x = np.arange(count) * 2 * np.pi / count - 1
    assert Curve(x, wave(x), period=2 * np.pi)(CIRCLE) == pytest.approx(wave(CIRCLE), abs=error)


def test_known_slopes_find_the_top_between_five_images():
    x = np.array([0, 0.2, 0.38, 0.7, 1])
    curve = Curve(x, np.sin(np.pi * x) ** 2, np.pi * np.sin(2 * np.pi * x))
    assert curve(np.linspace(0, 1, 999)).max() == pytest.approx(1, abs=0.025)


def test_derivatives_are_those_of_the_curve():
    curve, x = Curve(CIRCLE[::50], wave(CIRCLE[::50])), np.array([0.4, 2.0, 5.1])
    for order in (1, 2):
        slope = (curve(x + 1e-6, order - 1) - curve(x - 1e-6, order - 1)) / 2e-6
        assert curve(x, order) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("step", [-0.05, 0.05])
@pytest.mark.parametrize("place", range(8, 33, 3))
def test_a_step_between_close_points_does_not_ring(place, step):
    x = np.linspace(-2, 2, 41)
    x = np.insert(x, place + 1, x[place] + 1e-5)
    dense = np.linspace(-1.5, 1.5, 3001) + 1e-4

    def joined(at):
        return (at**2 - 1) ** 2 + step * (at > x[place])

    assert Curve(x, joined(x))(dense) == pytest.approx(joined(dense), abs=0.06)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(
        st.tuples(st.sampled_from([1e-3, 0.3, 1, 4]), st.integers(-4, 4), st.integers(-9, 9)),
        min_size=2,
        max_size=9,
    ),
    st.booleans(),
)
def test_the_curve_passes_through_the_points_and_turns_as_often_as_they_do(rows, with_slopes):
    steps, y, slopes = np.array(rows).T
    x = np.cumsum(steps)
    curve = Curve(x, y, slopes if with_slopes else None)
    assert curve(x) == pytest.approx(y, abs=1e-9)
    assert turns(curve(np.interp(np.arange(200 * len(x)) / 200, range(len(x)), x)), 1e-11) == turns(y)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(
    ("place", "height", "period"), [(30, 0.6, None), (61, -0.5, None), (0, 0.6, 2 * np.pi)]
)
def test_a_spike_is_found_and_nothing_else(place, height, period, noise):
    x = CIRCLE[:-1:20]
    v = wave(x) + noise * np.random.default_rng(1).normal(size=len(x))
    assert not spikes(x, v, period)[0].size
    assert not spikes(x, v + (x > 3) + np.abs(x - 5))[0].size
    v[place] += height
    found, heights = spikes(x, v, period)
    assert (found.tolist(), heights[0]) == ([place], pytest.approx(height, abs=0.1))


@pytest.mark.parametrize("smoothing", ["auto", "0,5"])
def test_periodic_smoothing_removes_noise_across_the_seam(smoothing):
    x = CIRCLE[:-1:5]
    nodes, values, _ = smooth(
        x, wave(x) + 0.1 * np.random.default_rng(2).normal(size=400), smoothing, 2 * np.pi
    )
    assert Curve(nodes, values, period=2 * np.pi)(CIRCLE) == pytest.approx(wave(CIRCLE), abs=0.06)
