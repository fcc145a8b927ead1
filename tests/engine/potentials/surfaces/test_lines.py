import math

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

import engine
from tests.surfaces import SURFACES, THREE_HOLES, skew


@pytest.mark.parametrize("row", SURFACES.values(), ids=SURFACES)
def test_the_best_line_is_the_reference(row):
    found = engine.free_energy(**row.settings)
    assert found.line == pytest.approx((row.angle, row.offset), abs=0.06)
    assert found.tst_rate() == pytest.approx(row.tst, rel=1e-3)


def test_tst_on_a_line_through_a_well_is_the_quadrature():
    angle, offset, temperature, mass = math.radians(70), -0.6, 0.2, 3

    def weight(along, across):
        x = across * math.cos(angle) - along * math.sin(angle)
        return math.exp(-skew(x, across * math.sin(angle) + along * math.cos(angle)) / temperature)

    density = quad(weight, -3, 3, (offset,))[0] / dblquad(weight, -3, offset, -3, 3, epsrel=1e-5)[0]
    found = engine.free_energy(surface="skew", temperature=temperature, mass=mass).tst_rate(offset, angle=70)
    assert found == pytest.approx(density * math.sqrt(temperature / (2 * math.pi * mass)), rel=5e-3)


def test_no_line_beats_the_best_where_there_are_several_local_optima():
    found = engine.free_energy(surface=THREE_HOLES + " + 0.05x*y", temperature=0.15)
    least = min(
        found.tst_rate(offset, angle=angle)
        for angle in np.linspace(-60, 60, 21)
        for offset in np.linspace(*found.offset_range(angle), 17)[3:-3]
    )
    assert found.tst_rate() <= least


def test_the_way_to_the_best_line_goes_down_in_flux():
    found = engine.free_energy(surface="skew", temperature=0.2, angle=-30, offset=0.1)
    way = found.way_to_best()
    rates = [found.tst_rate(offset, angle=angle) for angle, offset in way]
    assert way[0] == (-30, 0.1) and way[-1] == found.best_line() and len(way) > 8
    assert (np.diff(rates) < 1e-3 * rates[-1]).all()


def test_the_muller_brown_path_has_its_two_published_saddles():
    path = engine.minimum_energy_path(surface="muller_brown", temperature=15)
    tops = np.array([saddle.configuration for saddle in path.saddles])
    assert tops == pytest.approx(np.array([[-0.822, 0.624], [0.212, 0.293]]), abs=1e-3)
    assert path.saddle.energy == pytest.approx(146.700 - 40.665, abs=2e-3)
    assert path.energies.max() == pytest.approx(path.saddle.energy)


def test_harmonic_tst_counts_both_channels():
    # Two beads on a weak spring: saddles at x = -y = ±√(1 - K/2), where the curvatures are 8 - 6K and 8 - 4K.
    spring, temperature = 1.6, 0.1
    found = engine.harmonic_tst(surface=f"(x^2-1)^2+(y^2-1)^2+{spring}*(x-y)^2/2", temperature=temperature)
    barrier, across = 2 * spring - spring**2 / 2, 8 - 4 * spring
    one = math.sqrt(8 * (8 + 2 * spring) / across) / (2 * math.pi) * math.exp(-barrier / temperature)
    assert (found.saddles, found.barrier) == (2, pytest.approx(barrier))
    assert (found.rate, found.bare_rate) == pytest.approx((2 * one, one), rel=1e-4)


def test_harmonic_tst_is_undefined_in_a_well_without_curvature():
    found = engine.harmonic_tst(surface="(x^2-1)^2+y^4", temperature=0.15)
    assert found.rate is None and "no curvature" in found.reason


@pytest.mark.slow
def test_the_overdamped_rate_in_a_narrow_valley_does_not_depend_on_its_direction():
    along, askew = (
        engine.rate(surface=formula, temperature=0.2, radius=0.15, method="smoluchowski").rate
        for formula in ("(x^2/2-1)^2 + 100y^2", "(((x+y)/2)^2-1)^2 + 50(y-x)^2")
    )
    assert askew == pytest.approx(along, rel=2e-3)
