import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import engine
from engine.systems.chain.paths.saddle import find_saddle, refine_saddle
from tests import reference


def numerical_spectrum(chain, positions):
    nudges = 1e-5 * np.eye(chain.beads)
    return np.linalg.eigvalsh((chain.force(positions - nudges) - chain.force(positions + nudges)) / 2e-5)


def flooding_level(chain, nodes):
    """The energy at which the two wells first join, on a grid over all of the chain's configurations."""
    wells = chain.bead_potential.wells
    axis = np.linspace(wells.left, wells.right, nodes)
    energies = chain.energy(np.stack(np.meshgrid(*[axis] * chain.beads, indexing="ij"), axis=-1))
    energies -= energies.flat[0]
    low, high = max(0, energies.flat[-1]), np.einsum("i" * chain.beads + "->i", energies).max() + 1e-9
    for _ in range(14):
        level = (low + high) / 2
        lakes = ndimage.label(energies <= level, np.ones((3,) * chain.beads))[0]
        low, high = (low, level) if lakes.flat[0] == lakes.flat[-1] else (level, high)
    return high


@pytest.mark.parametrize("row", reference.ROWS[:7], ids=reference.label)
def test_barrier_and_count_match_the_reference(row):
    saddle = find_saddle(engine.Chain(beads=row["beads"]))
    assert saddle.energy == pytest.approx(row["barrier"], abs=5e-7)
    assert saddle.count == row["saddles"]


@pytest.mark.parametrize(("beads", "eigenvalue"), [(64, "-8.9e-05"), (128, "-5.6e-11")])
def test_the_unstable_mode_is_resolved_on_a_very_flat_top(beads, eigenvalue):
    assert f"{find_saddle(engine.Chain(beads=beads)).lowest_eigenvalues[0]:.1e}" == eigenvalue


def test_a_long_stiff_chain_has_the_energy_of_a_continuous_kink():
    chain = engine.Chain(beads=1024, spring=900, omega2=2, a02=0.7)
    assert find_saddle(chain).energy == pytest.approx(2 / 3 * 0.7 * np.sqrt(2 * 900 * 2), rel=1e-4)


def test_the_saddle_splits_where_the_second_mode_goes_soft():
    critical = 1.5 / (4 * np.sin(np.pi / 24) ** 2)
    counts = [find_saddle(engine.Chain(beads=12, spring=critical * f)).count for f in (0.9999, 1.0001)]
    assert counts == [2, 1]


def test_newton_does_not_rest_on_the_ridge_of_collapsed_chains():
    chain = engine.Chain(beads=32)
    assert (numerical_spectrum(chain, np.zeros(32)) < 0).sum() == 2
    assert refine_saddle(chain, np.zeros(32)).energy == pytest.approx(reference.row(32)["barrier"], abs=5e-7)


@pytest.mark.slow
@pytest.mark.parametrize("name", engine.POTENTIALS)
@pytest.mark.parametrize(("beads", "spring", "nodes"), [(2, 0.05, 301), (2, 0.6, 301), (3, 1.5, 71)])
def test_the_barrier_is_the_level_at_which_the_wells_join(name, beads, spring, nodes, request):
    if (name, spring) == ("rough", 0.6):
        reason = "Weak springs on ripples have many ways across, and the one found is 6% above the lowest."
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    chain = engine.Chain(beads=beads, spring=spring, potential=name)
    assert find_saddle(chain).energy == pytest.approx(flooding_level(chain, nodes), rel=5e-3)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(list(engine.POTENTIALS)), st.integers(2, 120), st.floats(-3, 4))
def test_every_saddle_is_stationary_and_of_index_one(name, beads, exponent):
    chain = engine.Chain(beads=beads, spring=10**exponent, potential=name)
    saddle = find_saddle(chain)
    spectrum = numerical_spectrum(chain, saddle.configuration)
    assert np.abs(chain.force(saddle.configuration)).max() < 1e-7
    assert spectrum[0] < 1e-4
    assert spectrum[1] > 0
    assert engine.hessian_spectrum(chain, saddle.configuration) == pytest.approx(spectrum, abs=1e-4)


def test_a_tilted_chain_nucleates_at_one_end_whatever_its_length():
    short, long = (find_saddle(engine.Chain(beads=beads, potential="tilted")) for beads in (150, 1024))
    assert long.energy == pytest.approx(short.energy, rel=1e-9)
    assert long.centre < short.centre < -0.8


@pytest.mark.parametrize("tilt", [1e-10, -1e-8, 1e-6])
def test_a_trace_of_tilt_does_not_upset_a_flat_top(tilt):
    saddle = find_saddle(engine.Chain(beads=1024, potential=f"tilted:tilt={tilt}"))
    assert saddle.energy == pytest.approx(13.4108085 + 1024 * max(tilt, 0) * 2 * 1.5**0.5, abs=3e-4)


def test_a_configuration_of_the_wrong_length_is_refused():
    with pytest.raises(engine.InputError, match="8 finite positions"):
        engine.hessian_spectrum(engine.Chain(beads=8), np.zeros(7))


@pytest.mark.slow
def test_the_saddle_search_needs_no_heavy_part_of_scipy():
    script = (
        "import sys, engine; from engine.systems.chain.paths.saddle import find_saddle;"
        "find_saddle(engine.Chain(beads=64)); print([m for m in sys.modules if m.startswith('scipy.')])"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "scipy.linalg" in loaded
    assert not any(f"scipy.{part}" in loaded for part in ("optimize", "interpolate", "stats"))
