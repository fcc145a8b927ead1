import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.potentials.surfaces import SURFACES, as_surface
from engine.potentials.surfaces.axes import Axis
from engine.potentials.surfaces.enclosure import find_box
from engine.potentials.surfaces.minima import find_minima
from tests.surfaces import FUNCTIONS, skew
from tests.surfaces import SURFACES as ROWS

AXIS = np.linspace(-2.2, 2.2, 41)
WELL = "(x^2-1)^2+y^2"


@pytest.mark.parametrize("name", ROWS)
def test_a_built_in_is_the_reference_surface_and_its_minima_are_found(name):
    row, points = ROWS[name], (AXIS[:, None], AXIS)
    assert as_surface(name).energy(*points) == pytest.approx(FUNCTIONS[name](*points), rel=1e-10, abs=1e-12)
    minima = find_minima(as_surface(row.formula))
    assert (*minima.start, *minima.target) == pytest.approx((*row.start, *row.target), abs=1e-5)


@pytest.mark.parametrize("name", SURFACES)
def test_every_slider_keeps_two_wells_at_both_its_ends(name):
    for slider in SURFACES[name].sliders:
        for value in (slider.low, slider.high):
            surface = as_surface(f"{name}:{slider.name}={value}")
            assert surface != as_surface(name) and as_surface(surface.text) == surface
            assert find_minima(surface).distance > 1


@pytest.mark.parametrize(
    "source", ["skew:slope=0.25", WELL, (AXIS, AXIS, np.where(AXIS > 2, np.nan, skew(AXIS[:, None], AXIS)))]
)
def test_a_surface_survives_json_and_another_process(source):
    surface = as_surface(source)
    for copy in (
        as_surface(json.loads(json.dumps(surface.describe(), allow_nan=False))),
        pickle.loads(pickle.dumps(surface)),  # noqa: S301
    ):
        assert copy == surface and hash(copy) == hash(surface)
        assert copy.energy(0.3, 0.1) == surface.energy(0.3, 0.1)


def test_a_grid_is_the_same_however_it_is_laid_out():
    y = AXIS[3:]
    plain = as_surface((AXIS, y, skew(AXIS[:, None], y)))
    assert plain.energy(0.31, -0.17) == pytest.approx(skew(0.31, -0.17), rel=1e-5)
    for indexing in ("xy", "ij"):
        mesh = np.meshgrid(AXIS, y[::-1], indexing=indexing)
        assert as_surface((*mesh, skew(*mesh))) == plain


def test_a_function_of_single_numbers_is_sampled():
    surface = as_surface(
        lambda x, y: math.cosh(y) + (x * x - 1) ** 2, start=(-1, 0), target=(1, 0), temperature=0.1
    )
    assert surface.energy(0.2, 0.4) == pytest.approx(math.cosh(0.4) + 0.96**2, rel=1e-6)
    with pytest.raises(InputError, match="must take x and y"):
        as_surface(lambda x: x, start=(-1, 0), target=(1, 0))


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.floats(-40, 40), st.floats(-80, 80))
def test_wells_are_found_at_any_size_place_and_angle(power, shift, degrees):
    size, cos, sin = 10**power, math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    x, y = f"(x/{size!r}-({shift!r}))", f"(y/{size!r})"
    surface = as_surface(f"(({cos!r}*{x}+({sin!r})*{y})^2-1)^2 + 3*({cos!r}*{y}-({sin!r})*{x})^2")
    expected = size * np.array([[shift - cos, -sin], [shift + cos, sin]])
    assert find_minima(surface).points == pytest.approx(expected, abs=1e-4 * size)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "ends", "message"),
    [
        ("x^2+y^2", (), "no second well"),
        ("x^2+y^2", ((-1, 0), (1, 0)), "no second well"),
        ("(x^2-1)^2", (), "no bound"),
        ("(x^2-1)^2-y^2", ((-1, 0), (1, 0)), "no bound"),
        ("-exp(-4(x-1)^2-4y^2)-exp(-4(x+1)^2-4y^2)", (), "no bound"),
        (WELL + "+0.01/x", ((-1, 0), (1, 0)), "pole"),
        (WELL + "+0.01/(x^2+y^2)", (), "pole"),
        (WELL + "-0.01/(x^2+(y-0.5)^2)", ((-1, 0), (1, 0)), "pole"),
        (WELL + "+0.01*sqrt(y+0.3)", (), "no value"),
        ("1000*(" + WELL + ")", (), "underflow"),
        ("skewed", (), "no surface called"),
        ("skew:tilt=1", (), "no parameter"),
    ],
)
def test_a_surface_that_cannot_hold_a_rate_is_refused_with_the_reason(formula, ends, message):
    with pytest.raises(InputError, match=message):
        surface = as_surface(formula)
        find_box(surface, find_minima(surface, *ends), 0.15)


def test_interpolation_does_not_ring_beside_a_cliff():
    values = np.where(AXIS > 1, 1000, AXIS**2)[:, None]
    at = np.linspace(-2.2, 0.99, 500)
    assert Axis(AXIS).interpolate(values, at)[:, 0] == pytest.approx(at**2, abs=0.01)
