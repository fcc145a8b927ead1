"""Rates on surfaces against the reference values, closed forms, and each other."""

import math

import numpy as np
import pytest

import engine
from tests.agreement import SIGMAS, agree, distance
from tests.surfaces import SURFACES, skew

BEND, SKEW, MULLER_BROWN = (SURFACES[name] for name in ("bend", "skew", "muller_brown"))
HALF = {"temperature": 0.2, "friction": 3, "start": (0, 0), "target": (1, 0)}


def rate(settings, **changes):
    return engine.rate(**{"rel_error": 0.02, "seed": 1, "threads": 1} | settings | changes)


def matches(result, row):
    error = row.direct_rate * row.direct_rel_error
    return distance(result.rate, result.rate_error, row.direct_rate, error) < SIGMAS


@pytest.mark.parametrize("row", SURFACES.values(), ids=SURFACES)
def test_the_default_and_the_overdamped_rate_are_the_reference(row):
    result = rate(row.settings, rel_error=0.01)
    assert matches(result, row) and not result.warnings
    assert (result.angle, result.offset) == pytest.approx((row.angle, row.offset), abs=0.06)
    assert result.tst_rate == pytest.approx(row.tst, rel=1e-3)
    overdamped = rate(row.settings, method="smoluchowski")
    assert overdamped.rate == pytest.approx(row.overdamped_rate, rel=2e-3)
    assert "inertia" in overdamped.warnings[0]


@pytest.mark.parametrize("method", ["tst+vddc", "ffs", "direct", "auto"])
def test_the_other_methods_agree(method):
    assert matches(rate(BEND.settings, method=method, rel_error=0.03), BEND)


@pytest.mark.parametrize(
    ("row", "line"),
    [
        (MULLER_BROWN, {"angle": -27.2}),
        (BEND, {"angle": 45}),
        (MULLER_BROWN, {"angle": -47.2, "offset": -0.35}),
        (BEND, {"offset": -0.5, "radius": 0.52}),
    ],
    ids=["20 degrees off", "45 degrees off", "through the middle well", "through the disc of A"],
)
def test_another_line_changes_tst_and_not_the_rate(row, line):
    result = rate(row.settings | line)
    assert matches(result, row)
    assert result.tst_rate > 1.5 * row.tst


def test_planes_may_cross():
    planes = {"planes": (-0.979, -0.6, -0.7, 0.3), "plane_angles": (-20, -80, 10)}
    result = rate(MULLER_BROWN.settings | planes)
    assert matches(result, MULLER_BROWN)
    assert result.plane_angles[1:] == planes["plane_angles"] and result.planes == planes["planes"]


def test_a_chain_of_two_beads_is_its_surface():
    bath = {"temperature": 0.2, "friction": 2, "rel_error": 0.01}
    chain = rate(bath, beads=2, state_b=1.1)
    surface = rate(bath, surface="x^4/4 - 0.75x^2 + y^4/4 - 0.75y^2 + 30(x-y)^2")
    assert (surface.angle, surface.offset) == pytest.approx((45, 0), abs=0.02)
    assert surface.tst_rate == pytest.approx(chain.tst_rate, rel=1e-3)
    assert agree(surface, chain)


def test_the_rate_scales_with_length_mass_and_units_wherever_the_surface_lies():
    # The bent valley with x and y swapped, moved, 10 Å to its unit of length, and 0.18 of its energy a kT at 300 K.
    energy, mass = 0.001987204 * 300 / 0.18, 12
    picoseconds = 10 * math.sqrt(mass / (energy * 418.4))
    moved = f"{energy}*((((y+70)/10)^2-1)^2 + 3*((x-500)/10+((y+70)/10)^2-1)^2)"
    units = {"energy_unit": "kcal/mol", "length_unit": "Å", "temperature": "300 K", "radius": "0.15 nm"}
    result = rate(units, surface=moved, mass=mass, friction=2 * mass / picoseconds)
    factor = picoseconds * 1e-12
    assert result.tst_rate * factor == pytest.approx(BEND.tst, rel=1e-3)
    assert distance(result.rate * factor, result.rate_error * factor, BEND.direct_rate) < SIGMAS
    assert (result.angle, result.offset) == pytest.approx((90, -70), abs=0.05)


@pytest.mark.slow
def test_a_function_and_a_grid_are_the_formula():
    axis = np.linspace(-2, 2, 50)
    formula = rate(SKEW.settings)
    for surface in (skew, (axis, axis, skew(axis[:, None], axis))):
        result = rate(SKEW.settings, surface=surface)
        assert result.tst_rate == pytest.approx(SKEW.tst, rel=1e-3)
        assert agree(result, formula) and not result.warnings


def test_high_friction_approaches_the_overdamped_rate():
    result = rate(SKEW.settings, friction=40, rel_error=0.03)
    assert distance(result.rate, result.rate_error, SKEW.overdamped_rate / 40) < SIGMAS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"surface": "skew", "temperature": 0.15, "friction": 0.05}, None),
        ({"surface": "abs(abs(x)-1) + y^2", "temperature": 0.2}, None),
        (HALF | {"surface": "6.75x^2(x^2-1)^2 + 2y^2"}, "lingers"),
        (HALF | {"surface": "6.75x^2(x^2-1)^2*(2-tanh(8x)) + 2y^2 + 0.3x"}, "left out"),
    ],
    ids=["low friction", "corners", "a well behind A", "a deeper well out of reach"],
)
def test_the_default_is_direct_dynamics_off_the_beaten_path(settings, warning):
    result = rate(settings)
    assert agree(result, rate(settings, method="direct", rel_error=0.025))
    assert warning is None or any(warning in text for text in result.warnings)


def test_a_cold_particle_that_rests_in_the_middle_well_has_escaped():
    """At 106 kT Kramers' formula holds, and a trial would stay in that well for thousands of vibrations."""
    cold = MULLER_BROWN.settings | {"temperature": 1}
    result, landscape = rate(cold, max_evaluations=3e7), engine.free_energy(**cold)
    ratio = cold["friction"] / (2 * math.sqrt(-landscape.path.saddle.curvatures[0]))
    kramers = landscape.harmonic().rate * (math.hypot(1, ratio) - ratio)
    assert result.status == "converged"
    assert distance(result.rate, result.rate_error, kramers) < SIGMAS


def test_a_low_barrier_is_warned_of():
    assert "no single rate" in rate({"surface": "skew", "temperature": 0.5}, method="tst").warnings[0]


def test_forward_flux_warns_where_the_path_climbs_along_its_planes():
    def warns(settings):
        method = engine.Settings.from_dict(settings | {"method": "ffs"}).build_method()
        return any("along the planes" in text for text in method.caveats())

    assert warns(MULLER_BROWN.settings | {"temperature": 7})
    assert not warns({"surface": "(x^2-1)^2 + y^2", "temperature": 0.05})
