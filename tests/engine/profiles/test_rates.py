"""Rates along one coordinate, against quadrature of the formulas that the points came from."""

import math

import numpy as np
import pytest
from scipy import constants

import flatbarrier as fb
from tests.engine.profiles.quadrature import bottom, one_way, permeability, two_ways
from tests.engine.profiles.shapes import FAMILIES, REDUCED, bump

X = np.linspace(-1.8, 1.8, 121)


def quartic(x, height=10.0):
    return height * (x * x - 1) ** 2


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("noise", [0, 0.15])
def test_every_kind_of_shape_mirrored_shifted_and_noisy(family, noise):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        case = family(rng)
        x, sign, shift = case.points(rng.choice([150, 400])), rng.choice([-1, 1]), rng.choice([0, 7])
        energy = case.energy(x) + noise * rng.normal(size=len(x)) + rng.uniform(-50, 50)
        options = {
            name: value if value is True else sign * value + shift for name, value in case.options.items()
        }
        result = fb.profile(sign * x + shift, energy, **REDUCED, **options)
        for name, value in case.want.items():
            # A few points carry each of the two integrals, so the noise leaves up to about σ/2 in ln k.
            assert getattr(result, name) == (value and pytest.approx(value, rel=0.005 + 1.7 * noise)), (
                seed,
                name,
            )


@pytest.mark.parametrize("height", [100, 600])
def test_a_very_high_barrier_gives_kramers_limit(height):
    result = fb.profile(X, quartic(X, height), **REDUCED)
    kramers = 1e12 * math.sqrt(32) * height / math.tau * math.exp(-height)
    assert result.rate == pytest.approx(kramers * (1 - 3 / (8 * height)), rel=2e-4)


def test_a_rate_too_small_for_a_float_is_given_as_a_logarithm():
    result = fb.profile(X, quartic(X, 2000), **REDUCED)
    assert (result.rate, result.status) == (None, "failed")
    assert result.log10_rate == pytest.approx(
        12 + math.log10(math.sqrt(32) * 2000 / math.tau) - 2000 / math.log(10), abs=0.01
    )
    assert any("energy unit" in warning for warning in result.warnings)


def test_real_units_of_every_kind_give_one_rate():
    thermal = constants.R * 310 / 1000
    wanted = 2e-3 * one_way(quartic, -1.8, -1, 1)
    for length, per_nm, energy, per_kj, diffusion in [
        ("nm", 1, "kJ/mol", 1, "2e-5 cm2/s"),
        ("Angstrom", 10, "kcal", 1 / 4.184, 0.2),
        ("pm", 1000, "eV", 1000 / constants.value("Faraday constant"), "2e-9 m^2/s"),
    ]:
        options = {"energy_unit": energy, "length_unit": length, "diffusion": diffusion}
        result = fb.profile(X * per_nm, quartic(X) * thermal * per_kj, temperature="310 K", **options)
        assert result.rate == pytest.approx(wanted, rel=1e-4)
        assert result.mean_time == pytest.approx(1 / wanted, rel=1e-4)
        assert result.barrier == pytest.approx(10 * thermal * per_kj, rel=1e-5)


def test_diffusion_that_depends_on_position_in_every_form():
    def diffusion(x):
        return 1 - 0.9 * bump(x, 0.1, 0.4)

    coarse, units = np.linspace(-2, 2, 61), {"energy_unit": "kT", "length_unit": "nm"}
    table = "z (Å),D (cm2/s)\n" + "".join(f"{10 * x},{1e-2 * diffusion(x)}\n" for x in coarse)
    results = [
        fb.profile((X, quartic(X), diffusion(X)), **units),
        fb.profile(X, quartic(X), diffusion=diffusion(X), **units),
        fb.profile(X, quartic(X), diffusion=diffusion, **units),
        fb.profile(X, quartic(X), diffusion=(coarse, diffusion(coarse)), **units),
        fb.profile(X, quartic(X), diffusion_file=table.encode(), **units),
    ]
    for result in results:
        assert result.rate == pytest.approx(one_way(quartic, -1.8, -1, 1, diffusion), rel=2e-3)


