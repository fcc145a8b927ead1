import numpy as np
import pytest

import engine
from engine.systems.chain.paths.harmonic import quartic_width
from tests import reference


@pytest.mark.parametrize("row", reference.ROWS[:12], ids=reference.label)
def test_the_bare_rate_matches_the_reference(row):
    harmonic = engine.harmonic_tst(beads=row["beads"], temperature=row["temperature"])
    assert f"{harmonic.bare_rate:.5e}" == f"{row['htst_one_saddle']:.5e}"
    assert harmonic.saddles == row["saddles"]


@pytest.mark.parametrize("temperature", [1, 0.5])
def test_the_corrected_rate_stays_close_to_exact_tst_through_the_crossover(temperature):
    for beads in range(8, 33):
        exact = engine.free_energy(beads=beads, temperature=temperature).tst_rate(0.0)
        assert 0.9 < engine.harmonic_tst(beads=beads, temperature=temperature).rate / exact < 1.25


@pytest.mark.parametrize("potential", ["quartic", "tilted:tilt=0.3"])
@pytest.mark.parametrize("beads", [2, 3, 20])
def test_the_corrected_rate_is_continuous_where_the_bare_one_diverges(potential, beads):
    well = engine.as_potential(potential)
    critical = -well.curvature(well.wells.top) / (4 * np.sin(np.pi / (2 * beads)) ** 2)
    rates = [
        engine.harmonic_tst(beads=beads, spring=critical * (1 + offset), potential=well)
        for offset in (-3e-4, -1e-6, -1e-9, 0, 1e-9, 1e-6, 3e-4)
    ]
    assert [each.rate for each in rates] == pytest.approx([rates[3].rate] * 7, rel=3e-3)
    assert rates[5].bare_rate > 100 * rates[5].rate


@pytest.mark.parametrize("quadratic", [-3, -0.2, 0, 1e-13, 0.2, 3])
def test_the_bessel_functions_equal_the_integral(quadratic):
    q = np.linspace(-10, 10, 20001)
    energy = quadratic * q**2 / 2 + 0.3 * q**4
    integral = np.trapezoid(np.exp(-(energy - energy.min()) / 0.7), q)
    assert quartic_width(quadratic, 0.3, 0.7) == pytest.approx(integral, rel=1e-6)


def test_one_bead_in_real_units_has_the_wells_frequency_as_its_prefactor():
    joules = 1e3 / 6.02214076e23
    frequency = np.sqrt(8 * 20 * joules / 1e-18 / (12 * 1.66053907e-27)) / (2 * np.pi)
    harmonic = engine.harmonic_tst(
        beads=1, potential="20(x^2-1)^2", energy_unit="kJ/mol", mass=12, temperature=300
    )
    assert harmonic.rate == pytest.approx(frequency * np.exp(-20 * joules / (1.380649e-23 * 300)), rel=1e-5)


FLAT = np.linspace(-3, 3, 121)


@pytest.mark.parametrize(
    ("potential", "cause"),
    [
        ("flat_top", "top of the barrier is flat"),
        ("x^8 - 2x^4", "top of the barrier is flat"),
        ((FLAT, engine.as_potential("flat_top").energy(FLAT)), "top of the barrier is flat"),
        ("(x^2 - 1)^4", "bottom of the first well is flat"),
    ],
)
@pytest.mark.parametrize("beads", [1, 4])
def test_without_curvature_it_is_undefined_and_says_why(potential, cause, beads):
    harmonic = engine.harmonic_tst(beads=beads, potential=potential)
    assert harmonic.rate is harmonic.bare_rate is None
    assert cause in harmonic.reason
    assert harmonic.barrier > 0


def test_a_kink_on_a_level_top_still_has_a_rate():
    rates = [engine.harmonic_tst(beads=beads).bare_rate for beads in (128, 1024)]
    assert rates[0] == pytest.approx(rates[1], rel=1e-5)
