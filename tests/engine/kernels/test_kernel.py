import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import engine
from engine.core.errors import NoEstimate
from engine.kernels.lanes import LANES
from engine.kernels.noise import gaussian
from engine.systems import ARRIVED, RETURNED, TIMED_OUT, Walkers, Work, lane_dynamics
from engine.systems.chain.dynamics import ChainDynamics


def make(dt=0.05, integrator="baoab", seed=0, start=-1.2, **options):
    scales = engine.Settings.from_dict(options).scales
    return ChainDynamics(scales, integrator, dt, start), Work(np.random.default_rng(seed))


def centres_of(dynamics, walkers):
    return dynamics.configurations(walkers).mean(axis=1)


def outside(beads, lower, upper):
    plane = engine.Plane([1 / beads] * beads, lower)
    return plane.behind, plane.moved_to(upper).ahead


def within_errors(samples, expected, sigmas=4):
    return abs(np.mean(samples) - expected) < sigmas * stats.sem(samples)


@pytest.fixture(scope="module")
def noise():
    """(steps, walkers, beads) noise as the propagation kernel draws it: at γ·dt = 2m the velocity is pure noise."""
    dynamics, work = make(dt=0.001, friction=2000, beads=5)
    walkers = dynamics.start(2 * LANES, work)
    drawn = []
    for step in range(1, 8001):
        dynamics.advance(walkers, work, max_steps=step)
        drawn.append(walkers.velocities.astype(float))
    return np.array(drawn)


def test_noise_is_standard_normal(noise):
    values = noise.ravel()
    assert stats.kstest(values, "norm").pvalue > 1e-3
    for power, moment in enumerate([0, 1, 0, 3, 0, 15], start=1):
        assert within_errors(values**power, moment)


def test_noise_has_gaussian_tails_on_both_sides():
    rng = np.random.default_rng(0)
    limits, counts, total = np.array([3, 4, 4.5, 5]), np.zeros((2, 4)), 0
    for _ in range(50):
        values = gaussian(rng, 4000, 1000).ravel()
        far, total = values[np.abs(values) > 3], total + values.size
        counts += [(far[:, None] > limits).sum(axis=0), (-far[:, None] > limits).sum(axis=0)]
    expected = total * stats.norm.sf(limits)
    assert expected[-1] > 50
    assert (np.abs(counts - expected) < 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize("power", [1, 2])
def test_noise_is_independent_between_lanes_beads_and_steps(noise, power):
    streams = noise.reshape(len(noise), -1) ** power
    with_next_step = np.hstack([streams[:-1], streams[1:]])
    correlations = np.corrcoef(with_next_step.T)[np.triu_indices(with_next_step.shape[1], 1)] * math.sqrt(
        len(noise)
    )
    assert np.abs(correlations).max() < 5.5
    assert correlations.std() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("integrator", "dt", "friction"), [("baoab", 0.08, 1), ("baoab", 0.08, 50), ("bbk", 0.005, 1)]
)
def test_equipartition(integrator, dt, friction):
    options = {"beads": 7, "temperature": 0.7, "mass": 2.0, "friction": friction}
    dynamics, work = make(dt, integrator, **options)
    scales = engine.Settings.from_dict(options).scales
    walkers = dynamics.start(20000, work)
    dynamics.advance(walkers, work, max_steps=dynamics.steps_in(scales.relaxation_time))
    x = dynamics.configurations(walkers)
    assert within_errors((2.0 * walkers.velocities.astype(float) ** 2).mean(axis=1), 0.7)
    # The virial about any point: <(x - c)·∂U/∂x> = T for every bead.
    assert within_errors((-(x + 1.2) * scales.chain.force(x)).mean(axis=1), 0.7)


@pytest.mark.parametrize("friction", [1.0, 30.0, 3000.0])
def test_diffusion_is_exact_at_any_damping_per_step(friction):
    dynamics, work = make(dt=0.1, beads=1, friction=friction, omega2=1e-6, a02=1e6, start=0.0)
    walkers = dynamics.start(20000, work)
    dynamics.advance(walkers, work, max_steps=1000)
    before = centres_of(dynamics, walkers)
    dynamics.advance(walkers, work, max_steps=3000)
    time, relaxation = 200, 1 / friction
    assert within_errors((centres_of(dynamics, walkers) - before) ** 2, 2 * (time - relaxation) / friction)