def test_a_table_of_diffusion_may_have_another_seam_than_the_profile():
    def energy(x):
        return -4 * np.cos(2 * x) - np.cos(x - 0.3)

    def diffusion(x):
        return 1 + 0.6 * np.sin(x)

    x, own, far = (
        np.linspace(-math.pi, math.pi, 120, endpoint=False),
        np.linspace(0.3, 5.8, 40),
        bottom(energy, 2, 4),
    )
    result = fb.profile(x, energy(x), diffusion=(own, diffusion(own)), energy_unit="kT", length_unit="rad")
    wanted = two_ways(energy, far - math.tau, bottom(energy, -1, 1), far, diffusion)
    assert (result.rate, result.warnings) == (pytest.approx(wanted, rel=2e-3), ())


def test_hops_add_up_to_the_escape_rate_and_obey_detailed_balance():
    def energy(x):
        return -4 * np.cos(3 * x) - np.cos(x - 0.4)

    x = np.linspace(0, math.tau, 90, endpoint=False)
    result = fb.profile(x, energy(x), energy_unit="kT", length_unit="rad", diffusion=1)
    wells = [bottom(energy, k * math.tau / 3 - 0.5, k * math.tau / 3 + 0.5) for k in range(-1, 4)]
    assert [well.position for well in result.wells] == pytest.approx(wells[1:4], abs=2e-3)
    share = {well.position: well.population for well in result.wells}
    hops = {(hop.start, hop.target): hop.rate for hop in result.transitions}
    assert len(hops) == 6
    for index, start in enumerate(share):
        total = sum(rate for (origin, _), rate in hops.items() if origin == start)
        assert total == pytest.approx(two_ways(energy, *wells[index : index + 3]), rel=1e-3)
    for (start, target), rate in hops.items():
        assert share[start] * rate == pytest.approx(share[target] * hops[target, start], rel=5e-3)


def test_one_well_on_a_circle_gives_the_rate_of_a_whole_turn():
    x = np.arange(0, 120, 3.0)
    energy = -3 * np.cos(np.radians(3 * x))
    result = fb.profile(x, energy, energy_unit="kT", length_unit="deg", diffusion=1, periodic=True)
    # Lifson and Jackson: the effective D is D/I₀², and it equals half the hop rate times the period squared.
    assert result.rate == pytest.approx(2e12 / np.i0(3) ** 2 / 120**2, rel=1e-3)


@pytest.mark.parametrize("images", [5, 6, 9, 41])
def test_a_path_is_mirrored_at_its_ends(images):
    from scipy.special import i0e

    x = np.linspace(0, 3, images)
    energy = 0.25 * (1 - np.cos(math.tau * x / 3))
    result = fb.profile(x, energy, temperature=300, mass=7, method="tst", energy_unit="eV", length_unit="A")
    half = 0.25 * constants.e / (constants.k * 300)
    speed = math.sqrt(constants.k * 300 / (math.tau * 7 * constants.u))
    assert result.rate == pytest.approx(speed * math.exp(-2 * half) / (3e-10 * i0e(half)), rel=0.03)
    assert result.ends == ("well", "well")
    assert any("mirror image" in warning for warning in result.warnings)


@pytest.mark.parametrize("images", [5, 6, 7])
def test_the_forces_of_a_lopsided_path_make_up_for_few_images(images):
    def energy(x):
        return 20 * np.sin(math.pi * (x + 0.25 * x * (1 - x))) ** 2 + 4 * x * x * (3 - 2 * x)

    x = np.linspace(0, 1, images)
    table = {"x": x, "energy": energy(x), "gradient": (energy(x + 1e-6) - energy(x - 1e-6)) / 2e-6}
    wanted = one_way(lambda x: energy(abs(x)), -0.4, 0, 1)
    assert fb.profile(table, **REDUCED).rate == pytest.approx(wanted, rel=0.04)


def test_four_points_a_well_are_enough_on_a_circle():
    def energy(x):
        return -3 * np.cos(3 * x) - np.cos(x - 0.4)

    x = np.linspace(0.2, 0.2 + math.tau, 13, endpoint=False)
    wells = [bottom(energy, k * math.tau / 3 - 0.5, k * math.tau / 3 + 0.5) for k in (-1, 0, 1)]
    assert fb.profile(x, energy(x), periodic=True, **REDUCED).rate == pytest.approx(
        two_ways(energy, *wells), rel=0.03
    )


