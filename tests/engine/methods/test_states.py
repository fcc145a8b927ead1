"""The rate is the one defined, wherever the states and the planes are put, or the result says why not."""

import numpy as np
import pytest

import engine
from tests import reference
from tests.agreement import SIGMAS, agree, distance

CORRECTED = ("tst+ffdc", "tst+vddc", "ffs")


@pytest.mark.parametrize("method", [*CORRECTED, "direct"])
@pytest.mark.parametrize("state_a", [-1.9, 0.3])
def test_moving_a_leaves_the_rate_alone(method, state_a):
    result = engine.rate(beads=8, state_a=state_a, method=method, seed=1)
    assert distance(result.rate, result.rate_error, *reference.true_rate(reference.row(8))) < SIGMAS
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tst+ffdc", "tst+vddc"])
def test_a_on_the_flat_top_leaves_the_rate_alone(method):
    result = engine.rate(beads=64, temperature=1.5, state_a=-0.3, method=method, rel_error=0.06, seed=1)
    assert distance(result.rate, result.rate_error, *reference.true_rate(reference.row(64, 1.5))) < SIGMAS


def test_moving_a_leaves_tst_alone():
    assert engine.rate(state_a=0.3, method="tst").rate == pytest.approx(reference.row(8)["tst"], rel=1e-4)


def draw_study(rng):
    beads = int(rng.choice([1, 2, 4]))
    a, b = sorted(rng.uniform([-2, -0.6], [0.5, 1.6]))
    system = {
        "beads": beads,
        "temperature": beads * 0.5625 / rng.uniform(4.5, 5.5),
        "friction": rng.choice([0.3, 1, 3]),
        "potential": rng.choice([None, "tilted"]),
        "state_b": b,
    }
    planes = np.sort(rng.uniform(a, b, rng.integers(0, 4))).tolist() or None
    return system, {"state_a": a, "planes": planes}


@pytest.mark.slow
def test_with_random_states_and_planes_every_method_agrees_with_direct_dynamics_or_warns():
    rng, distances = np.random.default_rng(0), []
    for seed in range(16):
        system, moved = draw_study(rng)
        direct = engine.rate(**system, method="direct", rel_error=0.02, seed=seed)
        for method in CORRECTED:
            result = engine.rate(**system, **moved, method=method, seed=seed + 100, max_evaluations=1e8)
            if not result.warnings:
                assert agree(result, direct), (system, moved, method)
                distances.append(distance(result.rate, result.rate_error, direct.rate, direct.rate_error))
    assert len(distances) >= 24  # Warning about everything would be no answer.


@pytest.mark.parametrize("method", [*CORRECTED, "direct", "tst"])
def test_b_short_of_the_top_is_a_low_barrier(method):
    result = engine.rate(state_b=-1, method=method, rel_error=0.1, seed=1)
    assert any("B lies short of the top" in warning for warning in result.warnings)


@pytest.mark.parametrize("friction", [0.3, 3])
def test_b_up_the_far_wall_is_warned_of_with_the_true_size_of_the_gap(friction):
    system = {"beads": 2, "temperature": 0.248, "friction": friction, "state_b": 1.75}
    staged, direct = (engine.rate(**system, method=m, rel_error=0.02, seed=1) for m in ("tst+ffdc", "direct"))
    assert any("linger" in warning for warning in staged.warnings)
    lingering = staged.settings.build_system().timescales.lingering
    assert 0.5 * lingering < staged.rate / direct.rate - 1 < 1.5 * lingering


def test_a_first_plane_far_behind_the_well_is_warned_of():
    result = engine.rate(state_a=-2, planes=[-1.8, 0], rel_error=0.2, max_evaluations=1e7, seed=1)
    assert any("far wall" in warning for warning in result.warnings)