@pytest.mark.parametrize("potential", [None, "x^4/4 - 0.75x^2 + 0.05sin(3x)"])
@pytest.mark.parametrize("beads", [1, 2, 5, 64])
def test_without_noise_single_precision_follows_a_double_precision_verlet(beads, potential):
    dynamics, work = make(
        dt=0.05, beads=beads, friction=1e-6, temperature=0.05, potential=potential, start=-0.6
    )
    chain = engine.Chain(beads=beads, potential=potential)
    start = dynamics.start(3, work)
    x, v = dynamics.configurations(start), start.velocities.astype(float)
    for _ in range(100):
        v += 0.05 * chain.force(x)
        x += 0.05 * v
    dynamics.advance(start, work, max_steps=100)
    np.testing.assert_allclose(dynamics.configurations(start), x, atol=3e-3)
    assert work.evaluations == 3 * 100 * beads


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(1, 9), st.integers(1, 50), st.integers(1, 400), st.integers(0, 999))
def test_a_trajectory_depends_on_neither_its_lane_nor_where_calls_are_cut(beads, count, limit, seed):
    dynamics, work = make(beads=beads, seed=seed, start=0.0)
    walkers = dynamics.start(count, work)
    order = work.rng.permutation(count)
    shuffled = walkers.take(order)
    outcomes = dynamics.advance(walkers, work, *outside(beads, -0.5, 0.4), limit)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lane_dynamics, "_EVALUATIONS_PER_CALL", 7 * LANES * 4)
        np.testing.assert_array_equal(
            dynamics.advance(shuffled, work, *outside(beads, -0.5, 0.4), limit), outcomes[order]
        )
    np.testing.assert_array_equal(shuffled.positions, walkers.positions[order])
    np.testing.assert_array_equal(shuffled.steps, walkers.steps[order])

    centres = centres_of(dynamics, walkers)
    np.testing.assert_array_equal(
        outcomes, np.select([centres < -0.5, centres >= 0.4], [RETURNED, ARRIVED], TIMED_OUT)
    )
    assert (walkers.steps[outcomes == TIMED_OUT] == limit).all()


@pytest.mark.parametrize("potential", [None, "x^4 - 2x^2 + 0.1sin(3x)"])
def test_a_non_finite_walker_is_reported(potential):
    dynamics, work = make(beads=4, potential=potential)
    walkers = Walkers.fresh(np.zeros((1, 4), np.float32), np.full((1, 4), np.nan, np.float32), work)
    with pytest.raises(NoEstimate, match="smaller dt"):
        dynamics.advance(walkers, work, *outside(4, -1, 1))


def test_crossing_steps_are_those_of_a_long_equilibrium_run():
    dynamics, work = make(dt=0.08, beads=4, friction=10, temperature=2, start=0.0)
    walkers = dynamics.start(4000, work)
    dynamics.advance(walkers, work, max_steps=2000)
    seen = []
    for step in range(2001, 2401):
        before = centres_of(dynamics, walkers)
        dynamics.advance(walkers, work, max_steps=step)
        seen.append(walkers.take(np.flatnonzero((before < 0) & (centres_of(dynamics, walkers) >= 0))))
    real = Walkers.joined(seen)
    equilibrium = engine.Settings(engine.Chain(beads=4), temperature=2).build_system().equilibrium()
    plane = equilibrium.planes()[0]
    made = dynamics.forwards(dynamics.cross(plane, equilibrium.draw(plane, 20000, work), 1, work), work)
    for observable in (
        lambda w: centres_of(dynamics, w),
        lambda w: w.velocities.mean(axis=1),
        lambda w: w.positions[:, 0] - w.positions[:, -1],
    ):
        assert stats.ks_2samp(observable(real), observable(made)).pvalue > 1e-3
