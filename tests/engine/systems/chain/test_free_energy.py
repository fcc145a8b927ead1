import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import engine
from engine.core.stopping import never_stop
from engine.systems import Work
from engine.systems.chain import transfer
from engine.systems.chain.dynamics import ChainDynamics
from tests.reference import ROWS, label


@pytest.mark.parametrize("row", ROWS, ids=label)
def test_exact_tst_matches_the_reference_to_its_digits(row):
    result = engine.rate(beads=row["beads"], temperature=row["temperature"], method="tst")
    assert result.rate == pytest.approx(row["tst"], rel=1e-5)
    assert result.barrier == pytest.approx(row["barrier"], abs=1e-6)
    assert (result.status, result.force_evaluations, result.kappa) == ("converged", 0, None)


@pytest.mark.slow
@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.floats(0.1, 3), st.floats(0.01, 300), st.floats(-0.8, 0.5), st.sampled_from([0.0, 0.2, -0.3]))
def test_two_beads_match_quadrature(temperature, spring, plane, tilt):
    chain = engine.Chain(beads=2, spring=spring, mass=3.0, potential=f"x^4/4 - 0.75x^2 + ({tilt})*x")
    stretch = np.linspace(-4, 4, 4001)

    def density(centre):
        return np.exp(
            -chain.energy(np.stack([centre - stretch, centre + stretch], axis=-1)) / temperature
        ).sum()

    expected = density(plane) / integrate.quad(density, -4, plane, points=[-1.2], epsrel=1e-8)[0]
    expected *= math.sqrt(temperature / (2 * math.pi * 3.0 * 2))
    assert engine.free_energy(chain, temperature=temperature).tst_rate(plane) == pytest.approx(
        expected, rel=1e-4
    )


def test_one_beads_free_energy_is_its_potential():
    landscape = engine.free_energy(beads=1, temperature=0.3)
    x = np.linspace(-1.5, 1.5, 31)
    np.testing.assert_allclose(landscape.at(x), x**4 / 4 - 0.75 * x**2 + 0.5625, atol=1e-5)
    assert landscape.dividing_plane == 0


@pytest.mark.parametrize(("beads", "plane"), [(2, 0.0), (7, -0.33), (32, 0.2), (64, 0.0)])
def test_draws_lie_on_the_plane_and_their_mean_force_is_the_slope_of_the_free_energy(beads, plane):
    chain = engine.Chain(beads=beads)
    sums = transfer.transfer_sums(chain, 0.8, plane, never_stop)
    x = sums.sites[sums.draw(20000, np.random.default_rng(0), never_stop)]
    np.testing.assert_allclose(x.mean(axis=1), plane, atol=1e-12)
    landscape, forces = engine.free_energy(chain, temperature=0.8), chain.force(x)
    slope = (landscape.at(plane + 1e-4) - landscape.at(plane - 1e-4)) / 2e-4
    assert abs(forces.sum(axis=1).mean() + slope) < 4 * stats.sem(forces.sum(axis=1)) + 1e-9
    virial = -((x - plane) * forces).sum(axis=1)
    assert abs(virial.mean() - 0.8 * (beads - 1)) < 4 * stats.sem(virial)


def test_rebuilding_tables_from_checkpoints_draws_the_same_chains(monkeypatch):
    def draw():
        sums = transfer.TransferSums(engine.Chain(beads=27), 1.0, 0.1, never_stop)
        return len(sums._kept), sums.draw(50, np.random.default_rng(0), never_stop)

    all_levels, kept = draw()
    monkeypatch.setattr(transfer, "_KEPT_ENTRIES", 0)
    few_levels, rebuilt = draw()
    assert few_levels < all_levels / 2
    np.testing.assert_array_equal(kept, rebuilt)


def test_a_long_chains_well_is_where_dynamics_finds_it():
    study = engine.Settings(engine.Chain(beads=200), temperature=1.5)
    system, work = ChainDynamics(study.scales, "baoab", 0.03, -1.2), Work(np.random.default_rng(0))
    walkers = system.start(1000, work)
    system.advance(walkers, work, max_steps=600)
    centres, landscape = system.configurations(walkers).mean(axis=1), engine.free_energy(study)
    well = landscape.centres < -0.9
    mean = np.average(landscape.centres[well], weights=np.exp(-landscape.values[well] / 1.5))
    centres = centres[centres < -0.9]
    assert abs(centres.mean() - mean) < 4 * stats.sem(centres)


def test_a_very_cold_chain_approaches_harmonic_tst():
    cold = {"beads": 8, "temperature": 0.01}
    assert engine.free_energy(**cold).tst_rate() == pytest.approx(engine.harmonic_tst(**cold).rate, rel=0.005)


def test_tables_past_the_size_limit_are_refused():
    with pytest.raises(engine.InputError, match="fewer beads"):
        engine.free_energy(beads=1024, spring=1e5, temperature=5)
