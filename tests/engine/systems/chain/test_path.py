import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import engine
from engine.systems.chain.paths.saddle import find_saddle
from tests import reference


def check_path(chain):
    path = engine.minimum_energy_path(chain)
    wells = chain.bead_potential.wells
    assert path.configurations[0] == pytest.approx(wells.left, abs=1e-12)
    assert path.configurations[-1] == pytest.approx(wells.right, abs=1e-12)
    assert (np.diff(path.centres) > 0).all()
    assert path.energies.max() == pytest.approx(path.saddle.energy, rel=1e-6)
    assert path.saddle.energy == pytest.approx(find_saddle(chain).energy, rel=2e-4)
    assert path.converged
    return path


@pytest.mark.parametrize("row", reference.ROWS[:7], ids=reference.label)
def test_the_band_climbs_to_the_reference_saddle(row):
    saddle = check_path(engine.Chain(beads=row["beads"])).saddle
    assert saddle.energy == pytest.approx(row["barrier"], abs=5e-7)
    assert saddle.count == row["saddles"]


@pytest.mark.slow
@pytest.mark.parametrize("name", engine.POTENTIALS)
@pytest.mark.parametrize("beads", [1, 2, 9, 21, 64, 1024])
def test_band_and_saddle_search_agree_on_every_potential(name, beads):
    path = check_path(engine.Chain(beads=beads, potential=name))
    assert np.abs(np.diff(path.energies)).max() < 0.12 * path.saddle.energy


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 1024), st.floats(-6, 9), st.just(0.0) | st.floats(-0.5, 0.5))
@example(18, 0.0, 0.357)  # In these a climbing image is easily drawn to a bubble inside the chain.
@example(151, 0.5, 0.357)
@example(98, 0.472, -0.453)
def test_band_and_saddle_search_agree_for_any_length_spring_and_tilt(beads, exponent, tilt):
    check_path(engine.Chain(beads=beads, spring=10**exponent, potential=f"tilted:tilt={tilt}"))


@pytest.mark.parametrize(
    ("beads", "spring", "potential"), [(24, 60, None), (40, 60, "tilted"), (2, 0.7, None)]
)
def test_the_path_is_the_steepest_descent_from_the_saddle(beads, spring, potential):
    chain = engine.Chain(beads=beads, spring=spring, potential=potential)
    path = engine.minimum_energy_path(chain)
    for side in (-1, 1):
        start = path.saddle.configuration + 1e-4 * side
        flow = solve_ivp(lambda _, x: chain.force(x), (0, 600), start, "LSODA", rtol=1e-7, atol=1e-9).y.T
        assert np.abs(flow[-1] - path.configurations[min(-side, 0)]).max() < 1e-5
        for bead in range(beads):
            on_path = np.interp(flow.mean(axis=1), path.centres, path.configurations[:, bead])
            assert np.abs(on_path - flow[:, bead]).max() < 0.02


def test_a_long_chains_kink_lies_in_the_valley_all_the_way():
    chain = engine.Chain(beads=640)
    path = engine.minimum_energy_path(chain)
    middle = np.abs(path.centres) < 0.9
    assert np.abs(chain.force(path.configurations[middle])).max() < 1e-4
    assert np.abs(np.diff(path.configurations, axis=0)).max() < 0.7
    assert abs(path.saddle.centre) < 0.05


def test_a_short_chain_rests_in_an_intermediate_well_and_a_long_one_spans_it():
    well = engine.as_potential("intermediate")
    rise = well.energy(0.0) - well.energy(well.wells.left)
    short, long = (engine.minimum_energy_path(engine.Chain(beads=n, potential=well)) for n in (6, 100))
    assert np.interp(0, short.centres, short.energies) == pytest.approx(6 * rise)
    assert long.saddle.energy < 0.5 * 100 * rise


@pytest.mark.slow
@pytest.mark.parametrize("beads", [1, 8])
def test_a_noisy_table_has_at_least_an_outline_and_smoothing_converges_it(beads):
    x = np.linspace(-2, 2, 200)
    table = x, (x**2 - 1) ** 2 + np.random.default_rng(0).normal(0, 0.02, x.size)
    outline = engine.minimum_energy_path(engine.Chain(beads=beads, potential=table))
    smooth = check_path(engine.Chain(beads=beads, potential=engine.as_potential(table, smoothing="auto")))
    assert outline.energies.max() == pytest.approx(beads, rel=0.12)
    assert smooth.saddle.energy == pytest.approx(beads, rel=0.02)


def test_cached_paths_cannot_be_altered():
    with pytest.raises(ValueError, match="read-only"):
        engine.minimum_energy_path(engine.Chain()).energies[0] = 1
