import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson, simpson

from engine import InputError, load, profile

CASE = Path(__file__).parent / "cases" / "two_angles_fes.dat"
X, Y = np.linspace(-1.7, 1.7, 49), np.linspace(-1.4, 1.4, 33)
PLAIN = {"energy_unit": "kT", "length_unit": "nm", "diffusion": 1.0}


def wells(x):
    return 9 * (x**2 - 1) ** 2 + 0.7 * x


def surface(function, x=X, y=Y):
    return x, y, function(x[:, None], y[None, :])


def along_x(energy, wall, start, target):
    """The textbook's double integral for D = 1, in 1/s."""
    x, step = np.linspace(wall, target, 8001, retstep=True)
    inner = cumulative_simpson(np.exp(-energy(x)), dx=abs(step), initial=0)
    return 1e12 / simpson((np.exp(energy(x)) * inner)[(x - start) * step > 0], dx=abs(step))


def separable(x, y):
    return wells(x) + 8 * y**2


@pytest.mark.slow
def test_two_periodic_angles_from_plumed(tmp_path):
    options = {"temperature": "300K", "diffusion": "0.25 rad2/ps", "start": "-1.5,2.6", "target": "1.2,-1.1"}
    result = profile(CASE, radius="0.3", out=tmp_path / "run.nc", **options)
    assert result.rate == pytest.approx(1.142e9, rel=0.01)
    assert (result.period, result.warnings, len(result.wells)) == ((2 * np.pi, 2 * np.pi), (), 2)
    assert json.dumps(load(tmp_path / "run.nc").to_dict()) == json.dumps(result.to_dict())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("diffusion", "dx"), [(1.0, 1.0), ("0.5, 2 nm2/ns", 5e-4), ("0,5", 0.5), ((2, 30), 2)]
)
def test_a_separable_surface_has_the_rate_of_its_first_variable(diffusion, dx):
    result = profile(surface(separable), **PLAIN | {"diffusion": diffusion})
    forward, back = (dx * along_x(wells, -1.7 * way, -way, way) for way in (1, -1))
    assert (result.rate, result.reverse_rate) == pytest.approx((forward, back), rel=0.01)
    assert result.start == pytest.approx((-1.0096, 0), abs=0.005)
    assert (result.barrier, result.delta_f) == pytest.approx((9.71, 1.4), abs=0.03)
    first, second = result.extra["along"]
    assert (first["rate"], second["rate"]) == (pytest.approx(forward, rel=0.005), None)


def test_a_turned_valley_keeps_its_rate_and_neither_variable_is_enough():
    cos, sin, x = np.cos(0.6), np.sin(0.6), np.linspace(-2, 2, 61)

    def turned(x, y):
        return wells(cos * x + sin * y) + 6 * (cos * y - sin * x) ** 2

    result = profile(surface(turned, x, x), **PLAIN)
    assert result.rate == pytest.approx(along_x(wells, -1.7, -1, 1), rel=0.01)
    fine = np.linspace(-2, 2, 801)
    projection = -np.log(np.exp(-turned(fine[:, None], fine)).sum(axis=1))
    expected = along_x(lambda at: np.interp(at, fine, projection), -2, -cos, cos)
    assert result.extra["along"][0]["rate"] == pytest.approx(expected, rel=0.02)
    assert result.extra["along"][0]["ratio"] > 2
    assert "not enough" in result.summary()


def test_an_angle_and_a_distance_with_a_well_on_the_seam():
    def torsion(angle):
        return -4.5 * np.cos(2 * np.radians(angle))

    phi, r = (part.ravel() for part in np.meshgrid(np.arange(-180, 181, 10.0), np.linspace(2, 5, 25)))
    table = {"phi (deg)": phi, "r (Å)": r, "F (kT)": torsion(phi) + 6 * (r - 3.5) ** 2}
    options = {"diffusion": "0.1 rad2/ps, 1e-5 cm2/s", "start": "pi, 0.35 nm", "target": (10, 3.4)}
    expected = 2 * 0.1 * np.degrees(1) ** 2 * along_x(torsion, -90, 0, 180)
    result = profile(table, radius="15,0.3", **options)
    assert (result.rate, result.period) == (pytest.approx(expected, rel=0.015), (360, None))
    assert result.extra["along"][0]["ratio"] == pytest.approx(1, abs=0.015)
    with pytest.raises(InputError, match="one value for each"):
        profile(table, radius=0.3, **options)


@pytest.mark.parametrize("mark", [np.nan, 9999999.0, -3.0])
def test_high_ground_that_was_not_sampled_changes_nothing(mark):
    x, y, energy = surface(separable)
    result = profile((x, y, np.where(energy > 20, mark, energy)), **PLAIN)
    assert (result.rate, result.warnings) == (pytest.approx(along_x(wells, -1.7, -1, 1), rel=0.01), ())


def test_sampling_that_stops_short_is_pointed_out():
    x, y, energy = surface(separable)
    assert (
        "runs along the edge" in profile((x, y, np.where(energy > 10, np.nan, energy)), **PLAIN).warnings[0]
    )
    assert "first well reaches" in profile((x[8:], y, energy[8:]), **PLAIN).warnings[0]
    with pytest.raises(InputError, match="No sampled path"):
        profile((x, y, np.where(energy > 7, np.nan, energy)), target=(1, 0), **PLAIN)


def test_a_disc_that_climbs_the_barrier_is_pointed_out():
    x, y, energy = surface(lambda x, y: wells(x) + 30 * y**2)
    assert "depends on the radius" in profile((x, y, energy), radius=0.8, **PLAIN).warnings[0]


def test_noise_makes_no_wells():
    x, y, energy = surface(separable)
    result = profile((x, y, energy + np.random.default_rng(0).normal(0, 0.2, energy.shape)), **PLAIN)
    assert (len(result.wells), result.noise) == (2, pytest.approx(0.2, rel=0.2))
    assert result.rate == pytest.approx(along_x(wells, -1.7, -1, 1), rel=0.15)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"diffusion": None}, "--diffusion D or DX,DY, in nm²/ps"),
        ({"energy_unit": None, "temperature": 300}, "--energy-unit"),
        ({"length_unit": None, "diffusion": "1e-5 cm2/s"}, "--length-unit"),
        ({"diffusion": "1 rad2/ps"}, "like nm²/ps"),
        ({"start": "-1"}, "two values"),
        ({"start": "5,0"}, "outside the file"),
        ({"radius": 1.2}, "overlap"),
        ({"radius": -1}, "above zero"),
        ({"mass": 7, "method": "tst"}, "one variable"),
        ({"period": 10}, "not one period"),
    ],
)
def test_what_is_missing_or_does_not_fit_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        profile(surface(separable), **PLAIN | options)


def test_one_well_needs_a_target():
    bowl = surface(lambda x, y: 4 * x**2 + 4 * y**2)
    assert [entry.option for entry in profile(bowl, partial=True, **PLAIN).missing] == ["target"]
    assert "in no well of its own" in profile(bowl, target="1.3,0", **PLAIN).warnings[0]
