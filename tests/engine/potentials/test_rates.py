"""Rates on potentials other than the paper's, against direct dynamics and against exact integrals."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import engine
from tests import reference
from tests.agreement import SIGMAS, agree, distance
from tests.engine.support import CHAIN_METHODS

PLUMED = Path(__file__).parents[3] / "assets" / "potentials" / "fes.dat"
NEW = [name for name in engine.POTENTIALS if name != "quartic"]
GRID = np.linspace(-3, 3, 241)
QUARTIC = GRID**4 / 4 - 0.75 * GRID**2


def first_passage_rate(x, energy, diffusion, start):
    """1/τ from ``start`` to the last x, for overdamped motion; ``energy`` is in kT."""
    behind = cumulative_trapezoid(np.exp(-energy), x, initial=0)
    onward = x >= start
    return diffusion / np.trapezoid(np.exp(energy[onward]) * behind[onward], x[onward])


@pytest.mark.slow
@pytest.mark.parametrize("name", NEW)
@pytest.mark.parametrize(("beads", "temperature"), [(1, 0.11), (4, 0.45)])
def test_each_built_in_agrees_with_direct_dynamics(name, beads, temperature):
    system = {"potential": name, "beads": beads, "temperature": temperature}
    direct = engine.rate(**system, method="direct", rel_error=0.025, seed=1)
    assert agree(engine.rate(**system, rel_error=0.01, seed=2), direct)


@pytest.mark.slow
@pytest.mark.parametrize("name", NEW)
def test_every_method_runs_on_each_built_in(name):
    system = {"potential": name, "beads": 3, "temperature": 0.35}
    results = {
        method: engine.rate(**system, method=method, rel_error=0.08, seed=3) for method in CHAIN_METHODS
    }
    assert {result.status for result in results.values()} == {"converged"}
    assert all(agree(results[method], results["tst+ffdc"]) for method in ("tst+vddc", "ffs", "direct"))
    assert results["htst"].rate == pytest.approx(results["tst"].rate, rel=0.25)
    undefined = any("Harmonic TST is undefined" in warning for warning in results["htst"].warnings)
    assert undefined == (name == "flat_top")


@pytest.mark.slow
@pytest.mark.parametrize("name", engine.POTENTIALS)
def test_one_particle_at_high_friction_has_the_mean_first_passage_time(name):
    result = engine.rate(potential=name, beads=1, temperature=0.08, friction=40, rel_error=0.015, seed=4)
    x = np.linspace(-4, result.state_b, 20001)
    exact = first_passage_rate(x, engine.as_potential(name).energy(x) / 0.08, 0.08 / 40, result.state_a)
    assert distance(result.rate, result.rate_error, exact) < SIGMAS


def test_a_plumed_file_gives_the_rate_per_second_of_a_calculation_in_si_units():
    well = engine.read_potential(PLUMED)
    options = {"energy_unit": "kJ/mol", "temperature": 300, "mass": 14, "diffusion": 2e-4}
    result = engine.rate(beads=1, potential=well, **options, rel_error=0.015, seed=5)

    nanometres, kilojoules, _ = np.loadtxt(PLUMED).T
    sampled = np.isfinite(kilojoules) & (nanometres <= result.state_b)
    energy = 1e3 * kilojoules[sampled] / (8.314462618 * 300)
    exact = first_passage_rate(
        1e-9 * nanometres[sampled], energy, 2e-4 * 1e-18 / 1e-12, 1e-9 * result.state_a
    )
    assert distance(result.rate, result.rate_error, exact) < SIGMAS


@pytest.mark.parametrize(
    ("energy_unit", "kilojoules", "length_unit", "per_nanometre"),
    [("kcal/mol", 4.184, "angstrom", 10), ("eV", 96.485332, "Å", 10), ("kT", 2.4943388, "nm", 1)],
)
def test_the_rate_is_the_same_in_every_choice_of_units(energy_unit, kilojoules, length_unit, per_nanometre):
    def rates(energy, length, **units):
        chain = engine.Chain(
            beads=3,
            mass=20,
            spring=900 / energy / length**2,
            potential=(0.2 * GRID * length, 9 * QUARTIC / energy),
        )
        bath = {"temperature": 300, "diffusion": 0.02 * length**2, "rel_error": 0.01, "seed": 6}
        return [engine.rate(chain, method=method, **bath, **units) for method in ("tst", "htst", "tst+ffdc")]

    ours = rates(kilojoules, per_nanometre, energy_unit=energy_unit, length_unit=length_unit)
    usual = rates(1, 1, energy_unit="kJ/mol")
    assert [result.rate for result in ours[:2]] == pytest.approx(
        [result.rate for result in usual[:2]], rel=1e-4
    )
    assert agree(ours[2], usual[2])


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    ["x^4/4 - 0.75x^2", (GRID, QUARTIC), (GRID + 1e6, QUARTIC - 5e5)],
    ids=["formula", "table", "table far from zero"],
)
def test_the_quartic_in_any_form_has_the_reference_rate(source):
    result = engine.rate(beads=8, potential=source, rel_error=0.007, seed=7)
    assert distance(result.rate, result.rate_error, *reference.true_rate(reference.row(8))) < SIGMAS
    assert result.barrier == pytest.approx(4.5, abs=1e-5)
