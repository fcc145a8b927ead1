"""Every method against values from a separate program, against each other, and against theory."""

import itertools
import math

import pytest

import engine
from benchmarks.turnover import kramers_melnikov
from engine.methods.ffdc import Ffdc
from tests.agreement import SIGMAS, agree, distance, system_of
from tests.reference import ROWS, label, row, true_rate

AMPLE = {"seed": 1, "max_seconds": 600}


@pytest.mark.parametrize("entry", ROWS, ids=label)
def test_the_default_method_gives_the_reference_rate(entry):
    result = engine.rate(**system_of(entry), rel_error=0.01, **AMPLE)
    assert result.status == "converged"
    assert distance(result.rate, result.rate_error, *true_rate(entry)) < SIGMAS
    assert result.rate == pytest.approx(result.tst_rate * result.kappa)


@pytest.mark.slow
@pytest.mark.parametrize("entry", ROWS, ids=label)
def test_the_papers_recipe_gives_the_reference_kappa(entry):
    result = engine.rate(**system_of(entry), method="htst+ffdc", rel_error=0.01, **AMPLE)
    expected = entry["kappa_paper"]
    # The reference's own value drifts by 2% with its time step.
    assert abs(result.kappa - expected) < 0.02 * expected + SIGMAS * result.kappa_error
    assert result.rate == pytest.approx(result.htst_rate * result.kappa)
    assert result.kappa == pytest.approx(math.prod(result.stage_probabilities))


@pytest.mark.slow
@pytest.mark.parametrize("entry", [r for r in ROWS if (r["direct_rate"] or 0) > 1e-4], ids=label)
def test_direct_dynamics_gives_the_reference_rate(entry):
    result = engine.rate(**system_of(entry), method="direct", rel_error=0.02, **AMPLE)
    expected = entry["direct_rate"]
    assert distance(result.rate, result.rate_error, expected, expected * entry["direct_rel_error"]) < SIGMAS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entry", "rel_error"), [(row(8), 0.015), (row(64, 1.5), 0.06)], ids=["sharp", "flat"]
)
def test_four_methods_agree(entry, rel_error):
    results = [
        engine.rate(**system_of(entry), method=method, rel_error=rel_error, **AMPLE)
        for method in ("direct", "ffs", "tst+vddc", "tst+ffdc")
    ]
    for result in results:
        assert result.status == "converged"
        assert distance(result.rate, result.rate_error, *true_rate(entry)) < SIGMAS, result
    for first, second in itertools.combinations(results, 2):
        assert agree(first, second), (first, second)


@pytest.mark.parametrize("entry", [row(8, 0.7, 0.1), row(8, 0.7, 5)], ids=label)
def test_voter_doll_holds_at_low_and_high_friction(entry):
    result = engine.rate(**system_of(entry), method="tst+vddc", rel_error=0.01, **AMPLE)
    assert distance(result.rate, result.rate_error, *true_rate(entry)) < SIGMAS


@pytest.mark.parametrize("entry", [row(8), row(32), row(8, 0.7, 5)], ids=label)
def test_the_papers_integrator_and_step_give_the_same_rate(entry):
    result = engine.rate(**system_of(entry), integrator="bbk", dt=0.005, rel_error=0.015, **AMPLE)
    assert distance(result.rate, result.rate_error, *true_rate(entry)) < SIGMAS


@pytest.mark.parametrize("friction", [1, 3, 10, 100])
def test_one_bead_has_kramers_kappa(friction):
    # At a barrier of 56T the top is parabolic to within 1%.
    result = engine.rate(beads=1, temperature=0.01, friction=friction, rel_error=0.01, **AMPLE)
    half = friction / (2 * math.sqrt(1.5))
    assert distance(result.kappa, result.kappa_error, math.hypot(1, half) - half) < SIGMAS


@pytest.mark.parametrize("friction", [0.05, 0.15, 0.5, 2, 20])
def test_one_bead_follows_the_turnover(friction):
    result = engine.rate(beads=1, temperature=0.07, friction=friction, rel_error=0.01, **AMPLE)
    # The theory is asymptotic: its own error is of the order of T over the barrier.
    assert result.rate == pytest.approx(kramers_melnikov(0.07, friction), rel=0.07 / 0.5625)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("beads", "options"),
    [
        (64, {"planes": [-0.3, 0, 0.3]}),
        (64, {"planes": [0.25]}),
        (64, {"planes": [0, 0.05, 0.1, 0.5], "splitting": "equal"}),
        (8, {"planes": [-0.9, -0.6, -0.3, 0]}),
        (8, {"planes": [0.3], "stages": 3}),
        (8, {"stages": 12, "splitting": "none"}),
        (8, {"method": "ffs", "stages": 10, "splitting": "equal"}),
        (8, {"method": "ffs", "planes": [-0.5, 0, 0.3]}),
        (8, {"method": "tst+vddc", "planes": [-0.2]}),
    ],
)
def test_the_rate_does_not_depend_on_the_planes(beads, options):
    result = engine.rate(beads=beads, rel_error=0.02, **options, **AMPLE)
    assert distance(result.rate, result.rate_error, *true_rate(row(beads))) < SIGMAS


def test_moving_the_dividing_plane_trades_tst_against_kappa():
    top, slope = (engine.rate(planes=[plane], rel_error=0.01, **AMPLE) for plane in (0, -0.4))
    assert slope.tst_rate > 2 * top.tst_rate
    assert agree(top, slope)


def test_dropping_the_backward_leg_would_be_caught(monkeypatch):
    monkeypatch.setattr(Ffdc, "has_backward_leg", False)
    result = engine.rate(beads=64, rel_error=0.02, **AMPLE)
    assert distance(result.rate, result.rate_error, *true_rate(row(64))) > 5 * SIGMAS


def test_dropping_the_wait_at_low_friction_would_be_caught(monkeypatch):
    monkeypatch.setattr(Ffdc, "wait", 0.0)
    entry = row(8, 0.7, 0.1)
    result = engine.rate(**system_of(entry), rel_error=0.01, **AMPLE)
    assert distance(result.rate, result.rate_error, *true_rate(entry)) > 5 * SIGMAS


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"beads": 5, "spring": 3.0, "mass": 2.5, "temperature": 0.45, "friction": 0.8},
        {"beads": 13, "spring": 2.0, "omega2": 3.0, "a02": 1.0, "temperature": 0.45, "state_b": 0.2},
        {"beads": 8, "temperature": 0.9, "friction": 0.1},
    ],
)
def test_away_from_the_reference_the_default_method_agrees_with_direct_dynamics(options):
    assert agree(
        *(engine.rate(**options, method=m, rel_error=0.015, **AMPLE) for m in ("direct", "tst+ffdc"))
    )
