import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import InputError, as_potential
from tests import reference

GRID = np.linspace(-3, 3, 601)


@pytest.mark.parametrize(
    "source",
    ["x^4/4 - 0.75x^2", lambda x: math.pow(x, 4) / 4 - 0.75 * x * x, (GRID, GRID**4 / 4 - 0.75 * GRID**2)],
    ids=["formula", "function", "table"],
)
@pytest.mark.parametrize("beads", [1, 20, 64])
def test_the_quartic_in_any_form_gives_the_reference_values(source, beads):
    row, chain = reference.row(beads), engine.Chain(beads=beads, potential=source)
    harmonic = engine.harmonic_tst(chain)
    assert chain.bead_potential.wells.symmetric
    assert engine.minimum_energy_path(chain).saddle.energy == pytest.approx(row["barrier"], abs=1e-6)
    assert harmonic.bare_rate == pytest.approx(row["htst_one_saddle"], rel=1e-3)
    assert harmonic.rate == pytest.approx(engine.harmonic_tst(beads=beads).rate, rel=1e-3)
    assert engine.free_energy(chain).tst_rate(0.0) == pytest.approx(row["tst"], rel=1e-4)


def test_the_cubic_force_is_offered_only_where_it_is_exact():
    assert as_potential("(x^2 - 1)^2 + 0.1x").cubic_force == pytest.approx((-0.1, 4, -4), rel=1e-12)
    for other in ("1e-6x^3", "1e-9x^6", "1e-6exp(-50x^2)"):
        assert as_potential(f"(x^2 - 1)^2 + {other}").cubic_force is None


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-4, 4), st.floats(-60, 60), st.floats(-3, 6))
def test_wells_are_found_on_any_scale_and_far_from_zero(size, offset, height):
    size, centre = 10**size, offset * 10**size
    wells = as_potential(f"{10**height}(((x - {centre})/{size})^2 - 1)^2").wells
    assert (np.array([wells.left, wells.top, wells.right]) - centre) / size == pytest.approx(
        [-1, 0, 1], abs=1e-7
    )


def test_a_function_needs_values_only_around_its_wells():
    def mixture(x):
        return x * math.log(x) + (1 - x) * math.log(1 - x) + 3 * x * (1 - x)

    well = as_potential(mixture)
    left = well.wells.left
    assert math.log(left / (1 - left)) + 3 * (1 - 2 * left) == pytest.approx(0, abs=1e-5)
    assert well.label == "mixture"


def test_of_three_wells_the_outer_two_are_taken_unless_others_are_named():
    formula = "x^2 (x^2 - 1)^2"
    outer, inner = as_potential(formula), as_potential(formula, wells=(0.1, 0.9))
    assert (outer.wells.left, outer.wells.right) == pytest.approx((-1, 1))
    assert "wells at x = -1, 0, 1" in outer.notes[0]
    assert (inner.wells.left, inner.wells.right) == pytest.approx((0, 1), abs=1e-8)
    assert inner.energy(-1.0) > inner.energy(inner.wells.top)
    assert "A wall replaces" in inner.notes[0]


def test_an_intermediate_well_can_be_the_goal():
    first_step = as_potential("intermediate", wells=(-1.2, 0))
    assert first_step.wells.right == pytest.approx(0, abs=1e-8)
    assert first_step.wells.top == pytest.approx(as_potential("intermediate").wells.top)


def test_wells_in_decreasing_order_give_the_way_back():
    back = as_potential("x^4 - 2x^2 + 0.3x", wells="1,-1")
    assert back.energy(GRID) == pytest.approx(GRID**4 - 2 * GRID**2 - 0.3 * GRID)
    assert "mirrored" in back.notes[0]


def test_a_corner_is_allowed_with_a_note():
    assert "bends sharply near x = 0" in as_potential("(|x| - 1)^2").notes[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x^2", "only one well, at x = 0"),
        ("x^4 - 2x^2 + 2x", "only one well"),
        ("x^-12 - x^-6", "only one well, at x = 1.12"),
        ("(x + 0.1)^4 - 0.4x^3", "only one well"),
        ("7", "no well"),
        ("x^3 - x", "unbounded below"),
        ("2x^2 - x^4", "unbounded below"),
        ("x^4 - 2x^2 - 0.001x^6", "unbounded below"),
        ("x^4 - 2x^2 - exp(x - 20)", "unbounded below"),
        ("cos(x)", "name the two wells"),
        ("cos(x); wells=0,3", "no well near x = 0"),
        ("x^4 - 2x^2; wells=1", "two different positions"),
        ("x^2 + 1/(x - 0.3)^2", "pole near x = 0.3"),
        ("x^2 + 1/x^2", "only one well"),
        ("sqrt(-1 - x^2)", "no finite value"),
        (lambda x: (x * x - 1) ** 2 + (x > 0.2), "jump"),
        (lambda x, y: x, "must take x"),
        (lambda x: "high", "must take x"),
    ],
)
def test_what_is_no_double_well_is_refused_with_the_reason(source, cause):
    with pytest.raises(InputError, match=cause):
        as_potential(source)
