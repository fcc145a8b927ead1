"""Cayley's step, at steps far beyond the springs' limit."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import engine
from engine.systems import ARRIVED, RETURNED, Dynamics, Work
from engine.systems.chain.cayley import CayleyDynamics
from tests.agreement import SIGMAS, agree, distance, system_of
from tests.reference import label, row, true_rate


def work(seed=0):
    return Work(np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("beads", "friction", "potential"), [(33, 1, None), (32, 20, None), (16, 5, "rough")]
)
def test_every_mode_holds_its_share_of_the_energy(beads, friction, potential):
    settings = engine.Settings(
        engine.Chain(beads=beads, potential=potential), temperature=0.3, friction=friction
    )
    dt = 0.6 * settings.scales.response_time
    assert dt > 1.5 * settings.scales.stable_step
    dynamics, effort = CayleyDynamics(settings.scales, dt, -1.2), work()
    walkers = dynamics.start(4000, effort)
    dynamics.advance(walkers, effort, max_steps=dynamics.steps_in(settings.scales.relaxation_time))
    x = dynamics.configurations(walkers)
    modes = np.linalg.eigh(np.diff(np.eye(beads), axis=0).T @ np.diff(np.eye(beads), axis=0))[1]
    virials = -((x + 1.2) @ modes) * (settings.chain.force(x) @ modes) / 0.3
    assert (np.abs(virials.mean(axis=0) - 1) < 4.5 * stats.sem(virials)).all()
    assert abs(virials.mean() - 1) < SIGMAS * stats.sem(virials.mean(axis=1))


@pytest.mark.parametrize(
    "entry", [row(8), row(32), row(32, 0.5), row(8, 0.7, 5), row(8, 0.7, 0.1)], ids=label
)
def test_it_gives_the_reference_rates(entry):
    result = engine.rate(**system_of(entry), integrator="cayley", rel_error=0.008, seed=1)
    assert result.dt > 1.5 * engine.rate(**system_of(entry), seed=1).dt
    assert distance(result.rate, result.rate_error, *true_rate(entry)) < SIGMAS


@pytest.mark.parametrize("method", ["tst+vddc", "ffs", "direct"])
def test_the_other_methods_can_take_it(method):
    result = engine.rate(beads=8, method=method, integrator="cayley", rel_error=0.025, seed=1)
    assert result.integrator_used == "cayley"
    assert distance(result.rate, result.rate_error, *true_rate(row(8))) < SIGMAS


def test_a_plane_on_a_slope_gives_the_same_rate():
    """There the force pulls on the crossing step, and its weights matter."""
    common = {"beads": 16, "friction": 5, "integrator": "cayley", "rel_error": 0.01, "seed": 1}
    assert agree(engine.rate(**common), engine.rate(**common, planes=[-0.3], stages=5))


@pytest.mark.slow
def test_arrivals_that_a_long_step_misses_are_made_up_for():
    """With B on the top, leaving them out would make this rate 5% low."""
    common = {"beads": 32, "friction": 20, "state_b": 0.15, "seed": 1}
    long = engine.rate(**common, integrator="cayley", dt=1.2, rel_error=0.005)
    assert agree(long, engine.rate(**common, rel_error=0.012))


def test_walkers_between_their_own_planes_move_as_they_would_in_groups():
    system = engine.Settings(engine.Chain(beads=5), integrator="cayley").build_system()
    dynamics, plane = system.dynamics(), system.plane_at(0)
    together = dynamics.start(90, work())
    apart = together.take(np.arange(90))
    offsets = np.array([(-1.5, -0.9), (-1.3, -0.5), (-np.inf, -1.0)])[np.arange(90) % 3]
    outcomes = dynamics.advance_between(together, work(), plane, offsets, 40)
    assert {ARRIVED, RETURNED} <= set(outcomes)
    np.testing.assert_array_equal(
        outcomes, Dynamics.advance_between(dynamics, apart, work(), plane, offsets, 40)
    )
    np.testing.assert_array_equal(together.positions, apart.positions)


def test_too_long_a_step_is_refused_or_warned_of():
    with pytest.raises(engine.InputError, match="too long to follow a bead"):
        engine.rate(integrator="cayley", dt=2)
    assert any("is above" in text for text in engine.rate(integrator="cayley", dt=0.33, seed=1).warnings)


@pytest.mark.slow
def test_other_runs_do_not_load_its_kernels():
    script = "import sys, engine; engine.rate(method='auto'); print('engine.kernels.cayley' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
