import numpy as np
import pytest

import engine
from engine import Disc, Plane
from engine.systems import ARRIVED, RETURNED, TIMED_OUT, Work
from tests.surfaces import SURFACES

SKEW = SURFACES["skew"].settings


@pytest.fixture(scope="module")
def system():
    return engine.Settings.from_dict(SKEW).build_system()


def random_region(rng, depth):
    if depth == 0:
        if rng.random() < 0.5:
            return Disc(rng.normal((-0.9, -0.45), 0.2), rng.uniform(0.1, 0.4))
        return Plane(normal := rng.normal(size=2), normal @ (-0.9, -0.45)).ahead
    first, second = random_region(rng, depth - 1), random_region(rng, rng.integers(depth))
    region = first | second if rng.random() < 0.5 else first & second
    return ~region if rng.random() < 0.5 else region


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_stops_walkers_in_any_combination_of_discs_and_half_planes(system, seed):
    dynamics, work = system.dynamics(), Work(np.random.default_rng(seed))
    back, goal = random_region(work.rng, 2), random_region(work.rng, 3)
    walkers = dynamics.start(300, work)
    outcomes = dynamics.advance(walkers, work, back, goal, max_steps=5)
    points = dynamics.configurations(walkers)
    expected = np.select([back.contains(points), goal.contains(points)], [RETURNED, ARRIVED], TIMED_OUT)
    assert outcomes.tolist() == expected.tolist()


def test_a_point_on_a_line_is_on_one_side_only(system):
    dynamics, work, line = system.dynamics(), Work(np.random.default_rng(0)), Plane((1, 0), 0)
    walkers = dynamics.start(1, work)
    walkers.positions[:] = 0
    assert dynamics.advance(walkers, work, line.behind, line.ahead, max_steps=0)[0] == ARRIVED


def test_a_harmonic_valley_holds_its_thermal_variance():
    settings = engine.Settings(surface="(x^2-1)^2 + 3(y-0.5x)^2", temperature=0.1)
    dynamics, work = settings.build_system().dynamics(), Work(np.random.default_rng(0))
    walkers = dynamics.start(count := 40_000, work)
    dynamics.advance(walkers, work, max_steps=200)
    x, y = dynamics.configurations(walkers).T
    assert np.mean((y - 0.5 * x) ** 2) == pytest.approx(0.1 / 6, rel=3.5 * np.sqrt(2 / count))


def test_a_replayed_escape_runs_unbroken_from_a_to_b(system):
    *_, last = engine.replay(**SKEW, seed=1)
    frames = last.escape.configurations
    assert system.state_a.contains(frames[0]) and system.state_b.contains(frames[-1])
    assert np.hypot(*np.diff(frames, axis=0).T).max() < 0.2
    assert last.start < last.goal and last.traces[0].configurations.shape[1] == 2


def test_the_forecast_is_the_cost_of_direct_dynamics():
    run = engine.rate(**SKEW, method="direct", seed=1, threads=1)
    assert 0.5 < engine.forecast(**SKEW).force_evaluations / run.force_evaluations < 2