def test_an_angle_takes_a_moment_of_inertia_in_any_unit():
    degrees = np.arange(-180, 180, 4.0)
    energy = 10 * (1 - np.cos(np.radians(2 * degrees)))
    common = {"temperature": 300, "energy_unit": "kT", "method": "htst"}
    frequency = math.sqrt(40 * constants.k * 300 / (30 * constants.u * 1e-20)) / math.tau
    for x, unit, mass in [(degrees, "deg", 30), (np.radians(degrees), "rad", "0.3 amu nm^2")]:
        result = fb.profile(x, energy, length_unit=unit, mass=mass, **common)
        assert result.rate == pytest.approx(2 * frequency * math.exp(-20), rel=5e-3)
        assert result.units["mass"].unit == "amu·Å²"


def test_half_a_membrane_is_asked_about_and_then_mirrored():
    def energy(x):
        return 8 * bump(x, 0, 0.8) - 1.5 * bump(abs(x), 1.7, 0.3)

    x = np.linspace(0, 3.5, 71)
    with pytest.raises(fb.MissingInput, match="--mirror"):
        fb.profile(x, energy(x), **REDUCED)
    result = fb.profile(x, energy(x), mirror=True, **REDUCED)
    assert result.permeability == pytest.approx(permeability(energy, -3.5, 3.5, 0), rel=1e-3)


def test_deep_wells_between_plateaus_have_a_rate_and_a_permeability():
    def energy(x):
        return 6 * bump(x, 0, 0.6) - 9 * bump(abs(x), 1.3, 0.4)

    x, well = np.linspace(-4, 4, 201), bottom(energy, 1, 2)
    result = fb.profile(x, energy(x), start=-1, **REDUCED)
    assert result.rate == pytest.approx(one_way(energy, -4, -well, well), rel=1e-3)
    assert result.permeability == pytest.approx(permeability(energy, -4, 4, 0), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_smooth_ripples_on_a_plateau_are_no_wells(seed):
    x, rng = np.linspace(-4, 4, 200), np.random.default_rng(seed)
    ripples = np.convolve(rng.normal(size=210), np.hanning(13)[1:-1], "valid")
    result = fb.profile(x, 10 * bump(x, 0, 0.8) + 0.35 * ripples / ripples.std(), **REDUCED)
    assert (result.ends, result.wells, result.rate) == (("plateau", "plateau"), (), None)


def test_the_committor_and_the_control_of_a_flat_top():
    def energy(x):
        return (
            12 / (1 + np.exp(40 * (abs(x) - 0.5)))
            + 40 * np.maximum(abs(x) - 1, 0) ** 2
            - 2 * bump(abs(x), 0.9, 0.2)
        )

    x = np.linspace(-1.6, 1.6, 321)
    result = fb.profile(x, energy(x), start=-1, **REDUCED)
    along = result.arrays["x"]
    assert np.trapezoid(result.arrays["control"], along) == pytest.approx(1, rel=2e-3)
    rise = np.interp([-0.2, 0, 0.2], along, result.arrays["committor"])
    resistance = np.trapezoid(np.exp(energy(along[abs(along) < 0.9]) - 12), along[abs(along) < 0.9])
    assert rise == pytest.approx(0.5 + np.array([-0.2, 0, 0.2]) / resistance, abs=2e-3)
    (part,) = result.controlling
    assert (part.low, part.high) == pytest.approx((-0.45 * resistance, 0.45 * resistance), abs=0.01)


def test_the_control_is_the_response_of_the_rate_to_diffusion():
    def energy(x):
        return -2 * np.cos(3 * x) - np.cos(x - 0.4)

    x = np.linspace(-math.pi, math.pi, 120, endpoint=False)
    units = {"energy_unit": "kT", "length_unit": "rad"}
    result = fb.profile(x, energy(x), diffusion=1, **units)
    changed = fb.profile(x, energy(x), diffusion=lambda x: np.exp(1e-3 * bump(x, 1, 0.3)), **units)
    along = result.arrays["x"]
    predicted = 1e-3 * np.trapezoid(result.arrays["control"] * bump(along, 1, 0.3), along)
    assert math.log(changed.rate / result.rate) == pytest.approx(predicted, rel=5e-3)
